"""episens check"""

import os
import tempfile
from pathlib import Path

import click


@click.command("check")
@click.argument("study", type=click.Path(path_type=Path))
@click.option(
    "--cores", "-c", type=click.IntRange(min=1), metavar="N", help="Cores to estimate for.  [default: all]"
)
def command(study: Path, cores: int | None) -> None:
    """Validate a study, make a trial run and estimate the total time."""
    from rich.console import Console
    from rich.table import Column, Table

    from episens.api.check import QUANTILES, Preview, input_notes, quantile_rows

    scratch = click.get_current_context().with_resource(tempfile.TemporaryDirectory())
    preview = Preview(study, cores or os.cpu_count() or 1, Path(scratch))
    # Wider than any table: a name or number folded to fit the terminal reads as two.
    console = Console(markup=False, highlight=False, emoji=False, width=10_000)
    tables: dict[str, Table] = {}
    for section, name, distribution, values in quantile_rows(preview.study, study.parent):
        if section not in tables:
            quantiles = (Column(f"{100 * q:g}%", justify="right") for q in QUANTILES)
            tables[section] = Table(section, "distribution", *quantiles, box=None)
        shown = (f"{value:.5g}" if isinstance(value, float) else str(value) for value in values)
        tables[section].add_row(name, distribution, *shown)
    for table in tables.values():
        console.print(table, "")
    for note in input_notes(preview.study):
        click.echo(note)
    for warning in preview.plan.warnings:
        click.echo(f"Warning: {warning}")
    for line in preview.trial():
        click.echo(line)
    click.echo(f"{study} is valid.")
