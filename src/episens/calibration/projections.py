"""Outputs over the draws of the calibrated parameters, scenario by scenario."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from episens.calibration.loss import series_at
from episens.execution import outcomes
from episens.interface import Output

COLUMNS = [
    "scenario",
    "output",
    "time",
    "estimate",
    "low",
    "high",
    "difference",
    "difference_low",
    "difference_high",
    "draws",
]
_MOST_TIMES = 1000


def _times(table: pa.Table, name: str) -> np.ndarray:
    """All the times that the runs give, unless they differ so much that even ones serve better."""
    lengths, times = outcomes.unpack(table[outcomes.TIMES + name])
    distinct = np.unique(times)
    even = len(distinct) > max(_MOST_TIMES, lengths.max(initial=0))
    return np.linspace(distinct[0], distinct[-1], 201) if even else distinct


def _values(table: pa.Table, name: str, times: np.ndarray | None, replicates: int) -> np.ndarray:
    """A row a draw, holding the mean over its replicates."""
    runs = (
        table[outcomes.SCALAR + name].to_numpy()[:, None] if times is None else series_at(table, name, times)
    )
    return runs.reshape(len(runs) // replicates, replicates, runs.shape[1]).mean(axis=1)


def _summary(values: np.ndarray, fits: bool) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):  # no draw may have a value
        if fits:
            return np.array([values[0], np.nanmin(values, axis=0), np.nanmax(values, axis=0)])
        quantile = np.nanquantile if np.isnan(values).any() else np.quantile
        return quantile(values, [0.5, 0.025, 0.975], axis=0)


def projections(scenarios: Iterator[tuple[str, pa.Table]], replicates: int, fits: bool) -> pd.DataFrame:
    """Medians and 95% intervals; or for `fits`, the best and the range. Differences are from the first scenario."""
    parts, first = [], None
    for scenario, table in scenarios:
        first = table if first is None else first
        outputs: Mapping[str, Output] = outcomes.observed_outputs(table.column_names)
        for name, output in outputs.items():
            times = _times(table, name) if output.series else None
            if times is not None and not len(times):
                continue
            values = _values(table, name, times, replicates)
            paired = values - _values(first, name, times, replicates)
            cells = [np.nan if times is None else times, *_summary(values, fits), *_summary(paired, fits)]
            parts.append(
                pd.DataFrame(
                    dict(zip(COLUMNS, [scenario, name, *cells, (~np.isnan(values)).sum(axis=0)], strict=True))
                )
            )
    return pd.concat(parts, ignore_index=True)
