"""The stage that optimises the best draws of the calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from episens.calibration.lockstep import in_lockstep
from episens.calibration.optimise import optimise
from episens.calibration.space import Space
from episens.errors import EpisensError
from episens.execution.runs import Runs, columns_of
from episens.execution.store import Recorder, Store, key_array
from episens.execution.worker import Worker
from episens.results.formats import read_parquet, write_json
from episens.workflow.context import Context
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.planner import evaluation_budget
from episens.workflow.stages.gather import require_few_failures
from episens.workflow.stages.run import read_design, record_runs


class _Objective:
    """The residuals of parameter sets. Runs are stored, so an interrupted search retraces its steps at once."""

    def __init__(self, context: Context, worker: Worker, store: Store, recorder: Recorder) -> None:
        self._context, self._worker, self._recorder = context, worker, recorder
        self._predicted: dict[bytes, np.ndarray] = {}
        for table in store.everything():
            self._learn(key_array(table["key"]), table)

    def _learn(self, keys: np.ndarray, table: pa.Table) -> None:
        self._predicted.update(zip(keys, self._context.loss.predictions(table), strict=True))

    def _runs(self, sets: Sequence[Mapping[str, Any]]) -> Runs:
        if all(type(value) is float for values in sets for value in values.values()):
            columns = {name: np.array([values[name] for values in sets]) for name in sets[0]}
        else:
            columns = columns_of(sets)
        return self._context.repeated("calibration", columns, np.zeros(len(sets), int))

    def __call__(self, sets: Sequence[Mapping[str, Any]]) -> np.ndarray:
        runs = self._runs(sets)
        keys = self._context.keys(runs)
        rows = np.array(
            list({key: row for row, key in enumerate(keys) if key not in self._predicted}.values()), int
        )
        for made, table in record_runs(
            self._context, self._worker, self._recorder, runs.take(rows), keys[rows]
        ):
            self._learn(made, table)
        return self._context.loss.residuals(np.array([self._predicted[key] for key in keys]))


def _best_draws(context: Context, starts: int) -> list[tuple[dict[str, Any], float]]:
    """The draws with the least loss, best first, each with that loss."""
    table = read_parquet(context.results / "runs" / "calibration.parquet", ["run_id", "loss"])
    usable = table[(table["run_id"] % context.loss.replicates == 0) & np.isfinite(table["loss"])]
    runs, keys = read_design(context, "calibration")
    if usable.empty:
        sample = next(context.store("calibration").find(keys).chunks(context.loss.replicates))
        raise EpisensError(
            f"{context.plan.source}: calibration.targets: {context.loss.why_undefined(sample)}"
        )
    best = usable.sort_values(["loss", "run_id"]).head(starts)
    draws = replace(runs, fixed={}).take(best["run_id"].to_numpy()).rows()
    return list(zip(draws, best["loss"], strict=True))


def optimise_starts(context: Context, job: int) -> None:
    """Optimise this job's share of the starts."""
    study, section = context.study, context.study.calibration
    assert section
    require_few_failures(context, "calibration")
    rough = context.plan.model["stochastic"] or any(each.discrete for each in section.parameters.values())
    optimiser = "nelder_mead" if section.optimiser == "auto" and rough else section.optimiser
    search = partial(
        optimise, space=Space(section.parameters), optimiser=optimiser, budget=evaluation_budget(study)
    )
    starts = list(enumerate(_best_draws(context, section.starts), 1))[job :: context.plan.jobs["optimise"]]
    store = context.store(
        "optimise", fingerprint(context.plan.identity, study.settings, context.plan.targets)[:20]
    )
    with context.worker() as worker, Recorder(store) as recorder:
        objective = _Objective(context, worker, store, recorder)
        fits = in_lockstep([partial(search, start=start) for _, (start, _) in starts], objective)
    rows = [
        {"rank": rank, "start_loss": loss} | asdict(fit)
        for (rank, (_, loss)), fit in zip(starts, fits, strict=True)
    ]
    context.require_current("optimise")
    write_json(context.results / "work" / "optimise" / f"{job}.json", {"fits": rows})
