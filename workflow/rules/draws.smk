rule draws:
    """Pool the samplers' draws, and check them."""
    input:
        ticket=studies.ticket("draws"),
        needed=studies.needs("draws"),
    output:
        tables=[f"{ROOT}{path}" for path in PRODUCTS["draws"]],
    log:
        f"{ROOT}work/logs/draws.log",
    localrule: True
    conda:
        ENVIRONMENT
    priority: BRIEF
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        episens=studies.command,
    shell:
        "{params.episens} draws {input.ticket:q} >{log:q} 2>&1"
