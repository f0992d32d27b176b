"""Symbolic numbers, which record the arithmetic that a plain Python function does with them.

Equal expressions become one node, and numbers stay Python floats for as long as they can, so that terms
with a factor of zero vanish. Truth values are the numbers 0 and 1.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from episens.errors import EpisensError

COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
# NumPy's name for each function that is left to the C library, and the name that it has there.
LIBRARY = {
    **{name: name for name in ("exp", "expm1", "log", "log1p", "log2", "log10")},
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan", "power": "pow"},
}
_UNARY = ("negative", "absolute", "sqrt", "floor", "ceil")
_PRIMITIVE = {"add", "subtract", "multiply", "divide", "minimum", "maximum", *_UNARY, *COMPARISONS, *LIBRARY}


class Graph:
    """The expressions of one trace, in the order that they were made."""

    def __init__(self) -> None:
        self.nodes: dict[tuple[Any, ...], Symbol] = {}

    def leaf(self, kind: str, name: Any, *, varies: bool) -> "Symbol":
        """A value from outside. One that `varies` changes in the course of a run."""
        return self._intern((kind, name), kind, (), varies, name)

    def node(self, operation: str, operands: tuple["Value", ...]) -> "Symbol":
        identity = [x.index if isinstance(x, Symbol) else x.hex() for x in operands]
        if operation in ("add", "multiply"):
            identity.sort(key=str)
        varies = any(isinstance(x, Symbol) and x.varies for x in operands)
        return self._intern((operation, *identity), operation, operands, varies, None)

    def _intern(self, key: tuple[Any, ...], *description: Any) -> "Symbol":
        if key not in self.nodes:
            self.nodes[key] = Symbol(self, len(self.nodes), *description)
        return self.nodes[key]


class Symbol:
    """The result of `operation` on `operands`, or a leaf with a `name`."""

    __slots__ = ("graph", "index", "name", "operands", "operation", "varies")

    def __init__(
        self, graph: Graph, index: int, operation: str, operands: tuple["Value", ...], varies: bool, name: Any
    ) -> None:
        self.graph, self.index, self.operation = graph, index, operation
        self.operands, self.varies, self.name = operands, varies, name

    def __bool__(self) -> NoReturn:
        raise EpisensError(
            "the equations are compiled, so they cannot use `if`, `and`, `or`, `min` or `max` on time, a "
            "state or a parameter; use np.where(condition, a, b), &, |, np.minimum and np.maximum"
        )

    def __float__(self) -> NoReturn:
        raise EpisensError(
            "the equations are compiled, so time, states and parameters cannot become Python numbers; use "
            "NumPy's functions (np.exp, not math.exp), and lists rather than arrays of floats"
        )

    __int__ = __index__ = __float__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            raise EpisensError(f"np.{ufunc.__name__} cannot be compiled in place or with options")
        return apply(ufunc.__name__, *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in (np.where, np.clip) and len(args) == 3 and not options:
            return apply(function.__name__, *args)
        return _unsupported(function.__name__)


Value = Symbol | float
_PLAIN = {Symbol, float}


def _unsupported(name: str) -> NoReturn:
    known = ", ".join(sorted({*_UNARY, *LIBRARY, "minimum", "maximum", "where", "clip", "sign"}))
    remedy = "pass the table under `curves`" if name == "interp" else f"use arithmetic and {known}"
    raise EpisensError(f"np.{name} cannot be compiled; {remedy}")


def as_value(x: Any) -> Value:
    if isinstance(x, Symbol):
        return x
    if isinstance(x, np.ndarray) and x.ndim == 0:
        return as_value(x.item())
    if isinstance(x, float | Real | np.bool_):
        return float(x)
    raise EpisensError(f"the equations use {x!r} where a number is needed")


def apply(operation: str, *operands: Any) -> Any:
    """NumPy's `operation` on symbols and numbers, or on each element of arrays of them."""
    values = operands
    if not _PLAIN.issuperset(map(type, operands)):
        if any(isinstance(x, np.ndarray) and x.ndim for x in operands):
            each = np.frompyfunc(lambda *elements: apply(operation, *elements), len(operands), 1)
            return each(*(np.array(x, dtype=object) for x in operands))
        values = tuple(map(as_value, operands))
    if operation in _DERIVED:
        return _DERIVED[operation](*values)
    if operation not in _PRIMITIVE and operation != "where":
        _unsupported(operation)
    symbols = [x for x in values if isinstance(x, Symbol)]
    if not symbols:
        with np.errstate(all="ignore"):
            return float(getattr(np, operation)(*values))
    simpler = _simplified(operation, values) if len(symbols) < len(values) else None
    return symbols[0].graph.node(operation, values) if simpler is None else simpler


def _simplified(operation: str, values: tuple[Any, ...]) -> Value | None:
    match operation, *(x if isinstance(x, float) else None for x in values):
        case ("multiply", 0, _) | ("multiply", _, 0) | ("divide", 0, _):
            return 0.0
        case ("add", 0, _) | ("multiply", 1, _):
            return values[1]
        case ("add" | "subtract", _, 0) | ("multiply" | "divide" | "power", _, 1):
            return values[0]
        case "subtract", 0, _:
            return -values[1]
        case "power", _, 0.5:
            return apply("sqrt", values[0])
        case "power", _, (2 | 3 | 4) as exponent:
            return values[0] * values[0] ** (exponent - 1)
        case "where", float(condition), _, _:
            return values[1] if condition else values[2]
        case "where", _, float(yes), float(no) if yes == no:
            return yes
    return None


_DERIVED: dict[str, Callable[..., Any]] = {
    "positive": lambda x: x,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "fabs": abs,
    "sign": lambda x: apply("where", x > 0, 1, apply("where", x < 0, -1, x)),
    "floor_divide": lambda x, y: apply("floor", x / y),
    "remainder": lambda x, y: x - apply("floor", x / y) * y,
    "clip": lambda x, low, high: apply("minimum", apply("maximum", x, low), high),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda x, y: apply("where", x, y != 0, 0)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda x, y: apply("where", x, 1, y != 0)),
    **dict.fromkeys(("logical_not", "invert"), lambda x: x == 0),
}


def _define_methods() -> None:
    def method(operation: str, order: int = 1) -> Callable[..., Any]:
        return lambda *operands: apply(operation, *operands[::order])

    binary = {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "pow": "power"}
    binary |= {"mod": "remainder", "floordiv": "floor_divide", "and": "logical_and", "or": "logical_or"}
    others = {"neg": "negative", "pos": "positive", "abs": "absolute", "invert": "logical_not"}
    others |= dict(zip(("lt", "le", "gt", "ge", "eq", "ne"), COMPARISONS, strict=True))
    for name, operation in (binary | others).items():
        setattr(Symbol, f"__{name}__", method(operation))
    for name, operation in binary.items():
        setattr(Symbol, f"__r{name}__", method(operation, order=-1))
    for name in ("sqrt", *LIBRARY):  # NumPy looks for these on the elements of an array of objects
        setattr(Symbol, name, method(name))


_define_methods()


def needed(results: list[Value], known: Callable[[Symbol], bool] = lambda _: False) -> list[Symbol]:
    """The symbols behind `results`, each after its operands. The search stops at those that are `known`."""
    found: dict[int, Symbol] = {}
    pending = list(results)
    while pending:
        value = pending.pop()
        if isinstance(value, Symbol) and value.index not in found:
            found[value.index] = value
            if not known(value):
                pending.extend(value.operands)
    return [found[index] for index in sorted(found)]
