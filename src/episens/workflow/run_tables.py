"""A design's tables of runs and series, from its stored outcomes."""

import json
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from episens.calibration.loss import Loss
from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.runs import Runs
from episens.execution.store import Found
from episens.results.atomic import replacing
from episens.results.formats import PARQUET_METADATA, read_parquet
from episens.study.checks.consistency import own_columns
from episens.study.schema import Study
from episens.study.sections.calibration import LATER_WAVES
from episens.workflow.planning.plan import design_tables

_SERIES_DRAWS = 200
_ROUNDED = 1e-4  # R's jsonlite writes four decimals
_SERIES = pa.schema(
    [("run_id", pa.int64()), ("output", pa.string()), ("time", pa.float64()), ("value", pa.float64())]
)


def _value_column(values: Sequence[Any]) -> pa.Array:
    """An input's values as one column: as they are if they are of one kind, and otherwise as text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float}:
        return pa.array(values, pa.int64() if kinds == {int} else pa.float64())
    if kinds == {bool}:
        return pa.array(values)
    return pa.array(
        [value if value is None or isinstance(value, str) else json.dumps(value) for value in values]
    )


def _input_columns(inputs: Mapping[str, Any], runs: Runs) -> dict[str, pa.Array]:
    """The value that each run had of each varied input, also where it kept the baseline's or the default."""
    columns = {}
    for name, column in runs.varied.items():
        if column.dtype != object:
            columns[name] = pa.array(column)
            continue
        described = inputs.get(name, {})
        # A default that follows other inputs may differ from run to run, and only the model knows it.
        unset = runs.fixed.get(name, None if described.get("follows") else described.get("default"))
        texts, place = np.unique(column, return_inverse=True)
        columns[name] = _value_column([json.loads(text) if text else unset for text in texts]).take(place)
    return columns


def _echoes(output: Sequence[float | None], given: Sequence[Any]) -> bool:
    return all(
        repeated is None
        or (
            isinstance(value, int | float)
            and math.isclose(repeated, value, rel_tol=_ROUNDED, abs_tol=_ROUNDED)
        )
        for repeated, value in zip(output, given, strict=True)
    )


def _scalar_outputs(
    study: Study, table: pa.Table, inputs: Collection[str], values_of: Callable[[str], Sequence[Any]]
) -> list[str]:
    """The table's scalar outputs, but for those that only repeat one of `inputs`, as programs often do."""
    kept = []
    for name in outcomes.names(table.column_names, outcomes.SCALAR):
        if name in inputs and _echoes(table[outcomes.SCALAR + name].to_pylist(), values_of(name)):
            continue
        if name in inputs or name in own_columns(study):
            other = "an input that the study varies" if name in inputs else "one of the results' own columns"
            raise EpisensError(f"the model's output {name} has the name of {other}; rename it")
        kept.append(name)
    return kept


def require_free_names(study: Study, table: pa.Table, runs: Runs, inputs: Collection[str] = ()) -> None:
    """Refuse the first outcomes of `runs` if an output has a name that the tables cannot give it."""

    def values_of(name: str) -> list[Any]:
        if name == "seed" and runs.seeds is not None:
            return list(map(int, runs.seeds[: len(table)]))
        given = zip(runs.rows(), table[outcomes.SCALAR + name].to_pylist(), strict=False)
        return [row.get(name, repeated) for row, repeated in given]

    _scalar_outputs(study, table, [*inputs, *runs.varied, *["seed"] * (runs.seeds is not None)], values_of)


def _series(table: pa.Table, run_ids: np.ndarray) -> pa.Table:
    """The long form of the table's series, by run, then output, then time."""
    parts = [_SERIES.empty_table()]
    for name in outcomes.names(table.column_names, outcomes.VALUES):
        lengths, times = outcomes.unpack(table[outcomes.TIMES + name])
        values = outcomes.unpack(table[outcomes.VALUES + name])[1]
        parts.append(
            pa.table(
                [np.repeat(run_ids, lengths), pa.repeat(name, len(times)), times, values], schema=_SERIES
            )
        )
    long = pa.concat_tables(parts)
    return long.take(np.argsort(long["run_id"].to_numpy(), kind="stable"))


@contextmanager
def _writing(path: Path, schema: pa.Schema) -> Iterator[pq.ParquetWriter]:
    with (
        replacing(path) as temporary,
        pq.ParquetWriter(temporary, schema.with_metadata(PARQUET_METADATA)) as writer,
    ):
        yield writer


