"""Elementary effects: the change in the output for a move across an input's whole range.

Morris (1991), Technometrics 33, 161-174; mu_star: Campolongo, Cariboni and Saltelli (2007), Environmental
Modelling & Software 22, 1509-1518. SALib gives the estimates. It has no interval for sigma, and resamples
each output anew, so the intervals come from the shared bootstrap.
"""

from collections.abc import Iterator

import numpy as np

from episens.analysis.index import ROUNDING, Index, require, undefined
from episens.analysis.numerics.arithmetic import standardise
from episens.analysis.numerics.bootstrap import margin
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_LEAST_TRAJECTORIES = 4


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"mu_star": sample.names, "sigma": sample.names}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    require(sample.size, _LEAST_TRAJECTORIES, "complete trajectories")
    y, spread = standardise(outputs)
    mu_star, sigma = _changes(sample, y)
    changes = np.diff(y.reshape(sample.size, sample.block, -1), axis=1)
    means = sample.bootstrap.means
    for position, variable in enumerate(sample.inputs):
        moves = np.sign(np.diff(variable.values.reshape(sample.size, sample.block), axis=1))
        if not moves.any(axis=1).all():
            for statistic in ("mu_star", "sigma"):
                yield undefined(statistic, variable.name, f"{variable.name} is constant along a trajectory")
            continue
        effects = np.einsum("ij,ijk->ik", moves, changes)
        unit = spread / sample.steps[variable.name]
        yield _index("mu_star", variable.name, mu_star[position], means(np.abs(effects)), sample.size, unit)
        if variable.tied:
            yield undefined(
                "sigma", variable.name, f"{variable.name} moves from draw to draw, in no one direction"
            )
            continue
        if len(variable.levels) > 2:
            yield undefined("sigma", variable.name, f"the categories of {variable.name} have no order")
            continue
        centred = effects - effects.mean(axis=0)
        variance = (means(centred**2) - means(centred) ** 2).clip(min=0) * sample.size / (sample.size - 1)
        yield _index("sigma", variable.name, sigma[position], np.sqrt(variance), sample.size, unit)


def _changes(sample: Sample, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean size and the standard deviation of the changes in one move, by input and output."""
    from SALib.analyze.morris import analyze

    points = np.column_stack([variable.values for variable in sample.inputs])
    problem = {"num_vars": len(sample.inputs), "names": sample.names}
    # With two levels SALib's step is 1; ours differs between inputs, and is applied afterwards.
    results = [
        analyze(dict(problem), points, column, num_resamples=2, num_levels=2, seed=1) for column in y.T
    ]
    return np.array([r["mu_star"] for r in results]).T, np.array([r["sigma"] for r in results]).T


def _index(
    statistic: str, name: str, value: np.ndarray, draws: np.ndarray, size: int, unit: np.ndarray
) -> Index:
    half = margin(draws, size) + ROUNDING
    low, high = (value - half).clip(min=0), value + half
    if (
        statistic == "sigma"
    ):  # a sample that lacks the rare large effects understates their spread and its error
        high = value + half * (1 + half / np.maximum(value, half)) ** 2
    return Index(statistic, name, value * unit, low * unit, high * unit, draws=draws * unit)


METHOD = Method(
    "Morris",
    "Morris screening",
    "morris",
    {
        "mu_star": Statistic("Morris μ*", "output", "μ* is the mean size of an input's elementary effects."),
        "sigma": Statistic("Morris σ", "output", "A large σ points to curvature or interactions."),
    },
    rank=7,
    layout=layout,
    estimate=estimate,
    headline_rank=4.5,
    matters=0.3,
    described="elementary effects [Morris 1991; Campolongo 2007]",
    library="SALib",
)
