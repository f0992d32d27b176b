"""Choose a Gaussian process's kernel with scikit-learn, by its marginal likelihood.

Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, chapter 5.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

MOST_ROWS = 256
"""The rows that a kernel is tuned on. Each step of the search costs their number squared, times the features."""

_LENGTHS, _NOISES, _VARIANCES = (0.05, 300.0), (1e-10, 100.0), (1e-3, 1e5)
_LENGTH_SPREAD = 2.0  # of a weak log-normal prior, without which a few runs give wild length scales
_MOST_STEPS = 60


@dataclass(frozen=True)
class Kernel:
    """For features and outputs whose standard deviations are about 1."""

    lengths: np.ndarray
    smoothness: float = 2.5
    """Matérn's order; infinity gives the squared exponential."""
    noise: float = 0.01
    """The variance of what the features do not explain, as a share of `variance`."""
    variance: float = 1.0
    evidence: float = -np.inf

    def correlation(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """scikit-learn's `Matern`, by a matrix product, which is several times faster."""
        left, right = left / self.lengths, right / self.lengths
        half_square = left @ -right.T
        half_square += (left**2).sum(axis=1)[:, None] / 2
        half_square += (right**2).sum(axis=1) / 2
        np.maximum(half_square, 0, out=half_square)
        if np.isinf(self.smoothness):
            return np.exp(-half_square, out=half_square)
        distance = np.sqrt(10 * half_square)
        return (1 + distance + 10 / 3 * half_square) * np.exp(-distance)


def tune(x: np.ndarray, y: np.ndarray) -> Kernel:
    """The likelier of a rough kernel and a smooth one. The rough is easier to search, and starts the smooth."""
    rough = retune(Kernel(np.full(x.shape[1], np.sqrt(x.shape[1]))), x, y)
    smooth = retune(replace(rough, smoothness=np.inf, lengths=rough.lengths / 2), x, y)
    return max(rough, smooth, key=lambda kernel: kernel.evidence)


def retune(start: Kernel, x: np.ndarray, y: np.ndarray) -> Kernel:
    """The best kernel of the same smoothness for the first rows of `x` and `y`."""
    usual = np.log(2 * np.sqrt(x.shape[1]))
    evidence = -np.inf

    def search(objective: Callable, theta: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, float]:
        nonlocal evidence

        def penalised(theta: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = objective(theta)
            distance = np.r_[0, theta[1:-1] - usual, 0] / _LENGTH_SPREAD
            # By the row, so that the search's first step, which is as long as the slope, stays near.
            return (value + distance @ distance / 2) / rows, (slope + distance / _LENGTH_SPREAD) / rows

        options = {"maxfun": _MOST_STEPS, "ftol": 2e-5, "gtol": 1e-3}
        found = minimize(penalised, theta.clip(*bounds.T), jac=True, bounds=bounds, options=options)
        evidence = -found.fun
        return found.x, found.fun

    rows = min(len(x), MOST_ROWS)
    shape = kernels.Matern(start.lengths, _LENGTHS, start.smoothness)
    kernel = kernels.ConstantKernel(start.variance, _VARIANCES) * (
        shape + kernels.WhiteKernel(start.noise, _NOISES)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # an input without effect ends at a bound
        process = GaussianProcessRegressor(kernel, optimizer=search, normalize_y=True).fit(x[:rows], y[:rows])
    variance, *lengths, noise = np.exp(process.kernel_.theta)
    return Kernel(np.array(lengths), start.smoothness, noise, variance, evidence)
