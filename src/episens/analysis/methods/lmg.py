"""Shares of R²: each factor's gain when it enters the linear model, averaged over all orders of entry.

Lindeman, Merenda and Gold (1980); Grömping (2006), Journal of Statistical Software 17(1).
"""

from collections.abc import Iterator
from math import comb

import numpy as np

from episens.analysis.index import ROUNDING, Index, undefined
from episens.analysis.numerics.arithmetic import standardise
from episens.analysis.numerics.bootstrap import share_interval
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

EXACT = 20
# Up to here every resample is exact too. Beyond, a few orderings are enough to measure the spread.
_EXACT_RESAMPLES = 14
_PAIRS, _RESAMPLE_PAIRS = 1024, 32
_CACHE_CELLS = 2**17


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"share": list(sample.factors)}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    model = sample.regression
    players, problems = _players(sample)
    xy = model.correlations_with(standardise(outputs)[0])
    draws, error = _shares(model.correlations, xy, list(players.values()), sample.seed)
    yield model.fit(draws[0].sum(axis=0))
    for name, reason in problems.items():
        yield undefined("share", name, reason)
    for position, name in enumerate(players):
        if name in problems:
            continue
        share = draws[:, position].clip(0, 1)
        low, high = share_interval(share)
        note: np.ndarray | str = model.note
        if error is not None:
            low = share[0] - np.hypot(share[0] - low, 1.96 * error[position])
            high = share[0] + np.hypot(high - share[0], 1.96 * error[position])
            sampled = f"sampled from {2 * _PAIRS:,} orderings, with a standard error of"
            note = np.array([f"{sampled} {value:.1g}" for value in error[position]], dtype=object)
        yield Index(
            "share", name, share[0], (low - ROUNDING).clip(min=0), (high + ROUNDING).clip(max=1), note, share
        )


def _players(sample: Sample) -> tuple[dict[str, list[int]], dict[str, str]]:
    """The columns that enter together, and why some factors get no share.

    Factors that are collinear with one another enter as one, so that the others' shares stay right.
    """
    model = sample.regression
    problems = {name: reason for name in sample.factors if (reason := sample.unusable_factor(name))}
    members = {name: inputs for name, inputs in sample.factors.items() if name not in problems}
    for tangle in model.tangles:
        first, *others = [name for name, inputs in members.items() if set(inputs) & set(tangle)]
        if others:
            problems |= dict.fromkeys([first, *others], model.collinear[tangle[0]])
            members[first] = members[first] + [member for name in others for member in members.pop(name)]
    players = {name: model.columns_of(inputs) for name, inputs in members.items()}
    # Wide factors first: the later a column enters, the more subsets carry it.
    return dict(sorted(players.items(), key=lambda player: -len(player[1]))), problems


