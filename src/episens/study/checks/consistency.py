"""Checks between the keys of a study. Each yields the key at fault and what is wrong."""

import json
from collections.abc import Collection, Iterator

import numpy as np

from episens.errors import suggestion
from episens.results.formats import FIT_COLUMNS, RUN_COLUMNS
from episens.study.base import MAX_RUNS
from episens.study.checks.tied import tie_problems
from episens.study.declarations import DESIGNS, METHODS
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity

Problems = Iterator[tuple[str, str]]
_FEWEST_RUNS = 200


def unknown(key: str, name: str | None, known: Collection[str], what: str) -> Problems:
    if name is not None and name not in known:
        yield key, f"{name} is not {what}{suggestion(name, known)}"


def own_columns(study: Study) -> set[str]:
    """The names that the study's tables need for themselves, and that no output can have."""
    labels = [*["scenario"] * bool(study.all_scenarios), *["scenario", "draw"] * bool(study.crossed)]
    labels += ["fit"] * (study.ensemble == "fits")
    return {*RUN_COLUMNS, *FIT_COLUMNS * bool(study.calibration), *labels}


def inconsistencies(study: Study) -> Problems:
    if not study.points() and not study.calibration:
        yield "", "asks for nothing; add calibration, sensitivity or scenarios"
    for design, runs in study.most_runs().items():
        if runs > MAX_RUNS:
            yield "", f"the {design} design takes {runs:,} runs; the limit is {MAX_RUNS:,}, so lower samples"
    yield from _names(study)
    yield from _calibration(study)
    yield from _refits(study)
    yield from _nuisance(study)
    yield from _grids(study)
    yield from tie_problems(study)
    yield from _presentation(study)
    yield from _decision(study)
    if study.sensitivity:
        yield from unknown(
            "sensitivity.scenario", study.sensitivity.scenario, study.all_scenarios, "a scenario"
        )
        yield from _groups(study.sensitivity, may_overlap=bool(study.decision))
        yield from _correlations(study.sensitivity)
        yield from _budget(study.sensitivity, study.analysed_runs)


def _names(study: Study) -> Problems:
    for key, values in study.assignments():
        for name, value in values.items():
            try:
                json.dumps(value, allow_nan=False)
            except ValueError:
                yield f"{key}.{name}", f"must be finite, not {value}"
    for key, values in (*study.assignments(), *study.ranges()):
        taken = set(RUN_COLUMNS).union(FIT_COLUMNS if key.startswith("calibration") else ())
        taken |= {"scenario"} if key.startswith(("scenarios", "grids")) else set()
        taken |= {"scenario", "draw"} if study.crossed else set()
        taken |= {"fit"} if study.ensemble == "fits" else set()
        if key == "calibration.parameters" and study.calibration and study.calibration.sampled:
            taken |= {"draw", "log_likelihood"}
        for name in values:
            if name == "seed":
                yield f"{key}.seed", "a model's seeds come from the study's own seed; set that instead"
            elif name in taken and key != "settings":
                yield (
                    f"{key}.{name}",
                    f"the results have a column of their own called {name}; rename the input",
                )


