"""Column arithmetic that is indifferent to offset, scale and rounding."""

import numpy as np

_RELATIVE_NOISE = 1e-12
_CANCELLED_SIZE = 1e-7
_CANCELLED_BITS = 16


def is_constant(values: np.ndarray) -> bool:
    """Whether values differ by no more than rounding, at any scale."""
    size = np.abs(values).max()
    if size == 0 or np.ptp(values / size) <= _RELATIVE_NOISE:
        return True
    if size > _CANCELLED_SIZE:
        return False
    # A sum that should cancel leaves a tiny number with few significant bits; a small signal has all 53.
    mantissas = np.ldexp(np.frexp(values[values != 0])[0], _CANCELLED_BITS)
    return bool(np.mean(mantissas == np.round(mantissas)) >= 0.75)


def standardise(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Columns with mean 0 and variance 1, and their standard deviations. No square can overflow."""
    scaled = values - values.mean(axis=0)
    size = np.abs(scaled).max(axis=0)
    size = np.where(size > 0, size, 1.0)
    scaled /= size
    scaled -= scaled.mean(axis=0)
    spread = scaled.std(axis=0)
    scaled /= np.where(spread > 0, spread, 1.0)
    return scaled, spread * size


def ranks(values: np.ndarray) -> np.ndarray:
    """Ranks from 0. Values that are equal, or differ in their last bits only, share their mean rank."""
    order = np.argsort(values)
    ordered = values[order]
    distinct = np.diff(ordered) > 4 * np.spacing(np.abs(ordered[1:]))
    edges = np.flatnonzero(np.concatenate([[True], distinct, [True]]))
    result = np.empty(len(values))
    result[order] = np.repeat((edges[:-1] + edges[1:] - 1) / 2, np.diff(edges))
    return result


def t_quantile(freedom: int) -> float:
    """The standard errors on each side of a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
