rule report:
    """Write the record and the report."""
    input:
        ticket=studies.ticket("report"),
        tables=studies.needs("report"),
    output:
        page=report(f"{ROOT}report.html", caption="../report/page.rst", category="Reports"),
        provenance=f"{ROOT}provenance.json",
        summary=f"{ROOT}{SUMMARY}",
    log:
        f"{ROOT}work/logs/report.log",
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
        "{params.episens} report {input.ticket:q} >{log:q} 2>&1"