def _calibration(study: Study) -> Problems:
    section = study.calibration
    compared = section.named if section else []
    choices = ["best", *compared, *["posterior", "fits"] * bool(section)]
    yield from unknown("baseline", study.baseline, choices, "best or a name under calibration.compare")
    if section and study.ensemble == "posterior" and not section.sampled:
        yield "baseline", "there is no posterior; add posterior or abc to calibration.methods"
    if section and study.ensemble == "fits" and not section.optimises:
        yield "baseline", "there are no fits; add optimise to calibration.methods"
    if section:
        yield from unknown("calibration.scenario", section.scenario, study.all_scenarios, "a scenario")
    if section and "posterior" in section.methods and not section.likelihood:
        table = f"{{file: {section.targets[0].file}, likelihood: negative_binomial, dispersion: 10}}"
        yield (
            "calibration.methods",
            f"posterior needs a likelihood, which says how the data scatter about the model. For counts, write "
            f"targets: [{table}], or likelihood: poisson; for measurements, normal or lognormal with an sd; "
            "for positives among those tested, binomial with trials",
        )
    for method in section.sampled if section else ():
        least = _FEWEST_RUNS * study.replicates.calibration
        if section and section.run_limit(method) < least:
            yield "calibration.max_runs", f"{method} needs at least {least:,} runs"
    if section and section.emulator:
        if section.spend(study.replicates.calibration) < (
            least := section.least_spend(study.replicates.calibration)
        ):
            yield "calibration.max_runs", f"an emulator of these parameters needs at least {least:,} runs"
        if section.refits:
            yield "calibration.refits", "an emulator knows the model only around the fits; remove either"
    elif section and section.optimises and section.starts > section.samples:
        yield "calibration.starts", f"{section.starts} starts cannot come from {section.samples} samples"
    for name in compared:
        if name == "best" or (name.startswith("start_") and name[6:].isdigit()):
            yield f"calibration.compare.{name}", "that name stands for one of the fits; choose another"
    if section and section.optimiser == "least_squares":
        for name in (name for name, distribution in section.parameters.items() if distribution.discrete):
            yield "calibration.optimiser", f"least_squares needs gradients, and {name} is discrete; use auto"


def _refits(study: Study) -> Problems:
    if not (section := study.calibration):
        return
    home: dict[str, str] = {}
    for name, refit in section.refits.items():
        key = f"calibration.refits.{name}"
        if name in section.compare or not section.optimises:
            yield (
                key,
                "a compared set has that name" if section.optimises else "needs optimise among the methods",
            )
        yield from unknown(f"{key}.start", refit.start, section.compare, "a name under calibration.compare")
        for parameter in refit.parameters:
            yield from unknown(f"{key}.parameters", parameter, section.parameters, "a calibrated parameter")
            if parameter not in section.compare.get(refit.start, [parameter]):
                yield f"{key}.parameters", f"{refit.start} has no value of {parameter} to start from"
        for scenario in refit.scenarios:
            yield from unknown(f"{key}.scenarios", scenario, study.all_scenarios, "a scenario")
            if home.setdefault(scenario, name) != name:
                yield f"{key}.scenarios", f"{scenario} already starts from {home[scenario]}"


def _nuisance(study: Study) -> Problems:
    """Each parameter that a table of targets names must have a value above 0 in every fit."""
    if not (section := study.calibration):
        return
    fixed = study.settings | study.changes_for("fits")
    known = [*section.parameters, *study.derived, *fixed]
    for number, table in enumerate(section.targets, 1):
        for key, name in table.nuisance.items():
            what = "a number, nor under calibration.parameters, derived or settings"
            yield from unknown(f"calibration.targets[{number}].{key}", name, known, what)
            role = f"is the {key} of {table.file}, so it must be above 0"
            if spread := section.parameters.get(name):
                values = getattr(spread, "values", None)
                if not (all(map(_positive, values)) if values else spread.support()[0] >= 0):
                    yield f"calibration.parameters.{name}", f"{role}; use a range from 0, or lognormal"
            elif name in fixed and not _positive(fixed[name]):
                yield f"settings.{name}", f"{role}, not {fixed[name]}"
            needed = study.relations.sources([name]) if name in study.derived else [name]
            for label, given in section.compare.items():
                if lacking := [each for each in needed if each in known and each not in fixed | given]:
                    yield f"calibration.compare.{label}", f"needs {lacking[0]}, for the {key} of {table.file}"


def _positive(value: object) -> bool:
    return isinstance(value, int | float) and value > 0


def _grids(study: Study) -> Problems:
    for grid, axes in study.grids.items():
        setters: dict[str, str] = {}
        for axis, options in axes.items():
            key = f"grids.{grid}.{axis}"
            if len({str(option) for option in options}) < len(options):
                yield key, "lists a value twice"
            named = isinstance(options, dict)
            for name in {name for changes in options.values() for name in changes} if named else {axis}:  # type: ignore[union-attr]
                if setters.setdefault(name, axis) != axis:
                    yield key, f"sets {name}, which the axis {setters[name]} sets too"
        for name in study.grid_levels(grid).keys() & study.scenarios.keys():
            yield f"scenarios.{name}", f"the grid {grid} has a scenario of that name"


