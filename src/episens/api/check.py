"""What a study will do and how long it will take, from one trial run."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from episens.api.simulate import timed_run
from episens.calibration.loss import Loss
from episens.design import lhs
from episens.design.feasible import before_fitting, central
from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.processes import apart
from episens.execution.runs import Runs, derive_seed, model_seeds
from episens.study.checks.compatibility import output_problems
from episens.study.distributions import POOR_MATCH, misfits
from episens.study.reading import refuse
from episens.study.schema import Study
from episens.workflow.cluster.costs import DAY, Work, duration
from episens.workflow.cluster.sizes import count_workers, rounds
from episens.workflow.job import Job
from episens.workflow.planning.planner import make_plan
from episens.workflow.run_tables import require_free_names

QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_JOB_SECONDS = 1.0
_QUICK_RUN = 0.5
_DRAWS = 2001


def _drawn(study: Study, key: str, folder: Path) -> dict[str, np.ndarray]:
    """Draws of the numbers whose distributions are not as written: constrained inputs, and derived values."""
    if not study.constraints and not study.derived:
        return {}
    joint, parameters = before_fitting(study, key, folder), dict(study.ranges())[key]
    values = joint.values(lhs.hypercube(_DRAWS, joint.axes, (), 0), 0)
    relations = joint.relations
    cut = {
        name
        for tie in joint.ties
        if relations.bearing_on(tie).constraints
        for name in tie
        if name in parameters
    }
    moved = {name for name in study.derived if parameters.keys() & relations.sources([name])}
    found = relations.derive(values)
    return {name: column for name, column in found.items() if name in cut | moved and column.dtype != object}


def quantile_rows(study: Study, folder: Path) -> Iterator[tuple[str, str, str, list[Any]]]:
    """Each varied or derived input's section, name, distribution and values at QUANTILES."""
    for key, parameters in study.ranges():
        drawn = _drawn(study, key, folder)
        for name in {**parameters, **drawn}:
            if name in drawn:
                kind = f"{parameters[name].dist}, constrained" if name in parameters else "derived"
                values = [float(f"{value:.3g}") for value in np.quantile(drawn[name], QUANTILES)]
            else:
                kind, values = parameters[name].dist, parameters[name].ppf(np.array(QUANTILES)).tolist()
            yield key.partition(".")[0], name, kind, values


def input_notes(study: Study) -> Iterator[str]:
    """Where the inputs are not quite as stated. A poor match is among the plan's warnings."""
    for key, parameters in study.ranges():
        yield from (
            f"{key}.{name}: {text}." for name, miss, text in misfits(parameters) if miss <= POOR_MATCH
        )
    if (section := study.sensitivity) and not section.entangled:
        for name, members in section.ties.items():
            if len(members) > 1:
                yield f"{', '.join(members)} are drawn together, and analysed as the group {name}."


