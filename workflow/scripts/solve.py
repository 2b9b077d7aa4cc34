from fmsg.study.job import logged
from fmsg.study.solving import solve

with logged(snakemake.log[0]):
    solve(
        snakemake.input.case,
        snakemake.input.start,
        snakemake.params.request,
        snakemake.output.folder,
    )
