from fmsg.study.job import logged
from fmsg.study.reporting import overview

with logged(snakemake.log[0]):
    overview(snakemake.input.folders, snakemake.params.notes, snakemake.output.page)
