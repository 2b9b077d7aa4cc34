from fmsg.study.job import logged
from fmsg.study.solving import solve_batch

with logged(snakemake.log[0]):
    solve_batch(
        snakemake.input.case,
        snakemake.params.points,
        snakemake.params.request,
        snakemake.output.folder,
    )
