"""Approximate Bayesian computation: the parameter sets whose simulated loss is within a tolerance.

Each wave is drawn from a mixture fitted to the best runs so far. Every run keeps its importance weight, against all
the waves' proposals together (Cornuet and others 2012, Scand. J. Statist. 39, 798-812), so none is wasted, and the
tolerance can be chosen last: the smallest that leaves enough effective draws.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from episens.calibration.sampling.draws import Affordable, Sampled, resample
from episens.calibration.sampling.mixture import Mixture, log_prior

Losses = Callable[[np.ndarray, np.random.Generator], np.ndarray]
"""From points, as normal scores, to the loss of a fresh simulation of each: infinity where there is none."""

WAVES = 12
_MOST_WEIGHED = 50_000


@dataclass
class Waves:
    """A sampler's whole state. The first wave is from the prior, and all are of one size."""

    rng: np.random.Generator
    points: np.ndarray
    losses: np.ndarray
    proposals: list[Mixture] = field(default_factory=list)

    def weighted(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best points, their losses in ascending order, and their log weights."""
        order = np.argsort(self.losses, kind="stable")
        order = order[np.isfinite(self.losses[order])]
        if len(order) > _MOST_WEIGHED:
            order = order[self.losses[order] <= self.losses[order[_MOST_WEIGHED]]]
        points, rng = self.points[order], np.random.default_rng(0)
        densities = [log_prior(points), *(proposal.place(points, rng)[0] for proposal in self.proposals)]
        weights = (
            log_prior(points) - np.logaddexp.reduce(densities) + np.log(len(densities) / len(self.points))
        )
        return points, self.losses[order], weights


def wanted(simulations: int, draws: int) -> int:
    """The effective draws to keep. Fewer would give a smaller tolerance, and a noisier answer."""
    return min(draws, max(100, simulations // 100), max(1, simulations // 4))


def tolerance(losses: np.ndarray, log_weights: np.ndarray, least: float) -> float:
    """The smallest of the ascending `losses` that leaves `least` effective draws, or else the most that any does."""
    weights = np.exp(log_weights - log_weights.max())
    sizes = weights.cumsum() ** 2 / (weights**2).cumsum().clip(min=1e-300)
    return float(losses[np.argmax(sizes >= min(least, sizes.max()))])


def begin(size: int, dimensions: int, losses: Losses, seed: int) -> Waves:
    rng = np.random.default_rng(seed)
    points = rng.standard_normal((size, dimensions))
    return Waves(rng, points, losses(points, rng))


def advance(state: Waves, losses: Losses, affordable: Affordable, least: int) -> Iterator[None]:
    """Add waves for as long as they are affordable. Yields after each."""
    rng, size = state.rng, len(state.points) // (1 + len(state.proposals))
    while affordable(size) and len(state.proposals) < 10 * WAVES:
        points, found, weights = state.weighted()
        enough = min(least, max(len(points) / 5, 10 * points.shape[1]))
        if len(points) > 2 * points.shape[1] + 2:
            weights[found > tolerance(found, weights, enough)] = -np.inf
            points = points[resample(weights, 2000, rng)]
        else:
            points = state.points
        proposal = Mixture.fit(points, 1 + min(5, int(enough) // (25 * points.shape[1])), rng)
        new = proposal.propose(
            np.zeros((size, points.shape[1])), proposal.pick(size, rng), np.ones(size), rng
        )
        state.losses = np.concatenate([state.losses, losses(new, rng)])
        state.points = np.concatenate([state.points, new])
        state.proposals.append(proposal)
        yield


def finish(state: Waves) -> Sampled:
    points, losses, weights = state.weighted()
    return Sampled(points, losses, weights, np.arange(len(points)), converged=True)


def accepted(
    samplers: Sequence[Sampled], least: int, count: int, rng: np.random.Generator
) -> tuple[float, list[Sampled]]:
    """One tolerance for all the samplers, and `count` equally weighted draws within it from each."""
    within = max(tolerance(each.losses, each.log_weights, least / len(samplers)) for each in samplers)
    kept = []
    for each in samplers:
        rows = rng.permutation(resample(each.log_weights[each.losses <= within], count, rng))
        kept.append(replace(each, points=each.points[rows], losses=each.losses[rows], family=rows))
    return within, kept
