"""One method's indices for some columns of outputs, as rows of the table and as evidence for the verdict."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from episens.analysis.index import Index, UndefinedError, require, undefined
from episens.analysis.methods import noise
from episens.analysis.numerics.arithmetic import is_constant
from episens.analysis.sample import Sample
from episens.analysis.verdict.misfit import Misfit
from episens.study.declarations import DESIGNS, METHODS, Method

COLUMNS = ["method", "statistic", "output", "time", "parameter", "estimate", "low", "high", "note"]


def declared(method: str) -> Method:
    """Noise is measured whenever there are replicates, so no study names it."""
    return noise.METHOD if method == "noise" else METHODS[method]


@dataclass(frozen=True)
class Reading:
    """One index of one column."""

    estimate: float
    low: float
    high: float
    note: str
    resamples: np.ndarray | None


@dataclass(frozen=True)
class Evidence:
    """What one method found for a judged column: readings by statistic and parameter."""

    method: str
    design: str
    used: int
    size: int
    readings: dict[str, dict[str, Reading]] = field(default_factory=dict)
    misfit: Misfit = field(default_factory=Misfit)

    @property
    def declared(self) -> Method:
        return declared(self.method)

    @property
    def unitful(self) -> bool:
        return self.declared.statistics[self.declared.main].kind == "output"

    @property
    def blocks(self) -> str:
        return DESIGNS[self.design].blocks if self.design in DESIGNS else ""

    @property
    def main(self) -> dict[str, Reading]:
        """The readings that rank the inputs, where they are defined."""
        readings = self.readings.get(self.declared.main, {})
        return {name: reading for name, reading in readings.items() if not np.isnan(reading.estimate)}


def joined(first: str, second: str) -> str:
    return f"{first}; {second}" if first and second else first or second


class Estimates:
    """One method's indices, a row a statistic and parameter, for some columns of complete values."""

    def __init__(self, method: str, sample: Sample, values: np.ndarray, judged: np.ndarray) -> None:
        self.method, self.judged = method, np.flatnonzero(judged)
        layout = declared(method).layout(sample)
        self._shown = [(statistic, name) for statistic, names in layout.items() for name in names]
        self._rows = {key: row for row, key in enumerate([*self._shown, ("fit", "")])}
        self._numbers = np.full((3, len(self._rows), len(judged)), np.nan)
        self._notes = np.full(self._numbers.shape[1:], "undefined: the output is constant", dtype=object)
        self._resamples: dict[int, np.ndarray] = {}
        varies = np.array([sample.size < 2 or not is_constant(values[..., c]) for c in range(len(judged))])
        try:
            if not sample.size:
                raise UndefinedError(
                    "too few rows: no run gave a value" + " in a complete block" * (sample.block > 1)
                )
            if varies.any():
                require(sample.size, 2)
                for index in declared(method).estimate(sample, values[..., varies]):
                    self._put(index, varies)
        except UndefinedError as reason:
            for key in self._shown:
                self._put(undefined(*key, str(reason)), varies)

    def _put(self, index: Index, columns: np.ndarray) -> None:
        row = self._rows[index.statistic, index.parameter]
        for numbers, value in zip(self._numbers, (index.estimate, index.low, index.high), strict=True):
            numbers[row, columns] = value
        self._notes[row, columns] = index.note
        if index.draws is not None and index.statistic == declared(self.method).main:
            place = columns.cumsum() - 1
            self._resamples[row] = index.draws[1:, place[self.judged]]

    def table(self, outputs: list[str], times: np.ndarray, note: str) -> pd.DataFrame:
        rows = len(self._shown)
        statistics, parameters = (np.array(part, dtype=object) for part in zip(*self._shown, strict=True))
        estimate, low, high = (numbers[:rows].T.ravel() for numbers in self._numbers)
        notes = self._notes[:rows].T.ravel()
        columns = [
            self.method,
            np.tile(statistics, len(outputs)),
            np.repeat(np.array(outputs, dtype=object), rows),
            np.repeat(times, rows),
            np.tile(parameters, len(outputs)),
            estimate,
            low,
            high,
            [
                own if np.isnan(value) else joined(own, note)
                for own, value in zip(notes, estimate, strict=True)
            ],
        ]
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))

    def readings(self, position: int) -> dict[str, dict[str, Reading]]:
        """The indices of one of the judged columns."""
        column = self.judged[position]
        readings: dict[str, dict[str, Reading]] = {}
        for (statistic, name), row in self._rows.items():
            estimate, low, high = map(float, self._numbers[:, row, column])
            resamples = self._resamples[row][:, position] if row in self._resamples else None
            reading = Reading(estimate, low, high, str(self._notes[row, column]), resamples)
            readings.setdefault(statistic, {})[name] = reading
        return readings
