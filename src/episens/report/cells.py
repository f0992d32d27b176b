"""Table cells that several sections share."""

from collections.abc import Callable
from typing import Any

from episens.report.blocks import Cell
from episens.report.reading.stored import Stored
from episens.report.wording import Labels, between, count

MONTE_CARLO = "Intervals are 95% Monte Carlo intervals of the mean over replicates."


def interval_name(source: Stored, design: str = "scenarios") -> str:
    over = source.study.ensemble if design == "scenarios" else None
    return {
        "posterior": "95% credible interval",
        "fits": "range over the good fits",
        None: "95% Monte Carlo interval",
    }[over]


def intervals_mean(source: Stored, design: str = "scenarios") -> str:
    over = source.study.ensemble if design == "scenarios" else None
    return {
        "posterior": "Values are medians over the posterior, with 95% credible intervals.",
        "fits": "Values are those of the best fit, with the range over the distinct good fits.",
        None: MONTE_CARLO,
    }[over]


def shortfall(row: Any) -> str:
    """Says so when a row of `estimates.summarise` rests on only some of its runs."""
    if row["runs"] == row["total"]:
        return ""
    return f"from {row['runs']:,.0f} of {count(int(row['total']), 'run')}" if row["runs"] else "no value"


def interval(row: Any, show: Callable[[float], str]) -> str:
    """Empty if there is none, or if it is too narrow to show."""
    return between(row["low"], row["high"], show) if show(row["low"]) != show(row["high"]) else ""


def estimate_cell(row: Any, show: Callable[[float], str]) -> Cell:
    return Cell(show(row["mean"]), [interval(row, show), shortfall(row)])


def output_heading(labels: Labels, output: str, time: float | None = None, unit: str | None = None) -> Cell:
    unit = labels.unit(output).heading if unit is None else unit
    return Cell(labels.title(output, time), [unit])


def input_cell(labels: Labels, name: str) -> Cell:
    return Cell(name, [labels.description(name)])
