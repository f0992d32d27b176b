"""Make one batch of a design's runs."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from episens.errors import EpisensError
from episens.execution.runner import Runner
from episens.execution.runs import Recipe, Runs
from episens.execution.store import Store
from episens.results.atomic import write_text
from episens.results.formats import open_parquet, read_arrow
from episens.study.schema import Study
from episens.workflow.run_tables import require_free_names

_FALSE_ALARM = 1e-9
_FEWEST_PROBES = 12
_SMALL_DESIGN = 40


def _require_some_success(
    study: Study,
    folder: Path,
    recipe: Recipe,
    store: Store,
    attempt: Callable[[Runs, np.ndarray], str | None],
) -> None:
    """Stop if runs drawn at random from the whole design all fail; a batch's own may lie in one bad corner.

    A design within `max_failures` is stopped with a probability under _FALSE_ALARM. Every job draws the same runs.
    """
    if study.max_failures == 1:
        return
    runs, keys = recipe.from_table(read_arrow(folder / "design.parquet"))
    count = max(_FEWEST_PROBES, math.ceil(math.log(_FALSE_ALARM, max(study.max_failures, _FALSE_ALARM))))
    if runs.count <= max(_SMALL_DESIGN, 2 * count):
        return
    rows = np.random.default_rng(0).choice(runs.count, count, replace=False)
    errors = store.errors(keys[rows])
    for row in rows[:, None]:
        if None in errors.values():
            return
        if keys[row[0]] not in errors:
            errors[keys[row[0]]] = attempt(runs.take(row), keys[row])
    if None not in errors.values():
        raise EpisensError(
            f"{count} of the {runs.count:,} {folder.name} runs were drawn at random and all failed, so the rest "
            f"were not made; max_failures is {study.max_failures:g}.\n"
            f"The commonest error: {Counter(errors[key] for key in keys[rows]).most_common(1)[0][0]}\n"
            "Mend the model or the ranges; if the cause lay outside the study, run again with --retry-failed."
        )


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
        on_failing = partial(_require_some_success, study, folder, recipe, store)
        runner.make(own, *recipe.from_table(table), partial(require_free_names, study), on_failing)
    require_current()
    write_text(folder / f"batch-{batch}.done", "")
