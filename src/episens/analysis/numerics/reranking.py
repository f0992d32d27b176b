"""How resampling moves the covariances of ranks, to first order.

A resample changes which rows count, and also the rank of every row. Holding the ranks fixed leaves out the
second part, and intervals are then too narrow where the ranks are closely related. Ranking each resample
afresh would cost a sort; the influence function costs one running sum: Borkowf (2002), Computational
Statistics & Data Analysis 39, 271-286.
"""

import numpy as np

from episens.analysis.numerics.arithmetic import ranks
from episens.analysis.numerics.bootstrap import Bootstrap


def covariance_changes(bootstrap: Bootstrap, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Draws of the change in each left column's covariance with each right one. Both are standardised ranks."""
    forth = _through_ranks(bootstrap, left, right)
    back = forth if right is left else _through_ranks(bootstrap, right, left)
    draws = bootstrap.from_sums(bootstrap.products(left, right) + forth + back.transpose(0, 2, 1))
    return draws - draws[0]


def _through_ranks(bootstrap: Bootstrap, ranked: np.ndarray, others: np.ndarray) -> np.ndarray:
    """By bundle, what its rows add to the covariances by raising the ranks of all the rows above them."""
    sums = np.empty((bootstrap.bundles, ranked.shape[1], others.shape[1]))
    for at, column in enumerate(ranked.T):
        order = np.argsort(column)
        _, tie, counts = np.unique(column, return_inverse=True, return_counts=True)
        below = np.zeros((len(column) + 1, others.shape[1]))
        np.cumsum(others[order], axis=0, out=below[1:])
        ends = counts.cumsum()
        above = below[-1] - (below[ends] + below[ends - counts]) / 2
        sums[:, at] = bootstrap.sums(above[tie]) / max(ranks(column).std(), 1e-9)
    return sums


def ranking_noise(x: np.ndarray, y: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The residual variance that is there only because ranks in a sample are not those in the population.

    From the mean of Spearman's coefficient, ((n - 2) rho + 3 tau) / (n + 1): Moran (1948), Biometrika 35,
    203-206. Pairs of rows a few apart estimate tau. The result is for one row: divide it by the sample's size.
    """
    x_step, y_step = (
        1 / (np.apply_along_axis(ranks, 0, v).std(axis=0) / len(v)).clip(min=1e-9) / 2 for v in (x, y)
    )
    squares = []
    for lag in range(1, min(len(x), 2 + 2000 // len(x))):
        x_signs, y_signs = (np.sign(v - np.roll(v, lag, axis=0)) for v in (x, y))
        squares.append(((y_signs * y_step - (x_signs * x_step) @ slopes) ** 2).mean(axis=0))
    return (np.mean(squares, axis=0) - 3 * (y - x @ slopes).var(axis=0)).clip(min=0)
