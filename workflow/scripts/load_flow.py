from fmsg.study.job import logged
from fmsg.study.solving import load_flow

with logged(snakemake.log[0]):
    load_flow(snakemake.input.case, snakemake.wildcards.start, snakemake.output.folder)
