"""Profiles of the loss: its least value with one parameter held, and where that rules the parameter's value out.

Raue and others (2009), Bioinformatics 25, 1923-1929.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from episens.calibration.loss import Loss
from episens.calibration.optimise import Fit, Residuals
from episens.calibration.space import Space
from episens.errors import EpisensError
from episens.study.distributions import Distribution, Share, Uniform
from episens.study.relations import Relations

Values = Mapping[str, Any]
Refit = Callable[[Values], tuple[float, Values]]
"""From a start, the least loss with the profiled parameter held at the start's value, and the values that give it.

The loss is NaN if the constraints rule that value out, which says nothing about the data.
"""

_CHI_SQUARED = 3.841458820694124  # its 95% point, with one degree of freedom
_FIRST_STEP, _LONGEST_STEP, _MOST_STEPS = 0.002, 0.1, 80
_STRIDE, _BEYOND = 0.2, 1.2  # in distances, where 1 is the edge of the interval
_REACH = 3.0  # how many of an unbounded prior's 95% widths are searched beyond them
_RIVALS = 3


def threshold(best: float, loss: Loss, parameters: int) -> float:
    """The greatest loss inside a 95% interval. `relative` and `squared` take their scatter from the best fit."""
    if loss.likelihood:
        return best + _CHI_SQUARED / 2
    if loss.kind == "gaussian":
        return best + _CHI_SQUARED / len(loss.targets)
    from scipy.special import fdtri

    spare = len(loss.targets) - parameters
    return best * (1 + fdtri(1, spare, 0.95) / spare) + 1e-18 if spare > 0 else math.inf


@dataclass(frozen=True)
class Walk:
    """One parameter's profile on one side of the best fit. `optima` are the fits, best first, with their losses."""

    name: str
    way: int
    space: Space
    """Of this parameter alone."""
    optima: Sequence[tuple[float, Values]]
    limit: float
    categories: Sequence[Any] = ()

    def _distance(self, loss: float) -> float:
        """Grows evenly with the parameter where the profile is a parabola."""
        best = self.optima[0][0]
        return math.sqrt(max(loss - best, 0) / (self.limit - best)) if math.isfinite(loss) else math.inf

    def _place(self, values: Values) -> float:
        return self.way * float(self.space.encode(values)[0])

    def _at(self, refit: Refit, place: float, start: Values) -> tuple[float, Values]:
        """Before a value is ruled out, the other parameters are also fitted from the other optima."""
        held = self.space.decode(np.array([self.way * place]))
        found = refit({**start, **held})
        if found[0] > self.limit and len(start) > 1:
            found = min(
                [found, *(refit({**values, **held}) for _, values in self.optima[:_RIVALS])],
                key=lambda fit: fit[0],
            )
        return found

    def _edge(
        self, refit: Refit, inside: tuple[float, Values], outside: tuple[float, Values]
    ) -> list[tuple[float, Values]]:
        """Points that close in on where the profile crosses the limit."""
        found = []
        for _ in range(12):
            (near, far), (low, high) = zip(
                *((self._place(v), self._distance(loss)) for loss, v in (inside, outside)), strict=True
            )
            if min(1 - low, high - 1) < 0.004 or far - near <= 1.5 * self.space.least_step[0]:
                break
            share = min(max((1 - low) / (high - low), 0.02), 0.98) if high < 3 else 0.5
            found.append(
                point := self._at(
                    refit, near + max(share * (far - near), self.space.least_step[0]), inside[1]
                )
            )
            inside, outside = (point, outside) if point[0] <= self.limit else (inside, point)
        return found

    def __call__(self, refit: Refit) -> list[tuple[Any, float]]:
        """The parameter's values, each with its loss."""
        space, found = self.space, [self.optima[0]]
        if self.categories:
            others = (
                [each for each in self.categories if each != found[0][1][self.name]] if self.way > 0 else []
            )
            places = (self._place({self.name: each}) for each in others)
            found += [self._at(refit, place, found[0][1]) for place in places]
            return [(values[self.name], loss) for loss, values in found if not math.isnan(loss)]
        bound = self.way * float((space.high if self.way > 0 else space.low)[0])
        last, step = found[0], _FIRST_STEP
        end = bound if math.isfinite(bound) else max(self._place(last[1]), (self.way + 1) / 2) + _REACH
        for _ in range(_MOST_STEPS):
            if (place := self._place(last[1])) >= end - 1e-12:
                break
            point = self._at(refit, min(place + max(step, space.least_step[0]), end), last[1])
            if math.isnan(point[0]):
                if (step := (self._place(point[1]) - place) / 4) < max(
                    _FIRST_STEP / 10, space.least_step[0] / 2
                ):
                    break
                continue
            rise = abs(self._distance(point[0]) - self._distance(last[0]))
            found += [point, *(self._edge(refit, last, point) if last[0] <= self.limit < point[0] else [])]
            step = min(step * min(3.0, _STRIDE / max(rise, 1e-9)), _LONGEST_STEP * max(1, abs(place))) or step
            last = point
            if self._distance(point[0]) > _BEYOND:
                # A second valley may lie beyond this ridge.
                ahead = [
                    fit
                    for fit in self.optima
                    if fit[0] <= self.limit and self._place(fit[1]) > self._place(point[1])
                ]
                if not ahead:
                    break
                found.append(last := min(ahead, key=lambda fit: self._place(fit[1])))
                step = _FIRST_STEP
        return [(values[self.name], loss) for loss, values in found if not math.isnan(loss)]


@dataclass(frozen=True)
class Profiler:
    """`optima` are as for `Walk`, and `relations` holds all that is not calibrated."""

    parameters: Mapping[str, Distribution]
    relations: Relations
    optima: Sequence[tuple[float, Values]]
    limit: float
    search: Callable[[Residuals, Space, Values], Fit]

    def _refit(self, name: str, residuals: Residuals, start: Values) -> tuple[float, Values]:
        held = self.relations.holding({name: start[name]})
        try:
            space = Space({key: each for key, each in self.parameters.items() if key != name}, held)
            start = {**start, **space.decode(space.encode(start))}
        except EpisensError:  # no values of the others meet the constraints
            return math.nan, start
        if not np.all(held.allowed(start)):
            return math.nan, start
        fit = self.search(residuals, space, start)
        return fit.loss, fit.values

    def side(self, name: str, way: int, residuals: Residuals) -> list[tuple[Any, float]]:
        """The profile of `name` below the best fit for a `way` of -1, and above it for 1."""
        spread = self.parameters[name]
        alone = Space({name: Uniform(dist="uniform", low=0, high=1) if isinstance(spread, Share) else spread})
        walk = Walk(name, way, alone, self.optima, self.limit, getattr(spread, "values", ()))
        return walk(partial(self._refit, name, residuals))


def interval(values: np.ndarray, losses: np.ndarray, limit: float) -> tuple[float, float]:
    """The outermost crossings of the limit by a profile in ascending order; NaN where it ends below the limit."""
    inside = np.flatnonzero(losses <= limit)
    distances = np.sqrt(losses - losses.min())

    def crossing(last: int, beyond: int) -> float:
        if not 0 <= beyond < len(values):
            return math.nan
        share = (math.sqrt(limit - losses.min()) - distances[last]) / (distances[beyond] - distances[last])
        return float(values[last] + share * (values[beyond] - values[last]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


def verdict(low: float, high: float) -> str:
    return ("bounded by the data", "bounded on one side", "not identified")[
        math.isnan(low) + math.isnan(high)
    ]
