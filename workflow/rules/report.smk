rule case_page:
    """Render a case's page, figures and tables."""
    input:
        folders=lambda wildcards: plan.page_inputs(wildcards.case),
    output:
        folder=directory("reports/{case}"),
    log:
        "logs/case_page/{case}.log",
    benchmark:
        "logs/case_page/{case}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=15,
    params:
        note=lambda wildcards: plan.config.cases[wildcards.case].note,
        code=code("report"),
    script:
        "../scripts/case_page.py"


rule overview:
    """Render the page that compares all cases with the literature."""
    input:
        folders=[f for case in plan.cases for f in plan.page_inputs(case, sweeps=False)],
    output:
        page="reports/index.html",
        seal="reports/checksums.json",
    log:
        "logs/overview.log",
    benchmark:
        "logs/overview.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        notes=lambda _: {case: entry.note for case, entry in plan.config.cases.items()},
        code=code("report"),
    script:
        "../scripts/overview.py"
