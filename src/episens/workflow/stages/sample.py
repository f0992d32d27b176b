"""Draw a design, and deal the runs not yet made to its batches: one row group each."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from episens.design import lhs
from episens.design.crossed import as_columns, crossed
from episens.design.points import Points
from episens.errors import EpisensError
from episens.execution.runs import Recipe, columns_of, derive_seed, key_array
from episens.execution.store import Store
from episens.results.formats import (
    read_arrow,
    read_json,
    write_parquet,
)
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity

if TYPE_CHECKING:
    from episens.workflow.waves import Waves


def points_of(study: Study, design: str, fixed: Mapping[str, Any] | None = None) -> Points:
    design = "lhs" if design == "decision" else design
    seed, relations = derive_seed(study.seed, design), study.relations.holding(fixed or {})
    if design == "calibration" and (section := study.calibration):
        return Points(
            lhs.values(section.parameters, section.samples, seed, relations), np.zeros(section.samples, int)
        )
    if design == "assumptions" and (assumed := study.assumptions):
        return Points(
            lhs.values(assumed.parameters, assumed.samples, seed, relations), np.arange(assumed.samples)
        )
    return DESIGNS[design].draw(study.sensitivity, seed)


def _draws(study: Study, results: Path, design: str, fixed: Mapping[str, Any]) -> Points:
    """The design's points before any crossing with scenarios, as columns of numbers or JSON text."""
    if design == "scenarios":
        return Points({}, np.zeros(1, int))
    if design == "projections":
        if study.ensemble == "fits":
            good = read_json(results / "calibration.json")["good"]
            return Points(columns_of(list(good.values())), np.zeros(len(good), int))
        drawn = read_arrow(results / "work" / "draws.parquet")
        return Points({name: drawn[name].to_numpy() for name in drawn.column_names}, np.arange(len(drawn)))
    values, streams = points_of(study, design, fixed)
    return Points(as_columns(values), streams)


def _scenarios(study: Study, results: Path, design: str, drawn: Collection[str]) -> dict[str, dict[str, Any]]:
    """The changes of the scenarios that the design is crossed with. One that starts from a refit holds its values."""
    scenarios = dict(study.all_scenarios if design == "scenarios" else study.crossed.get(design, {}))
    for name, refit in study.calibration.refits.items() if study.calibration and scenarios else ():
        values = read_json(results / "calibration.json")["refits"][name]
        if design == "assumptions":
            values = {key: value for key, value in values.items() if key not in drawn}
        scenarios |= {each: values | scenarios[each] for each in refit.scenarios if each in scenarios}
    return scenarios


def _require_allowed(study: Study, recipe: Recipe, points: Points, scenarios: list[str]) -> None:
    """Whether a scenario meets the constraints may depend on fitted or drawn values, which are known only here."""
    relations = study.relations.holding(recipe.fixed)
    numbers = recipe.numbers(points.values, {name for names in relations.links.values() for name in names})
    if breach := relations.breach(numbers):
        name = scenarios[breach[0] * len(scenarios) // len(points.stream)]
        raise EpisensError(
            f"with fitted or drawn values, the scenario {name} {breach[1]}; change the scenario or the constraint"
        )


def main(
    study: Study,
    sensitivity: Sensitivity | None,
    results: Path,
    design: str,
    jobs: int,
    recipe: Recipe,
    store: Store,
    waves: "Waves | None",
) -> None:
    if waves:
        values, streams = waves.points(design)
    else:
        values, streams = _draws(
            study.model_copy(update={"sensitivity": sensitivity}), results, design, recipe.fixed
        )
    if scenarios := _scenarios(study, results, design, values):
        values, streams = crossed(values, len(streams), scenarios), np.tile(streams, len(scenarios))
        _require_allowed(study, recipe, Points(values, streams), list(scenarios))
    elif sensitivity and study.by_fit(design):
        held = {*sensitivity.inputs, *study.changes_for(design)}
        good = read_json(results / "calibration.json")["good"]
        fits = {
            name: {key: value for key, value in fit.items() if key not in held} for name, fit in good.items()
        }
        values, streams = crossed(values, len(streams), fits), np.tile(streams, len(fits))
        _require_allowed(study, recipe, Points(values, streams), [f"of the fit {name}" for name in fits])
    table = recipe.to_table(recipe.runs(values, streams))
    unmade = store.unmade(key_array(table["key"]))
    folder = results / "work" / design
    write_parquet(folder / "unmade.parquet", table.take(unmade), max(1, -(-len(unmade) // jobs)))
    write_parquet(folder / "design.parquet", table)
    print(f"{design}: {len(table):,} runs, of which {len(unmade):,} are still to make")
