"""Sobol indices, with SALib's estimators applied to all outputs and resamples at once.

First order and total: Saltelli and others (2010), Computer Physics Communications 181, 259-270.
Second order: Saltelli (2002), Computer Physics Communications 145, 280-297.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from episens.analysis.index import Index, require, undefined
from episens.analysis.numerics.arithmetic import is_constant, standardise
from episens.analysis.numerics.bootstrap import percentile_interval
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_LEAST_BLOCKS = 8


def _has_pairs(sample: Sample) -> bool:
    return sample.block > len(sample.factors) + 2


def layout(sample: Sample) -> dict[str, list[str]]:
    names = list(sample.factors)
    pairs = [f"{a}:{b}" for a, b in combinations(names, 2)] if _has_pairs(sample) else []
    return {"first": names, "total": names, "second": pairs}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    require(sample.size, _LEAST_BLOCKS, "complete blocks")
    names, means = list(sample.factors), sample.bootstrap.means
    blocks = standardise(outputs)[0].reshape(sample.size, sample.block, -1)
    a, b = blocks[:, :1], blocks[:, -1:]
    ab, ba = blocks[:, 1 : len(names) + 1], blocks[:, len(names) + 1 : -1]

    variance = means((a**2 + b**2) / 2) - means((a + b) / 2) ** 2
    base = outputs.reshape(blocks.shape)[:, [0, -1]]
    flat = np.array([is_constant(base[:, :, column]) for column in range(outputs.shape[1])])
    variance[(variance < 1e-14) | flat] = np.nan
    note = np.where(np.isnan(variance[0, 0]), "undefined: the output is constant in the base samples", "")

    def index(statistic: str, factors: list[str], draws: np.ndarray) -> Index:
        if reason := next(filter(None, map(sample.unusable_factor, factors)), ""):
            return undefined(statistic, ":".join(factors), reason)
        return Index(statistic, ":".join(factors), draws[0], *percentile_interval(draws), note)

    first = means(b * (ab - a)) / variance
    total = means((ab - a) ** 2 / 2) / variance
    for j, name in enumerate(names):
        yield index("first", [name], first[:, j])
        yield replace(index("total", [name], total[:, j]), draws=total[:, j])
        if _has_pairs(sample):
            closed = means(ba[:, j, None] * ab[:, j + 1 :] - a * b) / variance
            for offset, k in enumerate(range(j + 1, len(names))):
                yield index("second", [name, names[k]], closed[:, offset] - first[:, j] - first[:, k])


METHOD = Method(
    "Sobol",
    "Sobol indices",
    "sobol",
    {
        "total": Statistic(
            "Sobol total",
            "share",
            "The total index adds every interaction that an input takes part in, so totals can sum past 100%.",
        ),
        "first": Statistic(
            "Sobol first order",
            "share",
            "The first-order index is the share of variance that an input causes alone.",
        ),
        "second": Statistic("Sobol second order", "share"),
    },
    rank=1,
    layout=layout,
    estimate=estimate,
    matters=0.1,
)
