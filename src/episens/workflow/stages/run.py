"""The stages that draw a design and run its batches."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from episens.execution.runs import Runs, columns_of
from episens.execution.store import Recorder, Store, key_array, key_column
from episens.execution.worker import Worker
from episens.results.atomic import write_text
from episens.results.formats import open_parquet, write_parquet
from episens.workflow.context import Context
from episens.workflow.names import require_free_names

_INPUT = "x:"
_RUNS_CHECKED = 10


def _points(context: Context, design: str) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The design's values as `Runs.varied` holds them, and each point's stream of seeds."""
    study = context.study
    if design == "scenarios":
        return columns_of(list(study.all_scenarios.values())), np.zeros(len(study.all_scenarios), int)
    from episens.design import draw

    section = study.calibration if design == "calibration" else study.sensitivity
    assert section
    points = draw(design, section, context.seed(design))
    columns = {
        name: np.array([json.dumps(value) for value in column], object) if column.dtype == object else column
        for name, column in points.values.items()
    }
    return columns, points.stream


def _as_table(runs: Runs, keys: np.ndarray) -> pa.Table:
    seeds = {} if runs.seeds is None else {"seed": runs.seeds}
    inputs = {
        _INPUT + n: pa.array(c, pa.string() if c.dtype == object else None) for n, c in runs.varied.items()
    }
    return pa.table({"key": key_column(keys)} | seeds | inputs)


def _from_table(context: Context, design: str, table: pa.Table) -> tuple[Runs, np.ndarray]:
    columns = {name: table[name].to_numpy() for name in table.column_names if name != "key"}
    seeds = columns.pop("seed", None)
    varied = {name.removeprefix(_INPUT): column for name, column in columns.items()}
    return context.runs(design, len(table), varied, seeds), key_array(table["key"])


def _folder(context: Context, design: str) -> Path:
    return context.results / "work" / design


def read_design(context: Context, design: str) -> tuple[Runs, np.ndarray]:
    """Every run of a design, in the order of `run_id`, and their keys."""
    with open_parquet(_folder(context, design) / "design.parquet") as file:
        return _from_table(context, design, file.read())


def _unmade(store: Store, keys: np.ndarray) -> np.ndarray:
    """The rows whose runs are not in the store, each distinct run once."""
    first = np.sort(np.unique(keys, return_index=True)[1])
    return first[store.find(keys[first]).missing]


def sample(context: Context, design: str) -> None:
    """Draw a design, and deal the runs not yet made to its batches: one row group each."""
    runs = context.repeated(design, *_points(context, design))
    keys = context.keys(runs)
    table, unmade = _as_table(runs, keys), _unmade(context.store(design), keys)
    per_batch = max(1, -(-len(unmade) // context.plan.jobs[design]))
    write_parquet(_folder(context, design) / "unmade.parquet", table.take(unmade), per_batch)
    write_parquet(_folder(context, design) / "design.parquet", table)
    print(f"{design}: {runs.count:,} runs, of which {len(unmade):,} are still to make")


def record_runs(
    context: Context, worker: Worker, recorder: Recorder, runs: Runs, keys: np.ndarray
) -> Iterator[tuple[np.ndarray, pa.Table]]:
    """Make the runs, and yield their keys and outcomes as they are stored."""
    for table in worker.run(runs):
        context.require_unchanged_files()
        made, keys = keys[: len(table)], keys[len(table) :]
        recorder.add(made, table)
        yield made, table


def make(context: Context, store: Store, runs: Runs, keys: np.ndarray) -> None:
    """Make and store those of `runs` that `store` lacks."""
    rows = _unmade(store, keys)
    if not len(rows):
        return
    with context.worker() as worker, Recorder(store) as recorder:
        runs, done = runs.take(rows), 0
        for _, table in record_runs(context, worker, recorder, runs, keys[rows]):
            if done < _RUNS_CHECKED:
                require_free_names(context, table, runs.take(np.arange(done, done + len(table))), runs.varied)
            done += len(table)


def run_batch(context: Context, design: str, batch: int) -> None:
    with open_parquet(_folder(context, design) / "unmade.parquet") as file:
        table = file.read_row_group(batch) if batch < file.num_row_groups else None
    if table:
        own = context.store(design, f"{context.plan.steps[f'sample-{design}']}-{batch}-")
        make(context, own, *_from_table(context, design, table))
    context.require_current(f"sample-{design}")
    write_text(_folder(context, design) / f"batch-{batch}.done", "")
