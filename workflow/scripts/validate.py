from fmsg.study.job import logged
from fmsg.study.reading import validate

with logged(snakemake.log[0]):
    validate(snakemake.input.source, snakemake.output.folder)
