"""Apply methods to outputs: set aside what is missing or constant, and lay the indices out as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from episens.analysis.evidence import Estimates, Evidence, joined
from episens.analysis.sample import Sample
from episens.analysis.verdict.misfit import Misfit, misfit
from episens.study.declarations import DESIGNS, METHODS

_CHUNK_CELLS = 4_000_000
_HALVINGS, _SMALLEST_PREFIX = 5, 8
_LARGEST_SLOW_PREFIX = 2**16
# The methods that rest on a regression, and whether it is one on ranks.
_RANKED = {"linear": False, "lmg": False, "prcc": True}


@dataclass(frozen=True)
class Outputs:
    """Scalar outputs, or the times of one series, as columns. A missing value is NaN."""

    names: list[str]
    times: np.ndarray
    runs: np.ndarray
    """Values by point, replicate and column."""
    judged: list[int]
    """The columns that get a verdict."""
    note: str = ""


@dataclass
class Findings:
    """What analyses have found so far."""

    tables: list[pd.DataFrame] = field(default_factory=list)
    evidence: dict[str, list[Evidence]] = field(default_factory=dict)
    convergence: list[dict[str, Any]] = field(default_factory=list)

    def indices(self, methods: Sequence[str], outputs: Sequence[str]) -> pd.DataFrame:
        table = pd.concat(self.tables, ignore_index=True)
        places = [table["time"].to_numpy(), pd.Index(outputs).get_indexer(pd.Index(table["output"]))]
        places.append(pd.Index(methods).get_indexer(pd.Index(table["method"])))
        texts = ["method", "statistic", "output", "parameter", "note"]
        return table.iloc[np.lexsort(places)].astype(dict.fromkeys(texts, "str")).reset_index(drop=True)

    def add(self, design: str, sample: Sample, methods: Sequence[str], outputs: Outputs) -> None:
        """Analyse outputs of one design."""
        # BLAS sums in an order that depends on its threads, and so would the last digits of the results.
        with threadpool_limits(1, "blas"):
            for complete, columns in _by_completeness(sample, outputs.runs):
                points = slice(None) if complete.all() else np.repeat(complete, sample.block)
                part = _Part(design, sample.take(points), sample.size, outputs, points)
                for chunk in _chunks(columns, sample, outputs.runs.shape[1]):
                    for method in methods:
                        self._apply(method, part, chunk)

    def _apply(self, method: str, part: "_Part", columns: np.ndarray) -> None:
        outputs = part.outputs
        runs = outputs.runs[:, :, columns][part.points]
        values = runs if method == "noise" else runs.mean(axis=1)
        found = Estimates(method, part.sample, values, np.isin(columns, outputs.judged))
        self.tables.append(
            found.table([outputs.names[c] for c in columns], outputs.times[columns], part.note)
        )
        if not len(found.judged):
            return
        prefixes = [] if method == "noise" else _prefixes(method, part.sample, values[:, found.judged])
        for position, at in enumerate(found.judged):
            name, time = outputs.names[columns[at]], outputs.times[columns[at]]
            evidence = Evidence(method, part.design, part.sample.size, part.drawn, found.readings(position))
            if method in _RANKED and evidence.main:
                evidence = replace(evidence, misfit=part.misfit(columns[at], values[:, at], _RANKED[method]))
            self.evidence.setdefault(name, []).append(evidence)
            if method != "noise":
                steps = [replace(evidence, used=size, readings=g.readings(position)) for size, g in prefixes]
                self.convergence += _convergence(name, time, [*steps, evidence])


@dataclass(frozen=True)
class _Part:
    """The blocks of a design that are complete for some columns."""

    design: str
    sample: Sample
    drawn: int
    outputs: Outputs
    points: np.ndarray | slice
    misfits: dict[tuple[int, bool], Misfit] = field(default_factory=dict)

    def misfit(self, column: int, values: np.ndarray, ranked: bool) -> Misfit:
        if (column, ranked) not in self.misfits:
            self.misfits[column, ranked] = misfit(self.sample, values, ranked)
        return self.misfits[column, ranked]

    @property
    def note(self) -> str:
        unit = DESIGNS[self.design].blocks if self.sample.block > 1 else "rows"
        dropped = f"{self.drawn - self.sample.size:,} of {self.drawn:,} {unit}"
        warning = f"{dropped} dropped for a failed run or a missing value, which may bias the estimate"
        return joined(self.outputs.note, warning if self.sample.size < self.drawn else "")


def _by_completeness(sample: Sample, runs: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Which blocks are complete, with the columns for which it is just those."""
    known = np.logical_and.reduce([np.isfinite(variable.values) for variable in sample.inputs])
    patterns: dict[bytes, list[int]] = {}
    for column in range(runs.shape[2]):
        present = known & np.isfinite(runs[:, :, column]).all(axis=1)
        patterns.setdefault(present.reshape(-1, sample.block).all(axis=1).tobytes(), []).append(column)
    for pattern, columns in patterns.items():
        yield np.frombuffer(pattern, dtype=bool), np.array(columns)


def _chunks(columns: np.ndarray, sample: Sample, replicates: int) -> list[np.ndarray]:
    """As many columns at a time as keep the values, and the draws of their indices, small in memory."""
    terms = sum(max(1, len(variable.levels)) for variable in sample.inputs)
    cells = max(sample.size * sample.block * replicates, terms * max(sample.resamples, 1024))
    width = max(1, _CHUNK_CELLS // cells)
    return [columns[start : start + width] for start in range(0, len(columns), width)]


def _prefixes(method: str, sample: Sample, values: np.ndarray) -> list[tuple[int, Estimates]]:
    """Estimates from the first half of the sample, the first quarter and so on, smallest first."""
    light = replace(sample, resamples=min(sample.resamples, METHODS[method].bias_resamples))
    prefixes = []
    for halvings in range(_HALVINGS, 0, -1):
        size = sample.size >> halvings
        if _SMALLEST_PREFIX <= size <= (_LARGEST_SLOW_PREFIX if METHODS[method].slow else size):
            points = slice(size * sample.block)
            prefixes.append(
                (size, Estimates(method, light.take(points), values[points], np.ones(values.shape[1], bool)))
            )
    return prefixes


def _convergence(output: str, time: float, steps: list[Evidence]) -> list[dict[str, Any]]:
    return [
        {
            "method": step.method,
            "statistic": METHODS[step.method].main,
            "output": output,
            "time": None if np.isnan(time) else float(time),
            "parameter": name,
            "samples": step.used,
            "estimate": step.main[name].estimate,
        }
        for name in steps[-1].main
        for step in steps
        if name in step.main
    ]
