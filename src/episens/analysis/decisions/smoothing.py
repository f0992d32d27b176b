"""An output's mean given a few inputs, by penalised regression.

Straight lines are free. Curves and interactions come in blocks, each shrunk as far as the marginal likelihood
asks: MacKay (1992), Neural Computation 4, 415-447.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product

import numpy as np

from episens.analysis.numerics.arithmetic import ranks, standardise
from episens.analysis.variables import Variable

_MOST_TERMS, _ROWS_PER_TERM = 400, 4
_WAVES, _ROUNDS, _CHUNK = 24, 15, 8192
_FREE, _STIFFEST = 1e-8, 1e8

_Term = tuple[tuple[int, int], ...]
"""A product of shapes, each given by its input's place and its own."""


@dataclass(frozen=True)
class Smooth:
    fitted: np.ndarray
    errors: np.ndarray
    """Draws of the coefficients' error, a column each."""


def straight(variable: Variable) -> np.ndarray:
    """An input as standardised columns: itself, or a flag for each category but the first."""
    values = variable.values[:, None]
    return standardise(1.0 * (values == np.unique(values)[1:]) if variable.levels else values)[0]


class Smoother:
    def __init__(self, inputs: Sequence[Variable]) -> None:
        self._size = len(inputs[0].values)
        self._straight = [straight(variable) for variable in inputs]
        self._angles = [np.pi * (ranks(variable.values) + 0.5) / self._size for variable in inputs]
        room = min(_MOST_TERMS, self._size // _ROWS_PER_TERM)
        waves = max(2, min(_WAVES, room // (3 * len(inputs))))
        self._waves = [0 if v.levels else min(waves, len(np.unique(v.values)) - 2) for v in inputs]
        lines = [((at, shape),) for at, x in enumerate(self._straight) for shape in range(x.shape[1])]
        blocks: list[list[_Term]] = [[(), *lines]]
        for block in filter(None, self._blocks()):
            blocks += [block] * (sum(map(len, blocks)) + len(block) <= room)
        self._terms = [term for block in blocks for term in block]
        self._block = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
        self._gram = sum(x.T @ x for _, x in self._chunks())

    def _blocks(self) -> Iterator[list[_Term]]:
        """The simplest first, since there may not be rows enough for all."""
        places = range(len(self._straight))
        lines = [range(x.shape[1]) for x in self._straight]
        curves = [
            range(len(lines[at]), len(lines[at]) + waves + bool(waves))
            for at, waves in enumerate(self._waves)
        ]
        for at in places:
            yield [((at, shape),) for shape in curves[at]]
        for bends, order in ((0, 2), (0, 3), (4, 2), (2, 3)):
            for some in combinations(places, order) if len(places) ** order <= 4 * _MOST_TERMS else ():
                terms = product(*([(at, s) for s in (*lines[at], *curves[at][:bends])] for at in some))
                yield [term for term in terms if not bends or any(s in curves[at] for at, s in term)]

    def _shape(self, at: int, shape: int, rows: slice) -> np.ndarray:
        x = self._straight[at][rows]
        wave = shape - x.shape[1]
        if wave < 0:
            return x[:, shape]
        # A square follows a long tail, and cosines of the rank anything else; finer ones are expected to be smaller.
        return 2 * np.cos(wave * self._angles[at][rows]) / wave if wave else (x[:, 0] ** 2 - 1) / 2

    def columns(self, rows: slice) -> np.ndarray:
        shapes = {part: self._shape(*part, rows) for part in {part for term in self._terms for part in term}}
        ones = np.ones(len(range(self._size)[rows]))
        return np.array([reduce(np.multiply, map(shapes.__getitem__, term), ones) for term in self._terms]).T

    def _chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        for start in range(0, self._size, _CHUNK):
            yield (rows := slice(start, start + _CHUNK)), self.columns(rows)

    def _penalties(self, moments: np.ndarray, total: float) -> np.ndarray:
        ratios = np.r_[_FREE, np.ones(self._block[-1])]
        for _ in range(_ROUNDS):
            inverse = np.linalg.inv(self._gram + np.diag(ratios[self._block]))
            weights = inverse @ moments
            used = np.bincount(self._block, 1 - ratios[self._block] * np.diag(inverse)).clip(min=1e-12)
            left = total - 2 * weights @ moments + weights @ self._gram @ weights
            noise = max(left, 1e-12 * total) / max(self._size - used.sum(), 1)
            sizes = np.bincount(self._block, weights**2).clip(min=1e-30)
            ratios[1:] = (used * noise / sizes).clip(100 * _FREE, _STIFFEST)[1:]
        return ratios[self._block]

    def fit(self, outputs: np.ndarray, normals: np.ndarray, spent: int = 0) -> list[Smooth]:
        """A smooth of each column. `spent` counts terms already fitted to them, which shrank their residuals.

        `normals` has a column for each draw of the errors, and a row for each bundle of rows; the outputs share
        them, so their errors keep their correlation. They allow for residuals of uneven spread.
        """
        y, spread = standardise(outputs)
        moments = sum(x.T @ y[rows] for rows, x in self._chunks())
        penalties = [self._penalties(column, self._size) for column in moments.T]  # type: ignore[union-attr]
        inverses = [np.linalg.inv(self._gram + np.diag(penalty)) for penalty in penalties]
        weights = np.einsum("oij,jo->io", inverses, moments)
        fitted, scores = np.empty_like(y), np.zeros((y.shape[1], len(self._terms), normals.shape[1]))
        for rows, x in self._chunks():
            fitted[rows] = x @ weights
            signs = normals[np.arange(self._size)[rows] % len(normals)]
            scores += [(x.T * residual) @ signs for residual in (y[rows] - fitted[rows]).T]
        smooths = []
        for at, (inverse, penalty) in enumerate(zip(inverses, penalties, strict=True)):
            free = max(self._size - spent - np.sum(inverse * self._gram), 1)
            # What shrinking may have taken away counts as error too: Wahba (1983), JRSS B 45, 133-150.
            prior = np.random.default_rng(at).normal(size=scores[at].shape) * np.sqrt(penalty)[:, None]
            errors = (
                inverse @ (scores[at] + prior * (y[:, at] - fitted[:, at]).std()) * np.sqrt(self._size / free)
            )
            smooths.append(Smooth(fitted[:, at] * spread[at] + outputs[:, at].mean(), errors * spread[at]))
        return smooths
