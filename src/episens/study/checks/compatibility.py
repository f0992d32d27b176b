"""Checks of a study against its model, made before any run. Each yields the key at fault and what is wrong."""

import math
import random
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from episens.errors import InputError, suggestion
from episens.interface import REQUIRED, Input, Model, Output
from episens.study.checks.arithmetic import name_problems, value_problems
from episens.study.checks.consistency import Problems, own_columns, unknown
from episens.study.distributions import Categorical, Column, Distribution, Share, typical
from episens.study.schema import Study

_CORNERS = 32


def incompatibilities(study: Study, model: Model) -> Problems:
    """Relative paths are taken from the current folder, which must be the study's."""
    alone = [*name_problems(study, model), *_values(study, model), *_ranges(study, model)]
    yield from alone or _combinations(study, model)
    yield from output_problems(study, model.outputs)
    if not model.stochastic and max(study.replicates.model_dump().values()) > 1:
        yield (
            "replicates",
            f"{study.model.label} takes no `seed` argument, so its replicates would be identical",
        )
    if not model.stochastic and study.calibration and "abc" in study.calibration.methods:
        yield (
            "calibration.methods",
            f"abc needs a stochastic model, and {study.model.label} takes no `seed` argument: the draws would "
            "shrink to the best fit. Use posterior, with a likelihood",
        )


def _no_such_input(study: Study, model: Model, name: str) -> str:
    return f"{study.model.label} has no such input{suggestion(name, model.inputs)}"


def _values(study: Study, model: Model) -> Problems:
    unseen = study.unseen(model.inputs)
    for key, name, value in study.given_values():
        if name in unseen:
            continue
        if name not in model.inputs:
            yield key, _no_such_input(study, model, name)
            continue
        spec = model.inputs[name]
        try:
            spec.accept(name, str(value) if spec.numeric and isinstance(value, list) else value)
        except InputError as error:
            yield key, str(error)
        if spec.kind == "file" and value is not None and not Path(str(value)).is_file():
            yield key, f"there is no file {value} in {Path.cwd()}"


def _ranges(study: Study, model: Model) -> Problems:
    unseen = study.unseen(model.inputs)
    for key, parameters in study.ranges():
        for name, distribution in parameters.items():
            if name in unseen:
                continue
            if name not in model.inputs:
                yield f"{key}.{name}", _no_such_input(study, model, name)
            elif problem := _range_problem(name, model.inputs[name], distribution):
                yield f"{key}.{name}", problem


def _range_problem(name: str, spec: Input, distribution: Distribution) -> str | None:
    if spec.kind == "any" or distribution.dist == "categorical":
        return None
    if not spec.numeric:
        return f"{name} is not a number; vary it with {{dist: categorical, values: [...]}}"
    if spec.kind == "integer" and isinstance(distribution, Column) and not distribution.whole:
        return f"{name} is a whole number, and the design has other values"
    if spec.kind == "integer" and not (distribution.discrete or distribution.dist == "design"):
        return f"{name} is a whole number; vary it with {{dist: integer, low: ..., high: ...}}"
    low, high = distribution.support()
    never_zero = distribution.dist in ("lognormal", "gamma", "exponential", "weibull") and low == 0
    edges = (math.ulp(0) if never_zero else low, high)
    try:
        for edge in (math.ulp(0), math.nextafter(1, 0)) if isinstance(distribution, Share) else edges:
            spec.accept(name, min(max(edge, -1e300), 1e300))
    except InputError:
        remedy = (
            "narrow it" if math.isfinite(high - low) else "use a bounded one, such as truncnormal or beta"
        )
        return f"{name} must be {spec.limits()}, but its distribution runs from {low:g} to {high:g}; {remedy}"
    return None


def _extremes(distribution: Distribution) -> list[Any]:
    if isinstance(distribution, Categorical):
        return distribution.values
    if isinstance(distribution, Share | Column):  # their ends do not come together
        return list(typical({"": distribution}).values())
    edges = distribution.support()
    return list(edges) if math.isfinite(sum(edges)) else distribution.ppf(np.array([0.001, 0.999])).tolist()


def _corners(parameters: Mapping[str, Distribution]) -> Iterator[dict[str, Any]]:
    extremes = {name: _extremes(distribution) for name, distribution in parameters.items()}
    for end in (0, -1):
        yield {name: values[end] for name, values in extremes.items()}
    rng = random.Random(0)
    for _ in range(min(_CORNERS, 2 ** (len(extremes) + 1))):
        yield {name: rng.choice(values) for name, values in extremes.items()}


