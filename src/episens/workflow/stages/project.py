"""Sum up each scenario's outputs over the draws of the calibrated parameters."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from episens.calibration.projections import projections
from episens.execution.runs import Recipe
from episens.execution.store import Found, Store
from episens.results.formats import read_arrow, write_parquet
from episens.study.schema import Study
from episens.tables.reading import write_csv
from episens.workflow.run_tables import require_few_failures


def _by_scenario(found: Found, names: list[str]) -> Iterator[tuple[str, pa.Table]]:
    size, place = len(found.file) // len(names), 0
    for table in found.chunks(size):
        for start in range(0, len(table), size):
            yield names[place], table.slice(start, size)
            place += 1


def main(study: Study, results: Path, recipe: Recipe, store: Store) -> None:
    require_few_failures(study, results, "projections")
    keys = recipe.from_table(read_arrow(results / "work" / "projections" / "design.parquet", ["key"]))[1]
    scenarios = _by_scenario(store.find(keys), list(study.crossed["projections"]))
    table = projections(scenarios, recipe.replicates, fits=study.ensemble == "fits")
    write_parquet(results / "projections.parquet", table)
    write_csv(results / "projections.csv", table)
