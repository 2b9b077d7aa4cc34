# snakemake --profile workflow/profiles/slurm
# Needs the `slurm` extra, and a file system that all nodes share. Every rule states its own
# threads, memory and runtime. Add slurm_partition and slurm_account below if your site wants them.
executor: slurm
jobs: 50
latency-wait: 60
rerun-incomplete: true
default-resources:
  mem_mb: 1000
  runtime: 15