def _presentation(study: Study) -> Problems:
    if study.assumptions and not study.published:
        yield "assumptions", "are held against published figures, and the study has none; add published"
    yield from unknown("report.scenario", study.report.scenario, study.all_scenarios, "a scenario")
    for number, entry in enumerate(study.published, 1):
        yield from unknown(f"published[{number}].scenario", entry.scenario, study.all_scenarios, "a scenario")
    for number, figure in enumerate(study.report.figures, 1):
        key = f"report.figures[{number}]"
        yield from unknown(f"{key}.grid", figure.grid, study.grids, "a grid")
        for name in figure.scenarios if figure.over == "scenarios" else []:
            yield from unknown(f"{key}.scenarios", name, study.all_scenarios, "a scenario")
        if axes := study.grids.get(figure.grid or ""):
            for part in ("columns", "span", "where"):
                for axis in getattr(figure, part):
                    yield from unknown(f"{key}.{part}", axis, axes, f"an axis of {figure.grid}")
        if not (study.calibration if figure.over == "fits" else study.all_scenarios):
            yield key, f"shows {figure.over}, and the study has none"


def _decision(study: Study) -> Problems:
    if not (decision := study.decision):
        if study.sensitivity and "information" in study.sensitivity.methods:
            yield (
                "sensitivity.methods",
                "information needs a choice; add decision, with its options and benefit",
            )
        return
    if not study.sensitivity:
        yield "decision", "needs uncertain inputs; give their distributions under sensitivity.parameters"
    for name in decision.options:
        yield from unknown("decision.options", name, study.all_scenarios, "a scenario")


def _budget(section: Sensitivity, runs: int) -> Problems:
    if section.max_runs and runs > section.max_runs:
        yield (
            "sensitivity.max_runs",
            f"is {section.max_runs:,}, and the designs start with {runs:,} runs; lower sensitivity.samples",
        )


def _groups(section: Sensitivity, may_overlap: bool) -> Problems:
    home: dict[str, str] = {}
    for group, members in section.groups.items():
        key = f"sensitivity.groups.{group}"
        if group in section.inputs and group not in members:
            yield key, "an input has that name; choose another"
        for name in members:
            yield from unknown(key, name, section.inputs, "among sensitivity.parameters")
            if home.setdefault(name, group) != group and not may_overlap:
                yield key, f"{name} is also in the group {home[name]}"


def _correlations(section: Sensitivity) -> Problems:
    if not section.correlations:
        return
    if refusing := [method for method in section.decomposing if DESIGNS[METHODS[method].design].blocks]:
        yield (
            "sensitivity.correlations",
            f"{' and '.join(refusing)} cannot take correlated inputs: the design changes one input at a time "
            "and the indices assume independence. Use lmg, prcc, pawn or delta, or drop the correlations",
        )
    place = {name: i for i, name in enumerate(section.parameters)}
    matrix = np.eye(len(place))
    for number, correlation in enumerate(section.correlations, 1):
        key = f"sensitivity.correlations[{number}].between"
        for name in correlation.between:
            yield from unknown(key, name, place, "among sensitivity.parameters")
            if name in place and section.parameters[name].dist == "categorical":
                yield key, f"{name} is categorical, so it has no ranks to correlate"
        if all(name in place for name in correlation.between):
            i, j = (place[name] for name in correlation.between)
            if matrix[i, j]:
                yield key, "names one input twice" if i == j else "that pair is given twice"
            else:
                matrix[i, j] = matrix[j, i] = correlation.rho
    # The design correlates normal scores, whose Pearson coefficient for a Spearman rho is 2 sin(pi rho / 6).
    if np.linalg.eigvalsh(2 * np.sin(np.pi * matrix / 6)).min() <= 1e-10:
        yield (
            "sensitivity.correlations",
            "these cannot all hold at once (the matrix is not positive definite; pairs not listed count as 0)",
        )
