from fmsg.study.job import logged
from fmsg.study.reading import fetch

with logged(snakemake.log[0]):
    fetch(snakemake.wildcards.case, snakemake.output.folder)
