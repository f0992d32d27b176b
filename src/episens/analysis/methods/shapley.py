"""Shapley effects: the variance that each factor adds when it is let vary, averaged over all orders.

Owen (2014), SIAM/ASA Journal on Uncertainty Quantification 2, 245-251. The estimator walks through random
orders, as in Song, Nelson and Staum (2016), the same journal 4, 1060-1083, over an emulator of the runs.
A group's members take their turns together, so their parts sum to its share (the value of G. Owen, 1977).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from episens.analysis.emulated.sample import Emulated
from episens.analysis.index import Index, undefined
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

if TYPE_CHECKING:
    from episens.emulation.population import Population

_MOST_BLOCKS = 2048


def layout(sample: Sample) -> dict[str, list[str]]:
    grouped = [name for members in sample.factors.values() if len(members) > 1 for name in members]
    return {"share": list(sample.factors), "part": grouped}


def estimate(sample: Emulated, outputs: np.ndarray) -> Iterator[Index]:
    surrogate, players = sample.surrogate, sample.players
    names = surrogate.inputs.names
    count, leader = len(names), np.zeros(len(names), int)
    for columns in players.values():
        leader[columns] = columns[0]

    def orders(cube: np.ndarray) -> np.ndarray:
        """The first quarter of the cube orders the factors, and the last their members."""
        return np.lexsort((cube[:, 3 * count :], cube[:, leader]))

    def blocks(population: Population, cube: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        _, start, end, _ = np.hsplit(cube, 4)
        return population.walk(start, end, orders(cube), list(players.values()), rng)

    def products(y: np.ndarray, cube: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each input's step in (y - y₀)² / 2, whose mean is the variance that the inputs drawn again cause."""
        turn = orders(cube).argsort(axis=1)
        rows = np.arange(len(y))[:, None]
        before, after = y[rows, turn], y[rows, turn + 1]
        return after - before, (after + before) / 2 - y[:, :1]

    gains = surrogate.terms(blocks, products, 4 * count, count + 1, _MOST_BLOCKS)
    gains[0] = gains[0].clip(min=0)  # none is negative but by chance, and the shares must still sum to 1
    shares = gains / np.maximum(gains.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    for name in sample.factors:
        if name in players:
            yield surrogate.share("share", name, shares[:, players[name]].sum(axis=1))
        else:
            yield undefined("share", name, sample.unusable_factor(name))
    for name in layout(sample)["part"]:
        if name in names:
            yield surrogate.share("part", name, shares[:, names.index(name)])
        else:
            yield undefined("part", name, sample.unusable.get(name, f"{name} is constant"))


METHOD = Method(
    "Shapley",
    "Shapley effects",
    "lhs",
    {
        "share": Statistic(
            "Shapley share",
            "share",
            "Shapley effects divide all the variance among the inputs, interactions and correlations included.",
        ),
        "part": Statistic("Shapley part of a group", "share"),
    },
    rank=1.5,
    layout=layout,
    estimate=estimate,
    matters=0.1,
    emulated="always",
    described="Shapley effects [Owen 2014; Song 2016]",
)
