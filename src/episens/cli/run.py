"""episens run"""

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
def command(
    study: Path,
    snakemake_args: tuple[str, ...],
    cores: str | None,
    out: Path,
    profile: str | None,
    retry_failed: bool,
    fresh: bool,
) -> None:
    """Run a study, or what of it is out of date.

    Arguments after -- go to Snakemake, whose own output is then shown.
    """
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    from episens.api.run import launch, progress_in
    from episens.workflow.planning.plan import SUMMARY
    from episens.workflow.session import summary

    count = None if cores in (None, "all") else click.IntRange(min=1)(cores)
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        "jobs",
        TimeElapsedColumn(),
    )
    finished: list[str] = []  # with arguments for Snakemake, the summary on disk may be an old one
    animated = console.is_terminal and not snakemake_args
    with Progress(*columns, console=console, transient=True, disable=not animated) as bar:
        task = bar.add_task(study.stem, total=None)

        def show(line: str) -> None:
            if line.startswith("Finished jobid"):
                finished.append(line)
            if snakemake_args or line.startswith(
                ("Warning: ", "Checking ", "Doubling ", "Nothing to be done")
            ):
                console.print(line, end="")
            elif steps := progress_in(line):
                bar.update(task, completed=steps[0], total=steps[1])
                if not animated and (10 * steps[0]) % steps[1] < 10:
                    console.print(f"{study.stem}: {steps[0]} of {steps[1]} jobs done")

        results = launch(study, out, count, profile, retry_failed, snakemake_args, show, fresh=fresh)
    if (results / SUMMARY).exists() and (not snakemake_args or "Rule: report" in "".join(finished)):
        say(summary(results))
