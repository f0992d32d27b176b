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
    threads: studies.threads
    resources:
        mem_mb=studies.growing("mem_mb"),
        runtime=studies.growing("runtime"),
    params:
        episens=studies.command,
    shell:
        "{params.episens} posterior {input.ticket:q} {wildcards.batch} >{log:q} 2>&1"
