rule estimates:
    """Tabulate what the draws and the profiles say of each parameter."""
    input:
        ticket=studies.ticket("estimates"),
        needed=studies.needs("estimates"),
    output:
        tables=[f"{ROOT}{path}" for path in PRODUCTS["estimates"]],
    log:
        f"{ROOT}work/logs/estimates.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        episens=studies.command,
    shell:
        "{params.episens} estimates {input.ticket:q} >{log:q} 2>&1"
