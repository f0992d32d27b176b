"""What a linear model misses: curves and interactions that are left in its residuals.

Terms enter one at a time, each by a score test that allows residuals of uneven spread and long tails:
Wooldridge (1990), Econometric Theory 6, 17-43. The level is shared among all the terms that could enter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from episens.analysis.numerics.arithmetic import ranks, standardise
from episens.analysis.numerics.regression import Regression
from episens.analysis.variables import Variable

_LEVEL = 0.01
_SLIGHT = 0.002
"""A share of the variance that is not worth a word."""
_MOST_ROWS, _MOST_TERMS, _SWEEPS, _SPARE_ROWS = 4096, 40, 4, 8
_DEGREE, _MOST_CATEGORIES = 8, 8
_MOST_FOR_TRIPLES, _MOST_FOR_CURVED_PAIRS = 12, 100
# In a small sample no score can reach the shared level, yet chance does not explain most of what is left.
_DECISIVE_SHARE, _DECISIVE_SCORE = 0.75, 2.5

_Term = tuple[tuple[str, ...], np.ndarray]


@dataclass(frozen=True)
class Missed:
    """The curvature of one input, or the interaction of several, as a share of the output's variance."""

    inputs: tuple[str, ...]
    share: float


class Residuals:
    """The terms that a regression lacks, as polynomials in the inputs' ranks."""

    def __init__(self, model: Regression, inputs: Sequence[Variable], ranked: bool) -> None:
        from scipy.special import ndtri

        self._rows = slice(None, None, -(-model.size // _MOST_ROWS))
        linear = standardise(model.matrix[self._rows])[0]
        vectors, sizes, _ = np.linalg.svd(linear, full_matrices=False)
        self._basis = vectors[:, sizes > 1e-9 * sizes[0]]
        curves: list[_Term] = []
        factors: list[_Term] = []
        for variable in inputs:
            shapes = _shapes(variable.take(self._rows), ranked)
            bends = 2 if len(inputs) <= _MOST_FOR_CURVED_PAIRS else 1
            curves += [] if variable.levels else [((variable.name,), shape) for shape in shapes]
            factors += [
                ((variable.name,), shape) for shape in (shapes if variable.levels else shapes[:bends])
            ]
        firsts = list(dict(reversed(factors)).items())[::-1]
        pairs = combinations(firsts, 2) if len(inputs) <= _MOST_FOR_TRIPLES else []
        self._curves, self._right = curves, factors
        self._left = factors + [(a + b, x * y) for (a, x), (b, y) in pairs]
        # Each product once: the inputs of the left factor all come before that of the right.
        place = {variable.name: at for at, variable in enumerate(inputs)}
        last = [[place[names[-1]] for names, _ in terms] for terms in (self._left, self._right)]
        self._distinct = np.less.outer(*last)
        self._bars = [-ndtri(_LEVEL / 4 / max(count, 1)) for count in (len(curves), self._distinct.sum())]

    def missed(self, output: np.ndarray) -> list[Missed]:
        """Largest first. For a regression on ranks, give the output's ranks."""
        y = standardise(output[self._rows, None])[0][:, 0]
        y /= np.sqrt(len(y))
        basis, shares = self._basis, dict[tuple[str, ...], float]()
        most = min(basis.shape[1] + _MOST_TERMS, len(y) - _SPARE_ROWS)
        left = _beyond(basis, y)
        for _ in range(_SWEEPS):
            before = basis.shape[1]
            for names, column in self._candidates(basis, left) if left @ left > _SLIGHT else ():
                own = _beyond(basis, column)
                if basis.shape[1] >= most or own @ own < 1e-9 * len(y):
                    continue
                own /= np.linalg.norm(own)
                gain, score = (own @ left) ** 2, _scores(own @ left, own**2 @ left**2)
                decisive = gain > _DECISIVE_SHARE * (left @ left) and score > _DECISIVE_SCORE
                if gain > _SLIGHT / 10 and (decisive or score > self._bars[len(names) > 1]):
                    basis, left = np.column_stack([basis, own]), left - own * (own @ left)
                    shares[names] = shares.get(names, 0.0) + float(gain)
            if basis.shape[1] == before:
                break
        found = [Missed(names, share) for names, share in shares.items() if share >= _SLIGHT]
        return sorted(found, key=lambda one: -one.share)

    def _candidates(self, basis: np.ndarray, left: np.ndarray) -> Iterator[_Term]:
        """The terms that may pass the test, those that explain most first."""
        curves, a, b = (_matrix(terms, len(left)) for terms in (self._curves, self._left, self._right))
        curves = _beyond(basis, curves)
        sums = np.concatenate([left @ curves, ((a.T * left) @ b * self._distinct).ravel()])
        spreads = np.concatenate([left**2 @ curves**2, ((a.T * left) ** 2 @ b**2).ravel()])
        sizes = np.concatenate([(curves**2).sum(axis=0), (a.T**2 @ b**2).ravel()])
        likely = np.flatnonzero(_scores(sums, spreads) > _DECISIVE_SCORE)
        gains = sums[likely] ** 2 / sizes[likely].clip(min=1e-9)
        for at in likely[np.argsort(-gains, kind="stable")][: 2 * _MOST_TERMS]:
            if at < len(self._curves):
                yield self._curves[at]
            else:
                i, j = divmod(at - len(self._curves), len(self._right))
                yield self._left[i][0] + self._right[j][0], a[:, i] * b[:, j]


def _shapes(variable: Variable, ranked: bool) -> list[np.ndarray]:
    """Standardised functions of an input, the simplest first."""
    values = variable.values
    if variable.levels:
        codes, counts = np.unique(values, return_counts=True)
        common = codes[np.argsort(-counts, kind="stable")][: min(_MOST_CATEGORIES, max(1, len(codes) - 1))]
        return list(standardise(1.0 * (values[:, None] == common))[0].T)
    degree = int(np.clip(len(np.unique(values)) - 1, 1, _DEGREE))
    shapes = np.polynomial.legendre.legvander(2 * (ranks(values) + 0.5) / len(values) - 1, degree)[:, 1:]
    if degree > 1 and not ranked:  # no polynomial in the ranks follows a long tail
        shapes = np.column_stack([shapes, standardise(values[:, None])[0] ** 2])
    return list(standardise(shapes)[0].T)


def _matrix(terms: list[_Term], rows: int) -> np.ndarray:
    return np.array([column for _, column in terms]).reshape(len(terms), rows).T


def _beyond(basis: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """What a constant and an orthonormal, centred basis leave unexplained."""
    return columns - columns.mean(axis=0) - basis @ (basis.T @ columns)


def _scores(sums: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    return np.abs(sums) / np.sqrt(np.maximum(spreads, 1e-300))
