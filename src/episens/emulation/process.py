"""A Gaussian process given some runs: its mean, its doubt, and whole functions drawn from it.

scikit-learn's own prediction costs the cube of the runs, and of the points that a function is drawn at. Here the
process is a regression on the kernel at some centres (Rasmussen and Williams 2006, section 8.3.1), which is
the same process while every run can be a centre, and whose drawn functions can be evaluated anywhere.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack, qr, solve_triangular

from episens.emulation.tuning import Kernel

_MOST_CENTRES = 1024
_CACHE_CELLS = 2**16


class Process:
    """One kernel and one set of runs, for any number of outputs, which should be centred.

    `elsewhere` are points like those to be predicted: centres there carry the doubt between the runs.
    """

    def __init__(self, kernel: Kernel, x: np.ndarray, elsewhere: np.ndarray) -> None:
        self.kernel = kernel
        candidates = np.concatenate([x[:_MOST_CENTRES], elsewhere])
        # Pivoting passes over centres that the others determine to well within the noise.
        tolerance = min(kernel.noise / 100, 1e-4)
        factor, order, rank, _ = lapack.dpstrf(kernel.correlation(candidates, candidates), tolerance, lower=1)
        self._centres, self._root = candidates[order[:rank] - 1], np.tril(factor[:rank, :rank])
        stacked = np.concatenate([self._basis(x).T, np.sqrt(kernel.noise) * np.eye(rank)])
        q, self._r = qr(stacked, mode="economic", overwrite_a=True, check_finite=False)
        self._q = q[: len(x)]

    def _basis(self, x: np.ndarray) -> np.ndarray:
        return solve_triangular(self._root, self.kernel.correlation(self._centres, x), lower=True)

    def _at_centres(self, rotated: np.ndarray) -> np.ndarray:
        return solve_triangular(self._root, solve_triangular(self._r, rotated), lower=True, trans="T")

    def mean(self, y: np.ndarray) -> np.ndarray:
        """The weights of the best estimate of each column of `y`."""
        return self._at_centres(self._q.T @ y)

    def errors(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The weights of functions by which the mean may be wrong, for a process of variance 1."""
        return self._at_centres(np.sqrt(self.kernel.noise) * rng.standard_normal((len(self._r), count)))

    def _pieces(self, x: np.ndarray) -> Iterator[np.ndarray]:
        step = max(64, _CACHE_CELLS // len(self._centres))
        return (x[start : start + step] for start in range(0, len(x), step))

    def at(self, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [self.kernel.correlation(part, self._centres) @ weights for part in self._pieces(x)]
        )

    def doubt(self, x: np.ndarray) -> np.ndarray:
        """The variance of the mean's error at each point, for a process of variance 1."""
        parts = []
        for basis in map(self._basis, self._pieces(x)):
            within = self.kernel.noise * (solve_triangular(self._r, basis, trans="T") ** 2).sum(axis=0)
            parts.append(within + (1 - (basis**2).sum(axis=0)).clip(min=0))
        return np.concatenate(parts)

    def left_out(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each run less its prediction from the others, and that error's variance for a process of variance 1."""
        free = (1 - (self._q**2).sum(axis=1)).clip(min=1e-14)
        return (y - self._q @ (self._q.T @ y)) / free[:, None], self.kernel.noise / free
