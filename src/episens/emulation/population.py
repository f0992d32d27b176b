"""The joint distribution of the inputs, learnt from rows of it, from which an emulator's points are drawn.

Inputs that depend on one another are a mixture of normal distributions in their normal scores. With one
component that is a Gaussian copula, which is what `correlations` state; more follow curved or separate regions.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

_FALSE_LINK = 0.005  # the chance of finding dependence among inputs that have none
_LEAST_CORRELATION = 0.03
_MOST_COMPONENTS, _MIXTURE_ROWS = 12, 2048


def find_links(rows: np.ndarray, categorical: Sequence[bool]) -> list[list[int]]:
    """The sets of columns that depend on one another, in their ranks, spreads or categories."""
    terms, owners, straight = [], [], []
    for column, values in enumerate(rows.T):
        if categorical[column]:
            own = [values == level for level in np.unique(values)]
        else:
            ranks = rankdata(values) / (len(values) + 1) - 0.5
            own = [ranks, ranks**2] if len(np.unique(values)) > 2 else [ranks]
        for power, term in enumerate(own):
            if np.ptp(term.astype(float)) > 0:
                terms.append(term)
                owners.append(column)
                straight.append(power == 0 or categorical[column])
    apart = np.not_equal.outer(owners, owners)
    linked = np.zeros((rows.shape[1],) * 2, bool)
    if apart.any():
        strength = np.abs(np.corrcoef(np.array(terms, float)))
        plain = np.logical_and.outer(straight, straight)
        for tested, chance in ((apart & plain, 0.9 * _FALSE_LINK), (apart & ~plain, 0.1 * _FALSE_LINK)):
            least = np.tanh(-ndtri(chance / max(tested.sum(), 1)) / np.sqrt(max(len(rows) - 3, 1)))
            first, second = np.nonzero(tested & (strength > max(least, _LEAST_CORRELATION)))
            linked[np.take(owners, first), np.take(owners, second)] = True
    count, labels = connected_components(linked, directed=False)
    sets = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    return [members for members in sets if len(members) > 1]


@dataclass(frozen=True)
class _Mixture:
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray, counts: Sequence[int]) -> "_Mixture":
        """The number of components, among `counts`, is chosen by the Bayesian information criterion."""
        some = scores[:_MIXTURE_ROWS]
        fits: list[tuple[float, GaussianMixture]] = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            for count in counts:
                # k-means itself sums in an order that depends on the number of threads.
                fit = GaussianMixture(count, init_params="k-means++", random_state=0).fit(some)
                fits.append((fit.bic(some), fit))
                if len(fits) - np.argmin([score for score, _ in fits]) > 2:
                    break
        best = min(fits, key=lambda fit: fit[0])[1]
        if best.n_components == 1:
            best.fit(scores)
        return cls(best.weights_, best.means_, best.covariances_)

    def draw(self, normals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.choice(len(self.weights), len(normals), p=self.weights)
        roots = np.linalg.cholesky(self.covariances)[chosen]
        return self.means[chosen] + (roots @ normals[:, :, None])[:, :, 0]

    def redraw(
        self, start: np.ndarray, normals: np.ndarray, order: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """By row, step and column: `start` with the first `step` columns of `order` drawn again, given the rest."""
        count, width = start.shape
        kept_first, rows = order[:, ::-1], np.arange(count)
        roots = np.linalg.cholesky(self.covariances[:, kept_first[:, :, None], kept_first[:, None, :]])
        means = self.means[:, kept_first]
        start, normals = (np.take_along_axis(part, kept_first, axis=1) for part in (start, normals))
        white = np.linalg.solve(roots, (start - means)[..., None])[..., 0]
        # In that order, each column adds one term to a component's log density of the columns kept.
        terms = -(white**2) / 2 - np.log(np.diagonal(roots, axis1=2, axis2=3))
        luck = np.log(self.weights)[:, None] + rng.gumbel(size=(len(self.weights), count))
        steps = []
        for kept in range(width, -1, -1):
            chosen = (luck + terms[:, :, :kept].sum(axis=2)).argmax(axis=0)
            mixed = np.where(np.arange(width) < kept, white[chosen, rows], normals)
            steps.append(means[chosen, rows] + (roots[chosen, rows] @ mixed[:, :, None])[:, :, 0])
        return np.take_along_axis(np.stack(steps, axis=1), kept_first.argsort(axis=1)[:, None], axis=2)


class Population:
    """`rows` are in random order. Columns outside `links` are independent of all others."""

    def __init__(self, rows: np.ndarray, links: list[list[int]], like: "Population | None" = None) -> None:
        self.rows, self.links, self._like = rows, links, like
        self._sorted = np.sort(rows, axis=0)

    def resampled(self, rng: np.random.Generator) -> "Population":
        """What as many other rows might have given."""
        return Population(self.rows[rng.integers(len(self.rows), size=len(self.rows))], self.links, self)

    @cached_property
    def _scores(self) -> np.ndarray:
        # Ties are broken at random, and apart for each column.
        keys = np.random.default_rng(0).random(self.rows.shape)
        ranks = np.lexsort((keys, self.rows), axis=0).argsort(axis=0)
        return ndtri((ranks + 0.5) / len(ranks))

    @cached_property
    def _mixtures(self) -> list[_Mixture]:
        mixtures = []
        for number, link in enumerate(self.links):
            most = min(_MOST_COMPONENTS, max(1, len(self.rows) // (10 * len(link))))
            counts = [len(self._like._mixtures[number].weights)] if self._like else range(1, most + 1)
            mixtures.append(_Mixture.of(self._scores[:, link], counts))
        return mixtures

    def _places(self, quantiles: np.ndarray) -> np.ndarray:
        return (quantiles * len(self.rows)).astype(int).clip(max=len(self.rows) - 1)

    def draw(self, quantiles: np.ndarray) -> np.ndarray:
        """A point for each row of the unit cube. Linked inputs come from one of the rows."""
        places = self._places(quantiles)
        points = np.take_along_axis(self._sorted, places, axis=0)
        for link in self.links:
            points[:, link] = self.rows[:, link][self._order(link)[places[:, link[0]]]]
        return points

    def _order(self, link: list[int]) -> np.ndarray:
        return self.rows[:, link[0]].argsort(kind="stable")

    def walk(
        self,
        start: np.ndarray,
        end: np.ndarray,
        order: np.ndarray,
        together: Sequence[Sequence[int]],
        rng: np.random.Generator,
    ) -> np.ndarray:
        """By row, step and input: a point, then it with ever more inputs of `order` drawn again given the rest.

        `start` and `end` are on the unit cube. Linked inputs that `order` keeps `together` start and end at
        real rows, so that the mixture's imperfections touch only the steps between.
        """
        turn = order.argsort(axis=1)
        redrawn = turn[:, None, :] < np.arange(order.shape[1] + 1)[:, None]
        points = np.where(redrawn, self.draw(end)[:, None], self.draw(start)[:, None])
        for link, mixture in zip(self.links, self._mixtures, strict=True):
            whole = any(set(link) <= set(members) for members in together)
            if whole:
                first = self._scores[:, link][self._order(link)[self._places(start[:, link[0]])]]
            else:
                first = mixture.draw(ndtri(start[:, link]), rng)
            scores = mixture.redraw(first, ndtri(end[:, link]), turn[:, link].argsort(axis=1), rng)
            step = redrawn[:, :, link].sum(axis=2, keepdims=True)
            values = np.take_along_axis(
                self._sorted[:, link][self._places(ndtr(scores)), range(len(link))], step, 1
            )
            real = whole & (step % len(link) == 0)
            points[:, :, link] = np.where(real, points[:, :, link], values)
        return points
