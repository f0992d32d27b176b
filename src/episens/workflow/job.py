"""One job of the workflow: a stage of one study's plan."""

import json
import os
import resource
import sys
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from inspect import signature
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from episens.calibration.loss import Loss, needed_outputs
from episens.calibration.trail import Trail
from episens.design.feasible import central
from episens.errors import EpisensError
from episens.execution.meter import Meter
from episens.execution.outcomes import observed_outputs
from episens.execution.pool import OutOfTime, Shift
from episens.execution.reads import Ledger, Watch, changed_during_run
from episens.execution.runner import Runner
from episens.execution.runs import Recipe, Runs, derive_seed
from episens.execution.sources import digest
from episens.execution.store import Store
from episens.execution.witnesses import Witnesses
from episens.execution.worker import Interrupted
from episens.interface import Output
from episens.results.atomic import write_text
from episens.results.formats import read_arrow, read_json
from episens.study.declarations import DESIGNS
from episens.study.inputs.files import rows_of
from episens.study.inputs.ties import CALIBRATION, DESIGN, Table
from episens.study.schema import Study
from episens.study.sections.calibration import FITTING
from episens.study.sections.sensitivity import Sensitivity
from episens.study.targets import Data, Target
from episens.workflow.cluster.notes import DEADLINE_VARIABLE, WORKERS_VARIABLE, Note
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.plan import (
    CERTAIN,
    COMPILED,
    ERRORS,
    METERS,
    PLAN,
    READS,
    RUNS,
    WITNESSES,
    Plan,
)

if TYPE_CHECKING:
    from episens.workflow.waves import Waves

_OUTLIVED = "this job belongs to an earlier version of the study"


