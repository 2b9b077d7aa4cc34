rule sweep_batch:
    """Solve some of a sweep's points in one process."""
    input:
        case="data/processed/{case}/case",
    output:
        folder=directory("data/processed/{case}/sweeps/{sweep}/batches/{batch}"),
    log:
        "logs/sweep_batch/{case}/{sweep}/{batch}.log",
    benchmark:
        "logs/sweep_batch/{case}/{sweep}/{batch}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=120,
    params:
        points=lambda wildcards: plan.batches[wildcards.sweep][wildcards.batch],
        request=lambda wildcards: plan.batch_request(wildcards.sweep, wildcards.batch),
        code=code("solve"),
    script:
        "../scripts/sweep_batch.py"


rule sweep:
    """Gather a sweep's points from its batches."""
    input:
        batches=lambda wildcards: plan.batch_folders(wildcards.sweep),
    output:
        folder=directory("data/processed/{case}/sweeps/{sweep}/results"),
    log:
        "logs/sweep/{case}/{sweep}.log",
    benchmark:
        "logs/sweep/{case}/{sweep}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        points=lambda wildcards: plan.config.sweeps[wildcards.sweep].points(),
    script:
        "../scripts/sweep.py"
