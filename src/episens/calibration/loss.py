"""How far runs are from the targets: a mean of squared residuals, or a negative log-likelihood."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from episens.execution import outcomes
from episens.execution.runs import Runs
from episens.study.targets import Target, match_output, target_problem

if TYPE_CHECKING:
    from episens.calibration.likelihoods import Family

Values = Mapping[str, Any]
"""The parameters that targets name: each a number, or an array with an entry a point."""

_CELLS_AT_ONCE = 2**16
_TIME_ROUNDING = 1e-12


def needed_outputs(targets: Sequence[Target]) -> dict[str, float]:
    """The last time at which each output is needed."""
    needed: dict[str, float] = {}
    for target in targets:
        time = math.inf if target.time is None else target.time
        needed[target.output] = max(time, needed.get(target.output, time))
    return needed


def _interpolate(times: np.ndarray, values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Linear interpolation of each row of `values`; NaN outside `times`, never an extrapolation."""
    slack = _TIME_ROUNDING * np.abs(times).max()
    after = np.searchsorted(times, at - slack).clip(max=len(times) - 1)
    exact = np.abs(times[after] - at) <= slack
    before = np.where(exact, after, after - 1)
    inside = exact | ((times[0] < at) & (at < times[-1]))
    weight = np.divide(
        at - times[before], times[after] - times[before], np.zeros(len(at)), where=inside & ~exact
    )
    return np.where(inside, values[:, before] + weight * (values[:, after] - values[:, before]), np.nan)


def series_at(table: pa.Table, name: str, at: np.ndarray) -> np.ndarray:
    lengths, times = outcomes.unpack(table[outcomes.TIMES + name])
    values = outcomes.unpack(table[outcomes.VALUES + name])[1]
    result = np.full((len(table), len(at)), np.nan)
    present = np.flatnonzero(lengths)
    if not len(present):
        return result
    first = times[: lengths[present[0]]]
    if (lengths[present] == len(first)).all() and (times.reshape(len(present), -1) == first).all():
        result[present] = _interpolate(first, values.reshape(len(present), -1), at)
        return result
    ends = np.cumsum(lengths)
    for run in present:
        own = slice(ends[run] - lengths[run], ends[run])
        result[run] = _interpolate(times[own], values[None, own], at)
    return result


def _value(amount: float | str | None, values: Values) -> np.ndarray:
    """A number or a named parameter as a column: one row, or a row a point."""
    return np.asarray(values[amount] if isinstance(amount, str) else amount, float).reshape(-1, 1)


@dataclass(frozen=True)
class _Group:
    """Targets that share a likelihood and its parameter."""

    family: "Family"
    places: np.ndarray | slice
    observed: np.ndarray
    shared: float | str | None
    own: np.ndarray

    def spread(self, values: Values) -> np.ndarray:
        return self.own if self.shared is None else _value(self.shared, values)


