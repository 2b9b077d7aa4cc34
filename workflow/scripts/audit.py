from fmsg.study.job import logged
from fmsg.study.solving import audit

with logged(snakemake.log[0]):
    audit(snakemake.input.case, snakemake.output.folder)
