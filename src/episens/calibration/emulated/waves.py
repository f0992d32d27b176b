"""Where each wave of runs goes.

A wave goes where the emulator, within its error, could match the data, as in history matching (Andrianakis and
others 2015, PLoS Computational Biology 11, e1003968). The last is mostly drawn from the emulator's own answer,
and is never learnt from, so that it can check that answer.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from episens.calibration.emulated.problem import Problem, Values
from episens.calibration.emulated.standin import StandIn
from episens.calibration.sampling import posterior
from episens.calibration.sampling.simulator import values_at
from episens.design.prior import dimensions
from episens.errors import EpisensError

Aim = tuple[float, float]

_PARTICLES, _MOST_SWEEPS = 500, 200
_SWEEPS_A_STEP = 8
_OFFERED = 4  # the farthest of all the candidates would always be one of the least likely
# The standard errors that count in a point's favour, and the power of the likelihood, which widens it.
_EXPLORE, _REFINE, _SECURE, _ANSWER = (2.0, 0.3), (0.0, 0.5), (-1.0, 0.5), (0.0, 1.0)
_LEARN = _EXPLORE, _REFINE, _SECURE


def parts(count: int) -> tuple[slice, slice, slice]:
    """The last wave's rows: a fair sample of the answer, its most outlying draws, and points that explore."""
    tenth = -(-count // 10)
    return slice(0, count - 2 * tenth), slice(count - 2 * tenth, count - tenth), slice(count - tenth, count)


def _candidates(problem: Problem, standin: StandIn, aim: Aim, count: int, seed: int) -> np.ndarray:
    """At least `count` normal scores of the priors' quantiles, in random order."""
    (errors, power), left = aim, _MOST_SWEEPS
    score = problem.scorer(standin.training.losses.min())

    def log_likelihood(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        nonlocal left
        values, left = values_at(problem.parameters, points), left - 1
        low, high = standin.bounds(problem.inputs(values), errors, rng if problem.stochastic else None)
        if errors > 0:
            low = problem.matching(values).clip(low, high)
        elif errors < 0:
            wanted = problem.matching(values)
            low = np.where(abs(low - wanted) > abs(high - wanted), low, high)
        return power * score(problem.losses(low, values))

    size = _PARTICLES * -(-2 * count // _PARTICLES)
    state = posterior.begin(
        size, dimensions(problem.parameters), log_likelihood, lambda _: left > 0, seed, scout=False
    )
    if not len(state.points):
        raise EpisensError(
            "calibration.emulator: the emulator finds no values under which the data are possible; "
            "narrow the priors to where the model works, or raise max_runs"
        )
    for _ in posterior.advance(state, log_likelihood, lambda _: left > 0 and not state.rounds):
        if state.sweeps >= _SWEEPS_A_STEP and state.temperature < 1:
            state.origin = None  # to reach the best fits matters more here than to sample them fairly
    return state.points[state.rng.permutation(size)]


def _spread_out(candidates: np.ndarray, taken: list[np.ndarray]) -> Iterator[int]:
    """Of a few candidates at a time, the farthest from all that is `taken`, which it joins."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(candidates.T)))
    whiten = axes / np.sqrt(variances.clip(min=1e-12 * max(variances.max(), 1e-12)))
    white, gaps, done = candidates @ whiten, np.full(len(candidates), np.inf), 0
    for turn in itertools.count():
        for point in taken[done:]:
            gaps = np.minimum(gaps, ((white - point @ whiten) ** 2).sum(axis=1))
        offered = (turn * _OFFERED + np.arange(_OFFERED)) % len(candidates)
        done, chosen = len(taken), int(offered[gaps[offered].argmax()])
        taken.append(candidates[chosen])
        gaps[chosen] = -1
        yield chosen


def place(problem: Problem, standin: StandIn, count: int, seed: int, aims: Sequence[Aim] = _LEARN) -> Values:
    """The points of the next wave. Its aims take turns, so a longer wave begins as a shorter did."""
    taken = list(standin.features(standin.training.inputs))

    def spread(aim: Aim, seed: int) -> Iterator[np.ndarray]:
        points = _candidates(problem, standin, aim, count, seed)
        x = standin.features(problem.inputs(values_at(problem.parameters, points)))
        return (points[row] for row in _spread_out(x, taken))

    turns = [spread(aim, seed + number) for number, aim in enumerate(aims)]
    return values_at(problem.parameters, np.array([next(turns[at % len(turns)]) for at in range(count)]))


def place_last(problem: Problem, standin: StandIn, count: int, seed: int, draws: Values | None) -> Values:
    """The answer is the sampler's `draws`, or without a sampler the points around the best fits."""
    draws = draws or values_at(problem.parameters, _candidates(problem, standin, _ANSWER, count, seed + 1))
    fair, outlying, exploring = (part.stop - part.start for part in parts(count))
    # A false match far away may hold too few draws for a fair sample to meet, and yet spoil an SD.
    x, first = np.unique(standin.features(problem.inputs(draws)), axis=0, return_index=True)
    distance = np.abs((x - x.mean(axis=0)) / (x.std(axis=0) + 1e-12)).max(axis=1)
    every = np.arange(len(draws[problem.seen[0]]))
    rows = np.concatenate([np.resize(every, fair), np.resize(first[np.argsort(-distance)], outlying)])
    others = place(problem, standin, exploring, seed, [_EXPLORE])
    return {name: np.concatenate([draws[name][rows], others[name]]) for name in others}
