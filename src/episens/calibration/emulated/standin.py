"""An emulator of the model's value at each target, as a function of the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from episens.emulation.features import Features
from episens.emulation.process import Process
from episens.emulation.tuning import tune

_MOST_RUNS = 1024
_TUNED_TARGETS = 12
_WIDE = 10  # predictions that span this factor are emulated by their logarithms
_ROUNDING = 1e-3  # the share of a target's greatest prediction by which an integrator may dip below 0
_MARGIN = 0.25  # of a region's radius, over which its process gives way to the wider one
_NEIGHBOURS, _NOISE_NEIGHBOURS = 3, 25
_RUNS_AN_INPUT, _NARROWER = 5, 0.7


@dataclass(frozen=True)
class Training:
    """A row for each point that has been run. `predictions` are NaN where it failed."""

    inputs: np.ndarray
    levels: Sequence[int]
    predictions: np.ndarray
    losses: np.ndarray
    floors: np.ndarray
    """For each target, a prediction small enough that its relative error no longer matters."""


class _Region:
    """The ellipsoid that some points fill."""

    def __init__(self, inputs: np.ndarray, levels: Sequence[int]) -> None:
        self.features = Features(inputs, levels)
        x = self.features(inputs)
        # The ridge puts a category that none of the points has outside.
        self._inverse = np.linalg.inv(x.T @ x / len(x) + 1e-8 * np.eye(x.shape[1]))
        self._radius = max(self._distance(inputs).max(), 1e-8)

    def _distance(self, inputs: np.ndarray) -> np.ndarray:
        x = self.features(inputs)
        return np.sqrt(((x @ self._inverse) * x).sum(axis=1).clip(min=0))

    def share(self, inputs: np.ndarray) -> np.ndarray:
        """1 inside, falling smoothly to 0 over the margin."""
        depth = (1 - (self._distance(inputs) / self._radius - 1) / _MARGIN).clip(0, 1)
        return depth**2 * (3 - 2 * depth)


class _Level:
    """One Gaussian process for all the targets, through some of the points."""

    def __init__(self, training: Training, rows: np.ndarray) -> None:
        rows = np.random.default_rng(0).permutation(rows)[:_MOST_RUNS]
        predictions, self._floors = training.predictions[rows], training.floors
        least, most = predictions.min(axis=0), predictions.max(axis=0)
        self._logged = (least > -np.minimum(_ROUNDING * most, self._floors / 2)) & (most > _WIDE * least)
        y = np.where(self._logged, np.log(np.where(self._logged, predictions + self._floors, 1)), predictions)
        self._centre, self._spread = y.mean(axis=0), y.std(axis=0)
        y = (y - self._centre) / np.where(self._spread > 0, self._spread, 1)
        self._least = np.minimum(least, self._floors) / 2
        self._features = Features(training.inputs[rows], training.levels)
        x = self._features(training.inputs[rows])
        varied = np.flatnonzero(np.ptp(y, axis=0) > 0)
        some = varied[:: -(-len(varied) // _TUNED_TARGETS)] if len(varied) else [0]
        self._process = Process(tune(x, y[:, some]), x, x[:0])
        self._points = KDTree(x)
        self._weights = self._process.mean(y)
        self._errors, expected = self._process.left_out(y)
        self._variances = (self._errors**2 / expected[:, None]).mean(axis=0)

    def _natural(self, y: np.ndarray) -> np.ndarray:
        y = self._centre + self._spread * y
        # An outright 0 would rule out a count that the model itself allows.
        unlogged = np.maximum(np.exp(y.clip(max=700)) - self._floors, self._least.clip(min=0))
        return np.where(self._logged, unlogged, y)

    def __call__(
        self, inputs: np.ndarray, errors: float, rng: np.random.Generator | None, scatter: float
    ) -> np.ndarray:
        x = self._features(inputs)
        y = self._process.at(x, self._weights)
        if rng:
            count = min(_NOISE_NEIGHBOURS, len(self._errors))
            near = self._points.query(x, count)[1].reshape(len(x), count)
            for rows in near.T:
                y += scatter / np.sqrt(count) * rng.standard_normal((len(x), 1)) * self._errors[rows]
        if not errors:
            return self._natural(y)[None]
        reach = errors * np.sqrt(np.outer(self._process.doubt(x), self._variances))
        return self._natural(np.stack([y - reach, y + reach]))


class StandIn:
    """One process knows all the points. Others know only those around ever better ones, and follow finer detail."""

    def __init__(self, training: Training) -> None:
        self.training, inputs = training, training.inputs
        self._worked = np.isfinite(training.predictions).all(axis=1)
        parts, self._regions = [np.flatnonzero(self._worked)], []
        better = parts[0][np.argsort(training.losses[parts[0]], kind="stable")]
        self.features = Features(inputs[better], training.levels)
        self._points = KDTree(self.features(inputs))
        while len(better := better[: len(better) // 2]) >= _RUNS_AN_INPUT * (inputs.shape[1] + 1):
            region = _Region(inputs[better], training.levels)
            inside = parts[0][region.share(inputs[parts[0]]) > 0]
            if len(inside) < _NARROWER * len(parts[-1]):
                parts.append(inside)
                self._regions.append(region)
        self._levels = [_Level(training, rows) for rows in parts]

    def bounds(
        self, inputs: np.ndarray, errors: float, rng: np.random.Generator | None = None, scatter: float = 1
    ) -> np.ndarray:
        """Predictions less and plus that many standard errors. NaN where most of the nearest runs failed.

        With `rng`, each has `scatter` times a stochastic model's noise: normal, with the covariance of nearby runs.
        """
        found, left = np.zeros((2, len(inputs), self.training.predictions.shape[1])), np.ones(len(inputs))
        for level, region in reversed(list(zip(self._levels, [None, *self._regions], strict=True))):
            share = region.share(inputs) if region else np.ones(len(inputs))
            if rng:  # a blend of two draws would scatter too little
                share = (rng.random(len(inputs)) < share).astype(float)
            weights, left = left * share, left * (1 - share)
            if (rows := weights > 0).any():
                found[:, rows] += weights[rows, None] * level(inputs[rows], errors, rng, scatter)
        if not self._worked.all():
            nearest = self._points.query(self.features(inputs), _NEIGHBOURS)[1]
            found[:, self._worked[nearest].mean(axis=1) < 0.5] = np.nan
        return found

    def __call__(
        self, inputs: np.ndarray, rng: np.random.Generator | None = None, scatter: float = 1
    ) -> np.ndarray:
        return self.bounds(inputs, 0, rng, scatter)[0]