@dataclass(frozen=True)
class Job:
    """The values that a stage's `main` may name as its arguments. A stage never sees this object."""

    plan: Plan
    results: Path
    step: str
    design: str
    batch: int = 0
    meter: Meter = field(default_factory=Meter)
    shift: Shift = field(default_factory=Shift)

    @cached_property
    def study(self) -> Study:
        return Study.model_validate(self.plan.study)

    @property
    def model(self) -> dict[str, Any]:
        return self.plan.model

    @property
    def fingerprint(self) -> str:
        return self.plan.steps[self.step]

    @property
    def jobs(self) -> int:
        """How many share the runs that this step deals out, makes or collects."""
        shared = {"fits": "optimise"}.get(self.step, self.step.rpartition("-")[2])
        return self.plan.jobs.get(shared, 0)

    @cached_property
    def data(self) -> Data:
        """The targets, with only those warnings that the plan lacks."""
        plan = self.plan
        if plan.data_complete:
            return Data([Target(**target) for target in plan.targets], plan.data_notes)
        return self.data_for(self._observed_outputs())

    def data_for(self, outputs: Mapping[str, Output]) -> Data:
        from episens.study.data.tables import read_data

        plan, folder = self.plan, Path(self.plan.folder)
        for table in self.study.calibration.targets if self.study.calibration else []:
            if digest(path := folder / table.file) != plan.files[os.path.relpath(path, folder)]:
                raise changed_during_run(path)
        data = read_data(self.study, folder, outputs)
        return replace(data, warnings=[text for text in data.warnings if text not in plan.warnings])

    def _observed_outputs(self) -> dict[str, Output]:
        """What a model that declares no outputs gives in one run, which is stored for later jobs."""
        assert self.study.calibration
        study, store = self.study, replace(self, design="trial").store
        fixed = study.derive(
            study.settings
            | study.changes_for("fits")
            | central(study, "calibration.parameters", Path(self.plan.folder))
        )
        runs = Runs(1, fixed, seeds=np.ones(1, int) if self.model["stochastic"] else None)
        keys = runs.keys(self.plan.identity, self.plan.named)
        self.runner.make(store, runs, keys, lambda *_: None)
        table = next(store.find(keys).chunks())
        if error := table["error"][0].as_py():
            raise EpisensError(
                "calibration.targets: the run that should show the model's outputs, at the parameters' medians, "
                f"failed: {error}. Mend that, or name the columns to fit under columns"
            )
        return observed_outputs(table.column_names)

    @cached_property
    def loss(self) -> Loss | None:
        if not self.study.calibration or self.design not in FITTING:
            return None
        return Loss(self.data.targets, self.study.calibration.loss, self.study.replicates.calibration)

    @property
    def baseline(self) -> dict[str, Any]:
        study = self.study
        required = [name for name, spec in self.model["inputs"].items() if "default" not in spec]
        given = study.stand_ins(required) | study.settings
        if not study.calibration:
            return given
        if study.baseline in study.calibration.compare:
            return given | study.calibration.compare[study.baseline]
        fitted = read_json(self.results / "calibration.json")
        return given | fitted.get("refits", {}).get(study.baseline, fitted["best_values"])

    @property
    def sensitivity(self) -> Sensitivity | None:
        """The section with all that drawing from it takes: the baseline, the posterior's rows and the user's."""
        section = self.study.sensitivity
        if not section or (self.step.startswith("sample") and self.design not in self.study.analysed):
            return None
        tables: dict[str, Table] = {}
        if section.design:
            tables[DESIGN] = rows_of(section.design, Path(self.plan.folder))
        if carried := section.tabled.get(CALIBRATION):
            drawn = read_arrow(self.results / "work" / "draws.parquet")
            columns = {name: drawn[name].to_numpy() for name in carried}
            tables[CALIBRATION] = {
                name: np.array(list(map(json.loads, column)), object) if column.dtype == object else column
                for name, column in columns.items()
            }
        relations = self.study.relations.holding(self.baseline | self.study.changes_for("lhs"))
        return section.within(replace(section.setting, relations=relations, tables=tables))

    @property
    def recipe(self) -> Recipe:
        study, design, needed = self.study, self.design, None
        if design != "fits" and self.loss:
            needed = needed_outputs(self.loss.targets)
        elif study.sensitivity and design in DESIGNS:
            needed = dict.fromkeys(study.sensitivity.outputs, inf) or None
        elif design == "decision" and study.decision:
            needed = {study.decision.benefit: inf}
        elif design == "assumptions":
            needed = {figure.output: inf for figure in study.published}
        seed = derive_seed(study.seed, f"{'calibration' if self.loss else design}/runs")
        return Recipe(
            (study.settings if self.loss else self.baseline) | study.changes_for(design),
            needed if self.model["selective"] else None,
            study.replicates_of(design),
            seed if self.model["stochastic"] else None,
            self.plan.identity,
            self.plan.named,
            study.derived,
            study.unseen(self.model["inputs"]),
        )

    @property
    def store(self) -> Store:
        """The design's runs."""
        return Store(self.results / RUNS / self.design, f"{self.plan.retries}/{self.study.model.timeout}")

    @property
    def waves(self) -> "Waves | None":
        """The runs that train the calibration's emulator, if it has one and this step is the calibration's."""
        section = self.study.calibration
        if not (section and section.emulator and self.loss):
            return None
        from episens.workflow.waves import Waves  # scikit-learn takes a second to import

        jobs = {name: replace(self, design=name) for name in self.study.points() if name in FITTING}
        stores = {name: job.store for name, job in jobs.items()}
        return Waves(self.study, self.results, jobs["calibration"].recipe, self.loss, stores)

    @property
    def searched(self) -> Store:
        """The runs that searches of this loss have made."""
        prefix = fingerprint(self.plan.identity, self.study.settings, self.plan.targets)[:20]
        return Store(self.store.folder.with_name(self.step), self.store.attempt, prefix)

    def trail(self, search: str) -> Trail | None:
        """That of one of this step's searches, whichever job has it. One on an emulator makes no runs to keep."""
        if self.study.calibration and self.study.calibration.emulator:
            return None
        return Trail(
            self.searched.folder / "trails" / fingerprint(self.fingerprint.partition("-")[0], search)[:20]
        )

    @property
    def ledger(self) -> Ledger:
        return Ledger(self.results.resolve() / READS, Path(self.plan.folder))

    @cached_property
    def witnesses(self) -> Witnesses:
        folder, unseen = (
            self.results / WITNESSES / self.plan.identity[:20],
            self.study.unseen(self.model["inputs"]),
        )
        return Witnesses(folder, self.plan.named, self.store.attempt, unseen)

    @property
    def compiled(self) -> Path:
        """Where numba keeps the code of this model, with these files."""
        return self.results.resolve() / COMPILED / fingerprint(self.plan.identity, self.plan.named)[:20]

    @property
    def runner(self) -> Runner:
        plan, saved = self.plan, self.results / PLAN
        planned_at = saved.stat().st_mtime if saved.exists() else plan.made_at
        watch = Watch(self.ledger, plan.version, plan.watched.keys(), planned_at)
        return Runner(
            self.study,
            Path(plan.folder),
            watch,
            plan.watched,
            plan.files,
            self.compiled,
            self.witnesses,
            self.model["vectorized"],
            self.shift,
            self.meter,
        )

    def require_current(self) -> None:
        """Stop a job that outlived its workflow from writing over the results of a later, edited study."""
        if not (self.results / self.plan.ticket(self.step)).exists():
            raise EpisensError(_OUTLIVED)


