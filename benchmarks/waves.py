"""The boarding school's posterior from an emulator of few runs, against quadrature of the model's own."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import solve_ivp
from threadpoolctl import threadpool_limits

from benchmarks.harness import Row, show
from episens.calibration.emulated.check import check
from episens.calibration.emulated.model import Emulated
from episens.calibration.emulated.problem import Problem, Values, Wave
from episens.calibration.emulated.standin import StandIn
from episens.calibration.emulated.waves import place, place_last
from episens.calibration.loss import Loss
from episens.calibration.sampling import posterior
from episens.calibration.sampling.simulator import values_at
from episens.design import lhs
from episens.study.relations import Relations
from episens.study.sections.calibration import Calibration
from episens.study.targets import Target

SEEDS = {100: 10, 400: 5}
COUNTS = pd.read_csv(Path(__file__).parents[1] / "examples/outbreak/outbreak_cases.csv")["in_bed"].to_numpy()
PRIORS = {
    "beta": {"dist": "truncnormal", "mean": 2, "sd": 1, "low": 0},
    "gamma": {"dist": "truncnormal", "mean": 0.4, "sd": 0.5, "low": 0},
    "phi_inv": {"dist": "exponential", "rate": 5},
}


def calibrate(
    model: Callable[[Values], np.ndarray],
    priors: dict[str, Any],
    targets: list[Target],
    runs: int,
    seed: int = 0,
    relations: Relations | None = None,
    stochastic: bool = False,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The workflow's steps in one process: draws from the emulated posterior, and the check of them."""
    section = Calibration(
        parameters=priors, targets="t.csv", methods="posterior", emulator=True, max_runs=runs
    )
    relations, loss = relations or Relations(), Loss(targets, "relative")
    seen = [name for name in priors if name not in relations.sources(loss.nuisance)]
    problem, waves = Problem(section.parameters, seen, relations, loss, stochastic), list[Wave]()
    *sizes, last = section.designs(1).values()
    values: Values = lhs.values(section.parameters, sizes[0], seed, relations)
    for size in [*sizes[1:], 0]:
        waves.append(Wave(values, model(values)))
        standin = StandIn(problem.training(learnt := Wave.joining(waves)))
        values = place(problem, standin, size, 100 * seed + 3 * len(waves)) if size else {}
    emulated = Emulated(problem, standin, limit=300_000)
    state = posterior.begin(2000, len(priors), emulated.log_likelihood, emulated.affordable, seed)
    for _ in posterior.advance(state, emulated.log_likelihood, emulated.affordable):
        pass
    sampled = posterior.finish(state, 2000)
    draws = pd.DataFrame(drawn := values_at(section.parameters, sampled.points))
    unseen = place_last(problem, standin, last, seed, drawn)
    best = draws.to_dict("records")[sampled.losses.argmin()]
    real = problem.losses(model(fit := problem.columns([best])), fit)[0]
    return draws, check(problem, standin, learnt, Wave(unseen, model(unseen)), best, real)


def in_bed(values: Values) -> np.ndarray:
    beta, gamma = values["beta"], values["gamma"]

    def rates(_: float, y: np.ndarray) -> np.ndarray:
        well, ill = np.split(y, 2)
        return np.concatenate([-beta * well * ill / 763, beta * well * ill / 763 - gamma * ill])

    start = np.repeat([762.0, 1.0], len(beta))
    return solve_ivp(rates, (0, 14), start, t_eval=np.arange(1, 15), rtol=1e-8, atol=1e-10).y[len(beta) :]


@cache
def exact() -> tuple[pd.Series, pd.Series]:
    """The posterior's means and SDs, from a grid."""
    rates = np.meshgrid(np.linspace(1.35, 2.25, 46), np.linspace(0.25, 0.9, 40))
    grid = {
        "beta": rates[0].reshape(-1, 1),
        "gamma": rates[1].reshape(-1, 1),
        "phi_inv": np.geomspace(0.01, 1.5, 30),
    }
    means, phi = (
        in_bed({name: axis.ravel() for name, axis in grid.items()})[:, None],
        1 / grid["phi_inv"][:, None],
    )
    density = stats.nbinom.logpmf(COUNTS, phi, phi / (phi + means)).sum(axis=2)
    density -= (grid["beta"] - 2) ** 2 / 2 + (grid["gamma"] - 0.4) ** 2 / 0.5 + 5 * grid["phi_inv"]
    weights = np.exp(density - density.max()) * grid["phi_inv"]
    first, second = (
        pd.Series({name: (weights * axis**k).sum() / weights.sum() for name, axis in grid.items()})
        for k in (1, 2)
    )
    return first, np.sqrt(second - first**2)


def school(runs: int, seed: int) -> tuple[float, float, dict[str, Any]]:
    """The largest error of a mean, in SDs; the largest relative error of an SD; and the check."""
    targets = [
        Target("in_bed", n, day, likelihood="negative_binomial", spread="phi")
        for day, n in enumerate(COUNTS, 1)
    ]
    draws, found = calibrate(in_bed, PRIORS, targets, runs, seed, Relations({"phi": "1 / phi_inv"}))
    means, sds = exact()
    return ((draws.mean() - means) / sds).abs().max(), (draws.std() / sds - 1).abs().max(), found


def measure(runs: int) -> Row:
    means, sds, checks = zip(*(school(runs, seed) for seed in range(SEEDS[runs])), strict=True)
    passed = [sd for sd, found in zip(sds, checks, strict=True) if found["good"]]
    result = (
        f"the worst mean is {max(means):.2f} SD out; {len(passed)} pass the check, "
        f"and the worst SD among those is {max(passed, default=0):.0%} out"
    )
    return Row(f"The boarding school from {runs} runs, {len(sds)} seeds", result, "0.5 SD", max(means) < 0.5)


if __name__ == "__main__":
    with threadpool_limits(1):
        show(map(measure, SEEDS))
