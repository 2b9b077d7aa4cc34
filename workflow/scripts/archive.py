from fmsg.study.archive import write_archive
from fmsg.study.job import logged

with logged(snakemake.log[0]):
    write_archive(snakemake.input.folders, snakemake.params.config, snakemake.output.archive)
