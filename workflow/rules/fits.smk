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
    threads: studies.threads
    resources:
        mem_mb=studies.growing("mem_mb"),
        runtime=studies.growing("runtime"),
    params:
        episens=studies.command,
    shell:
        "{params.episens} fits {input.ticket:q} >{log:q} 2>&1"