def _cases(study: Study, model: Model) -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Sets of values that the study will or may run: the key, the values there, and those underneath."""
    required = [name for name, spec in model.inputs.items() if spec.default is REQUIRED]
    baseline = study.stand_ins(required) | study.settings
    if section := study.calibration:
        fixed = study.settings | study.changes_for("fits")
        yield from (("calibration.parameters", corner, fixed) for corner in _corners(section.parameters))
        for name, values in section.compare.items():
            yield f"calibration.compare.{name}", values, fixed
        baseline |= section.compare.get(study.baseline, typical(section.parameters))
    for name, values in study.all_scenarios.items():
        yield f"{'scenarios' if name in study.scenarios else 'grids'}.{name}", values, baseline
    for changes in study.crossed.get("decision", {}).values():
        for corner in _corners(study.sensitivity.parameters if study.sensitivity else {}):
            drawn = {name: value for name, value in corner.items() if name not in changes}
            yield "sensitivity.parameters", drawn, baseline | changes
    if study.sensitivity and study.sensitivity.designs:
        baseline = baseline | study.changes_for("lhs")
        yield from (
            ("sensitivity.parameters", corner, baseline) for corner in _corners(study.sensitivity.parameters)
        )


def _uncertain(study: Study, key: str, values: Mapping[str, Any]) -> set[str]:
    """The values of a case that only stand in for draws or fits."""
    section = study.calibration
    fitted = section and study.baseline not in section.compare and not key.startswith("calibration")
    unknown = set(section.parameters) if section and fitted else set()
    return unknown | set(values) if key.endswith(".parameters") else unknown - set(values)


def _combinations(study: Study, model: Model) -> Problems:
    reported, unseen = set(), study.unseen(model.inputs)
    for key, values, underneath in _cases(study, model):
        uncertain = _uncertain(study, key, values)
        if problems := list(value_problems(study, model, underneath | values, uncertain)):
            yield key, problems[0]
            continue
        derived = study.derive(underneath | values)
        if not study.allowed(derived) or any(math.isinf(derived.get(name, 0)) for name in study.derived):
            continue  # no run is made at this end of the ranges
        try:
            model.prepare({n: v for n, v in derived.items() if n not in unseen})
        except Exception as error:  # a model's own check may raise anything
            names = getattr(error, "names", ())
            if here := [name for name in names if name in values]:
                place = f"{key}.{here[0]}"
            elif made := [name for name in names if name in study.derived]:
                place, here = f"derived.{made[0]}", made
            elif fixed := [name for name in names if name in study.settings]:
                place = f"settings.{fixed[0]}"
            else:
                place = key
            if place not in reported:
                reported.add(place)
                yield (
                    place,
                    f"at the ends of these ranges, {error}"
                    if here and key.endswith("parameters")
                    else str(error),
                )


def output_problems(study: Study, outputs: Mapping[str, Output]) -> Problems:
    """Outputs that the study names and the model lacks. Nothing is known if `outputs` is empty."""
    if not outputs:
        return
    for name in outputs.keys() & own_columns(study) - {"seed"}:
        yield "model", f"the results have a column of their own called {name}; rename that output"
    what = f"an output of {study.model.label}"
    named = {"report.outputs": study.report.outputs}
    named |= {
        f"report.figures[{n}].outputs": figure.outputs for n, figure in enumerate(study.report.figures, 1)
    }
    named |= {"sensitivity.outputs": study.sensitivity.outputs} if study.sensitivity else {}
    for key, names in named.items():
        for name in names:
            yield from unknown(key, name, outputs, what)
    if decision := study.decision:
        yield from unknown("decision.benefit", decision.benefit, outputs, what)
        if decision.benefit in outputs and outputs[decision.benefit].series:
            yield "decision.benefit", f"{decision.benefit} is a series; return its total as another output"
    for number, entry in enumerate(study.published, 1):
        yield from unknown(f"published[{number}].output", entry.output, outputs, what)
        if entry.output in outputs and outputs[entry.output].series != (entry.time is not None):
            problem = (
                "is a series, so give a time" if entry.time is None else "is one number, so it has no time"
            )
            yield f"published[{number}].time", f"{entry.output} {problem}"