def _shares(
    xx: np.ndarray, xy: np.ndarray, players: list[list[int]], seed: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Draws of the shares, and their standard error if the orderings were sampled."""
    if len(players) <= _EXACT_RESAMPLES:
        return exact(xx, xy, players), None
    rng = np.random.default_rng(seed)
    if len(players) <= EXACT:
        shares, error = exact(xx[:1], xy[:1], players)[0], None
    else:
        shares, error = (part[0] for part in sampled(xx[:1], xy[:1], players, _PAIRS, rng))
    rough = sampled(xx, xy, players, _RESAMPLE_PAIRS, rng)[0]
    return shares + (rough - rough[0]), error


def exact(xx: np.ndarray, xy: np.ndarray, players: list[list[int]]) -> np.ndarray:
    """Shares by draw, player and output, from the R² of every subset of players."""
    order = [column for columns in players for column in columns]
    xx, xy = xx[:, order][:, :, order].transpose(1, 2, 0), xy[:, order].transpose(1, 2, 0)
    weights = _subset_weights(len(players))
    _, outputs, draws = xy.shape
    subsets = weights.shape[1]
    width = min(outputs, max(1, 16 * _CACHE_CELLS // subsets))
    depth = max(1, _CACHE_CELLS // (subsets * width))
    shares = np.empty((outputs, len(players), draws))
    for output in range(0, outputs, width):
        for draw in range(0, draws, depth):
            across, down = slice(output, output + width), slice(draw, draw + depth)
            r2 = _subset_r2(xx[:, :, down], xy[:, across, down], [len(columns) for columns in players])
            shares[across, :, down] = weights @ r2.reshape(len(r2), subsets, -1)
    return shares.transpose(2, 1, 0)


def _subset_r2(xx: np.ndarray, xy: np.ndarray, widths: list[int]) -> np.ndarray:
    """R² by output, then by subset and draw. Bit j of a subset's number says whether player j is in it.

    Each player doubles the last axis: the models so far without it, and with it eliminated from the columns
    still to come. A subset so costs a few operations, where a fresh regression would cost hundreds.
    """
    r2 = np.zeros(xy.shape[1:])
    for width in widths:
        with_xx, with_xy, with_r2 = xx, xy, r2
        for _ in range(width):
            pivot, row, target = with_xx[0, 0], with_xx[0, 1:], with_xy[0]
            slope = target / pivot
            with_r2 = with_r2 + slope * target
            with_xy = with_xy[1:] - row[:, None] * slope
            with_xx = with_xx[1:, 1:] - row[:, None] * (row / pivot)
        xx = np.concatenate([xx[width:, width:], with_xx], axis=-1)
        xy = np.concatenate([xy[width:], with_xy], axis=-1)
        r2 = np.concatenate([r2, with_r2], axis=-1)
    return r2


def _subset_weights(players: int) -> np.ndarray:
    """What each subset's R² adds to each player's share (Shapley's weights)."""
    subsets = np.arange(2**players)
    sizes = np.bitwise_count(subsets).astype(int)
    chance = np.array([1 / (players * comb(players - 1, size)) for size in range(players)] + [0.0])
    inside, outside = chance[sizes - 1], -chance[sizes]
    weights = np.empty((players, len(subsets)))
    for player in range(players):
        weights[player] = np.where(subsets >> player & 1, inside, outside)
    return weights


def sampled(
    xx: np.ndarray, xy: np.ndarray, players: list[list[int]], pairs: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Shares and their standard errors, from random orderings, each paired with its reverse."""
    total, squares = np.zeros((2, len(xy), len(players), xy.shape[2]))
    for _ in range(pairs):
        ordering = rng.permutation(len(players))
        gains = (_gains(xx, xy, players, ordering) + _gains(xx, xy, players, ordering[::-1])) / 2
        total += gains
        squares += gains**2
    mean = total / pairs
    return mean, np.sqrt((squares / pairs - mean**2).clip(min=0) / (pairs - 1))


def _gains(xx: np.ndarray, xy: np.ndarray, players: list[list[int]], ordering: np.ndarray) -> np.ndarray:
    """Each player's gain in R² in one ordering. The Cholesky factor orthogonalises columns in that order."""
    order = np.array([column for player in ordering for column in players[player]])
    lower = np.linalg.cholesky(xx[:, order[:, None], order])
    starts = np.cumsum([0] + [len(players[player]) for player in ordering[:-1]])
    gains = np.add.reduceat(np.linalg.solve(lower, xy[:, order]) ** 2, starts, axis=1)
    return gains[:, np.argsort(ordering)]


METHOD = Method(
    "LMG",
    "Variance shares (LMG)",
    "lhs",
    {
        "share": Statistic(
            "LMG share",
            "share",
            "LMG divides the variance that a linear model explains, R², among the inputs.",
        )
    },
    rank=2,
    layout=layout,
    estimate=estimate,
    matters=0.1,
    described="LMG shares of a linear model's R² [Lindeman 1980; Grömping 2006]",
)
