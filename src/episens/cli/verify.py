"""episens verify"""

from pathlib import Path

import click


@click.command("verify")
@click.argument("results", type=click.Path(path_type=Path))
@click.option("--cores", "-c", type=click.IntRange(min=1), metavar="N", help="Cores to use.  [default: all]")
@click.option("--profile", metavar="NAME", help="A Snakemake profile, as for `episens run`.")
@click.option(
    "--tolerance",
    type=click.FloatRange(min=0),
    default=0.0,
    help="A relative difference to ignore.  [default: 0]",
)
def command(results: Path, cores: int | None, profile: str | None, tolerance: float) -> None:
    """Run a study again from its record, and report what differs.

    RESULTS is the study's folder, such as results/my_study; it is only read. Exits with 1 if a table differs.
    """
    from episens.api.verify import verify

    found = verify(results, cores, profile, tolerance)
    for heading, lines in (("Changed since the record", found.changes), ("Differences", found.differences)):
        if lines:
            click.echo("\n  ".join([f"{heading}:", *lines]))
    if found.differences:
        raise click.ClickException(f"{results} was not reproduced")
    click.echo(
        f"{results} is reproduced: every table is {f'within {tolerance:g}' if tolerance else 'identical'}."
    )