@dataclass(frozen=True)
class Loss:
    """`predictions` have a row a run. All else has a row a point, from the mean over its replicates."""

    targets: Sequence[Target]
    kind: str
    replicates: int = 1

    @property
    def likelihood(self) -> bool:
        return self.targets[0].likelihood is not None

    @cached_property
    def nuisance(self) -> list[str]:
        """The names that `values` must hold."""
        named = (amount for target in self.targets for amount in (target.scale, target.spread))
        return sorted({amount for amount in named if isinstance(amount, str)})

    def values_of(self, runs: Runs) -> dict[str, np.ndarray]:
        """The `values` of the points that `runs` are the replicates of."""
        values = {}
        for name in self.nuisance:
            unset = runs.fixed.get(name, math.nan)
            column = runs.varied[name] if name in runs.varied else np.full(runs.count, unset, float)
            if (column := column[:: self.replicates]).dtype == object:
                column = np.array([json.loads(text) if text else unset for text in column])
            values[name] = column.astype(float)
        return values

    @cached_property
    def observed(self) -> np.ndarray:
        return np.array([target.value for target in self.targets], float)

    @cached_property
    def _by_output(self) -> dict[tuple[str, bool, bool], tuple[list[int], np.ndarray]]:
        """The places and times of the targets, by output, whether a series, and whether over a period."""
        places: dict[tuple[str, bool, bool], list[int]] = {}
        for place, target in enumerate(self.targets):
            key = target.output, target.time is not None, target.since is not None
            places.setdefault(key, []).append(place)
        times = np.array([[target.time, target.since] for target in self.targets], float)
        return {key: (own, times[own, : 1 + key[2]].T.ravel()) for key, own in places.items()}

    def predictions(self, table: pa.Table) -> np.ndarray:
        """Each run's value at each target, or its rise over the period; NaN where it failed or falls short."""
        outputs = outcomes.observed_outputs(table.column_names)
        predicted = np.full((len(table), len(self.targets)), np.nan)
        for (output, series, rise), (places, times) in self._by_output.items():
            name = match_output(output, outputs)
            if name not in outputs or outputs[name].series != series:
                continue
            if series:
                at = series_at(table, name, times)
                predicted[:, places] = at[:, : len(places)] - at[:, len(places) :] if rise else at
            else:
                predicted[:, places] = table[outcomes.SCALAR + name].to_numpy()[:, None]
        return predicted

    @cached_property
    def _scaled(self) -> dict[float | str, list[int]]:
        places: dict[float | str, list[int]] = {}
        for place, target in enumerate(self.targets):
            if target.scale is not None:
                places.setdefault(target.scale, []).append(place)
        return places

    @cached_property
    def _trials(self) -> np.ndarray:
        return np.array([target.trials or 1.0 for target in self.targets])

    def expected(self, predictions: np.ndarray, values: Values) -> np.ndarray:
        """What the model expects of each target, in the data's unit: for a binomial, a count."""
        means = predictions.reshape(-1, self.replicates, len(self.targets))
        means = (means.mean(axis=1) if self.replicates > 1 else means[:, 0]) * self._trials
        for scale, places in self._scaled.items():
            means[:, places] *= _value(scale, values)
        return means

    @cached_property
    def _groups(self) -> list[_Group]:
        from episens.calibration.likelihoods import FAMILIES

        places: dict[tuple[str, float | str | None], list[int]] = {}
        for place, target in enumerate(self.targets):
            places.setdefault((str(target.likelihood), target.spread), []).append(place)
        own = np.array([[target.own_spread for target in self.targets]])
        return [
            _Group(
                FAMILIES[name],
                np.array(at) if len(places) > 1 else slice(None),
                self.observed[at],
                shared,
                own[:, at],
            )
            for (name, shared), at in places.items()
        ]

    def _parts(self, expected: np.ndarray, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Each target's half deviance, and the rest of its negative log-likelihood."""
        deviance, rest = np.empty_like(expected), np.empty_like(expected)
        with np.errstate(all="ignore"):
            for group in self._groups:
                spread = group.spread(values)
                deviance[:, group.places] = group.family.half_deviance(
                    group.observed, expected[:, group.places], spread
                )
                rest[:, group.places] = np.where(
                    spread > 0, group.family.saturated(group.observed, spread), np.nan
                )
        possible = np.isfinite(deviance) & np.isfinite(rest)
        undefined = np.where(np.isnan(expected), np.nan, np.inf)
        return np.where(possible, np.maximum(deviance, 0), undefined), np.where(possible, rest, 0)

    @cached_property
    def _errors(self) -> np.ndarray:
        if self.kind == "gaussian":
            return np.array([target.standard_error for target in self.targets])
        return np.abs(self.observed) if self.kind == "relative" else np.ones(len(self.targets))

    def residuals(self, predictions: np.ndarray, values: Values) -> np.ndarray:
        """The rows that `total` turns into losses.

        With a likelihood, a row holds the deviance residuals, and then each target's loss at a perfect fit.
        """
        expected = self.expected(predictions, values)
        if not self.likelihood:
            return (expected - self.observed) / self._errors
        deviance, rest = self._parts(expected, values)
        return np.hstack([np.copysign(np.sqrt(2 * deviance), expected - self.observed), rest])

    def _pieces(self, predictions: np.ndarray, values: Values) -> Iterator[tuple[np.ndarray, Values]]:
        """A few points at a time, so that the arithmetic stays in the processor's cache."""
        step = max(1, _CELLS_AT_ONCE // len(self.targets))
        columns = {name: _value(name, values) for name in self.nuisance}
        for at in range(0, max(1, len(predictions) // self.replicates), step):
            own = {name: c if len(c) == 1 else c[at : at + step] for name, c in columns.items()}
            yield predictions[at * self.replicates : (at + step) * self.replicates], own

    def of(self, predictions: np.ndarray, values: Values) -> np.ndarray:
        """Each point's loss: NaN where the model failed, and infinite where the data are impossible."""
        pieces = self._pieces(predictions, values)
        return np.concatenate([total(self.residuals(*piece), self.likelihood) for piece in pieces])

    def __call__(self, table: pa.Table, values: Values | None = None) -> np.ndarray:
        return self.of(self.predictions(table), values or {})

    def simulate(self, predictions: np.ndarray, values: Values, rng: np.random.Generator) -> np.ndarray:
        """Data as each point might have given them. `relative` and `squared` state no scatter, so add none."""
        data = self.expected(predictions, values)
        if not self.likelihood:
            return data + self._errors * rng.standard_normal(data.shape) if self.kind == "gaussian" else data
        for group in self._groups:
            means, spread = data[:, group.places], group.spread(values)
            drawn = group.family.draw(rng, means, np.where(spread > 0, spread, 1))
            data[:, group.places] = np.where(np.isnan(means) | ~(spread > 0), np.nan, drawn)
        return data

    def why_undefined(self, table: pa.Table) -> str:
        """The reason that no point in `table` has a finite loss."""
        outputs = outcomes.observed_outputs(table.column_names)
        predicted = self.predictions(table)
        for target in (
            self.targets[place] for place in np.flatnonzero(np.isnan(predicted).all(axis=0)).tolist()
        ):
            if problem := target_problem(target, outputs):
                return problem
            if outputs and target.time is not None:
                times = outcomes.unpack(table[outcomes.TIMES + match_output(target.output, outputs)])[1]
                span = f"the model's times, {times.min():g} to {times.max():g}" if len(times) else ""
                if span and not times.min() <= target.time <= times.max():
                    return f"the target for {target} is outside {span}"
                if span and target.since is not None and target.since < times.min():
                    return (
                        f"the period of the target for {target} begins at {target.since:g}, before {span}; "
                        "start the model earlier, drop the row, or give dated: start if times begin their periods"
                    )
        worked = ~np.isnan(predicted).any(axis=1)
        if not (self.likelihood and worked.any()):
            return "every draw has a failed run, or an undefined output, at some target"
        typical = dict.fromkeys(self.nuisance, 1.0)
        deviance = Loss(self.targets, self.kind).residuals(predicted[worked], typical)[:, : len(self.targets)]
        place = int(np.isinf(deviance).sum(axis=0).argmax())
        target, given = self.targets[place], predicted[worked][np.isinf(deviance[:, place]).argmax(), place]
        return (
            f"the data are impossible under every draw: the target for {target} is {target.value:g}, where the "
            f"model gives {given:g}, which likelihood: {target.likelihood} rules out. Mend the model or the "
            "ranges, or drop the row"
        )


def total(residuals: np.ndarray, likelihood: bool) -> np.ndarray:
    """The loss of each row of `Loss.residuals`."""
    with np.errstate(over="ignore"):
        if not likelihood:
            return np.mean(np.ascontiguousarray(residuals) ** 2, axis=-1)
        deviance, rest = np.split(residuals, 2, axis=-1)
        return np.sum(0.5 * deviance**2 + rest, axis=-1)
