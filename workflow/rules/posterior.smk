rule posterior:
    """Run one sampler. Its progress goes to work/runs/, where no rerun of this rule deletes it."""
    input:
        ticket=studies.ticket("posterior"),
        needed=studies.needs("posterior"),
    output:
        draws=f"{ROOT}work/posterior/{{batch}}.npz",
    log:
        f"{ROOT}work/logs/posterior-{{batch}}.log",
    conda:
        ENVIRONMENT
    priority: CALIBRATING
    threads: studies.asks("posterior").threads
    resources:
        mem_mb=studies.asks("posterior").mem_mb,
        runtime=studies.asks("posterior").runtime,
    params:
        episens=studies.asks("posterior").command,
    shell:
        "{params.episens} posterior {input.ticket:q} {wildcards.batch} >{log:q} 2>&1"
