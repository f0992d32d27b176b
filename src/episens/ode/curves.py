"""Inputs that change with time, as piecewise polynomials on shared knots."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from episens.errors import EpisensError


class Piecewise(NamedTuple):
    """As in SciPy's PPoly: piece i is the polynomial c[:, i], highest power first, of time - x[i]."""

    x: np.ndarray
    c: np.ndarray

    def derivative(self) -> "Piecewise":
        return Piecewise(self.x, self.c[:-1] * np.arange(len(self.c) - 1, 0, -1)[:, None])

    def _pieces(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each time is into its piece, and that piece's coefficients."""
        piece = self.x[1:-1].searchsorted(times, "right")
        return times - self.x[piece], self.c.take(piece, axis=1)

    def at(self, times: np.ndarray) -> np.ndarray:
        shift, c = self._pieces(times)
        value = c[0]
        for power in range(1, len(c)):
            value = c[power] + shift * value
        return value

    def expansion(self, times: np.ndarray) -> np.ndarray:
        """The coefficients about each of `times`."""
        shift, c = self._pieces(times)
        for last in range(len(c), 1, -1):
            for power in range(1, last):
                c[power] += shift * c[power - 1]
        return c


def linear(times: np.ndarray, values: np.ndarray) -> Piecewise:
    return Piecewise(times, np.array([np.diff(values) / np.diff(times), values[:-1]]))


def _piecewise(name: str, curve: Any) -> Piecewise:
    is_series = hasattr(curve, "to_numpy") and curve.ndim == 1 and curve.index.dtype.kind in "iuf"
    # SciPy's BPoly has the same attributes in another basis.
    if not is_series and not {"PPoly", "Piecewise"} & {kind.__name__ for kind in type(curve).__mro__}:
        raise EpisensError(f"the curve {name} must be a pandas Series indexed by time, or a SciPy PPoly")
    x, c = (np.asarray(part, float) for part in ((curve.index, curve) if is_series else (curve.x, curve.c)))
    if len(x) < 2 or not (np.diff(x) > 0).all():
        raise EpisensError(f"the curve {name} needs two or more times, in increasing order")
    if c.ndim > 2 or not (np.isfinite(c).all() and np.isfinite(x).all()):
        raise EpisensError(f"the curve {name} must have one finite value at each time")
    return linear(x, c) if is_series else Piecewise(x, c)


@dataclass(frozen=True)
class Curves:
    """`coefficients` has a row for each piece, holding the `terms` of one curve after another."""

    terms: Mapping[str, int]
    spans: Mapping[str, tuple[float, float]]
    knots: np.ndarray
    coefficients: np.ndarray

    @classmethod
    def of(cls, curves: Mapping[str, Any]) -> "Curves":
        if not curves:
            return cls({}, {}, np.array([0.0, math.inf]), np.empty((1, 0)))
        pieces = {name: _piecewise(name, curve) for name, curve in curves.items()}
        knots = np.unique(np.concatenate([curve.x for curve in pieces.values()]))
        coefficients = np.concatenate([curve.expansion(knots[:-1]) for curve in pieces.values()])
        return cls(
            {name: len(curve.c) for name, curve in pieces.items()},
            {name: (curve.x[0], curve.x[-1]) for name, curve in pieces.items()},
            knots,
            np.ascontiguousarray(coefficients.T),
        )

    def require(self, first: float, last: float) -> None:
        for name, (begins, ends) in self.spans.items():
            if first < begins or last > ends:
                raise EpisensError(
                    f"the curve {name} covers {begins:g} to {ends:g}, but the run needs {first:g} to "
                    f"{last:g}; curves are not extrapolated"
                )


NO_CURVES = Curves.of({})
