"""The terms of a linear model and their correlations, on which linear, LMG and PRCC rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from episens.analysis.index import Index, UndefinedError, listing, require
from episens.analysis.numerics.arithmetic import ranks, standardise
from episens.analysis.numerics.bootstrap import Bootstrap
from episens.analysis.numerics.reranking import covariance_changes
from episens.analysis.variables import Variable

# The share of a term's variance that the others must leave unexplained.
_COLLINEAR = 1e-9
# A resample can lack a rare category, or have too few distinct rows; a ridge keeps it solvable.
_RIDGE = 1e-11
_MATRIX_CELLS = 10_000_000
SPARE_ROWS = 3
# The usual bound on a variance inflation factor.
_INFLATED = 10
_MOST_RERANKED = 2**15


@dataclass(frozen=True)
class Term:
    """A column of the model: a numeric input, or the contrast of a category with the reference."""

    owner: str
    label: str
    reference: str = ""


class Regression:
    """Standardised terms of full rank.

    Of collinear inputs, enough terms stay in the model for the other inputs to be adjusted for them all.
    `tangles` are the sets of such inputs.
    """

    def __init__(self, inputs: Sequence[Variable], resamples: int, seed: int, ranked: bool = False) -> None:
        if not inputs:
            raise UndefinedError("every input is constant or unusable")
        self.size = len(inputs[0].values)
        terms, matrix = _columns(inputs, ranked)
        require(self.size, len(terms) + SPARE_ROWS)
        means = matrix.mean(axis=0)
        matrix, spread = standardise(matrix)
        correlations = matrix.T @ matrix / self.size
        kept, self.tangles = _basis(correlations, terms)
        self._observed = correlations[np.ix_(kept, kept)]
        self.terms = [terms[column] for column in kept]
        self.matrix = matrix if len(kept) == len(terms) else matrix[:, kept]
        self.means, self.spread = means[kept], spread[kept]
        affordable = max(50, _MATRIX_CELLS // len(kept) ** 2)
        self.resamples, self._bundles, self._seed = min(resamples, affordable), min(1024, affordable), seed
        self.note = f"interval from {self.resamples} resamples" if self.resamples < resamples else ""

    def columns_of(self, names: Sequence[str]) -> list[int]:
        return [column for column, term in enumerate(self.terms) if term.owner in names]

    @property
    def collinear(self) -> dict[str, str]:
        """For each input that cannot be told apart from others, the reason."""
        return {name: f"{listing(tangle)} are collinear" for tangle in self.tangles for name in tangle}

    @cached_property
    def observed_inverse(self) -> np.ndarray:
        """The inverse of the terms' correlations in the sample itself."""
        return np.linalg.inv(self._observed)

    @cached_property
    def nearly_collinear(self) -> list[str]:
        """Inputs that others nearly determine, with those others."""
        spare, found = self.size - len(self.terms), set()
        owners = list(dict.fromkeys(term.owner for term in self.terms))
        for name in owners if spare >= _INFLATED else ():
            own = self.columns_of([name])
            # Fox and Monette (1992), JASA 87, 178-183: an input's categories do not count against one another.
            inflation = self._observed[np.ix_(own, own)] @ self.observed_inverse[np.ix_(own, own)]
            if np.linalg.eigvals(inflation).real.max() * spare / self.size > _INFLATED:
                weights = np.abs(self.observed_inverse[own]).max(axis=0)
                found |= {self.terms[at].owner for at in np.flatnonzero(weights > 0.2 * weights[own].max())}
        return [name for name in owners if name in found]

    @property
    def reranked_rows(self) -> slice:
        """The rows that measure how ranks vary. More would only take longer."""
        return slice(None, None, -(-self.size // _MOST_RERANKED))

    @cached_property
    def _reranking(self) -> tuple[Bootstrap, np.ndarray]:
        x = self.matrix[self.reranked_rows]
        bootstrap = Bootstrap(len(x), self.resamples, self._seed, self._bundles)
        return bootstrap, covariance_changes(bootstrap, x, x) * np.sqrt(len(x) / self.size)

    def rank_changes(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Draws of the change in the ranked terms' covariances: with one another, and with ranked outputs."""
        (bootstrap, among), rows = self._reranking, self.reranked_rows
        x = self.matrix[rows]
        return among, covariance_changes(bootstrap, x, y[rows]) * np.sqrt(len(x) / self.size)

    def rank_variance_changes(self, y: np.ndarray) -> np.ndarray:
        """The same for each output's variance, which moves only if it has ties."""
        columns = y[self.reranked_rows].T[:, :, None]
        changes = [covariance_changes(self._reranking[0], column, column)[:, 0, 0] for column in columns]
        return np.column_stack(changes) * np.sqrt(columns.shape[1] / self.size)

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        return Bootstrap(self.size, self.resamples, self._seed, self._bundles)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        covariance = self._bootstrap.covariances(self.matrix, self.matrix)
        covariance[1:] += _RIDGE * np.eye(len(self.terms))
        spread = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        return covariance / spread[:, :, None] / spread[:, None, :], spread

    @property
    def correlations(self) -> np.ndarray:
        """Draws of the terms' correlation matrix."""
        return self._moments[0]

    @cached_property
    def inverse(self) -> np.ndarray:
        return np.linalg.inv(self.correlations)

    def correlations_with(self, standardised: np.ndarray) -> np.ndarray:
        """Draws of each term's correlation with each output; NaN where a resample's output is constant."""
        variance = self._bootstrap.means(standardised**2) - self._bootstrap.means(standardised) ** 2
        spread = np.sqrt(np.where(variance > 1e-14, variance, np.nan))
        covariance = self._bootstrap.covariances(self.matrix, standardised)
        return covariance / self._moments[1][:, :, None] / spread[:, None, :]

    def fit(self, r2: np.ndarray) -> Index:
        """R² adjusted for the number of terms, which the verdict judges and no table shows."""
        return Index("fit", "", 1 - (1 - r2) * (self.size - 1) / (self.size - len(self.terms) - 1))


def contrast_label(variable: Variable, level: str) -> str:
    return f"{variable.name}={level}"


def _columns(inputs: Sequence[Variable], ranked: bool) -> tuple[list[Term], np.ndarray]:
    terms, columns = [], []
    for variable in inputs:
        if not variable.levels:
            terms.append(Term(variable.name, variable.name))
            columns.append(ranks(variable.values) if ranked else variable.values)
            continue
        reference, *others = np.unique(variable.values).astype(int)
        for code in others:
            label = contrast_label(variable, variable.levels[code])
            terms.append(Term(variable.name, label, variable.levels[reference]))
            columns.append(variable.values == code)
    return terms, np.array(columns, dtype=float).T


def _basis(correlations: np.ndarray, terms: list[Term]) -> tuple[list[int], list[list[str]]]:
    """The columns that earlier ones do not determine, and the sets of inputs that determine one another."""
    kept: list[int] = []
    tangles: list[set[str]] = []
    residual = correlations.copy()
    for column, term in enumerate(terms):
        if residual[column, column] > _COLLINEAR:
            kept.append(column)
            row = residual[column, column + 1 :]
            residual[column + 1 :, column + 1 :] -= np.outer(row, row / residual[column, column])
            continue
        weights = np.linalg.solve(correlations[np.ix_(kept, kept)], correlations[kept, column])
        tangle = {term.owner} | {terms[kept[at]].owner for at in np.flatnonzero(np.abs(weights) > 1e-4)}
        joined = tangle.union(*(other for other in tangles if other & tangle))
        tangles = [other for other in tangles if not other & tangle] + [joined]
    owners = list(dict.fromkeys(term.owner for term in terms))
    return kept, [[name for name in owners if name in tangle] for tangle in tangles]
