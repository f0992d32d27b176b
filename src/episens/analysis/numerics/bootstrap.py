"""A bootstrap of means, which all outputs and times share.

Every statistic here is a function of sums over rows, so a resample is a row of weights and all resamples are
one matrix product. Beyond a thousand rows, rows are dealt at random into bundles, which are resampled:
that estimates the same sampling distribution, at a cost that does not grow with the rows.
"""

import numpy as np

from episens.analysis.numerics.arithmetic import t_quantile


class Bootstrap:
    """Its results are *draws*: along the first axis, the sample itself and then each resample."""

    def __init__(self, size: int, resamples: int, seed: int, bundles: int = 1024) -> None:
        rng = np.random.default_rng(seed)
        self.bundles = min(size, bundles)
        self._depth = -(-size // self.bundles)
        self._slot, self.bundle_of = np.divmod(rng.permutation(size), self.bundles)
        counts = np.ones((resamples + 1, self.bundles))
        for row in counts[1:]:
            row[:] = np.bincount(rng.integers(self.bundles, size=self.bundles), minlength=self.bundles)
        counts /= (counts @ np.bincount(self.bundle_of))[:, None]
        self._weights = counts

    def _dealt(self, values: np.ndarray) -> np.ndarray:
        dealt = np.zeros((self.bundles, self._depth, *values.shape[1:]))
        dealt[self.bundle_of, self._slot] = values
        return dealt

    def from_sums(self, sums: np.ndarray) -> np.ndarray:
        """Draws of means over rows, given their sums in each bundle."""
        return (self._weights @ sums.reshape(self.bundles, -1)).reshape(len(self._weights), *sums.shape[1:])

    def sums(self, values: np.ndarray) -> np.ndarray:
        return self._dealt(values).sum(axis=1)

    def products(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """In each bundle, the sum of each left column times each right one."""
        return self._dealt(left).transpose(0, 2, 1) @ self._dealt(right)

    def means(self, values: np.ndarray) -> np.ndarray:
        return self.from_sums(self.sums(values))

    def covariances(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Draws of the covariance of each left column with each right one. Columns should be centred."""
        a = self._dealt(left)
        b = a if right is left else self._dealt(right)
        mean_a, mean_b = self.from_sums(a.sum(axis=1)), self.from_sums(b.sum(axis=1))
        return self.from_sums(a.transpose(0, 2, 1) @ b) - mean_a[:, :, None] * mean_b[:, None, :]


def quantiles(values: np.ndarray, *levels: float) -> np.ndarray:
    """Quantiles along the first axis, of the values that are not NaN."""
    if not len(values):
        return np.full((len(levels), *values.shape[1:]), np.nan)
    ordered = np.sort(values, axis=0)
    count = (~np.isnan(ordered)).sum(axis=0)
    # Positions (n + 1) p keep an interval's coverage when there are few resamples.
    position = (np.multiply.outer(levels, count + 1) - 1).clip(0, np.maximum(count - 1, 0))
    below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=0)
    return below + (position % 1) * (above - below)


def percentile_interval(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = quantiles(draws[1:], 0.025, 0.975)
    return np.minimum(low, draws[0]), np.maximum(high, draws[0])


def share_interval(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The percentile interval of a fitted share of variance, moved down by its bias.

    Fitting inflates a share once in the sample and once more in each resample. Left as it is, the interval
    of an input without effect would never reach zero.
    """
    low, high = quantiles(draws[1:], 0.025, 0.975)
    bias = np.nansum(draws[1:] - draws[0], axis=0) / np.maximum(np.isfinite(draws[1:]).sum(axis=0), 1)
    shift = 2 * bias.clip(min=0)
    return np.minimum(low - shift, draws[0]).clip(min=0), np.maximum(high - shift, draws[0])


def margin(draws: np.ndarray, size: int) -> np.ndarray:
    """Half the width of a t interval on the bootstrap's standard error, for a sample of `size`."""
    if len(draws) < 3:
        return np.full(draws.shape[1:], np.nan)
    return t_quantile(size - 1) * np.sqrt(size / (size - 1)) * draws[1:].std(axis=0, ddof=1)
