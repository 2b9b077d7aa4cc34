from fmsg.study.datapackage import write_catalogue
from fmsg.study.job import logged

with logged(snakemake.log[0]):
    write_catalogue(snakemake.input.folders)
