"""A function of one vector or of one dict, made to take keyword arguments like any other model."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from episens.errors import EpisensError, RunFailed
from episens.interface import Input
from episens.study.schema import Study
from episens.study.sections.model import SNAPSHOT

_SPECIAL = ("seed", "outputs")
# Besides an IndexError, what a function that takes a row a run, as SALib's do, says when it is given one vector.
_WANTS_ROWS = re.compile(
    r"not enough values to unpack \(expected 2, got 1|non-iterable|not iterable|2D array"
)


@dataclass(frozen=True)
class Packed:
    function: Callable[..., Any]
    inputs: dict[str, Input]
    vector: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def holding(self, held: Mapping[str, Any]) -> "Packed":
        """With the objects that no study file could hold, such as arrays, in place of their labels."""
        if not held:
            return self
        function, signature = self.function, inspect.signature(self.function)

        def own(value: Any) -> Any:
            if isinstance(value, np.ndarray) and value.dtype.kind == "U":  # one for each run of a batch
                return np.array([held.get(label, label) for label in value])
            return held.get(value, value) if isinstance(value, str) else value

        def call(**values: Any) -> Any:
            return function(**{name: own(value) for name, value in values.items()})

        special = [argument for name, argument in signature.parameters.items() if name in _SPECIAL]
        return replace(self, function=_taking(call, special))


def keyword_inputs(arguments: Collection[inspect.Parameter], named: Collection[str]) -> dict[str, Input]:
    """The inputs that these arguments take. `**kwargs` takes all that the study names."""
    inputs: dict[str, Input] = {}
    for argument in arguments:
        if argument.kind is argument.POSITIONAL_ONLY:
            raise EpisensError(
                f"the argument {argument.name} is positional only; a model takes keyword arguments"
            )
        if argument.kind is argument.VAR_KEYWORD:
            inputs = {name: Input(None, kind="any") for name in named} | inputs
        elif argument.kind is not argument.VAR_POSITIONAL and argument.name not in _SPECIAL:
            inputs[argument.name] = Input(argument.default, kind="any")
    return inputs


def pack(function: Callable[..., Any], study: Study, named: Sequence[str]) -> Packed:
    """`function` as the study's `model.arguments` describes it. `named` are the inputs that the study gives."""
    arguments, form = list(inspect.signature(function).parameters.values()), study.model.arguments
    if form is None:
        _require_names(function, arguments, study, named)
        return Packed(function, keyword_inputs(arguments, named))
    if not arguments or arguments[0].kind in (arguments[0].KEYWORD_ONLY, arguments[0].VAR_KEYWORD):
        raise EpisensError(f"{study.model.label} has no first argument to pass that in; delete `arguments`")
    rest = arguments[1:]
    further = keyword_inputs(rest, ())
    special = [argument for argument in rest if argument.name in _SPECIAL]
    if form == "dict":
        by_keyword = {*further, *_SPECIAL}

        def with_dict(**values: Any) -> Any:
            keywords = {name: values[name] for name in values if name in by_keyword}
            return function({name: values[name] for name in values if name not in _SPECIAL}, **keywords)

        return Packed(
            _taking(with_dict, special), {name: Input(None, kind="any") for name in named} | further
        )
    vector, warnings = (form, []) if isinstance(form, list) else _vector(study, named, further)
    call = _with_matrix if study.model.vectorized else _with_vector
    inputs = keyword_inputs(rest, named) | {name: Input() for name in vector}
    return Packed(_taking(call(function, vector), special), inputs, vector, warnings)


