"""episens figures"""

from pathlib import Path

import click


@click.command("figures")
@click.argument("results", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "formats",
    type=click.Choice(["pdf", "png"], case_sensitive=False),
    multiple=True,
    help="Only this format.  [default: both]",
)
def command(results: Path, formats: tuple[str, ...]) -> None:
    """Write a report's figures as PDF and PNG.

    RESULTS is the study's folder, such as results/my_study. No model is run.
    """
    from episens.report.files import COPIES
    from episens.report.page import write_copies
    from episens.report.wording import count, listing
    from episens.results.folder import load

    wanted = list(dict.fromkeys(formats or COPIES))
    if drawn := write_copies(load(results), wanted):
        folders = [str(results / "figures" / suffix) for suffix in wanted]
        click.echo(f"Wrote {count(drawn, 'figure')} to {listing(folders)}.")
    else:
        click.echo(f"The report of {results} has no figure.")
