"""One output of a series file as a matrix of runs by times, read a batch at a time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from episens.results.formats import open_parquet

_BATCH = 500_000
_MOST_TIMES, _EVEN_TIMES = 200, 101
_INTERPOLATED = "the runs' times differ, so each was interpolated within its own span"

_Rows = tuple[np.ndarray, np.ndarray, np.ndarray]


def series_names(path: Path) -> list[str]:
    if not path.exists():
        return []
    with open_parquet(path) as file:
        batches = file.iter_batches(_BATCH, columns=["output"])
        return sorted({name for batch in batches for name in batch["output"].unique().to_pylist()})


def read_series(path: Path, output: str, slots: pd.Series, size: int) -> tuple[np.ndarray, np.ndarray, str]:
    """The times, a matrix of `size` rows, and a note. `slots` gives the row of each `run_id` to be read.

    Runs that merely start or end at different times are missing outside their span. If they differ within it,
    all are interpolated to common times; none is ever extrapolated.
    """
    count, first, last = np.zeros(size, dtype=int), np.full(size, np.inf), np.full(size, -np.inf)
    seen = []
    for rows, when, _ in _batches(path, output, slots):
        seen.append(np.unique(when))
        count += np.bincount(rows, minlength=size)
        np.minimum.at(first, rows, when)
        np.maximum.at(last, rows, when)
    times = np.unique(np.concatenate([np.empty(0), *seen]))
    spanned = np.searchsorted(times, last, "right") - np.searchsorted(times, first)
    aligned = np.array_equal(count, spanned.clip(min=0))
    if not aligned and len(times) > _MOST_TIMES:
        times = np.linspace(times[0], times[-1], _EVEN_TIMES)
    matrix = np.full((size, len(times)), np.nan, order="F")
    if not aligned:
        _interpolate(matrix, times, list(_batches(path, output, slots)))
        return times, matrix, _INTERPOLATED
    for rows, when, values in _batches(path, output, slots):
        matrix[rows, np.searchsorted(times, when)] = values
    return times, matrix, ""


def _batches(path: Path, output: str, slots: pd.Series) -> Iterator[_Rows]:
    import pyarrow.compute as pc

    if not path.exists():
        return
    with open_parquet(path) as file:
        for whole in file.iter_batches(_BATCH):
            batch = whole.filter(pc.equal(whole["output"], output))
            ids, when, values = (batch[c].to_numpy(zero_copy_only=False) for c in ("run_id", "time", "value"))
            found = slots.index.get_indexer(pd.Index(ids))
            wanted = found >= 0
            yield slots.to_numpy()[found[wanted]], _tidied(when[wanted].astype(float)), values[wanted]


def _tidied(times: np.ndarray) -> np.ndarray:
    """Times to 14 significant digits, so that 0.1 + 0.2 and 0.3 are one time."""
    codes, distinct = pd.factorize(times)
    return np.array([float(f"{time:.14g}") for time in distinct])[codes]


def _interpolate(matrix: np.ndarray, times: np.ndarray, batches: list[_Rows]) -> None:
    rows, when, values = (np.concatenate(parts) for parts in zip(*batches, strict=True))
    order = np.lexsort((values, when, rows))
    for run in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1):
        matrix[rows[run[0]]] = np.interp(times, when[run], values[run], left=np.nan, right=np.nan)