def _require_names(
    function: Any, arguments: list[inspect.Parameter], study: Study, named: Sequence[str]
) -> None:
    """Show the line to add for a function of one argument that must be meant to hold them all."""
    own = [argument.name for argument in arguments]
    required = [
        argument
        for argument in arguments
        if argument.default is argument.empty and argument.name not in _SPECIAL
    ]
    if required != arguments[:1] or not required or required[0].kind > required[0].POSITIONAL_OR_KEYWORD:
        return
    strangers = [name for name in named if name not in (*own, *study.unseen(own))]
    slip = len(strangers) == 1 and (own[0] in named or get_close_matches(strangers[0], own))
    if not strangers or slip:
        return
    texts = getattr(getattr(function, "__code__", None), "co_consts", ())
    likely, other = ("dict", "vector") if any(name in texts for name in strangers) else ("vector", "dict")
    given = ", ".join(strangers[:5]) + ", ..." * (len(strangers) > 5)
    label = study.model.label
    line = f"model: {{function: {label}, arguments: {likely}}} (or arguments: {other})"
    if f"{SNAPSHOT}:" in str(study.model.function):
        line = f'"model": {{"function": {label}, "arguments": "{likely}"}} (or "{other}")'
    raise EpisensError(
        f"{label} takes {own[0]}, and the study gives {given}. If {own[0]} holds them all, write {line}"
    )


def _taking(function: Any, special: Sequence[inspect.Parameter]) -> Callable[..., Any]:
    """A model is known to want `seed` and `outputs` by its signature."""
    asked = [inspect.Parameter(argument.name, argument.KEYWORD_ONLY) for argument in special]
    function.__signature__ = inspect.Signature(asked)
    return function


def _vector(study: Study, named: Sequence[str], further: Collection[str]) -> tuple[list[str], list[str]]:
    """The study's parameters in their order, and a warning if that order is more than one list's."""
    lists = [[name for name in parameters if name in named] for _, parameters in study.ranges()]
    joined = list(dict.fromkeys(name for names in lists for name in names))
    whole = [names for names in lists if len(names) == len(joined)]
    vector = whole[0] if whole else joined
    unseen = study.unseen([*vector, *further, *study.derived])
    placeless = [name for name in named if name not in (*vector, *further, *unseen)]
    twice = [name for name in vector if name in further]
    suggested = [name for name in (*vector, *placeless) if name not in twice]
    remedy = f"list the vector's inputs in the function's order, as in arguments: [{', '.join(suggested)}]"
    if placeless:
        raise EpisensError(
            f"{placeless[0]} is not among the parameters, so it has no place in the vector; {remedy}"
        )
    if twice:
        raise EpisensError(f"{twice[0]} could be in the vector, or the function's own argument; {remedy}")
    if any(names != vector for names in whole):
        raise EpisensError(f"the study lists its parameters in two orders; {remedy}")
    if not vector:
        raise EpisensError("the study has no parameters for the vector to hold; delete `arguments`")
    warning = (
        f"The model's vector is [{', '.join(vector)}], calibrated inputs first. To settle that, {remedy}."
    )
    return vector, [] if whole else [warning]


def _with_vector(function: Callable[..., Any], vector: Sequence[str]) -> Callable[..., Any]:
    def call(**values: Any) -> Any:
        x = np.array([values.pop(name) for name in vector], float)
        try:
            return function(x, **values)
        except (IndexError, TypeError, ValueError) as error:
            if not isinstance(error, IndexError) and not _WANTS_ROWS.search(str(error)):
                raise
            try:
                return _only_row(function(x[None], **values))
            except Exception:
                raise error from None

    return call


def _only_row(result: Any) -> Any:
    if isinstance(result, Mapping):
        return {name: _only_row(value) for name, value in result.items()}
    if isinstance(result, tuple):
        return tuple(map(_only_row, result))
    (row,) = np.asarray(result)
    return row


def _with_matrix(function: Callable[..., Any], vector: Sequence[str]) -> Callable[..., Any]:
    def call(**values: Any) -> Any:
        matrix = np.array([values.pop(name) for name in vector], float).T
        if 1 < len(matrix) == len(vector):  # the caller then tries the runs in halves
            raise RunFailed("a square matrix would hide a function that takes its rows for the inputs")
        return function(np.ascontiguousarray(matrix), **values)

    return call
