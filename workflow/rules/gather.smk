rule gather:
    """Join a design to its runs."""
    input:
        ticket=studies.ticket("gather-{design}"),
        design=rules.sample.output.design,
        batches=studies.needs("gather-{design}"),
    output:
        runs=f"{ROOT}runs/{{design}}.parquet",
        series=f"{ROOT}series/{{design}}.parquet",
    log:
        f"{ROOT}work/logs/gather-{{design}}.log",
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
        "{params.episens} gather {input.ticket:q} {wildcards.design} >{log:q} 2>&1"
