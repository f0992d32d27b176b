rule analyse:
    """Estimate the sensitivity indices, and judge them."""
    input:
        ticket=studies.ticket("analyse"),
        runs=studies.needs("analyse"),
    output:
        tables=[f"{ROOT}{path}" for path in PRODUCTS["analyse"]],
    log:
        f"{ROOT}work/logs/analyse.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=studies.asks("analyse").mem_mb,
        runtime=studies.asks("analyse").runtime,
    params:
        episens=studies.command,
    shell:
        "{params.episens} analyse {input.ticket:q} >{log:q} 2>&1"
