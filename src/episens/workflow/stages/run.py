"""Make one batch of a design's runs."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from episens.execution.runner import PRIOR_PROBES, Probes, Runner
from episens.execution.runs import Recipe
from episens.execution.store import Store
from episens.results.atomic import write_text
from episens.results.formats import open_parquet, read_arrow
from episens.study.schema import Study
from episens.workflow.run_tables import require_free_names, rules_out_failures

_FALSE_ALARM = 1e-9
_FEWEST_PROBES = 12
_SMALL_DESIGN = 40


def _probes(study: Study, folder: Path, recipe: Recipe, store: Store) -> Probes:
    """Enough that a design within `max_failures` is all but sure to pass. Every job draws the same ones."""
    runs, keys = recipe.from_table(read_arrow(folder / "design.parquet"))
    share = min(max(study.max_failures, _FALSE_ALARM), 1 - _FALSE_ALARM)
    count = max(_FEWEST_PROBES, math.ceil(math.log(_FALSE_ALARM, share)))
    if rules_out_failures(study, folder.name):
        count = max(count, PRIOR_PROBES)
    if runs.count <= max(_SMALL_DESIGN, 2 * count):  # the whole design says more, for little more
        count = 0
    rows = np.random.default_rng(0).choice(runs.count, count, replace=False)
    return Probes(runs.take(rows), keys[rows], store, f"the {runs.count:,} {folder.name} runs")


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
        probes = partial(_probes, study, folder, recipe, store)
        runner.make(own, *recipe.from_table(table), partial(require_free_names, study), probes)
    require_current()
    write_text(folder / f"batch-{batch}.done", "")
