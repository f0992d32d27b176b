"""What a sampler ends with, and what can be said of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

Affordable = Callable[[int], bool]
"""Whether the budget allows that many more points."""

_SURE = 2.1  # a Kolmogorov-Smirnov distance that independent samples pass once in 3,000 times
_PILED = 0.14  # a flat posterior has 0.095 of its draws in the outer tenth, and half a normal 0.17


@dataclass
class Sampled:
    points: np.ndarray
    """Normal scores of the priors' quantiles."""
    losses: np.ndarray
    log_weights: np.ndarray
    family: np.ndarray
    """Draws with one number are copies, or descend from copies, and so are not independent."""
    converged: bool
    log_evidence: float = 0.0
    predicted: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    """A fresh simulation of the data at each of some draws."""


def effective(log_weights: np.ndarray) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())


def resample(log_weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling: rows in ascending order, each about as often as its weight says."""
    edges = np.exp(log_weights - log_weights.max()).cumsum()
    return np.searchsorted(edges / edges[-1], (np.arange(count) + rng.random()) / count, "right")


def effective_draws(sampled: Sampled) -> float:
    """The independent draws that would give as precise a mean, for the coordinate where they are fewest."""
    centred = np.column_stack([sampled.points, sampled.losses]).argsort(axis=0, kind="stable").argsort(axis=0)
    centred = centred - centred.mean(axis=0)
    family = np.unique(sampled.family, return_inverse=True)[1]
    between = np.array([(np.bincount(family, column) ** 2).sum() for column in centred.T])
    clustered = len(family) * (centred**2).sum(axis=0) / between.clip(min=1e-300)
    distinct = effective(np.log(np.unique(sampled.points[:, 0], return_counts=True)[1]))
    return float(min(distinct, clustered.min()))


def gaps(samplers: Sequence[Sampled]) -> tuple[np.ndarray, float]:
    """For each coordinate, the widest gap between two samplers' distribution functions; and what chance allows."""
    found = []
    for one, other in combinations((np.sort(each.points, axis=0).T for each in samplers), 2):
        pairs = ((a, b, np.concatenate([a, b])) for a, b in zip(one, other, strict=True))
        found.append(
            [
                np.abs(a.searchsorted(at, "right") / len(a) - b.searchsorted(at, "right") / len(b)).max()
                for a, b, at in pairs
            ]
        )
    return np.max(found, axis=0), _SURE * np.sqrt(2 / min(map(effective_draws, samplers)))


def pressed(quantiles: np.ndarray) -> str:
    """The end of its prior, `low` or `high`, that a parameter's draws pile up against, if any."""
    for side, distance in (("low", quantiles), ("high", 1 - quantiles)):
        chance = 2 * np.sqrt(_PILED / len(distance))
        if np.mean(distance < 0.1 * np.quantile(distance, 0.95)) > max(_PILED, 0.095 + 2 * chance):
            return side
    return ""
