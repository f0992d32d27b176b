"""Checks of `derived` and `constraints`. Each yields the key at fault and what is wrong."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from episens.errors import suggestion
from episens.interface import Model
from episens.study.checks.consistency import Problems, own_columns
from episens.study.expressions import condition, formula
from episens.study.schema import Study


def _uses(study: Study) -> Iterator[tuple[str, str]]:
    """The key of each expression, with each name that it reads."""
    for name, text in study.derived.items():
        yield from ((f"derived.{name}", used) for used in formula(text).names)
    for number, text in enumerate(study.constraints, 1):
        yield from ((f"constraints[{number}]", used) for used in condition(text).names)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def with_defaults(study: Study, model: Model) -> Study:
    """The study, with the model's defaults among its settings for the inputs that its expressions read."""
    fitted = study.calibration.parameters if study.calibration else {}
    used = [name for _, name in _uses(study) if name not in {*study.settings, *study.derived, *fitted}]
    defaults = {name: spec.default for name, spec in model.inputs.items()}
    following = model.defaults(defaults) if used and model.defaults else {}
    added = {
        name: value
        for name in used
        if name not in following and _is_number(value := defaults.get(name, "")) and math.isfinite(value)
    }
    return study.model_copy(update={"settings": study.settings | added}) if added else study


def name_problems(study: Study, model: Model) -> Problems:
    places = [*study.assignments(), *study.ranges()]
    given = {name for _, values in places for name in values}
    for key, values in places:
        for name in values.keys() & study.derived.keys():
            ingredients = " or ".join(study.relations.sources([name])) or "it there"
            yield (
                f"{key}.{name}",
                f"{name} is under derived, so it cannot be given; change {ingredients} instead",
            )
    for name in study.derived.keys() & (own_columns(study) | {"seed"}):
        yield f"derived.{name}", f"the results have a column of their own called {name}; choose another name"
    for key, name in _uses(study):
        if name in model.inputs and name not in given and name not in study.derived:
            yield key, f"{name} has no fixed default to calculate with; give it a value under settings"
        elif name not in given and name not in study.derived:
            yield (
                key,
                f"{name} is not an input{suggestion(name, [*model.inputs, *sorted(given), *study.derived])}",
            )
    used = {name for _, name in _uses(study)}
    for key, name, value in study.given_values():
        if name in used and not _is_number(value):
            yield key, f"is used in derived or constraints, so it must be a number, not {value!r:.80}"
    yield from _dead_ends(study, model)


def _dead_ends(study: Study, model: Model) -> Problems:
    """A derived value may be only for the tables, unless an input would then change nothing."""
    relations, taken = study.relations, {*model.inputs, *study.nuisance}
    reaching = taken.union(relations.sources(taken))
    for name in (name for name in reversed(study.derived) if name not in taken):
        idle = [each for each in relations.sources([name]) if each not in reaching]
        if varied := [each for each in idle if _is_varied(study, each)]:
            yield (
                f"derived.{name}",
                f"{varied[0]} would change nothing, since {study.model.label} has no input {name}"
                f"{suggestion(name, model.inputs)}",
            )


def near_misses(study: Study, model: Model) -> Iterator[str]:
    """Warnings of derived values that nothing takes, where that may be a slip."""
    used = {*model.inputs, *study.nuisance, *(name for _, name in _uses(study))}
    set_here = {name for _, values in (*study.assignments(), *study.ranges()) for name in values}
    free = [name for name in model.inputs if name not in {*set_here, *study.derived}]
    for name in (name for name in study.derived if name not in used):
        if (hint := suggestion(name, free)).endswith("?"):
            yield f"derived.{name} is only for the tables, since the model has no such input{hint}"


def _is_varied(study: Study, name: str) -> bool:
    return any(name in values for key, values in (*study.assignments(), *study.ranges()) if key != "settings")


def value_problems(
    study: Study, model: Model, values: Mapping[str, Any], uncertain: Collection[str]
) -> Iterator[str]:
    """What is wrong with one set of values. Those that are `uncertain` only stand in for draws or fits."""
    relations = study.relations
    found = relations.derive(values)
    for name in (name for name in study.derived if name in model.inputs):
        sources = relations.sources([name])
        if missing := [each for each in sources if each not in values]:
            yield f"derived.{name} needs {missing[0]}, which has no value here; give it one under settings"
        elif not math.isfinite(found[name]) and not any(each in uncertain for each in sources):
            yield f"derived.{name} is {found[name]} here"
    for text, sources in relations.links.items():
        if missing := [each for each in sources if each not in values and each in model.inputs]:
            yield f"the constraint {text} needs {missing[0]}, which has no value here; give it one under settings"
    open_ = relations.bearing_on(uncertain).constraints
    settled = replace(relations, constraints=[text for text in study.constraints if text not in open_])
    if breach := settled.breach(values):
        yield breach[1]
