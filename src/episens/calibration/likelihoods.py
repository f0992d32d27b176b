"""How data scatter about a model's expected values.

A negative log-likelihood is kept in two parts: what it would be if the model met the observation, and half the
deviance, which is the rest (McCullagh and Nelder 1989, section 2.3). The root of the deviance is a residual, so
a search for the most likely fit can take the steps of least squares.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

_LOG_ROOT_TAU = 0.5 * math.log(math.tau)
_SOLVER_ERROR = 1e-3  # SciPy's default tolerance: a count or a share may pass its limit by this much


@dataclass(frozen=True)
class Family:
    """`y` has an entry a target, and `mean` a row of them a point. `spread` is the SD, dispersion or trials."""

    saturated: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """Of `y` and `spread`."""
    half_deviance: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    """Of `y`, `mean` and `spread`. Not finite where the data are impossible."""
    draw: Callable[[np.random.Generator, np.ndarray, np.ndarray], np.ndarray]
    """Of a generator, `mean` and `spread`."""


def _count(mean: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """An expected count, without the dip below 0 that an integrator's error gives it."""
    return np.where(mean < -_SOLVER_ERROR * np.maximum(size, 1), np.nan, np.maximum(mean, 0))


def _poisson_deviance(y: np.ndarray, mean: np.ndarray) -> np.ndarray:
    return mean - y + xlogy(y, np.where(y > 0, y / mean, 1))


def _poisson_draw(rng: np.random.Generator, mean: np.ndarray) -> np.ndarray:
    small = mean < 1e15  # NumPy refuses a larger mean, beside which the scatter is lost anyway
    return np.where(small, rng.poisson(np.where(small, mean, 0).clip(0)), mean)


def _negative_binomial_saturated(y: np.ndarray, k: np.ndarray) -> np.ndarray:
    counts, place = np.unique(y, return_inverse=True) if k.shape[-1] == 1 else (y, slice(None))
    # The beta function keeps its digits where k is huge; a difference of log-gammas would not.
    ways = np.where(counts > 0, -np.log(counts) - betaln(counts, k), 0)
    return (k * np.log1p(counts / k) + xlog1py(counts, k / np.maximum(counts, 1)) - ways)[..., place]


def _negative_binomial_deviance(y: np.ndarray, mean: np.ndarray, k: np.ndarray) -> np.ndarray:
    mean = _count(mean, y.max())
    return xlogy(y, np.where(y > 0, y / mean, 1)) + (y + k) * np.log1p((mean - y) / (y + k))


def _binomial_saturated(y: np.ndarray, n: np.ndarray) -> np.ndarray:
    return np.log1p(n) + betaln(y + 1, n - y + 1) - xlogy(y, y / n) - xlogy(n - y, (n - y) / n)


FAMILIES = {
    "normal": Family(
        lambda y, sd: np.log(sd) + _LOG_ROOT_TAU,
        lambda y, mean, sd: 0.5 * ((mean - y) / sd) ** 2,
        lambda rng, mean, sd: mean + sd * rng.standard_normal(mean.shape),
    ),
    "lognormal": Family(
        lambda y, sd: np.log(sd) + np.log(y) + _LOG_ROOT_TAU,
        lambda y, median, sd: 0.5 * (np.log(median / y) / sd) ** 2,
        lambda rng, median, sd: median * np.exp(sd * rng.standard_normal(median.shape)),
    ),
    "poisson": Family(
        lambda y, _: gammaln(y + 1) + y - xlogy(y, y),
        lambda y, mean, _: _poisson_deviance(y, _count(mean, y.max())),
        lambda rng, mean, _: _poisson_draw(rng, mean),
    ),
    "negative_binomial": Family(
        _negative_binomial_saturated,
        _negative_binomial_deviance,
        lambda rng, mean, k: _poisson_draw(rng, mean * rng.standard_gamma(k, mean.shape) / k),
    ),
    "binomial": Family(
        _binomial_saturated,
        lambda y, mean, n: (
            _poisson_deviance(y, _count(mean, n)) + _poisson_deviance(n - y, _count(n - mean, n))
        ),
        lambda rng, mean, n: rng.binomial(n.astype(np.int64), np.nan_to_num(mean / n).clip(0, 1)),
    ),
}
