"""Draw a design, and deal the runs not yet made to its batches: one row group each."""

import json
from pathlib import Path

import numpy as np

from episens.design import lhs
from episens.design.points import Points
from episens.execution.runs import Recipe, columns_of, derive_seed, key_array
from episens.execution.store import Store
from episens.results.formats import (
    write_parquet,
)
from episens.study.declarations import DESIGNS
from episens.study.schema import Study


def points_of(study: Study, design: str) -> Points:
    seed = derive_seed(study.seed, design)
    if design == "scenarios":
        return Points(columns_of(list(study.all_scenarios.values())), np.zeros(len(study.all_scenarios), int))
    if design == "calibration" and (section := study.calibration):
        return Points(lhs.values(section.parameters, section.samples, seed), np.zeros(section.samples, int))
    return DESIGNS[design].draw(study.sensitivity, seed)


def main(study: Study, results: Path, design: str, jobs: int, recipe: Recipe, store: Store) -> None:
    values, streams = points_of(study, design)
    for name, column in values.items():
        if column.dtype == object and design != "scenarios":
            values[name] = np.array(list(map(json.dumps, column)), object)
    table = recipe.to_table(recipe.runs(values, streams))
    unmade = store.unmade(key_array(table["key"]))
    folder = results / "work" / design
    write_parquet(folder / "unmade.parquet", table.take(unmade), max(1, -(-len(unmade) // jobs)))
    write_parquet(folder / "design.parquet", table)
    print(f"{design}: {len(table):,} runs, of which {len(unmade):,} are still to make")
