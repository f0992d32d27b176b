"""Estimates and 95% intervals for weighted, clustered samples.

Weights and clusters enter through an effective size: that of the simple random sample which would be as
precise (Korn and Graubard 1998, Survey Methodology 24:193). Without them, it is the sample's own size.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from episens.models.blaizot.strata import share

FEW_EVENTS = 10
_TAILS = (0.025, 0.975)
_Z = float(special.ndtri(_TAILS[1]))


@dataclass(frozen=True)
class Ratios:
    """For each cell: the unweighted totals, their weighted ratio, and the effective size of the denominator."""

    count: np.ndarray
    size: np.ndarray
    estimate: np.ndarray
    effective: np.ndarray


@dataclass(frozen=True)
class Design:
    """Each person's weight, and their cluster's number if the sample has clusters."""

    weight: np.ndarray
    cluster: np.ndarray | None

    def ratios(
        self, count: np.ndarray, size: np.ndarray, cell: np.ndarray, cells: int, binomial: bool
    ) -> Ratios:
        """`count` over `size` in each cell. As a rate, it maximises the weighted Poisson likelihood."""

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, values, cells)

        weighted_size = total(self.weight * size)
        estimate = share(total(self.weight * count), weighted_size)
        effective = share(weighted_size**2, total(self.weight**2 * size), 0)
        if self.cluster is not None:
            residuals = self.weight * (count - np.nan_to_num(estimate)[cell] * size)
            observed = share(self._variance(residuals, cell, cells), weighted_size**2, 0)
            simple = share(estimate * (1 - estimate if binomial else 1), effective, 0)
            # With few events the clusters' spread is noisy, so it may widen an interval but never narrow it.
            effective = effective / np.maximum(share(observed, simple, 1), 1)
        return Ratios(total(count), total(size), estimate, effective)

    def _variance(self, residuals: np.ndarray, cell: np.ndarray, cells: int) -> np.ndarray:
        """Of each cell's total, between clusters, enlarged as Student's t is when the clusters are few."""
        assert self.cluster is not None
        clusters = max(2, len(np.unique(self.cluster)))
        pairs, pair_of = np.unique(self.cluster * cells + cell, return_inverse=True)
        squares = np.bincount(pairs % cells, np.bincount(pair_of, residuals) ** 2, cells)
        return squares * clusters / (clusters - 1) * (special.stdtrit(clusters - 1, _TAILS[1]) / _Z) ** 2


def rate_intervals(rate: np.ndarray, years: np.ndarray) -> dict[str, np.ndarray]:
    """Wald's interval for the log of a Poisson rate; Garwood's exact one where events are few."""
    events = rate * years
    few = ~(events >= FEW_EVENTS - 1e-9)
    spread = np.exp(_Z / np.sqrt(np.where(few, 1, events)))
    exact_low = share(np.where(events > 0, special.gammaincinv(events, _TAILS[0]), 0), years)
    exact_high = share(special.gammaincinv(events + 1, _TAILS[1]), years)
    return {
        "low": np.where(few, exact_low, rate / spread),
        "high": np.where(few, exact_high, rate * spread),
        "interval": np.where(years > 0, np.where(few, "exact", "wald"), "none"),
    }


def share_intervals(proportion: np.ndarray, people: np.ndarray) -> dict[str, np.ndarray]:
    """Clopper and Pearson's exact interval."""
    yes, no = proportion * people, (1 - proportion) * people
    return {
        "low": np.where(yes == 0, 0, special.betaincinv(yes, no + 1, _TAILS[0])),
        "high": np.where(no == 0, 1, special.betaincinv(yes + 1, no, _TAILS[1])),
        "interval": np.where(people > 0, "exact", "none"),
    }
