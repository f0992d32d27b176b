rule run:
    """Run the model for one batch. The runs go to work/runs/, where no rerun of this rule deletes them."""
    input:
        ticket=studies.ticket("sample-{design}"),
        unmade=rules.sample.output.unmade,
    output:
        done=f"{ROOT}work/{{design}}/batch-{{batch}}.done",
    log:
        f"{ROOT}work/logs/run-{{design}}-{{batch}}.log",
    conda:
        ENVIRONMENT
    priority: studies.priority_of_runs
    threads: studies.asks("run").threads
    resources:
        mem_mb=studies.asks("run").mem_mb,
        runtime=studies.asks("run").runtime,
    params:
        episens=studies.asks("run").command,
    shell:
        "{params.episens} run {input.ticket:q} {wildcards.design} {wildcards.batch} >{log:q} 2>&1"
