"""Draws from a posterior by sequential Monte Carlo: no gradients, and a whole population's runs in each batch.

Particles from the prior are weighted by ever more of the likelihood, resampled, and moved by Metropolis-Hastings
(Del Moral, Doucet and Jasra 2006, J. R. Statist. Soc. B 68, 411-436). Moves are proposed from a mixture fitted to
the other half of the particles, so they can cross between modes, which corrects the modes' weights.
Once all the likelihood is in, scouts look for modes that were lost on the way.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from episens.calibration.sampling.draws import Affordable, Sampled, effective, resample
from episens.calibration.sampling.mixture import Mixture, log_prior
from episens.calibration.sampling.scouts import Scouts

LogLikelihood = Callable[[np.ndarray, np.random.Generator], np.ndarray]
"""From points, as normal scores, to their log-likelihoods: minus infinity where there is none."""

_KEPT = 0.5  # the effective share of the particles that each step of the temperature keeps
_SWEEPS = 12  # at most, between fits of the proposal
_MEMORY, _FINAL_MEMORY = 0.3, 0.1
_FINAL_ROUNDS = 3
_FEWEST, _LEAST_SWEEPS, _PATIENCE = 20, 40, 2000
_UNCOVERED = 2.0  # the log of how far the posterior must exceed the proposal, for a place to count as lost
_AIM = 0.35  # the share of local moves that should be accepted


@dataclass
class Population:
    """A sampler's whole state. Its future depends on nothing else, so it resumes exactly."""

    rng: np.random.Generator
    points: np.ndarray
    values: np.ndarray
    """Each point's log-likelihood."""
    family: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    """Each particle's ancestor at the last resampling."""
    temperature: float = 0.0
    log_evidence: float = 0.0
    step: float = 0.5
    components: int = 2
    origin: np.ndarray | None = None
    """Where the particles stood when this round began."""
    rounds: int = 0
    """Those finished at the full likelihood."""
    proposals: list[Mixture] = field(default_factory=list)
    sweeps: int = 0
    scouts: Scouts | None = None

    @property
    def converged(self) -> bool:
        return self.rounds >= _FINAL_ROUNDS


def _warm(state: Population) -> None:
    """Take in as much more of the likelihood as leaves enough particles effective."""
    values, room = state.values, 1 - state.temperature
    gaps, wanted = values - values.max(), _KEPT * len(values)
    low, high = -700.0, 0.0  # the logarithm of the share of `room`, since a loss may be astronomical
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if effective(room * np.exp(middle) * gaps) >= wanted else (low, middle)
    rise = room if effective(room * gaps) >= wanted else room * np.exp(low)
    state.log_evidence += rise * values.max() + np.log(np.exp(rise * gaps).mean())
    state.temperature = 1.0 if rise == room else state.temperature + rise
    # Copies lie side by side, so a particle's own copies do not shape the proposal for its half.
    state.family = resample(rise * gaps, len(gaps), state.rng)
    state.points, state.values = state.points[state.family], state.values[state.family]


def _refit(state: Population) -> None:
    """Fit each half's proposal to the other half, with more components while that predicts it better."""
    halves, rng = np.array_split(state.points, 2), state.rng
    other = max(1, round(state.components * rng.choice([0.6, 1.7])))
    tried = [Mixture.fit(halves[1], count, rng) for count in (state.components, other)]
    first = max(tried, key=lambda mixture: mixture.place(halves[0], rng)[0].mean())
    state.components = max(2, first.components)
    state.proposals = [first, Mixture.fit(halves[0], state.components, rng)]


def _sweep(state: Population, log_likelihood: LogLikelihood) -> None:
    """Offer each particle a move: half of them to anywhere in the mixture, half within their component."""
    rng, count = state.rng, len(state.points)
    local = rng.random(count) < 0.5
    steps = np.where(local, (state.step * np.exp(0.7 * rng.standard_normal(count))).clip(max=1), 1.0)
    moved, odds = np.empty_like(state.points), np.empty(count)
    for rows, mixture in zip(np.array_split(np.arange(count), 2), state.proposals, strict=True):
        before, own = mixture.place(state.points[rows], rng)
        components = np.where(local[rows], own, mixture.pick(len(rows), rng))
        moved[rows] = mixture.propose(state.points[rows], components, steps[rows], rng)
        odds[rows] = before - mixture.place(moved[rows], rng)[0]
    values = log_likelihood(moved, rng)
    odds += log_prior(moved) - log_prior(state.points) + state.temperature * (values - state.values)
    taken = -rng.standard_exponential(count) < odds
    state.points = np.where(taken[:, None], moved, state.points)
    state.values = np.where(taken, values, state.values)
    state.step = min(1.0, state.step * np.exp(taken[local].mean() - _AIM))


def _lost(state: Population, points: np.ndarray, densities: np.ndarray) -> np.ndarray:
    """Whether the posterior has far more weight at each point than the particles give it."""
    return densities - state.log_evidence > state.proposals[0].place(points, state.rng)[0] + _UNCOVERED


def _scout(state: Population, scouts: Scouts, log_likelihood: LogLikelihood) -> None:
    """One generation. A scout that has climbed as high as the particles, and is among them, has found nothing new."""
    rows = np.flatnonzero(scouts.climbing)
    points, densities = scouts.climb(lambda at: log_likelihood(at, state.rng) + log_prior(at), state.rng)
    high = densities > np.quantile(state.values + log_prior(state.points), 0.05)
    near = state.proposals[0].place(points, state.rng)[0] > densities - state.log_evidence - _UNCOVERED / 2
    scouts.keep(np.delete(np.arange(len(scouts.means)), rows[high & near]))