class Preview:
    """Validates the study on construction. Nothing is written outside `scratch`."""

    def __init__(self, path: Path, cores: int, scratch: Path) -> None:
        self.path, self.cores = path, cores
        self.plan = apart(partial(make_plan, path, None, cores, retry_failed=False))
        self._job = Job(self.plan, scratch, "", "calibration")
        self.study = self._job.study

    def _trial_values(self) -> dict[str, Any]:
        """The baseline, with medians for what is not yet fitted, and for varied inputs that have no value."""
        study, folder = self.study, Path(self.plan.folder)
        values: dict[str, Any] = {}
        if section := study.calibration:
            fitted = section.compare.get(study.baseline)
            values = study.changes_for("fits")
            values = values | (central(study, "calibration.parameters", folder) if fitted is None else fitted)
        if study.sensitivity:
            values |= study.changes_for("lhs") | central(study, "sensitivity.parameters", folder)
        elif study.all_scenarios:
            values |= next(iter(study.all_scenarios.values()))
        return study.derive(study.settings | values)

    def trial(self) -> Iterator[str]:
        """Make the trial run, hold its outputs against the study, and estimate the whole."""
        seeds = model_seeds(derive_seed(self.study.seed, "scenarios/runs"), np.zeros(1, int), 1)
        runs = Runs(1, self._trial_values(), seeds=seeds if self.plan.model["stochastic"] else None)
        with self._job.runner.worker() as worker:
            try:
                table, seconds = timed_run(worker, runs)
                repeats = []
                if seconds < 60 * _QUICK_RUN:  # a quick first run is mostly the cost of loading the model
                    again, seconds = timed_run(worker, runs)
                    repeats.append(again)
                if (many := min(2000, int(_QUICK_RUN / seconds))) > 1:
                    again, seconds = timed_run(worker, runs.take(np.zeros(many, int)))
                    repeats.append(again.slice(many - 1))
                    seconds /= many
            except EpisensError as error:
                raise EpisensError(f"{self.path}: at the inputs' medians, {error}") from None
        varied = {name for _, parameters in self.study.ranges() for name in parameters}
        require_free_names(self.study, table, runs, varied.union(*self.study.all_scenarios.values()))
        yield from self._check_outputs(table)
        if not all(outcomes.agree(table, again) for again in repeats):
            yield (
                "Warning: the same inputs gave different outputs. A run must not depend on its batch, and must take "
                "any random numbers from a `seed` argument, or the results cannot be reproduced."
            )
        if files := sorted({*self.plan.files, *self._job.ledger.read_by(self.plan.version)}):
            yield f"Files watched for changes: {', '.join(files)}. List any others under `files`."
        yield f"The trial run gave {', '.join(outcomes.observed_outputs(table.column_names))}, in {duration(seconds)}."
        if (declared := self.plan.seconds or 0) > max(seconds, _QUICK_RUN):
            yield f"A run is declared to take {duration(declared)}, which the estimates use."
            seconds = declared
        yield from self._estimate(seconds)

    def _check_outputs(self, table: pa.Table) -> Iterator[str]:
        outputs = outcomes.observed_outputs(table.column_names)
        refuse(self.path, output_problems(self.study, outputs))
        if not self.study.calibration:
            return
        data = self._job.data if self.plan.data_complete else self._job.data_for(outputs)
        loss = Loss(data.targets, self.study.calibration.loss)
        if np.isnan(loss.predictions(table)).any():
            refuse(self.path, [("calibration.targets", loss.why_undefined(table))])
        yield from (f"Warning: {warning}" for warning in data.warnings)
        yield from data.notes

    def _estimate(self, seconds: float) -> Iterator[str]:
        study, jobs = self.study, self.plan.jobs
        runs = study.most_runs()
        counts = [f"{'up to ' * study.by_fit(design)}{count:,} {design}" for design, count in runs.items()]
        section = study.calibration
        searches = section.searches(study.replicates.calibration) if section and not section.emulator else {}
        work, more = Work(study, self.plan.model["stochastic"], jobs), ""
        for method, (low, high) in searches.items():
            name = {"optimise": "the optimiser", "profile": "the profiles", "abc": "ABC"}.get(
                method, "the posterior"
            )
            step = method if method in jobs else "posterior"
            load, shares = work.loads[step], min(self.cores, jobs[step])
            workers = count_workers(study.resources.model_dump(), load, seconds, self.cores // shares)
            cores = min(self.cores, shares * rounds(load, 1) / rounds(load, workers))
            amount = f"{high:,}" if low == high else f"{low:,} to {high:,}" if low else f"at most {high:,}"
            counts.append(f"{amount} for {name}")
            times = [duration(count * seconds / cores) for count in dict.fromkeys([low, high]) if count]
            more += f", and {'up to ' * (not low)}{' to '.join(times)} for {name}"
        designs = sum(count * seconds / min(self.cores, jobs[name]) for name, count in runs.items())
        overhead = _JOB_SECONDS * (len(self.plan.steps) + sum(jobs.values()) / self.cores)
        yield f"Runs: {', '.join(counts)}."
        if study.sensitivity and study.sensitivity.precision:
            yield f"For precision, the sensitivity designs may double, up to {study.sensitivity.budget:,} runs in all."
        used = f"{self.cores} core{'s' * (self.cores > 1)}"
        yield f"Estimated time on {used}: about {duration(designs + overhead)}{more}."
        yield from work.summary(seconds)
        yield from (f"Warning: {warning}" for warning in work.warnings(seconds, cluster=True))
        if (busy := sum(work.runs.values()) * seconds * study.resources.threads / self.cores) >= DAY:
            yield (
                f"Warning: the runs would keep {used} busy for about {duration(busy)}. "
                "Use a cluster (--profile), fewer samples, or an emulator."
            )
