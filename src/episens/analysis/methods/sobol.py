"""Sobol indices, with SALib's estimators applied to all outputs and resamples at once.

First order and total: Saltelli and others (2010), Computer Physics Communications 181, 259-270.
Second order: Saltelli (2002), Computer Physics Communications 145, 280-297.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from episens.analysis.emulated.sample import Emulated
from episens.analysis.index import Index, UndefinedError, listing, require, undefined
from episens.analysis.numerics.arithmetic import is_constant, standardise
from episens.analysis.numerics.bootstrap import percentile_interval
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

if TYPE_CHECKING:
    from episens.emulation.population import Population

_LEAST_BLOCKS = 8
_MOST_EMULATED_BLOCKS = 1024


def _has_pairs(sample: Sample) -> bool:
    return sample.pairs if isinstance(sample, Emulated) else sample.block > len(sample.factors) + 2


def layout(sample: Sample) -> dict[str, list[str]]:
    names = list(sample.factors)
    pairs = [f"{a}:{b}" for a, b in combinations(names, 2)] if _has_pairs(sample) else []
    return {"first": names, "total": names, "second": pairs}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    return _from_emulator(sample) if isinstance(sample, Emulated) else _from_runs(sample, outputs)


def _from_runs(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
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


def _from_emulator(sample: Emulated) -> Iterator[Index]:
    surrogate, players = sample.surrogate, sample.players
    for link in surrogate.inputs.links:
        if not any(set(link) <= set(members) for members in sample.factors.values()):
            raise UndefinedError(f"{listing(link)} depend on one another, so group them or use shapley")
    count, inputs = len(players), len(surrogate.inputs.names)
    swapped = np.array([np.isin(np.arange(inputs), columns) for columns in players.values()])
    from_b = np.vstack([np.zeros(inputs, bool), np.ones(inputs, bool), swapped, *[~swapped] * sample.pairs])
    js, ks = np.triu_indices(count if sample.pairs else 0, 1)

    def blocks(population: Population, cube: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        a, b = (population.draw(half)[:, None] for half in np.hsplit(cube, 2))
        return np.where(from_b, b, a)

    def products(y: np.ndarray, cube: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        y = y - y[:, :2].mean(axis=(0, 1))
        a, b, ab, ba = np.split(y, [1, 2, 2 + count], axis=1)
        # Only what j and k cause together survives both differences, so an inert input adds no noise.
        left = [a, b, np.broadcast_to(b, ab.shape), (ab - a) / 2, ab[:, ks] - a]
        return np.hstack(left), np.hstack([a, b, ab - a, ab - a, ba[:, js] - b])

    terms = surrogate.terms(blocks, products, 2 * inputs, len(from_b), _MOST_EMULATED_BLOCKS)
    variance = np.maximum(terms[:, :2].mean(axis=1, keepdims=True), np.finfo(float).tiny)
    names = list(players)
    keys = [(statistic, name) for statistic in ("first", "total") for name in names]
    keys += [("second", f"{names[j]}:{names[k]}") for j, k in zip(js, ks, strict=True)]
    for key, draws in zip(keys, (terms[:, 2:] / variance).swapaxes(0, 1), strict=True):
        yield surrogate.share(*key, draws)
    reasons = {name: sample.unusable_factor(name) for name in sample.factors if name not in players}
    for name, reason in reasons.items():
        yield from (undefined(statistic, name, reason) for statistic in ("first", "total"))
    for pair in combinations(sample.factors, 2) if sample.pairs else ():
        yield from (undefined("second", ":".join(pair), reasons[name]) for name in pair if name in reasons)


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
    emulated="on request",
    described="first-order and total Sobol indices [Sobol 2001; Saltelli 2010]",
)
