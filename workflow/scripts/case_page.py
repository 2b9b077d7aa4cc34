from fmsg.study.job import logged
from fmsg.study.reporting import case_page

with logged(snakemake.log[0]):
    case_page(
        snakemake.wildcards.case,
        snakemake.input.folders,
        snakemake.params.note,
        snakemake.output.folder,
    )
