rule profile:
    """Profile the loss along a share of the parameters."""
    input:
        ticket=studies.ticket("profile"),
        needed=studies.needs("profile"),
    output:
        points=f"{ROOT}work/profile/{{batch}}.json",
    log:
        f"{ROOT}work/logs/profile-{{batch}}.log",
    conda:
        ENVIRONMENT
    threads: studies.asks("profile").threads
    resources:
        mem_mb=studies.asks("profile").mem_mb,
        runtime=studies.asks("profile").runtime,
    params:
        episens=studies.asks("profile").command,
    shell:
        "{params.episens} profile {input.ticket:q} {wildcards.batch} >{log:q} 2>&1"
