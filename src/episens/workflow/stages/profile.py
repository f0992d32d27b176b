"""Profile the loss along this job's share of the parameters, to each side of the best fit."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from episens.calibration.lockstep import in_lockstep
from episens.calibration.loss import Loss
from episens.calibration.objective import Objective
from episens.calibration.optimise import optimise
from episens.calibration.profile import Profiler, threshold
from episens.calibration.trail import Trail
from episens.execution.runner import Runner
from episens.execution.runs import Recipe
from episens.execution.store import Recorder, Store
from episens.results.formats import read_json, write_json
from episens.study.schema import Study

if TYPE_CHECKING:
    from episens.workflow.waves import Waves


def main(
    study: Study,
    results: Path,
    batch: int,
    jobs: int,
    recipe: Recipe,
    loss: Loss,
    searched: Store,
    runner: Runner,
    trail: Callable[[str], Trail | None],
    waves: "Waves | None",
    require_current: Callable[[], None],
) -> None:
    section = study.calibration
    assert section
    fits = {
        f"start_{fit['rank']}": (fit["loss"], fit["values"])
        for path in (results / "work" / "optimise").glob("*.json")
        for fit in read_json(path)["fits"]
    }
    optima = [fits[names[0]] for names in read_json(results / "calibration.json")["optima"]]
    best = optima[0][0]
    limit = threshold(best, loss, len(section.parameters))
    sides = [(name, way) for name in section.parameters for way in (-1, 1)][batch::jobs]
    optimiser = section.optimiser_for(recipe.seed is not None)
    search = partial(optimise, optimiser=optimiser, budget=section.budget, likelihood=section.likelihood)
    profiler = partial(Profiler, section.parameters, study.relations.holding(recipe.fixed), optima, limit)
    walks = [
        partial(profiler(partial(search, trail=trail(f"{name} {way}"))).side, name, way)
        for name, way in sides
    ]
    with runner.pool() as pool, Recorder(searched) as recorder:
        objective = (
            waves.model.residuals if waves else Objective(loss, recipe, runner, pool, searched, recorder)
        )
        found = in_lockstep(walks, objective)
    points = [
        [name, value, least if math.isfinite(least) else None]
        for (name, _), walked in zip(sides, found, strict=True)
        for value, least in walked
    ]
    require_current()
    write_json(results / "work" / "profile" / f"{batch}.json", {"loss": best, "points": points})
