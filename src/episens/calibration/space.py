"""The calibrated parameters as coordinates of like scale, in which the optimisers move."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from episens.study.distributions import Categorical, Distribution

_ON_BOUND = 1e-3


class _Axis:
    """A range, or the central 95% of an unbounded distribution, as 0 to 1; by logarithms where that suits."""

    def __init__(self, distribution: Distribution) -> None:
        self.categories = distribution.values if isinstance(distribution, Categorical) else None
        self.discrete = distribution.discrete
        self.logarithmic = distribution.dist in ("loguniform", "lognormal", "gamma", "exponential")
        self.support = (0, len(self.categories) - 1) if self.categories else distribution.support()
        ends = (
            self.support if math.isfinite(sum(self.support)) else distribution.ppf(np.array([0.025, 0.975]))
        )
        self.origin = self._straighten(ends[0])
        self.width = self._straighten(ends[1]) - self.origin
        self.low, self.high = ((self._straighten(end) - self.origin) / self.width for end in self.support)

    def _straighten(self, value: float) -> float:
        if not self.logarithmic:
            return float(value)
        return math.log(value) if value else -math.inf

    def encode(self, value: Any) -> float:
        number = self.categories.index(value) if self.categories else value
        return min(max((self._straighten(number) - self.origin) / self.width, self.low), self.high)

    def decode(self, coordinate: float) -> Any:
        value = self.origin + float(coordinate) * self.width
        value = math.exp(min(value, 700)) if self.logarithmic else value
        value = float(min(max(value, self.support[0]), self.support[1]))
        if self.categories:
            return self.categories[round(value)]
        return round(value) if self.discrete else value


class Space:
    def __init__(self, parameters: Mapping[str, Distribution]) -> None:
        self._axes = {name: _Axis(distribution) for name, distribution in parameters.items()}
        self.low = np.array([axis.low for axis in self._axes.values()])
        self.high = np.array([axis.high for axis in self._axes.values()])
        self.least_step = np.array([axis.discrete / axis.width for axis in self._axes.values()])

    def encode(self, values: Mapping[str, Any]) -> np.ndarray:
        return np.array([axis.encode(values[name]) for name, axis in self._axes.items()])

    def decode(self, point: np.ndarray) -> dict[str, Any]:
        return {name: axis.decode(x) for (name, axis), x in zip(self._axes.items(), point, strict=True)}

    def reflect(self, point: np.ndarray) -> np.ndarray:
        """The point's mirror image within the bounds."""
        point = np.where(point < self.low, 2 * self.low - point, point)
        return np.where(point > self.high, 2 * self.high - point, point).clip(self.low, self.high)

    def neighbours(self, point: np.ndarray, steps: tuple[float, ...]) -> Iterator[np.ndarray]:
        """Points that differ in one parameter: by each step either way, or by category."""
        for place, axis in enumerate(self._axes.values()):
            if axis.categories:
                moves = [axis.encode(category) for category in axis.categories]
            else:
                sizes = [max(step, self.least_step[place]) for step in steps]
                moves = [
                    min(max(point[place] + way * size, axis.low), axis.high)
                    for size in sizes
                    for way in (-1, 1)
                ]
            for move in dict.fromkeys(moves):
                if move != point[place]:
                    yield np.where(np.arange(len(point)) == place, move, point)

    def on_bound(self, values: Mapping[str, Any]) -> dict[str, str]:
        """The parameters within a thousandth of their range of a bound, and which bound."""
        return {
            name: side
            for name, axis in self._axes.items()
            for side, bound in (("low", axis.low), ("high", axis.high))
            if not axis.categories and abs(axis.encode(values[name]) - bound) <= _ON_BOUND
        }