def _peak_megabytes() -> float:
    """The job's own peak and its model's, added: an upper bound, since they share pages."""
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _is_certain(error: Exception) -> bool:
    """Whether the job would fail again. A disk may recover, and a retry has more memory."""
    causes = (error, error.__context__)
    outlived = str(error) == _OUTLIVED
    return not outlived and not any(
        isinstance(cause, Interrupted | OSError | MemoryError) for cause in causes
    )


def _shift(note: Note, plan: Plan) -> Shift:
    """The job's cores and, on a cluster, its time. There it tells the workflow as soon as it has saved anything."""
    shift = Shift(int(os.environ.pop(WORKERS_VARIABLE, 1)))
    if deadline := os.environ.pop(DEADLINE_VARIABLE, None):
        shift.deadline = time.monotonic() + float(deadline) - time.time()
        shift.report = lambda unfinished: note.say(
            plan.timed, shift.progressed, unfinished, shift.runs, shift.seconds
        )
    return shift


def run_stage(words: list[str]) -> int:
    """Do one job: a stage, its ticket and its arguments. A failure is left in a file for the workflow to show."""
    stage, ticket, arguments = words[0], Path(words[1]), words[2:]
    results = ticket.parents[2]
    started, source = time.monotonic(), ""
    name = "-".join([stage, *arguments])
    complaint, meter = results / ERRORS / f"{name}.txt", Meter(results / METERS / name)
    note, unfinished = Note(results, name), False
    try:
        plan = Plan.load(results / PLAN)
        step, source = ticket.stem, f"{plan.source}: "
        if ticket.suffix[1:] != plan.steps.get(step):
            raise EpisensError(_OUTLIVED)
        design = step.partition("-")[2] or {"fits": "fits", "project": "projections"}.get(step, "calibration")
        batch = next((int(word) for word in arguments if word.isdigit()), 0)
        job = Job(plan, results, step, design, batch, meter, _shift(note, plan))
        main = import_module(f"episens.workflow.stages.{stage}").main
        try:
            main(**{name: getattr(job, name) for name in signature(main).parameters})
        except OutOfTime:
            unfinished = True
        job.shift.report(unfinished)
    except Exception as error:
        message = f"{source}{error}" if isinstance(error, EpisensError | OSError) else traceback.format_exc()
        print(message, flush=True)
        write_text(complaint, message)
        if _is_certain(error):
            write_text(results / CERTAIN, "")
        return 1
    meter.write()
    complaint.unlink(missing_ok=True)
    ending = "Out of time, with its work saved for the next job, after" if unfinished else "Done in"
    print(f"{ending} {time.monotonic() - started:.2f} s, with at most {_peak_megabytes():.0f} MB.")
    return 0
