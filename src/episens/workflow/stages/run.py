"""Make one batch of a design's runs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from episens.execution.runner import Runner
from episens.execution.runs import Recipe
from episens.execution.store import Store
from episens.results.atomic import write_text
from episens.results.formats import (
    open_parquet,
)
from episens.study.schema import Study
from episens.workflow.run_tables import require_free_names


def main(
    study: Study,
    results: Path,
    design: str,
    batch: int,
    fingerprint: str,
    recipe: Recipe,
    store: Store,
    runner: Runner,
    require_current: Callable[[], None],
) -> None:
    folder = results / "work" / design
    with open_parquet(folder / "unmade.parquet") as file:
        table = file.read_row_group(batch) if batch < file.num_row_groups else None
    if table:
        own = store.part(f"{fingerprint}-{batch}-")
        runner.make(own, *recipe.from_table(table), check=partial(require_free_names, study))
    require_current()
    write_text(folder / f"batch-{batch}.done", "")
