rule sample:
    """Draw a design, and find which of its runs are already made."""
    input:
        ticket=studies.ticket("sample-{design}"),
        baseline=studies.needs("sample-{design}"),
    output:
        design=f"{ROOT}work/{{design}}/design.parquet",
        unmade=f"{ROOT}work/{{design}}/unmade.parquet",
    log:
        f"{ROOT}work/logs/sample-{{design}}.log",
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
        "{params.episens} sample {input.ticket:q} {wildcards.design} >{log:q} 2>&1"
