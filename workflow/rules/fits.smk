rule fits:
    """Run the fits and the compared sets with every output, and rank them."""
    input:
        ticket=studies.ticket("fits"),
        optimised=studies.needs("fits"),
    output:
        tables=[f"{ROOT}{path}" for path in PRODUCTS["fits"]],
    log:
        f"{ROOT}work/logs/fits.log",
    conda:
        ENVIRONMENT
    priority: CALIBRATING
    threads: studies.asks("fits").threads
    resources:
        mem_mb=studies.asks("fits").mem_mb,
        runtime=studies.asks("fits").runtime,
    params:
        episens=studies.asks("fits").command,
    shell:
        "{params.episens} fits {input.ticket:q} >{log:q} 2>&1"
