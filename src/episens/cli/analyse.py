"""`episens analyse`: indices from runs made elsewhere."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from episens.cli.terminal import say

if TYPE_CHECKING:
    import pandas as pd


@click.command("analyse", short_help="Find which inputs drive the outputs in a table of finished runs.")
@click.argument("table", type=click.Path(path_type=Path))
@click.option("--outputs", metavar="A,B", multiple=True, required=True, help="The columns to explain.")
@click.option("--inputs", metavar="A,B", multiple=True, help="The varied columns.  [default: all others]")
@click.option(
    "--methods",
    metavar="A,B",
    multiple=True,
    help="Of linear, lmg, prcc, pawn, delta, shapley.  [default: linear,lmg,prcc]",
)
@click.option(
    "--emulator",
    is_flag=True,
    help="Fit an emulator to the rows, which allows sobol.  [methods then default to sobol,shapley]",
)
@click.option("--group", "groups", metavar="NAME=A,B", multiple=True, help="Inputs that get one share.")
@click.option("--categorical", metavar="A,B", multiple=True, help="Inputs whose numbers are only codes.")
@click.option("--seed", default=0, show_default=True, help="The seed of the bootstrap.")
@click.option("--resamples", default=1000, show_default=True, help="Resamples behind each interval.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv"], case_sensitive=False),
    default="table",
    show_default=True,
    help="With csv, the verdict goes to standard error.",
)
@click.option("--sheet", help="The sheet of a workbook.")
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the file leaves it open."
)
@click.option("--encoding", help="The file's encoding, such as cp1252, if the file leaves it open.")
def command(
    table: Path,
    inputs: tuple[str, ...],
    methods: tuple[str, ...],
    groups: tuple[str, ...],
    style: str,
    **options: Any,
) -> None:
    """Find which inputs drive the outputs in TABLE, a CSV, Excel or Parquet file with a row for each run."""
    from episens.api.analyse import AnalysisWarning, analyse
    from episens.tables.reading import csv_text

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)  # shown below, without Python's trimmings
        indices = analyse(
            table, inputs=inputs or None, methods=methods or None, groups=_groups(groups), **options
        )
    about, as_csv = indices.attrs, style == "csv"
    indices.attrs = {}  # pandas would copy them at every step
    hint = "" if inputs else " (if any of these is not an input, name the inputs with --inputs)"
    say(f"Inputs: {', '.join(about['inputs'])}{hint}", as_csv)
    for warning in about["warnings"]:
        say(f"Warning: {warning}", to_stderr=True)
    if as_csv:
        click.echo(csv_text(indices).encode(), nl=False)
    for verdict in about["verdicts"]:
        if not as_csv:
            for line in _table(indices[indices["output"] == verdict["output"]]):
                say(line)
        say(f"\nVerdict on {verdict['output']}: {verdict['level']}", as_csv)
        for finding in verdict["findings"]:
            say(f"  {'-' if finding['ok'] else '!'} {finding['text']}", as_csv)


def _groups(texts: tuple[str, ...]) -> dict[str, str]:
    groups = {}
    for text in texts:
        name, _, members = (part.strip() for part in text.partition("="))
        if not name or not members or name in groups:
            raise click.BadParameter(f"write each group once, as NAME=A,B, not {text}", param_hint="--group")
        groups[name] = members
    return groups


def _table(indices: "pd.DataFrame") -> Iterator[str]:
    """One output's indices, a block for each statistic, largest first."""
    width = max(len("parameter"), *map(len, indices["parameter"]))
    for (output, method, statistic), rows in indices.groupby(["output", "method", "statistic"], sort=False):
        unitless = statistic not in ("coefficient", "intercept")
        if unitless:
            rows = rows.sort_values("estimate", key=lambda x: -x.abs().round(9), kind="stable")
        yield f"\n{output}: {method}" + ("" if statistic == method else f" {statistic}")
        yield f"  {'parameter':<{width}}  {'estimate':>10}  {'95% low':>10}  {'high':>10}"
        for row in rows.to_dict("records"):
            numbers = "  ".join(f"{_number(row[key], unitless):>10}" for key in ("estimate", "low", "high"))
            note = row["note"] if math.isnan(row["estimate"]) else _own_note(row["note"])
            yield f"  {row['parameter']:<{width}}  {numbers}  {note}".rstrip()


def _own_note(note: str) -> str:
    """A note without the count of dropped rows, or the emulator, which the verdict gives once."""
    return "; ".join(part for part in note.split("; ") if " dropped " not in part and "emulator" not in part)


def _number(value: float, unitless: bool) -> str:
    return "" if math.isnan(value) else format(value, "z.3f" if unitless else "z.4g")
