rule catalogue:
    """Write the table of all runs and the Frictionless data package."""
    input:
        folders=plan.data_folders(),
    output:
        summary="data/processed/summary.parquet",
        package="data/processed/datapackage.json",
        seal="data/processed/checksums.json",
    log:
        "logs/catalogue.log",
    benchmark:
        "logs/catalogue.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=code("catalogue"),
    script:
        "../scripts/catalogue.py"


rule archive:
    """Pack inputs, config, workflow, code, results and reports into one file."""
    input:
        folders=plan.data_folders() + plan.pages(),
        overview=rules.overview.output,
        catalogue=rules.catalogue.output,
    output:
        archive="reports/archive.zip",
    log:
        "logs/archive.log",
    benchmark:
        "logs/archive.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        config=lambda _: config,
        workflow=workflow_digest,
        code=code("archive"),
    script:
        "../scripts/archive.py"
