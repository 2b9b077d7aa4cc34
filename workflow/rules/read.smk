rule fetch:
    """Gather a case's files, downloading those declared by address, and record their checksums."""
    input:
        files=lambda wildcards: plan.raw_files(wildcards.case),
    output:
        folder=directory("data/processed/{case}/source"),
    log:
        "logs/fetch/{case}.log",
    benchmark:
        "logs/fetch/{case}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=500,
        runtime=15,
    params:
        data=lambda wildcards: plan.raw_digest(wildcards.case),
        code=code("read"),
    script:
        "../scripts/fetch.py"


rule validate:
    """Check a case's tables and store them as Parquet."""
    input:
        source="data/processed/{case}/source",
    output:
        folder=directory("data/processed/{case}/case"),
    log:
        "logs/validate/{case}.log",
    benchmark:
        "logs/validate/{case}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=15,
    params:
        code=code("read"),
    script:
        "../scripts/validate.py"
