"""episens run"""

import sys
from pathlib import Path

import click

from episens.cli.terminal import say


@click.command("run")
@click.argument("study", type=click.Path(path_type=Path))
@click.argument("snakemake_args", nargs=-1, type=click.UNPROCESSED)
@click.option("--cores", "-c", metavar="N", help="Cores to use.  [default: all]")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    help="Results go to OUT/<study>.",
)
@click.option("--profile", metavar="NAME", help="A Snakemake profile: slurm, cluster-generic, or a folder.")
@click.option("--retry-failed", is_flag=True, help="Make again the runs that failed, and no others.")
@click.option("--fresh", is_flag=True, help="Make every run again, whatever is stored.")
@click.option("--verbose", "-v", is_flag=True, help="Show Snakemake's own account of each job.")
def command(
    study: Path,
    snakemake_args: tuple[str, ...],
    cores: str | None,
    out: Path,
    profile: str | None,
    retry_failed: bool,
    fresh: bool,
    verbose: bool,
) -> None:
    """Run a study, or what of it is out of date.

    Arguments after -- go to Snakemake, whose own output is then shown.
    """
    from episens.api.run import launch
    from episens.workflow.planning.plan import SUMMARY
    from episens.workflow.session import STOPPED, summary

    count = None if cores in (None, "all") else click.IntRange(min=1)(cores)
    extra = [*snakemake_args, *["--printshellcmds"] * verbose]
    reported = not snakemake_args  # else the summary on disk may be an old one

    def pass_on(line: str) -> None:
        nonlocal reported
        reported |= line.startswith("Finished jobid") and "Rule: report" in line
        click.echo(line, nl=False, err=True)

    try:
        results = launch(
            study,
            out,
            count,
            profile,
            retry_failed,
            extra,
            pass_on if extra else None,
            fresh=fresh,
            show=not extra,
        )
    except KeyboardInterrupt:
        say(STOPPED, to_stderr=True)
        sys.exit(130)
    if reported and (results / SUMMARY).exists():
        say(summary(results))
