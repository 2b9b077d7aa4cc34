from fmsg.study.job import logged
from fmsg.study.solving import gather_sweep

with logged(snakemake.log[0]):
    gather_sweep(snakemake.input.batches, snakemake.params.points, snakemake.output.folder)
