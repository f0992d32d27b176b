"""What every stage starts from: the plan, and the rules by which values become runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from episens.calibration.loss import Loss, needed_outputs
from episens.errors import EpisensError
from episens.execution.reads import Ledger, Watch, changed_during_run
from episens.execution.runs import Runs, derive_seed, model_seeds
from episens.execution.sources import digest
from episens.execution.store import Store
from episens.execution.worker import Worker
from episens.results.formats import read_json
from episens.study.schema import Study
from episens.study.targets import Target
from episens.workflow.planning.plan import READS, Plan


@dataclass(frozen=True)
class Context:
    plan: Plan
    results: Path

    @cached_property
    def study(self) -> Study:
        return Study.model_validate(self.plan.study)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.results.resolve() / READS, Path(self.plan.folder))

    @cached_property
    def loss(self) -> Loss:
        assert self.study.calibration
        targets = [Target(**target) for target in self.plan.targets]
        return Loss(targets, self.study.calibration.loss, self.study.replicates.calibration)

    @cached_property
    def baseline(self) -> dict[str, Any]:
        study = self.study
        if not study.calibration:
            return dict(study.settings)
        if study.baseline == "best":
            return study.settings | read_json(self.results / "calibration.json")["best_values"]
        return study.settings | study.calibration.compare[study.baseline]

    def seed(self, purpose: str) -> int:
        return derive_seed(self.study.seed, purpose)

    def seeds(self, design: str, streams: np.ndarray) -> np.ndarray | None:
        """The model's seeds for each replicate of each point. Fits share the calibration's."""
        if not self.plan.model["stochastic"]:
            return None
        purpose = "calibration" if design == "fits" else design
        return model_seeds(self.seed(f"{purpose}/runs"), streams, self.study.replicates_of(design))

    def runs(
        self, design: str, count: int, varied: Mapping[str, np.ndarray], seeds: np.ndarray | None
    ) -> Runs:
        study, needed = self.study, None
        fixed = study.settings if design in ("calibration", "fits") else self.baseline
        if design == "calibration":
            needed = needed_outputs(self.loss.targets)
        elif study.sensitivity and design in study.sensitivity.designs:
            needed = dict.fromkeys(study.sensitivity.outputs, inf) or None
        fixed = fixed | study.changes_for(design)
        return Runs(count, fixed, varied, seeds, needed if self.plan.model["selective"] else None)

    def repeated(self, design: str, points: Mapping[str, np.ndarray], streams: np.ndarray) -> Runs:
        """Each replicate of each of a design's points."""
        replicates = self.study.replicates_of(design)
        varied = {name: np.repeat(column, replicates) for name, column in points.items()}
        return self.runs(design, len(streams) * replicates, varied, self.seeds(design, streams))

    def keys(self, runs: Runs) -> np.ndarray:
        return runs.keys(self.plan.identity, self.plan.named)

    def store(self, design: str, prefix: str = "") -> Store:
        attempt = f"{self.plan.retries}/{self.study.model.timeout}"
        return Store(self.results / "work" / "runs" / design, attempt, prefix)

    def worker(self) -> Worker:
        self.require_unchanged_files()
        plan = self.plan
        watch = Watch(self.ledger, plan.model["hash"], plan.watched.keys(), plan.made_at)
        return Worker(self.study, Path(plan.folder), watch)

    def require_current(self, step: str) -> None:
        """Stop a job that outlived its workflow from writing over the results of a later, edited study."""
        if not (self.results / self.plan.ticket(step)).exists():
            raise EpisensError("this job belongs to an earlier version of the study")

    def require_unchanged_files(self) -> None:
        """Refuse to file the runs of an edited model under the hash of the old one."""
        for name, planned in self.plan.watched.items():
            path = Path(self.plan.folder, name)
            stat = path.stat()
            if [stat.st_size, stat.st_mtime_ns] == planned or self.ledger.is_written(name):
                continue
            if digest(path) != self.plan.files[name]:
                raise changed_during_run(path)
