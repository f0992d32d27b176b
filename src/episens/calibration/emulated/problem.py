"""What is fitted to what, and what the runs so far teach an emulator."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from episens.calibration.emulated.standin import Training
from episens.calibration.loss import Loss
from episens.study.distributions import Distribution
from episens.study.relations import Relations

Values = Mapping[str, np.ndarray]

_FLOOR = 0.1
_CLOSE_ENOUGH = 0.01  # without a likelihood, errors of this share of the data are as good as none


@dataclass(frozen=True)
class Wave:
    values: Values
    predictions: np.ndarray
    """A row a point: the mean of its replicates, and NaN if any failed."""

    @classmethod
    def joining(cls, waves: Sequence["Wave"]) -> "Wave":
        values = {name: np.concatenate([wave.values[name] for wave in waves]) for name in waves[0].values}
        return cls(values, np.concatenate([wave.predictions for wave in waves]))


@dataclass(frozen=True)
class Problem:
    parameters: Mapping[str, Distribution]
    seen: Sequence[str]
    """The parameters that reach the model. The others cost the emulator nothing."""
    relations: Relations
    loss: Loss
    stochastic: bool

    @property
    def levels(self) -> list[int]:
        return [len(getattr(self.parameters[name], "values", ())) for name in self.seen]

    def inputs(self, values: Values) -> np.ndarray:
        def coded(name: str) -> Any:
            categories = getattr(self.parameters[name], "values", None)
            return [categories.index(value) for value in values[name]] if categories else values[name]

        return np.column_stack([coded(name) for name in self.seen]).astype(float)

    def columns(self, sets: Sequence[Mapping[str, Any]]) -> Values:
        return {
            name: np.fromiter((each[name] for each in sets), object if hasattr(prior, "values") else float)
            for name, prior in self.parameters.items()
        }

    def completed(self, values: Values) -> dict[str, Any]:
        return self.relations.derive({**self.relations.fixed, **values})

    @cached_property
    def pointwise(self) -> Loss:
        return replace(self.loss, replicates=1)

    def losses(self, predictions: np.ndarray, values: Values) -> np.ndarray:
        """Infinite where a constraint refuses the point, its run fails, or the data are impossible."""
        found = self.pointwise.of(predictions, self.completed(values))
        return np.where(np.isfinite(found) & self.relations.allowed(values), found, np.inf)

    def matching(self, values: Values) -> np.ndarray:
        """The predictions that would meet the data exactly."""
        ones = np.ones((len(values[self.seen[0]]), len(self.loss.targets)))
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.loss.observed / self.pointwise.expected(ones, self.completed(values))

    def training(self, runs: Wave) -> Training:
        sizes = np.abs(np.nanmedian(self.matching(runs.values), axis=0))
        least = sizes[sizes > 0].min() if (sizes > 0).any() else 1.0
        losses = self.losses(runs.predictions, runs.values)
        floors = _FLOOR * np.maximum(sizes, least)
        return Training(self.inputs(runs.values), self.levels, runs.predictions, losses, floors)

    def scorer(self, least: float) -> Callable[[np.ndarray], np.ndarray]:
        """From losses to log-likelihoods, given the `least` so far.

        A mean of squares is scored as if its errors were normal, with an unknown spread.
        """
        if self.loss.likelihood:
            return np.negative
        count = len(self.loss.targets)
        size = self.pointwise.of(np.zeros((1, count)), dict.fromkeys(self.loss.nuisance, 1.0))[0]
        floor = max(least, _CLOSE_ENOUGH**2 * size, np.finfo(float).tiny)
        freedom = max(count, 8 * len(self.parameters))
        return lambda losses: -freedom / 2 * np.log1p(losses / floor)
