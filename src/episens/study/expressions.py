"""The arithmetic of `derived` and `constraints`. The text is parsed into NumPy calls, and never run as code."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np

from episens.errors import EpisensError, suggestion

Node = Callable[[Mapping[str, Any]], Any]

_LONGEST = 2000
_DEEPEST = 200
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<word>[^\W\d][\w.]*)|`(?P<quoted>[^`]+)`|(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),])|(?P<other>\S))"
)
_ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_COMPARISONS = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: lambda left, right: (left < right) | (left > right),  # false for NaN, as the others are
}
_MARGINS: dict[type, Callable[[Any], Any]] = {  # from the right side less the left
    **dict.fromkeys((ast.Lt, ast.LtE), np.positive),
    **dict.fromkeys((ast.Gt, ast.GtE), np.negative),
    ast.Eq: lambda gap: -np.abs(gap),
    ast.NotEq: np.abs,
}
_WHOLE: dict[str, Any] = {"round": np.round, "floor": np.floor, "ceil": np.ceil}
_OF_SEVERAL: dict[str, Any] = {"min": np.minimum, "max": np.maximum}
_FUNCTIONS = {"exp": np.exp, "log": np.log, "log10": np.log10, "sqrt": np.sqrt, "abs": np.abs}
FUNCTIONS: dict[str, Any] = _FUNCTIONS | _OF_SEVERAL | _WHOLE


@dataclass(frozen=True)
class Expression:
    names: tuple[str, ...]
    """The inputs that it reads."""
    node: Node
    whole: bool

    def __call__(self, values: Mapping[str, Any]) -> np.ndarray:
        """Its value, for numbers or for arrays of them. What is undefined is NaN."""
        numbers = {}
        for name in self.names:
            try:
                numbers[name] = np.asarray(values[name], float)
            except (TypeError, ValueError):
                raise EpisensError(f"{name} is used in arithmetic, so it must be a number") from None
        with np.errstate(all="ignore"):
            result = np.asarray(self.node(numbers))
        return result.astype(np.int64) if self.whole and (np.abs(result) < 2**62).all() else result


class _Parser:
    """Python's grammar gives the precedence. Names are swapped out first, since `lambda` is a common one."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST:
            raise ValueError(f"is over {_LONGEST:,} characters long; build it from several derived values")
        self.text, self.words, self.names = text, list[str](), dict[str, None]()
        source = " ".join(map(self._token, _TOKEN.finditer(text)))
        try:
            self.tree = ast.parse(source, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise self._refusal("an operator, a value or a bracket is missing") from None

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"cannot read {self.text!r:.80}: {reason}")

    def _token(self, match: re.Match[str]) -> str:
        kind = str(match.lastgroup)
        token = match[kind]
        if kind == "other":
            raise self._refusal(f"{token} is not allowed; use numbers, inputs, + - * / ^ and comparisons")
        if kind == "number":
            if not np.isfinite(float(token)):
                raise self._refusal(f"{token} is too large")
            return repr(float(token))
        if kind == "sign" or (kind == "word" and token in ("and", "or")):
            return token.replace("^", "**")
        self.words.append(token)
        return f"_{len(self.words) - 1}"

    def word(self, node: ast.expr) -> str:
        return self.words[int(node.id[1:])] if isinstance(node, ast.Name) else ""

    def number(self, node: ast.expr, depth: int = 0) -> Node:
        if depth > _DEEPEST:
            raise self._refusal("it has too many terms; build it from several derived values")
        match node:
            case ast.Constant(value=float(value)):
                return lambda _: value
            case ast.Name():
                self.names[name := self.word(node)] = None
                return lambda values: values[name]
            case ast.UnaryOp(op=ast.UAdd() | ast.USub()):
                operand, negated = self.number(node.operand, depth + 1), isinstance(node.op, ast.USub)
                return (lambda values: -operand(values)) if negated else operand
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                return self._joined(_ARITHMETIC[type(node.op)], [node.left, node.right], depth)
            case ast.Call(func=ast.Name(), keywords=[]):
                return self._call(self.word(node.func), node.args, depth)
            case ast.Compare() | ast.BoolOp():
                raise self._refusal("a comparison stands where a number is needed")
        raise self._refusal("an operator, a value or a bracket is out of place")

    def _joined(self, join: Any, operands: list[ast.expr], depth: int) -> Node:
        parts = [self.number(operand, depth + 1) for operand in operands]
        return lambda values: reduce(join, (part(values) for part in parts))

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> Node:
        if name not in FUNCTIONS:
            raise self._refusal(f"{name} is not a function{suggestion(name, FUNCTIONS)}")
        if name in _OF_SEVERAL and len(arguments) > 1:
            return self._joined(FUNCTIONS[name], arguments, depth)
        if name in _OF_SEVERAL or len(arguments) != 1:
            raise self._refusal(
                f"{name} takes {'two or more values' if name in _OF_SEVERAL else 'one value'}"
            )
        argument = self.number(arguments[0], depth + 1)
        return lambda values: FUNCTIONS[name](argument(values))

    def condition(self, node: ast.expr) -> Node:
        if isinstance(node, ast.BoolOp):
            parts = [self.condition(value) for value in node.values]
            join = np.logical_and if isinstance(node.op, ast.And) else np.logical_or
            return lambda values: reduce(join, (part(values) for part in parts))
        if not isinstance(node, ast.Compare):
            raise self._refusal("expected a comparison, such as t_start < t_end")
        sides = [self.number(side) for side in (node.left, *node.comparators)]
        tests: list[Any] = [_COMPARISONS[type(operator)] for operator in node.ops]

        def holds(values: Mapping[str, Any]) -> Any:
            found = [np.asarray(side(values)) for side in sides]
            return reduce(np.logical_and, (test(*found[n : n + 2]) for n, test in enumerate(tests)))

        return holds

    def margins(self, node: ast.expr) -> Node:
        """For a condition that has been read: a list of numbers, none of them below 0 where it holds."""
        if isinstance(node, ast.BoolOp):
            parts = [self.margins(value) for value in node.values]
            if isinstance(node.op, ast.And):
                return lambda values: [margin for part in parts for margin in part(values)]
            return lambda values: [np.fmax.reduce([np.min(part(values)) for part in parts])]
        assert isinstance(node, ast.Compare)
        sides = [self.number(side) for side in (node.left, *node.comparators)]
        gaps = [_MARGINS[type(operator)] for operator in node.ops]
        return lambda values: [gap(sides[n + 1](values) - sides[n](values)) for n, gap in enumerate(gaps)]


@cache
def formula(text: str) -> Expression:
    """An expression whose value is a number: a whole one if it ends with rounding."""
    parser = _Parser(text)
    node = parser.number(parser.tree)
    whole = isinstance(parser.tree, ast.Call) and parser.word(parser.tree.func) in _WHOLE
    return Expression(tuple(parser.names), node, whole)


@cache
def condition(text: str) -> Expression:
    """An expression that is true or false. A comparison with an undefined value is false."""
    parser = _Parser(text)
    node = parser.condition(parser.tree)
    return Expression(tuple(parser.names), node, False)


@cache
def margins(text: str) -> Expression:
    """By how much each comparison of a condition holds, for one set of values."""
    parser = _Parser(text)
    return Expression(condition(text).names, parser.margins(parser.tree), False)
