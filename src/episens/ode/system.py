"""A compiled system of equations, and the call that integrates a batch of its runs."""

import ctypes
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from episens.errors import EpisensError
from episens.ode import layout as row
from episens.ode import native, program
from episens.ode.curves import NO_CURVES, Curves
from episens.ode.layout import LANES
from episens.ode.tracing import Equations, trace

MAX_STEPS = 100_000
# A writable array as a pointer, which is quicker than its `ctypes.data`.
_pointer: Any = (ctypes.c_char * 0).from_buffer
_CAUSES = {
    row.STEP_UNDERFLOW: "step underflow: no step is small enough to meet the tolerance, as when a state "
    "grows without bound or a rate jumps",
    row.TOO_MANY_STEPS: "too many steps: the equations may be stiff, or push a state that must be "
    "non-negative below zero; check the fastest rates, or raise max_steps",
    row.NOT_FINITE: "not finite: the equations give NaN or infinity; look for overflow, a division by "
    "zero, or the root or logarithm of a negative number",
}


class IntegrationError(EpisensError):
    """Runs that could not be integrated. `failures` maps the position of each in its batch to the cause."""

    def __init__(self, message: str, failures: Mapping[int, str] | None = None) -> None:
        super().__init__(message)
        self.failures = dict(failures or {})


@dataclass(frozen=True)
class Solution:
    observed: dict[str, np.ndarray]
    """Each output, as times by runs."""
    final: np.ndarray
    """The last states, as runs by states, if they were asked for."""
    steps: np.ndarray
    """The steps that each run tried."""


class System:
    """Equations, traced and compiled. `observe` is like `equations` but gives outputs; by default the states.

    `parameters` are those of the given names that the equations use. `fixed` values are passed as they are.
    """

    def __init__(
        self,
        equations: Equations,
        states: Sequence[str],
        parameters: Sequence[str],
        *,
        curve_terms: Mapping[str, int] | None = None,
        fixed: Mapping[str, Any] | None = None,
        observe: Equations | None = None,
        nonnegative: bool = False,
    ) -> None:
        self.curve_terms = dict(curve_terms or {})
        traced = trace(equations, states, parameters, list(self.curve_terms), fixed or {}, observe)
        self.states, self.parameters, self.outputs = list(states), traced.parameters, list(traced.observed)
        self.code, self.layout = program.build(traced, tuple(self.curve_terms.values()), nonnegative)
        self._functions = native.functions(self.code)

    def run(
        self,
        initial: np.ndarray,
        parameters: Mapping[str, Any],
        start: Any,
        times: np.ndarray,
        *,
        rtol: float,
        atol: Any,
        breaks: Sequence[Any] = (),
        curves: Curves = NO_CURVES,
        max_steps: int = MAX_STEPS,
        keep_final: bool = False,
    ) -> Solution:
        """Integrate from `initial` (runs by states) at `start`, through the increasing `times`.

        `start`, `atol`, each parameter and each break is a number or an array over runs.
        """
        runs = len(initial)
        if initial.shape[1] != len(self.states) or list(curves.terms.items()) != list(
            self.curve_terms.items()
        ):
            raise ValueError("the states or curves are not those that the system was compiled for")
        start, times = _columns([start], runs), np.array(times, float)
        curves.require(start.item(start.argmin()) if runs else times[0], times[-1])
        ordered = _columns([*breaks, math.inf], runs if any(map(np.ndim, breaks)) else 1)
        ordered.sort(axis=1)
        observed = np.empty((len(self.outputs), runs, len(times)))
        final = np.empty((runs, len(self.states) if keep_final else 0))
        reached, status, steps = np.empty(runs), np.empty(runs, np.int64), np.zeros(runs, np.int64)
        work = _workspace(self.layout.rows)
        work[row.RTOL] = rtol
        sizes = (runs, len(times), len(curves.coefficients), final.shape[1], *ordered.shape)
        arguments = (  # those of driver.drive
            np.array([*self.layout, *self._functions, max_steps, *sizes], np.int64),
            work,
            np.zeros((8, LANES), np.int64),
            np.zeros((8, LANES)),
            start,
            _columns([atol], runs),
            np.array(initial, float, order="C", copy=None if initial.flags.writeable else True),
            _columns([parameters[name] for name in self.parameters], runs),
            *(ordered, times, curves.knots, curves.coefficients),
            *(observed, final, reached, status, steps),
        )
        native.driver()(*map(_pointer, arguments))
        if np.count_nonzero(status):
            raise _failure(status, reached)
        return Solution(dict(zip(self.outputs, observed.swapaxes(1, 2), strict=True)), final, steps)


def _columns(values: Sequence[Any], runs: int) -> np.ndarray:
    table = np.empty((runs, len(values)))
    for column, value in enumerate(values):
        table[:, column] = value
    return table


def _workspace(rows: int) -> np.ndarray:
    """Zeros, with each row on its own 64-byte line."""
    memory = np.zeros((rows + 1) * LANES)
    skipped = -ctypes.addressof(_pointer(memory)) % 64 // memory.itemsize
    return memory[skipped : skipped + rows * LANES].reshape(rows, LANES)


def _failure(status: np.ndarray, reached: np.ndarray) -> IntegrationError:
    failures = {
        run: f"the integration stopped at time {reached[run]:.6g} ({_CAUSES[status[run]]})"
        for run in np.flatnonzero(status).tolist()
    }
    first, cause = next(iter(failures.items()))
    among = f"{len(failures)} of {len(status)} runs failed; in run {first}, " if len(status) > 1 else ""
    return IntegrationError(among + cause, failures)
