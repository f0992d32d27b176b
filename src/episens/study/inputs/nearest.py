"""The member of a family that has a stated centre, and comes nearest to a stated interval.

The centre is kept exactly, which leaves one free number, the spread. It is chosen for the least squared miss of
the interval's two ends: of their logarithms, in the families of positive numbers. Without a centre, both are met.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

Pair = tuple[float, float]
Pin = tuple[float | None, float]
"""A probability and its quantile, or None and the mean."""

_SPREADS = np.linspace(-14, 3, 69)  # logarithms


def quantiles(family: str, arguments: Pair, probabilities: np.ndarray | float) -> np.ndarray:
    """`arguments` are a mean and SD (of the logarithm, for a lognormal), two shapes, or a shape and a scale."""
    from scipy import special

    first, second = arguments
    if family == "beta":
        return np.asarray(special.betaincinv(first, second, probabilities))
    if family == "gamma":
        return np.asarray(special.gammaincinv(first, probabilities) * second)
    normal = np.asarray(first + second * special.ndtri(probabilities))
    return np.exp(normal) if family == "lognormal" else normal


def _member(family: str, spread: float, pin: Pin) -> Pair:
    from scipy import optimize, special

    probability, value = pin
    if family == "lognormal":
        shift = spread / 2 if probability is None else special.ndtri(probability)
        return math.log(value) - spread * shift, spread
    if family == "gamma":
        shape = spread**-2
        return shape, value / (shape if probability is None else special.gammaincinv(shape, probability))
    size = spread**-2

    def shapes(logit: float) -> Pair:
        return size * special.expit(logit), size * special.expit(-logit)

    if probability is None:
        return size * value, size * (1 - value)
    return shapes(
        optimize.brentq(lambda logit: special.betainc(*shapes(logit), value) - probability, -99, 99)
    )


def _least(miss: Callable[[float], float]) -> float:
    """A very wide member has ends that turn back, so the search starts from a grid."""
    from scipy.optimize import minimize_scalar

    with np.errstate(all="ignore"):
        start = _SPREADS[np.nanargmin([miss(spread) for spread in _SPREADS])]
        step = _SPREADS[1] - _SPREADS[0]
        found = minimize_scalar(
            lambda move: miss(start + move), bounds=(-step, step), options={"xatol": 1e-11}
        )
    return float(start + found.x)


@cache
def nearest(family: str, interval: Pair, level: float, mean: float | None, median: float | None) -> Pair:
    """The arguments that `quantiles` takes. A beta's figures are on the scale of 0 to 1."""
    tails = np.array([1 - level, 1 + level]) / 2
    pin: Pin = (
        (None, mean) if mean is not None else (tails[0], interval[0]) if median is None else (0.5, median)
    )
    if family == "normal":
        centre = sum(interval) / 2 if mean is None and median is None else pin[1]
        return centre, (interval[1] - interval[0]) / 2 / float(quantiles(family, (0, 1), tails[1]))
    scale = np.asarray if family == "beta" else np.log

    def miss(spread: float) -> float:
        ends = quantiles(family, _member(family, math.exp(spread), pin), tails)
        return float(((scale(ends) - scale(interval)) ** 2).sum())

    first, second = _member(family, math.exp(_least(miss)), pin)
    return float(first), float(second)
