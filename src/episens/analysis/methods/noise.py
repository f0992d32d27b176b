"""The share of a stochastic model's variance that replicates of one point have among themselves."""

from collections.abc import Iterator

import numpy as np

from episens.analysis.index import Index, require
from episens.analysis.numerics.arithmetic import standardise
from episens.analysis.numerics.bootstrap import percentile_interval
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_LEAST_SAMPLES = 4


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"share": [""]}


def estimate(sample: Sample, runs: np.ndarray) -> Iterator[Index]:
    """One-way analysis of variance of `runs`, by point, replicate and output."""
    require(sample.size, _LEAST_SAMPLES)
    points, replicates, outputs = runs.shape
    y = standardise(runs.reshape(-1, outputs))[0].reshape(runs.shape)

    def means(values: np.ndarray) -> np.ndarray:
        return sample.bootstrap.means(values.reshape(sample.size, sample.block, outputs).mean(axis=1))

    within, centre = means(y.var(axis=1, ddof=1)), y.mean(axis=1)
    of_means = (means(centre**2) - means(centre) ** 2) * points / (points - 1)
    of_runs = of_means + within * (1 - 1 / replicates)
    draws = (within / np.where(of_runs > 1e-14, of_runs, np.nan)).clip(0, 1)
    yield Index("share", "", draws[0], *percentile_interval(draws))


METHOD = Method(
    "the share of noise",
    "Noise",
    "lhs",
    {"share": Statistic("Noise", "share")},
    rank=9,
    layout=layout,
    estimate=estimate,
)
