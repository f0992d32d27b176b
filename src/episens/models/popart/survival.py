"""Years from infection to death from HIV, without ART or other deaths. The paper's check on Table S4."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_RATES = ("rho_p", "rho_1", "rho_2", "rho_3", "rho_4")
_ENTRIES = ("p_init_2", "p_init_3", "p_init_4")
# The median is found to 30 ms, if it is under 1,024 years.
_SHORTEST, _DOUBLINGS = 2.0**-30, 40


def survival(inputs: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Each run's mean and median; NaN where a rate of zero makes one infinite."""
    table = np.column_stack([inputs[name] for name in (*_RATES, *_ENTRIES)])
    distinct, alike = np.unique(table, axis=0, return_inverse=True)
    rates, later = np.hsplit(distinct, [len(_RATES)])
    entries = np.column_stack([np.maximum(1 - later.sum(axis=1), 0), later])
    return {"survival_mean": _mean(rates, entries)[alike], "survival_median": _median(rates, entries)[alike]}


def _mean(rates: np.ndarray, entries: np.ndarray) -> np.ndarray:
    passing = np.column_stack([np.ones(len(rates)), entries.cumsum(axis=1)])
    stays = np.divide(passing, rates, out=np.where(passing > 1e-12, np.nan, 0), where=rates > 0)
    return stays.sum(axis=1)


def _median(rates: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """By bisection, with the change in each stage's people over spans that double."""
    stages = np.arange(len(_RATES))
    flows = np.zeros((len(rates), len(stages), len(stages)))
    flows[:, stages, stages] = -rates
    flows[:, 0, 1:] = rates[:, :1] * entries
    flows[:, stages[1:-1], stages[2:]] = rates[:, 1:-1]
    changes = [flows * _SHORTEST]
    while len(changes) <= _DOUBLINGS:
        changes.append(2 * changes[-1] + changes[-1] @ changes[-1])

    years, alive = np.zeros(len(rates)), np.zeros((len(rates), 1, len(stages)))
    alive[..., 0] = 1
    for doublings, change in reversed(list(enumerate(changes))):
        later = alive + alive @ change
        most = later.sum(axis=(1, 2)) > 0.5
        alive[most] = later[most]
        years[most] += _SHORTEST * 2**doublings
    return np.where(years < _SHORTEST * 2**_DOUBLINGS, years, np.nan)
