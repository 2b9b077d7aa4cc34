rule load_flow:
    """Complete one of a network's starts by Newton-Raphson."""
    input:
        case="data/processed/{case}/case",
    output:
        folder=directory("data/processed/{case}/starts/{start}"),
    log:
        "logs/load_flow/{case}/{start}.log",
    benchmark:
        "logs/load_flow/{case}/{start}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=15,
    params:
        code=code("solve"),
    script:
        "../scripts/load_flow.py"


rule solve:
    """Run F-MSG on one case, from one start, under one set of settings."""
    input:
        case="data/processed/{case}/case",
        start=stored_start,
    output:
        folder=directory("data/processed/{case}/runs/{start}/{settings}"),
    log:
        "logs/solve/{case}/{start}/{settings}.log",
    benchmark:
        "logs/solve/{case}/{start}/{settings}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=120,
    params:
        request=solve_request,
        code=code("solve"),
    script:
        "../scripts/solve.py"


rule reference:
    """Solve the exact Pyomo model of a single bus with SCIP."""
    input:
        case="data/processed/{case}/case",
        start=[],
    output:
        folder=directory("data/processed/{case}/reference"),
    log:
        "logs/reference/{case}.log",
    benchmark:
        "logs/reference/{case}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        request={"method": "exact", "settings": "exact", "time_limit": 600},
        code=code("reference"),
    script:
        "../scripts/solve.py"


rule audit:
    """Audit a case's published dispatches."""
    input:
        case="data/processed/{case}/case",
    output:
        folder=directory("data/processed/{case}/audits"),
    log:
        "logs/audit/{case}.log",
    benchmark:
        "logs/audit/{case}.tsv"
    conda:
        no_conda
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=15,
    params:
        code=code("solve"),
    script:
        "../scripts/audit.py"
