"""The calibrated parameters as coordinates of like scale, in which the optimisers move."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from episens.design.joint import Joint
from episens.errors import EpisensError
from episens.study.distributions import Categorical, Distribution, Share, Uniform, shares_in
from episens.study.relations import Relations

_ON_BOUND = 1e-3
_HALVINGS = 40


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
    """Every point stands for values that meet the constraints, and whose shares sum to 1.

    A share's coordinate is its part of what the earlier shares leave, and the last has none. `relations` holds the
    values of all that is not searched.
    """

    def __init__(self, parameters: Mapping[str, Distribution], relations: Relations | None = None) -> None:
        self._joint = Joint(parameters, relations or Relations())
        self._shares = list(shares_in(parameters).values())
        part, last = Uniform(dist="uniform", low=0, high=1), {members[-1] for members in self._shares}
        self._axes = {
            name: _Axis(part if isinstance(distribution, Share) else distribution)
            for name, distribution in parameters.items()
            if name not in last
        }
        self.low = np.array([axis.low for axis in self._axes.values()])
        self.high = np.array([axis.high for axis in self._axes.values()])
        self.least_step = np.array([axis.discrete / axis.width for axis in self._axes.values()])

    def _room(self, members: list[str]) -> float:
        """What is left for these shares by those of their Dirichlet that are held."""
        share, fixed = self._joint.inputs[members[0]], self._joint.relations.fixed
        assert isinstance(share, Share)
        held = [name for name in share.alphas if name not in members]
        if unknown := [name for name in held if name not in fixed]:
            raise EpisensError(
                f"{members[0]} cannot be fitted without a value of {unknown[0]}, its fellow share"
            )
        return max(0.0, 1 - sum(fixed[name] for name in held))

    def encode(self, values: Mapping[str, Any]) -> np.ndarray:
        values = dict(values)
        for members in self._shares:
            left = self._room(members)
            for name in members[:-1]:
                values[name], left = values[name] / left if left > 0 else 0.5, left - values[name]
        return np.array([axis.encode(values[name]) for name, axis in self._axes.items()])

    def _values(self, point: np.ndarray) -> dict[str, Any]:
        values = {name: axis.decode(x) for (name, axis), x in zip(self._axes.items(), point, strict=True)}
        for members in self._shares:
            left = self._room(members)
            for name in members[:-1]:
                values[name], left = left * values[name], left * (1 - values[name])
            values[members[-1]] = left
        return {name: values[name] for name in self._joint.inputs}

    @cached_property
    def _limits(self) -> list[tuple[Relations, np.ndarray]]:
        """The constraints of each tie that has any, and which coordinates they bear on."""
        ties = [(self._joint.relations.bearing_on(members), members) for members in self._joint.ties]
        return [(each, np.isin(list(self._axes), members)) for each, members in ties if each.constraints]

    @cached_property
    def _centre(self) -> np.ndarray:
        return self.encode(self._joint.central())

    def decode(self, point: np.ndarray) -> dict[str, Any]:
        """A point beyond a constraint is drawn back to its edge, towards an allowed centre.

        The loss is then continuous across the edge, and any search can reach it.
        """
        for relations, tied in self._limits:
            if not relations.allowed(self._values(point)):
                inside, outside = np.where(tied, self._centre, point), point
                for _ in range(_HALVINGS):
                    middle = (inside + outside) / 2
                    allowed = relations.allowed(self._values(middle))
                    inside, outside = (middle, outside) if allowed else (inside, middle)
                point = inside
        return self._values(point)

    def margins(self, point: np.ndarray) -> np.ndarray:
        """By how much the point, as it stands, meets each comparison in the constraints."""
        values = self._values(point)
        found = [margin for relations, _ in self._limits for margin in relations.margins(values)]
        return np.nan_to_num(found, nan=-1)

    def inward(self, point: np.ndarray) -> np.ndarray:
        """A point close by, with room for small steps that break no constraint."""
        for _, tied in self._limits:
            point = point + tied * _ON_BOUND * (self._centre - point)
        return point

    def at_edge(self, point: np.ndarray) -> bool:
        """Whether a short step along some axis breaks a constraint."""
        return any(
            not relations.allowed(self._values(near))
            for relations, _ in self._limits
            for near in self.neighbours(point, (_ON_BOUND,))
        )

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
        """The parameters within a thousandth of their range of a bound or a constraint, and on which side."""
        point, found = self.encode(values), {}
        for place, (name, axis) in enumerate(self._axes.items()):
            if axis.categories:
                continue
            for side, bound, way in (("low", axis.low, -1), ("high", axis.high, 1)):
                moved = self._values(point + way * _ON_BOUND * (np.arange(len(point)) == place))
                stopped = any(
                    tied[place] and not relations.allowed(moved) for relations, tied in self._limits
                )
                is_share = isinstance(self._joint.inputs[name], Share)
                if stopped or (not is_share and abs(point[place] - bound) <= _ON_BOUND):
                    found[name] = side
        return found | {
            name: "low" for members in self._shares for name in members if values[name] <= _ON_BOUND
        }
