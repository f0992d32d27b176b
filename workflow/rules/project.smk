rule project:
    """Sum up each scenario over the draws."""
    input:
        ticket=studies.ticket("project"),
        needed=studies.needs("project"),
    output:
        tables=[f"{ROOT}{path}" for path in PRODUCTS["project"]],
    log:
        f"{ROOT}work/logs/project.log",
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
        "{params.episens} project {input.ticket:q} >{log:q} 2>&1"
