"""Searches for modes that a tempered population has lost.

A narrow mode has little weight until most of the likelihood is in, and by then its few particles may have died out.
Each scout climbs from a draw of the prior that is the best in its neighbourhood, by a natural evolution strategy
(Glasmachers and others 2010, GECCO, 393-400), until its normal distribution is about as wide as the mode it is on.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_MOST_SCOUTS, _MOST_COMPARED, BROOD = 16, 1000, 48


@dataclass
class Scouts:
    means: np.ndarray
    roots: np.ndarray
    """Each scout draws `mean + root @ z`, for a standard normal z."""
    climbing: np.ndarray
    generations: int = 0

    @classmethod
    def among(cls, points: np.ndarray, values: np.ndarray, runs: int) -> "Scouts":
        """From those of the better points that lie furthest from any still better one. A generation takes `runs`."""
        best = points[np.argsort(-values, kind="stable")[: min(_MOST_COMPARED, len(points) // 2 + 1)]]
        apart = np.array(
            [np.linalg.norm(best[:i] - best[i], axis=1).min(initial=3) for i in range(len(best))]
        )
        chosen = np.argsort(-apart, kind="stable")[: min(_MOST_SCOUTS, runs // BROOD)]
        widths = 0.15 * apart[chosen].clip(1e-3) / np.sqrt(points.shape[1])
        return cls(best[chosen], widths[:, None, None] * np.eye(points.shape[1]), np.ones(len(chosen), bool))

    @property
    def busy(self) -> bool:
        return bool(self.climbing.any()) and self.generations < 20 + 12 * self.means.shape[1]

    def keep(self, rows: np.ndarray) -> None:
        self.means, self.roots, self.climbing = self.means[rows], self.roots[rows], self.climbing[rows]

    def climb(
        self, log_density: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """One generation of every scout that is still climbing, in one batch.

        Returns each one's best draw, and its log density.
        """
        rows, size = np.flatnonzero(self.climbing), self.means.shape[1]
        steps = rng.standard_normal((len(rows), BROOD, size))
        points = self.means[rows, None] + steps @ self.roots[rows].mT
        values = log_density(points.reshape(-1, size)).reshape(len(rows), BROOD)
        worth = np.log((BROOD / 2 + 1) / np.arange(1, BROOD + 1)).clip(min=0)
        worth = (worth / worth.sum() - 1 / BROOD)[(-values).argsort(axis=1).argsort(axis=1)]
        towards = np.einsum("kn,kni->ki", worth, steps)
        stretch, axes = np.linalg.eigh(np.einsum("kn,kni,knj->kij", worth, steps, steps))
        overall = stretch.mean(axis=1, keepdims=True)
        growth = np.exp((overall + min(1, 3 / size) * (stretch - overall)) / 2)
        # Draws from a normal mode itself fall short of its peak by half a unit for each dimension.
        with np.errstate(invalid="ignore"):
            level = values.max(axis=1) - np.median(values, axis=1) < 0.5 + size / 3
        arrived = level & (np.linalg.norm(towards, axis=1) < 0.8)
        self.climbing[rows[arrived]] = False
        moving = rows[~arrived]
        self.means[moving] += np.einsum("kij,kj->ki", self.roots[moving], towards[~arrived])
        self.roots[moving] = self.roots[moving] @ (axes * growth[:, None])[~arrived]
        self.generations += 1
        return points[np.arange(len(rows)), values.argmax(axis=1)], values.max(axis=1)