def _settle(state: Population, mean: np.ndarray, root: np.ndarray, log_likelihood: LogLikelihood) -> None:
    """Give what one scout has found its share of the particles, by importance sampling. Later moves refine that."""
    rng, count = state.rng, len(state.points)
    steps = rng.standard_normal(state.points.shape)
    points = mean + steps @ root.T
    values = log_likelihood(points, rng)
    densities = values + log_prior(points)
    weights = densities - state.log_evidence - log_prior(steps) + np.linalg.slogdet(root)[1]
    weights[~_lost(state, points, densities)] = -np.inf
    gain = np.logaddexp.reduce(weights) - np.log(count)
    if gain < -np.log(count):
        return
    state.log_evidence += np.logaddexp(0, gain)
    state.family = resample(np.concatenate([np.zeros(count), weights]), count, rng)
    # Both halves need some of the newcomers, and copies stay side by side.
    state.family = state.family[np.argsort(rng.permutation(2 * count)[state.family], kind="stable")]
    state.points = np.vstack([state.points, points])[state.family]
    state.values = np.append(state.values, values)[state.family]
    state.components, state.rounds = state.components + 2, 0
    _refit(state)


def _explore(state: Population, scouts: Scouts, log_likelihood: LogLikelihood) -> None:
    if scouts.busy:
        _scout(state, scouts, log_likelihood)
        return
    # Only a scout on a peak that the particles lack, and that could hold one of them, is worth a batch.
    peaks = log_likelihood(scouts.means, state.rng) + log_prior(scouts.means)
    masses = peaks - state.log_evidence + np.linalg.slogdet(scouts.roots)[1]
    masses[~_lost(state, scouts.means, peaks)] = -np.inf
    order = np.argsort(-masses)[: np.sum(masses > -np.log(len(state.points)) - _UNCOVERED)]
    if len(order):
        _settle(state, scouts.means[order[0]], 1.3 * scouts.roots[order[0]], log_likelihood)
    scouts.keep(order[1:])


def _traits(state: Population) -> np.ndarray:
    """What must be forgotten: each coordinate, how far out it lies, and the rank of the likelihood."""
    # Equal values share a rank, or a flat likelihood would never seem forgotten.
    order = np.column_stack([np.sort(each).searchsorted(each) for each in (*state.points.T, state.values)])
    centred = order / len(order) - 0.5
    traits = np.column_stack([centred, centred[:, :-1] ** 4])
    return (traits - traits.mean(axis=0)) / traits.std(axis=0).clip(min=1e-9)


def particles(draws: int, dimensions: int, affordable: int) -> int:
    """Enough for the draws and for fitting proposals, unless the budget would then end at a low temperature."""
    return max(_FEWEST, min(max(draws, 500, 60 * dimensions), affordable // _LEAST_SWEEPS))


def begin(
    size: int,
    dimensions: int,
    log_likelihood: LogLikelihood,
    affordable: Affordable,
    seed: int,
    scout: bool = True,
) -> Population:
    """Draws from the prior, and more of them for as long as few have a likelihood."""
    rng = np.random.default_rng(seed)
    points, values, tried = np.empty((0, dimensions)), np.empty(0), 0
    while not tried or (
        len(values) < size / 2 and affordable(size) and tried < size * (_PATIENCE if len(values) else 20)
    ):
        new = rng.standard_normal((size, dimensions))
        usable = np.isfinite(found := log_likelihood(new, rng))
        points, values, tried = (
            np.vstack([points, new[usable]]),
            np.append(values, found[usable]),
            tried + size,
        )
    if not len(values):
        return Population(rng, points, values)
    family = resample(np.zeros(len(values)), size, rng)
    state = Population(rng, points[family], values[family], family, log_evidence=np.log(len(values) / tried))
    state.scouts = Scouts.among(points, values, size - 100) if scout and size > 200 else None
    return state


def finish(state: Population, count: int) -> Sampled:
    """Equally weighted draws. A sampler that stopped early takes in the rest of the likelihood by weights alone."""
    rest = (1 - state.temperature) * state.values
    rows = state.rng.permutation(resample(rest, count, state.rng))
    evidence = state.log_evidence + np.logaddexp.reduce(rest) - np.log(len(rest))
    return Sampled(
        state.points[rows],
        -state.values[rows],
        np.zeros(count),
        state.family[rows],
        state.converged,
        evidence,
    )


def advance(state: Population, log_likelihood: LogLikelihood, affordable: Affordable) -> Iterator[None]:
    """Go on until converged, or until another batch is not affordable. Yields after each batch."""
    while not state.converged and affordable(len(state.points)):
        if state.temperature == 1 and state.origin is None and state.scouts and len(state.scouts.means):
            _explore(state, state.scouts, log_likelihood)
            yield
            continue
        if state.origin is None:
            if state.temperature < 1:
                _warm(state)
            state.origin, state.sweeps = _traits(state), 0
        if state.sweeps % _SWEEPS == 0:
            _refit(state)
        _sweep(state, log_likelihood)
        state.sweeps += 1
        memory = (state.origin * _traits(state)).mean(axis=0).max()
        if memory < (_MEMORY if state.temperature < 1 else _FINAL_MEMORY):
            state.origin = None
            state.rounds += state.temperature == 1
        yield
