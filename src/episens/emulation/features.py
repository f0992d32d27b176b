"""The numbers that stand for the inputs' values in a kernel."""

from collections.abc import Sequence

import numpy as np

_SKEWED = 0.5


def _spread(values: np.ndarray) -> np.ndarray:
    """Standard deviations that no square can overflow; 1 for a constant."""
    size = np.abs(values).max(axis=0)
    spread = (values / np.where(size > 0, size, 1)).std(axis=0) * size
    return np.where(spread > 0, spread, 1)


def _skew(values: np.ndarray) -> float:
    return float((((values - values.mean()) / _spread(values)) ** 3).mean())


class Features:
    """Standardised over `rows`: a number, or its logarithm if that is far less skewed; or an indicator a category.

    `levels` counts each column's categories, which are coded from 0. It is 0 for a number.
    """

    def __init__(self, rows: np.ndarray, levels: Sequence[int]) -> None:
        self._levels = levels
        self._logged = [
            not count and values.min() > 0 and _skew(values) > abs(_skew(np.log(values))) + _SKEWED
            for count, values in zip(levels, rows.T, strict=True)
        ]
        plain = self._unscaled(rows)
        # An indicator's own spread would put a rare category far from all the others.
        self._centre = plain.mean(axis=0)
        self._spread = np.where(np.isin(plain, (0, 1)).all(axis=0), 0.5, _spread(plain))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return (self._unscaled(points) - self._centre) / self._spread

    def _unscaled(self, points: np.ndarray) -> np.ndarray:
        columns = []
        for count, logged, values in zip(self._levels, self._logged, points.T, strict=True):
            if count > 2:
                columns += [values == level for level in range(count)]
            else:
                columns.append(np.log(values.clip(min=np.finfo(float).tiny)) if logged else values)
        return np.column_stack(columns).astype(float)
