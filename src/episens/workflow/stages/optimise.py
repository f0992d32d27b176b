"""Optimise this job's share of the calibration's best draws."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from episens.calibration.lockstep import in_lockstep
from episens.calibration.loss import Loss
from episens.calibration.objective import Objective
from episens.calibration.optimise import Residuals, optimise
from episens.calibration.space import Space
from episens.calibration.trail import Trail
from episens.errors import EpisensError
from episens.execution.runner import Runner
from episens.execution.runs import Recipe
from episens.execution.store import Recorder, Store
from episens.results.formats import (
    read_arrow,
    read_parquet,
    write_json,
)
from episens.study.relations import Relations
from episens.study.schema import Study
from episens.study.sections.calibration import Calibration
from episens.workflow.run_tables import require_few_failures

if TYPE_CHECKING:
    from episens.workflow.waves import Waves


def _best_draws(
    results: Path, recipe: Recipe, loss: Loss, store: Store, starts: int
) -> list[tuple[dict[str, Any], float]]:
    """The draws with the least loss, best first, each with that loss."""
    table = read_parquet(results / "runs" / "calibration.parquet", ["run_id", "loss"])
    usable = table[(table["run_id"] % loss.replicates == 0) & np.isfinite(table["loss"])]
    runs, keys = recipe.from_table(read_arrow(results / "work" / "calibration" / "design.parquet"))
    if usable.empty:
        raise EpisensError(
            f"calibration.targets: {loss.why_undefined(next(store.find(keys).chunks(loss.replicates)))}"
        )
    best = usable.sort_values(["loss", "run_id"]).head(starts)
    draws = replace(runs, fixed={}).without(recipe.derived).take(best["run_id"].to_numpy()).rows()
    return list(zip(draws, best["loss"], strict=True))


def _refit(
    objective: Residuals,
    section: Calibration,
    relations: Relations,
    name: str,
    optimiser: str,
    trail: Trail | None,
) -> dict[str, Any]:
    refit = section.refits[name]
    held = section.compare[refit.start]
    space = Space({key: section.parameters[key] for key in refit.parameters}, relations.holding(held))
    start = held | space.decode(space.encode(held))
    return asdict(optimise(objective, space, start, optimiser, section.budget, section.likelihood, trail))


def main(
    study: Study,
    results: Path,
    batch: int,
    jobs: int,
    recipe: Recipe,
    loss: Loss,
    store: Store,
    searched: Store,
    runner: Runner,
    trail: Callable[[str], Trail | None],
    waves: "Waves | None",
    require_current: Callable[[], None],
) -> None:
    section = study.calibration
    assert section
    require_few_failures(study, results, "calibration")
    optimiser = section.optimiser_for(recipe.seed is not None)
    relations = study.relations.holding(recipe.fixed)
    search = partial(
        optimise,
        space=Space(section.parameters, relations),
        optimiser=optimiser,
        budget=section.budget,
        likelihood=loss.likelihood,
    )
    best = waves.best(section.starts) if waves else _best_draws(results, recipe, loss, store, section.starts)
    starts = list(enumerate(best, 1))[batch::jobs]
    with runner.pool() as pool, Recorder(searched) as recorder:
        objective = (
            waves.model.residuals if waves else Objective(loss, recipe, runner, pool, searched, recorder)
        )
        if isinstance(objective, Objective):
            objective.recall(store, [start for _, (start, _) in starts])
        fits = in_lockstep(
            [partial(search, start=start, trail=trail(f"start {rank}")) for rank, (start, _) in starts],
            objective,
        )
        refits = {
            name: _refit(objective, section, relations, name, optimiser, trail(f"refit {name}"))
            for name in list(section.refits)[batch::jobs]
        }
    rows = [
        {"rank": rank, "start_loss": start_loss} | asdict(fit)
        for (rank, (_, start_loss)), fit in zip(starts, fits, strict=True)
    ]
    require_current()
    write_json(results / "work" / "optimise" / f"{batch}.json", {"fits": rows, "refits": refits})
