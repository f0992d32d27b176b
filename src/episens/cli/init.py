"""episens init"""

import shlex
from pathlib import Path

import click


@click.command("init")
@click.argument("study", default="ishigami")
@click.option(
    "--dir",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="Where to write.  [default: here]",
)
@click.option("--list", "listing", is_flag=True, help="List the shipped studies.")
def command(study: str, folder: Path, listing: bool) -> None:
    """Write a study that runs, to make your own.

    STUDY is the shipped study to start from; by default the small example ishigami.
    """
    from episens.api import shipped
    from episens.api.init import copy_study

    if listing:
        click.echo("\n".join(shipped.studies()))
        return
    written = copy_study(study, folder)
    click.echo(f"Wrote {', '.join(map(str, written))}. Next:")
    for step in ("check", "run"):
        click.echo(f"  episens {step} {shlex.quote(str(written[0]))}")
