"""How a model describes itself. A bare function is a model too; `model` adds labels, limits and checks."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from episens.errors import InputError, suggestion

REQUIRED: Any = inspect.Parameter.empty


def _folded(word: Any) -> str:
    return str(word).strip().lower().replace(" ", "_")


@dataclass(frozen=True)
class Input:
    """One input. `low` and `high` are limits that it may reach, `above` and `below` limits that it may not.

    A default of None makes the input optional. A `file` is a path, relative to the study file; editing
    that file reruns the model.
    """

    default: Any = REQUIRED
    description: str = ""
    unit: str = ""
    low: float | None = None
    high: float | None = None
    above: float | None = None
    below: float | None = None
    kind: Literal["number", "integer", "text", "file", "any"] = "number"
    choices: tuple[str, ...] = ()
    status: Literal["published", "derived", "calibrated", "assumed", ""] = ""
    source: str = ""

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "integer") and not self.choices

    def _allows(self, number: float) -> bool:
        return (
            math.isfinite(number)
            and (self.low is None or number >= self.low)
            and (self.above is None or number > self.above)
            and (self.high is None or number <= self.high)
            and (self.below is None or number < self.below)
        )

    def limits(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        edges = {"at least": self.low, "above": self.above, "at most": self.high, "below": self.below}
        return " and ".join(f"{words} {edge:g}" for words, edge in edges.items() if edge is not None)

    def accept(self, name: str, value: Any) -> Any:
        """`value` (or an array of values) in the form that the model expects, or an InputError."""
        if self.kind == "any" or (value is None and self.default is None):
            return value
        if self.choices:
            for choice in self.choices:
                if _folded(choice) == _folded(value):
                    return choice
            raise InputError(f"{name} cannot be {value!r}{suggestion(str(value), self.choices)}", name)
        if not self.numeric:
            return str(value)
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "iuf":
            raise InputError(f"{name} must be a number, not {value!r}", name)
        # If any number is NaN or beyond a limit, so is the least or the greatest.
        if numbers.size and not (
            self._allows(numbers.flat[numbers.argmin()]) and self._allows(numbers.flat[numbers.argmax()])
        ):
            refused = next(number for number in numbers.flat if not self._allows(number))
            raise InputError(f"{name} must be {self.limits() or 'finite'}, not {refused:g}", name)
        if self.kind == "integer" and (broken := numbers % 1 != 0).any():
            raise InputError(f"{name} must be a whole number, not {numbers[broken][0]:g}", name)
        numbers = numbers.astype(np.int64 if self.kind == "integer" else np.float64, copy=False)
        return numbers if numbers.ndim else numbers.item()


@dataclass(frozen=True)
class Output:
    """One output. The unit "proportion" is shown as a percentage.

    An `optional` output may be NaN, meaning that it is undefined for that run (a ratio to zero, an event
    that never came). NaN in any other output fails the run.
    """

    description: str = ""
    unit: str = ""
    series: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Model:
    """A function with what is known about it. Calling it checks the values and fills in the defaults."""

    function: Callable[..., Any]
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]
    description: str = ""
    vectorized: bool = False
    check: Callable[[Mapping[str, Any]], None] | None = None
    defaults: Callable[[Mapping[str, Any]], Mapping[str, Any]] | None = None
    seconds: float | None = None

    @cached_property
    def _arguments(self) -> frozenset[str]:
        return frozenset(inspect.signature(self.function).parameters)

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        return {name: spec.default for name, spec in self.inputs.items()}

    @cached_property
    def _numbers(self) -> dict[str, type]:
        kinds = {"number": float, "integer": int}
        return {name: kinds[spec.kind] for name, spec in self.inputs.items() if spec.numeric}

    @property
    def stochastic(self) -> bool:
        return "seed" in self._arguments

    @property
    def selective(self) -> bool:
        """Whether the function asks which outputs are needed."""
        return "outputs" in self._arguments

    def complete(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Every input's value: those given, each checked alone, and the defaults of the rest."""
        for name in values.keys() - self.inputs.keys():
            raise InputError(f"the model has no input {name}{suggestion(name, self.inputs)}", name)
        given = {name: self.inputs[name].accept(name, value) for name, value in values.items()}
        full = self._defaults | given
        if self.defaults:
            full = full | dict(self.defaults(full)) | given
        if missing := [name for name, value in full.items() if value is REQUIRED]:
            raise InputError(f"the model needs a value for {', '.join(missing)}", *missing)
        return full

    def prepare(self, values: Mapping[str, Any], runs: int = 1) -> dict[str, Any]:
        """The function's arguments, checked together. If vectorised, every number is an array over runs."""
        full = self.complete(values)
        if self.vectorized:
            runs = max([runs, *(getattr(full[name], "size", 1) for name in values if name in self._numbers)])
            full |= self._over_runs(full, runs)
        if self.check:
            self.check(full)
        return full

    def _over_runs(self, values: Mapping[str, Any], runs: int) -> dict[str, np.ndarray]:
        """Each number as an array. Plain floats fill one table, for the sake of a sampler's many small calls."""
        arrays: dict[str, np.ndarray] = {}
        plain = {}
        for name, kind in self._numbers.items():
            if type(value := values[name]) is kind is float:
                plain[name] = value
            elif value is not None:
                arrays[name] = np.empty(runs, kind)
                arrays[name][:] = value
        table = np.array(list(plain.values())).repeat(runs).reshape(len(plain), runs)
        return arrays | dict(zip(plain, table, strict=True))

    def __call__(self, *, seed: Any = 0, outputs: Mapping[str, float] | None = None, **values: Any) -> Any:
        arguments = self.prepare(values, np.size(seed))
        if self.stochastic:
            runs = max([1, *(len(value) for value in arguments.values() if isinstance(value, np.ndarray))])
            arguments["seed"] = np.full(runs, seed) if self.vectorized else seed
        if self.selective:
            arguments["outputs"] = outputs or dict.fromkeys(self.outputs, math.inf)
        return self.function(**arguments)


def model(
    *,
    inputs: Mapping[str, Input],
    outputs: Mapping[str, Output],
    description: str = "",
    vectorized: bool = False,
    check: Callable[[Mapping[str, Any]], None] | None = None,
    defaults: Callable[[Mapping[str, Any]], Mapping[str, Any]] | None = None,
    seconds: float | None = None,
) -> Callable[[Callable[..., Any]], Model]:
    """Describe a function of keyword arguments as a model.

    The function gets every input. It also gets `seed` and `outputs` if it names them; `outputs` maps each
    output that is needed to the last time needed (infinity for all), and the rest may be skipped. It returns
    a dict of numbers and of `pandas.Series` indexed by time.

    vectorized: numeric inputs and `seed` come as arrays, one element a run. Numbers go back as such arrays,
        and a series as a DataFrame indexed by time with one column a run.
    check: gets the inputs as the function would, and raises `InputError` for an impossible combination.
    defaults: gets the inputs and returns the defaults that depend on others, such as those of a country.
    seconds: roughly what one run costs, from which batches are sized.
    """
    return lambda function: Model(
        function, inputs, outputs, description, vectorized, check, defaults, seconds
    )