def _run_rows(study: Study, loss: Loss | None, table: pa.Table, given: pa.Table, runs: Runs) -> pa.Table:
    """Rows of the runs table: `given` holds their ids and inputs, `table` their outcomes."""
    status = pa.array(["failed", "ok"]).take(table["error"].is_null().to_numpy().astype(np.int8))
    rows = given.add_column(1, "status", status).add_column(2, "error", table["error"])
    if loss:
        losses = np.repeat(loss(table, loss.values_of(runs)), loss.replicates) if len(table) else np.empty(0)
        rows = rows.append_column("loss", pa.array(losses, from_pandas=True))
    inputs = set(given.column_names) - own_columns(study) | {"seed"}.intersection(given.column_names)
    for name in _scalar_outputs(study, table, inputs, lambda name: given[name].to_pylist()):
        rows = rows.append_column(name, table[outcomes.SCALAR + name])
    return rows


def write_tables(
    study: Study,
    inputs: Mapping[str, Any],
    results: Path,
    design: str,
    runs: Runs,
    found: Found,
    labels: Mapping[str, Sequence[Any]],
    loss: Loss | None = None,
) -> None:
    """Write a design's two tables. `inputs` are the model's; `labels` are columns with a value a point."""
    replicates, run_ids = study.replicates_of(design), np.arange(runs.count)
    columns = {"run_id": run_ids} | {
        name: np.repeat(np.array(v, object), replicates) for name, v in labels.items()
    }
    if runs.seeds is not None:
        columns |= {"point": run_ids // replicates, "replicate": run_ids % replicates, "seed": runs.seeds}
    given = pa.table(columns | _input_columns(inputs, runs))
    schema = _run_rows(study, loss, found.schema.empty_table(), given.slice(0, 0), runs).schema
    runs_path, series_path = (results / path for path in design_tables(design))
    start = 0
    with _writing(runs_path, schema) as runs_file, _writing(series_path, _SERIES) as series_file:
        for table in found.chunks(replicates):
            own = run_ids[start : start + len(table)]
            runs_file.write_table(
                _run_rows(study, loss, table, given.slice(start, len(table)), runs.take(own))
            )
            if design == "projections":
                # projections.csv sums up all the draws, so a sample of their series will do.
                kept = np.flatnonzero(given["draw"][start : start + len(table)].to_numpy() < _SERIES_DRAWS)
                series = _series(table.take(kept), own[kept])
            else:
                series = _series(table, own)
            if len(series):
                series_file.write_table(series)
            start += len(table)


def rules_out_failures(study: Study, design: str) -> bool:
    """Under a likelihood, a draw from the prior at which the model fails is merely ruled out."""
    section = study.calibration
    if design in LATER_WAVES:  # they explore, and the emulator's check counts their failures
        return True
    return design == "calibration" and section is not None and bool(section.likelihood or section.sampled)


def require_few_failures(study: Study, results: Path, design: str) -> None:
    """Stop the study if too many of a design's runs failed. Its tables are already written, and stay."""
    path = results / design_tables(design)[0]
    failed = read_parquet(path, ["status"])["status"] == "failed"
    if (rules_out_failures(study, design) or failed.mean() <= study.max_failures) and not failed.all():
        return
    from episens.analysis.verdict.failures import describe_failures

    section = {
        **dict.fromkeys(("calibration", *LATER_WAVES, "projections"), study.calibration),
        "assumptions": study.assumptions,
        "scenarios": None,
    }.get(design, study.sensitivity)
    parameters = list(section.parameters) if section else []
    runs = read_parquet(path, ["run_id", "status", "error", *parameters])
    found = describe_failures(runs, parameters, study.runs_per_sample(design))
    error, count = found.errors[0]
    raise EpisensError(
        f"{found.failed:,} of the {found.total:,} {design} runs failed "
        f"({failed.mean():.1%}); max_failures is {study.max_failures:g}.\n"
        f"The commonest error ({count:,} runs): {error}\n"
        + (f"{found.region}\n" if parameters and not failed.all() else "")
        + f"The runs are kept in {path.absolute()}. Mend the model or the ranges, or raise max_failures; "
        "if the cause lay outside the study, run again with --retry-failed."
    )
