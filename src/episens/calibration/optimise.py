"""One start's search for a local minimum of the loss, within bounds.

The result is the best point that was evaluated, whatever the optimiser reports. It counts as converged only
if the search ended within its budget and no nearby point along an axis is clearly better.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize

from episens.calibration.loss import total
from episens.calibration.space import Space
from episens.calibration.trail import Step, Trail

Residuals = Callable[[Sequence[Mapping[str, Any]]], np.ndarray]
"""A row of `Loss.residuals` for each set of values, with NaN where the model failed."""

_DIFFERENCE = 1e-5  # large enough to rise above an adaptive integrator's own error
_PROBES = (0.002, 0.03)
_PROBES_AT_BOUND = (1e-4, 1e-5, 1e-6, 1e-7)  # a value may be tiny beside its range, and yet not 0
_CLEARLY_BETTER = 0.99
_CLEARLY_LIKELIER = 0.01  # in log-likelihood
_NO_LIKELIER = 1e-5
_HEADROOM = 1000  # further than any target's log-likelihood can rise within the range of floats
_SIMPLEX = 0.1
_STEPS_AT_EDGE = 5
_ROUNDING = 1e-6  # how far another processor's arithmetic may move a point


@dataclass(frozen=True)
class Fit:
    values: dict[str, Any]
    converged: bool
    evaluations: int
    loss: float


class _Spent(Exception):
    """The budget is used up."""


class _Stalled(Exception):
    """Least squares keeps running into a constraint, along which it would only creep."""


class _Strayed(Exception):
    """The search has left its trail, and must start afresh from the best point on it."""


class _Search:
    def __init__(
        self,
        residuals: Residuals,
        space: Space,
        start: Mapping[str, Any],
        budget: int,
        likelihood: bool,
        trail: Trail | None,
    ) -> None:
        self._residuals, self.space, self._budget = residuals, space, budget
        self.likelihood, self.evaluations = likelihood, 1
        self.simplex = np.full(len(space.low), _SIMPLEX)
        self._trail, self._retraced = trail, 1
        self._start = start = trail.steps[0][0] if trail else start
        self.values, self.point = dict(start), space.encode(start)
        self.first = residuals([start])[0]
        loss = float(total(self.first, likelihood))
        self.loss = np.inf if np.isnan(loss) else loss
        if trail:
            self._catch_up(
                trail.steps[1 : max((at + 1 for at, step in enumerate(trail.steps) if not step), default=0)]
            )

    def _catch_up(self, steps: list[Step]) -> None:
        self._retraced += len(steps)
        for sets in filter(None, steps):
            self._try(sets)

    def _on_trail(self, trail: Trail, sets: Step) -> Step:
        """`sets` as they were first asked for, if they were."""
        if self._retraced == len(trail.steps):
            trail.add(sets)
        elif (earlier := trail.steps[self._retraced]) != sets:
            now, then = (np.array(list(map(self.space.encode, each))) for each in (sets, earlier))
            if now.shape != then.shape or not np.allclose(now, then, rtol=0, atol=_ROUNDING):
                trail.add([])
                self._catch_up(trail.steps[self._retraced :])
                self.simplex = np.full(len(self.point), _SIMPLEX)
                raise _Strayed
            sets = earlier
        self._retraced += 1
        return sets

    def evaluate(self, points: Sequence[np.ndarray]) -> np.ndarray:
        if self.evaluations + len(points) > self._budget:
            raise _Spent
        sets = [{**self._start, **self.space.decode(point)} for point in points]
        return self._try(self._on_trail(self._trail, sets) if self._trail and sets else sets)

    def _try(self, sets: Step) -> np.ndarray:
        self.evaluations += len(sets)
        residuals = self._residuals(sets)
        for values, loss in zip(sets, total(residuals, self.likelihood), strict=True):
            if loss < self.loss:
                self.values, self.point, self.loss = values, self.space.encode(values), float(loss)
        return residuals

    def settled(self) -> bool:
        """Probe around the best point. If that finds a better one, the next simplex is sized by the move."""
        space, point, loss = self.space, self.point, self.loss
        at_bound = np.minimum(point - space.low, space.high - point) < _PROBES[0]
        fine = [
            near for near in space.neighbours(point, _PROBES_AT_BOUND) if (at_bound & (near != point)).any()
        ]
        self.evaluate([*space.neighbours(point, _PROBES), *fine])
        moved = np.abs(self.point - point)
        self.simplex = np.where((moved > 0) & (moved < _PROBES[0] / 2), moved, _SIMPLEX)
        return self.loss >= (loss - _CLEARLY_LIKELIER if self.likelihood else _CLEARLY_BETTER * loss)


def _slopes(
    point: np.ndarray, space: Space, rows: Callable[[list[np.ndarray]], np.ndarray], last: np.ndarray
) -> np.ndarray:
    """Forward differences from `last`, the row at `point`, with all their runs in one batch."""
    steps = np.where(point + _DIFFERENCE <= space.high, _DIFFERENCE, -_DIFFERENCE)
    slopes = (rows(list(point + np.diag(steps))) - last) / steps[:, None]
    return np.where(np.isfinite(slopes), slopes, 0).T


def _least_squares(search: _Search) -> None:
    """Trust-region reflective least squares.

    A negative log-likelihood is half the squared deviance residuals, plus terms that only an SD or a dispersion
    moves. Their sum becomes one more residual, kept so far from 0 that it brings their gradient and no curvature.
    For curvature their slopes are added as rows with no residual. Near a fit, the steps are those of Fisher scoring.
    """
    space, likelihood, size = search.space, search.likelihood, len(search.first) // 2
    scale = 1.0 if likelihood else np.sqrt(search.loss)
    floor = search.first[size:].sum() - _HEADROOM * size
    last, edges = np.empty(0), itertools.count(1)

    def lifted() -> float:
        return float(np.sqrt(2 * (last[size:].sum() - floor)))

    def residuals(point: np.ndarray) -> np.ndarray:
        nonlocal last
        last = search.evaluate([point])[0] / scale
        return np.concatenate([last[:size], np.zeros(size), [lifted()]]) if likelihood else last

    def jacobian(point: np.ndarray) -> np.ndarray:  # always asked for at the point last evaluated
        if space.at_edge(point) and next(edges) > _STEPS_AT_EDGE:
            raise _Stalled
        slopes = _slopes(point, space, lambda points: search.evaluate(points) / scale, last)
        return np.vstack([slopes, slopes[size:].sum(axis=0) / lifted()]) if likelihood else slopes

    ftol = _NO_LIKELIER / (_HEADROOM * size) if likelihood else 1e-6
    with np.errstate(all="ignore"), suppress(_Stalled):
        try:
            least_squares(
                residuals, search.point, jacobian, (space.low, space.high), ftol=ftol, max_nfev=10**9
            )
        except ValueError:
            # least_squares moves a start off its bound, and refuses it if the model fails there.
            if len(last) == 0 or np.isfinite(last).all():
                raise


def _nelder_mead(search: _Search) -> None:
    """The bounds act as mirrors: a simplex that is clipped to one collapses onto it."""
    space, scale, start = search.space, 1.0 if search.likelihood else search.loss, search.point
    steps = np.maximum(search.simplex, space.least_step)
    steps = np.where(space.high - start >= start - space.low, steps, -steps)

    def loss(move: np.ndarray) -> float:
        residuals = search.evaluate([space.reflect(start + move * steps)])
        return float(np.nan_to_num(total(residuals, search.likelihood)[0] / scale, nan=np.inf))

    simplex = np.vstack([np.zeros(len(start)), np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": np.inf, "maxiter": 10**9}
    with np.errstate(all="ignore"):
        minimize(loss, simplex[0], method="Nelder-Mead", options=options | {"adaptive": len(start) > 2})


def _along_edges(search: _Search) -> None:
    """Sequential quadratic programming, which follows constraints into a corner where the other methods stall."""
    space, scale = search.space, max(abs(search.loss), 1.0) if search.likelihood else search.loss
    slope = np.zeros(len(space.low))

    def losses(points: list[np.ndarray]) -> np.ndarray:
        return total(search.evaluate(points), search.likelihood)[:, None] / scale

    def loss(point: np.ndarray) -> float:
        # Beyond an edge the model is not run, and the loss goes on at its last slope.
        beyond = point - space.encode(space.decode(point))
        return float(np.nan_to_num(losses([point])[0, 0] + slope @ beyond, nan=np.inf))

    def gradient(point: np.ndarray) -> np.ndarray:
        inside = space.inward(space.encode(space.decode(point)))
        slope[:] = _slopes(inside, space, losses, losses([inside])[0])[0]
        return slope.copy()

    with np.errstate(all="ignore"):
        minimize(
            loss,
            search.point,
            jac=gradient,
            method="SLSQP",
            bounds=list(zip(space.low, space.high, strict=True)),
            constraints={"type": "ineq", "fun": space.margins},
            options={"ftol": 1e-7, "maxiter": 100},
        )


def _descend(search: _Search, optimiser: str) -> bool:
    space, method = search.space, _nelder_mead if optimiser == "nelder_mead" else _least_squares
    converged = not len(space.low)
    while not converged and np.isfinite(search.loss):
        if search.likelihood or search.loss > 0:
            method(search)
        if (search.likelihood or search.loss > 0) and space.at_edge(search.point):
            _along_edges(search)
            if not space.at_edge(search.point):
                continue
        converged = search.settled()
        method = _least_squares if optimiser == "least_squares" else _nelder_mead
    return converged


def optimise(
    residuals: Residuals,
    space: Space,
    start: Mapping[str, Any],
    optimiser: str,
    budget: int,
    likelihood: bool = False,
    trail: Trail | None = None,
) -> Fit:
    """`auto` tries least squares, and goes on without derivatives if that stops short of a minimum.

    Values in `start` that the space lacks are held.
    """
    if trail and (finished := trail.begin(start)):
        return Fit(**finished)
    search, converged = _Search(residuals, space, start, budget, likelihood, trail), False
    with suppress(_Spent):
        try:
            converged = _descend(search, optimiser)
        except _Strayed:
            converged = _descend(search, optimiser)
    fit = Fit(search.values, converged, search.evaluations, search.loss)
    if trail:
        trail.finish(asdict(fit))
    return fit
