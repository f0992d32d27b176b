"""Run one sampler, of the posterior or of ABC, from where it last saved its progress."""

import time
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from episens import __version__
from episens.calibration.loss import Loss
from episens.calibration.sampling import abc, checkpoints, posterior
from episens.calibration.sampling.simulator import QUICK_BATCH, Simulator, Tally
from episens.design.prior import dimensions
from episens.errors import EpisensError
from episens.execution.pool import OutOfTime
from episens.execution.runner import Runner
from episens.execution.runs import Recipe, derive_seed
from episens.execution.store import Store
from episens.study.schema import Study
from episens.study.sections.calibration import SAMPLERS
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.plan import Plan

if TYPE_CHECKING:
    from episens.workflow.waves import Waves

_SAVE_SECONDS = 1.0
_MOST_PREDICTED = 500


def main(
    study: Study,
    results: Path,
    batch: int,
    recipe: Recipe,
    loss: Loss,
    plan: Plan,
    searched: Store,
    runner: Runner,
    waves: "Waves | None",
    require_current: Callable[[], None],
) -> None:
    section = study.calibration
    assert section
    method, size = section.sampled[batch // SAMPLERS], dimensions(section.parameters)
    seed = derive_seed(study.seed, f"{method}/{batch % SAMPLERS}")
    draws, budget = -(-section.draws // SAMPLERS), section.run_limit(method) // SAMPLERS // recipe.replicates
    predicted = min(_MOST_PREDICTED, draws, budget // 20)
    limit = (budget - predicted) * recipe.replicates
    count = (budget - predicted) // abc.WAVES if method == "abc" else posterior.particles(draws, size, budget)

    # Named by all that shapes the sampler's path, so that a higher max_runs goes on from where a lower one stopped.
    inputs = [plan.named, recipe.fixed, study.derived, study.constraints, searched.attempt, recipe.replicates]
    data = [
        list(plan.study["calibration"]["parameters"].items()),
        list(map(asdict, loss.targets)),
        section.loss,
    ]
    inputs += [plan.steps["posterior"]] if waves else []
    path = fingerprint(__version__, inputs, data, seed, count, method == "abc" and [draws, budget])[:20]
    store = searched.part(f"{searched.prefix}-{path}-")
    progress = store.folder / f"{store.prefix}state.npz"
    state, tally = checkpoints.load(progress) or (None, Tally())
    if tally.runs > limit:
        state, tally = None, Tally()
    with runner.pool() as pool:
        model = (
            replace(waves.model, tally=tally, limit=limit)
            if waves
            else Simulator(study, loss, recipe, runner, pool, store, tally, limit)
        )
        if method == "abc":
            least = abc.wanted(budget * SAMPLERS, section.draws)
            state = state or abc.begin(count, size, model.losses, seed)
            usable, steps = (
                len(state.weighted()[0]),
                abc.advance(state, model.losses, model.affordable, least // SAMPLERS),
            )
        else:
            scout = not section.emulator  # far from its runs, an emulator has modes that the model lacks
            state = state or posterior.begin(count, size, model.log_likelihood, model.affordable, seed, scout)
            usable, steps = (
                len(state.points),
                posterior.advance(state, model.log_likelihood, model.affordable),
            )
        if not usable:
            raise EpisensError(f"calibration: no draw from the priors has a loss: {model.why_nothing()}")
        saved = -_SAVE_SECONDS
        for _ in steps:
            late = runner.shift.left < QUICK_BATCH  # a longer batch is stored, and can stop at any run
            if late or time.monotonic() - saved > _SAVE_SECONDS:
                checkpoints.save(progress, state, tally)
                saved = time.monotonic()
                runner.shift.saved()
            if late:
                raise OutOfTime
        checkpoints.save(progress, state, tally)
        if isinstance(state, abc.Waves):
            sampled = abc.finish(state)
            shown = abc.accepted([sampled], least // SAMPLERS, predicted, state.rng)[1][0].points
        else:
            sampled = posterior.finish(state, draws)
            shown = sampled.points[:predicted]
        sampled.predicted = model.data(shown, state.rng)
    if waves:
        tally = Tally(
            waves.runs if batch % SAMPLERS == 0 else 0
        )  # the samplers share these runs, and make none
    require_current()
    checkpoints.save(results / "work" / "posterior" / f"{batch}.npz", sampled, tally)
    print(f"{method}: {tally.runs:,} runs, of which {tally.failed:,} failed")
