"""How often the 95% intervals of the posterior, the profiles and ABC hold the truth, over simulated data sets.

Each data set is ten weekly counts of a logistic outbreak, negative binomial about it, at values drawn from the priors.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Row, show
from episens.calibration.lockstep import in_lockstep
from episens.calibration.loss import Loss
from episens.calibration.optimise import optimise
from episens.calibration.profile import Profiler, interval, threshold
from episens.calibration.sampling import abc, posterior
from episens.calibration.sampling.simulator import values_at
from episens.calibration.space import Space
from episens.study.distributions import Uniform
from episens.study.relations import Relations
from episens.study.targets import Target

DATA_SETS, DISPERSION, ABC_RUNS = 200, 10.0, 12_000
PRIORS = {
    name: Uniform(dist="uniform", low=low, high=high)
    for name, (low, high) in {"size": (100, 2000), "rate": (0.4, 1.5), "peak": (3, 7)}.items()
}


def weekly(values):
    size, rate, peak = (np.asarray(values[name], float)[:, None] for name in PRIORS)
    return np.diff(size / (1 + np.exp(rate * (peak - np.arange(11)))), axis=1)


def counts(points, rng):
    return rng.negative_binomial(DISPERSION, DISPERSION / (DISPERSION + weekly(values_at(PRIORS, points))))


def ends(points):
    return np.quantile(list(values_at(PRIORS, points).values()), [0.025, 0.975], axis=1).T


def by_posterior(loss, seed):
    def log_likelihood(points, _):
        return -loss.of(weekly(values_at(PRIORS, points)), {})

    state = posterior.begin(1000, len(PRIORS), log_likelihood, lambda _: True, seed)
    for _ in posterior.advance(state, log_likelihood, lambda _: True):
        pass
    return ends(posterior.finish(state, 1000).points)


def by_abc(loss, seed):
    def distance(points, rng):
        return ((np.sqrt(counts(points, rng)) - np.sqrt(loss.observed)) ** 2).mean(axis=1)

    state, least = abc.begin(ABC_RUNS // abc.WAVES, len(PRIORS), distance, seed), abc.wanted(ABC_RUNS, 1000)
    for _ in abc.advance(state, distance, lambda more: len(state.points) + more <= ABC_RUNS, least):
        pass
    return ends(abc.accepted([abc.finish(state)], least, 1000, state.rng)[1][0].points)


def by_profile(loss, _):
    def residuals(sets):
        return loss.residuals(weekly({name: [each[name] for each in sets] for name in PRIORS}), {})

    search = partial(optimise, optimiser="auto", budget=1600, likelihood=True)
    start = {"size": loss.observed.sum().clip(100, 2000), "rate": 1.0, "peak": 5.0}
    best = search(residuals, Space(PRIORS), start)
    limit, found = threshold(best.loss, loss, len(PRIORS)), []
    profiler = Profiler(PRIORS, Relations(), [(best.loss, best.values)], limit, search)
    for name in PRIORS:
        down, up = in_lockstep([partial(profiler.side, name, way) for way in (-1, 1)], residuals)
        found.append(interval(*np.array(sorted({*down, *up})).T, limit))
    return np.array(found)


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    points = rng.standard_normal((DATA_SETS, len(PRIORS)))
    truths, data = np.array(list(values_at(PRIORS, points).values())).T, counts(points, rng)
    target = partial(Target, "cases", likelihood="negative_binomial", spread=DISPERSION)
    losses = [Loss([target(value, week) for week, value in enumerate(row)], "relative") for row in data]
    for name, method in {"posterior": by_posterior, "abc": by_abc, "profile": by_profile}.items():
        low, high = np.array([method(loss, seed) for seed, loss in enumerate(losses)]).transpose(2, 0, 1)
        held = (~(truths < low) & ~(truths > high)).mean(axis=0)  # an end that is not bounded is NaN
        result = ", ".join(f"{share:.1%}" for share in held)
        work = f"95% intervals by `{name}` that hold the truth, for three parameters in {DATA_SETS} data sets"
        yield Row(work, result, "91% to 99%", bool(((held >= 0.91) & (held <= 0.99)).all()))


if __name__ == "__main__":
    with threadpool_limits(1):
        show(measure())
