"""Draw a design, and deal the runs not yet made to its batches: one row group each."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from episens.design import lhs
from episens.design.crossed import as_columns, crossed
from episens.design.points import Points
from episens.execution.runs import Recipe, columns_of, derive_seed, key_array
from episens.execution.store import Store
from episens.results.formats import (
    read_arrow,
    read_json,
    write_parquet,
)
from episens.study.declarations import DESIGNS
from episens.study.schema import Study


def points_of(study: Study, design: str) -> Points:
    seed = derive_seed(study.seed, design)
    if design == "calibration" and (section := study.calibration):
        return Points(lhs.values(section.parameters, section.samples, seed), np.zeros(section.samples, int))
    if design == "assumptions" and (assumed := study.assumptions):
        return Points(lhs.values(assumed.parameters, assumed.samples, seed), np.arange(assumed.samples))
    return DESIGNS[design].draw(study.sensitivity, seed)


def _draws(study: Study, results: Path, design: str) -> Points:
    """The design's points before any crossing with scenarios, as columns of numbers or JSON text."""
    if design == "scenarios":
        return Points({}, np.zeros(1, int))
    if design == "projections":
        if study.ensemble == "fits":
            good = read_json(results / "calibration.json")["good"]
            return Points(columns_of(list(good.values())), np.zeros(len(good), int))
        drawn = read_arrow(results / "work" / "draws.parquet")
        return Points({name: drawn[name].to_numpy() for name in drawn.column_names}, np.arange(len(drawn)))
    values, streams = points_of(study, design)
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


def main(study: Study, results: Path, design: str, jobs: int, recipe: Recipe, store: Store) -> None:
    values, streams = _draws(study, results, design)
    if scenarios := _scenarios(study, results, design, values):
        values, streams = crossed(values, len(streams), scenarios), np.tile(streams, len(scenarios))
    table = recipe.to_table(recipe.runs(values, streams))
    unmade = store.unmade(key_array(table["key"]))
    folder = results / "work" / design
    write_parquet(folder / "unmade.parquet", table.take(unmade), max(1, -(-len(unmade) // jobs)))
    write_parquet(folder / "design.parquet", table)
    print(f"{design}: {len(table):,} runs, of which {len(unmade):,} are still to make")
