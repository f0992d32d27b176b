"""Keeping a model's outputs from taking the place of other columns."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import pyarrow as pa

from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.runs import Runs
from episens.study.consistency import own_columns
from episens.workflow.context import Context

_ROUNDED = 1e-4  # R's jsonlite writes four decimals


def _echoes(output: Sequence[float | None], given: Sequence[Any]) -> bool:
    return all(
        repeated is None
        or (
            isinstance(value, int | float)
            and math.isclose(repeated, value, rel_tol=_ROUNDED, abs_tol=_ROUNDED)
        )
        for repeated, value in zip(output, given, strict=True)
    )


def scalar_outputs(
    context: Context, table: pa.Table, inputs: Collection[str], values_of: Callable[[str], Sequence[Any]]
) -> list[str]:
    """The table's scalar outputs, but for those that only repeat one of `inputs`, as programs often do."""
    kept = []
    for name in outcomes.names(table.column_names, outcomes.SCALAR):
        if name in inputs and _echoes(table[outcomes.SCALAR + name].to_pylist(), values_of(name)):
            continue
        if name in inputs or name in own_columns(context.study):
            other = "an input that the study varies" if name in inputs else "one of the results' own columns"
            raise EpisensError(
                f"{context.plan.source}: the model's output {name} has the name of {other}; rename it"
            )
        kept.append(name)
    return kept


def require_free_names(context: Context, table: pa.Table, runs: Runs, inputs: Collection[str]) -> None:
    """The same check on the first outcomes of `runs`, before more are made under a name that cannot stay."""

    def values_of(name: str) -> list[Any]:
        if name == "seed" and runs.seeds is not None:
            return list(map(int, runs.seeds[: len(table)]))
        given = zip(runs.rows(), table[outcomes.SCALAR + name].to_pylist(), strict=False)
        return [row.get(name, repeated) for row, repeated in given]

    scalar_outputs(context, table, [*inputs, *["seed"] * (runs.seeds is not None)], values_of)
