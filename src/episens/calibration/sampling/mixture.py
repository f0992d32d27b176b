"""A mixture of normal distributions, fitted to where a sampler has been, from which it proposes where to go.

Samplers move in normal scores of the priors' quantiles, where the prior is a standard normal without bounds.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_MOST_COMPONENTS, _MOST_FITTED = 48, 4000
# Each component has a wider twin, and the prior is one too, so that no region is out of reach.
_WIDER, _WIDE_SHARE, _PRIOR_SHARE = 2.0, 0.15, 0.01
_BLOCK = 1024


def log_prior(points: np.ndarray) -> np.ndarray:
    """Up to the constant that `Mixture.log_density` leaves out too."""
    return -0.5 * np.einsum("ij,ij->i", points, points)


@dataclass(frozen=True)
class Mixture:
    weights: np.ndarray
    means: np.ndarray
    roots: np.ndarray
    """The Cholesky factor of each covariance."""

    @classmethod
    def fit(cls, points: np.ndarray, components: int, rng: np.random.Generator) -> "Mixture":
        from sklearn.mixture import GaussianMixture

        points = points[rng.permutation(len(points))[:_MOST_FITTED]]
        size, identity = points.shape[1], np.eye(points.shape[1])
        centre, spread = points.mean(axis=0), points.std(axis=0) + 1e-12
        covariance = np.atleast_2d(np.cov((points - centre) / spread, rowvar=False, bias=True))
        root = spread[:, None] * np.linalg.cholesky(covariance + 1e-12 * identity)
        distinct = len(np.unique(points[:, 0]))
        components = min(components, _MOST_COMPONENTS, distinct // (5 * size + 10))
        weights, means, roots = np.ones(1), centre[None], root[None]
        if components > 1:
            model = GaussianMixture(
                components, tol=0.01, reg_covar=1e-8, max_iter=25, random_state=int(rng.integers(2**31))
            )
            with warnings.catch_warnings(action="ignore"):  # an unfinished fit is still a valid proposal
                model.fit(np.linalg.solve(root, (points - centre).T).T)
            # A small component gets more than its share of proposals, so a mode that has too few points soon fills.
            weights = np.sqrt(model.weights_) / np.sqrt(model.weights_).sum()
            means = centre + model.means_ @ root.T
            roots = root @ np.linalg.cholesky(model.covariances_)
        return cls(
            np.concatenate(
                [weights * (1 - _WIDE_SHARE - _PRIOR_SHARE), weights * _WIDE_SHARE, [_PRIOR_SHARE]]
            ),
            np.concatenate([means, means, np.zeros((1, size))]),
            np.concatenate([roots, _WIDER * roots, identity[None]]),
        )

    @property
    def components(self) -> int:
        return len(self.weights) // 2

    @cached_property
    def _whitening(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        inverse = np.linalg.inv(self.roots)
        heights = np.log(self.weights) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return inverse, np.einsum("kij,kj->ki", inverse, self.means), heights

    def place(self, points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The log density at each point, and a component drawn by its chance of having produced the point."""
        inverse, shift, heights = self._whitening
        density, component = np.empty(len(points)), np.empty(len(points), int)
        for start in range(0, len(points), _BLOCK):
            rows = slice(start, start + _BLOCK)
            white = inverse @ points[rows].T - shift[:, :, None]
            terms = heights[:, None] - 0.5 * np.einsum("kij,kij->kj", white, white)
            top = terms.max(axis=0)
            sums = np.exp(np.maximum(terms - top, -60)).cumsum(axis=0)
            density[rows] = top + np.log(sums[-1])
            component[rows] = (sums < rng.random(len(top)) * sums[-1]).sum(axis=0)
        return density, component

    def pick(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(len(self.weights), count, p=self.weights / self.weights.sum())

    def propose(
        self, points: np.ndarray, components: np.ndarray, steps: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """A move that leaves each point's component as it is (Crank-Nicolson). A step of 1 forgets the point."""
        noise = np.einsum("nij,nj->ni", self.roots[components], rng.standard_normal(points.shape))
        means, steps = self.means[components], steps[:, None]
        return means + np.sqrt(1 - steps**2) * (points - means) + steps * noise
