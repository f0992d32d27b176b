rule optimise:
    """Optimise a share of the best draws."""
    input:
        ticket=studies.ticket("optimise"),
        draws=studies.needs("optimise"),
    output:
        fits=f"{ROOT}work/optimise/{{batch}}.json",
    log:
        f"{ROOT}work/logs/optimise-{{batch}}.log",
    conda:
        ENVIRONMENT
    priority: CALIBRATING
    threads: studies.asks("optimise").threads
    resources:
        mem_mb=studies.asks("optimise").mem_mb,
        runtime=studies.asks("optimise").runtime,
    params:
        episens=studies.asks("optimise").command,
    shell:
        "{params.episens} optimise {input.ticket:q} {wildcards.batch} >{log:q} 2>&1"
