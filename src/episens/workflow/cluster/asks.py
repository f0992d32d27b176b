"""A rule's cores, memory, time and command, as the functions that Snakemake calls for each of its jobs."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episens.workflow.cluster import sizes
from episens.workflow.cluster.notes import DEADLINE_VARIABLE, WORKERS_VARIABLE, Note, run_seconds
from episens.workflow.cluster.relay import BEGAN_VARIABLE, on_cluster
from episens.workflow.planning.plan import Plan

# Snakemake sets these to all of a job's cores.
_THREADS = (
    "OMP_NUM_THREADS",
    "GOTO_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


@dataclass(frozen=True)
class Asks:
    """A job is sized when it is ready to start, so by what the runs before it were measured to cost."""

    stage: str
    workflow: Any
    find: Callable[[Any], tuple[Plan, Path]]
    """The plan and the results folder, from the wildcards."""
    python: str

    def _work(self, wildcards: Any) -> tuple[dict[str, Any], sizes.Load, float | None]:
        plan, results = self.find(wildcards)
        load = plan.loads.get(wildcards.get("design", self.stage), [])
        seconds = (
            run_seconds(results, plan.timed, plan.seconds) if on_cluster(self.workflow) else plan.seconds
        )
        return plan.study["resources"], load, seconds if load else None

    def _granted(self, wildcards: Any, what: str) -> int | None:
        if not self.workflow.remote_exec:
            return None
        words = [self.stage, wildcards.get("design"), wildcards.get("batch")]
        return Note(self.find(wildcards)[1], "-".join(filter(None, words))).asked.get(what)

    def _workers(self, wildcards: Any, threads: int) -> int:
        return max(1, threads // self.find(wildcards)[0].study["resources"]["threads"])

    def threads(self, wildcards: Any) -> int:
        resources, load, seconds = self._work(wildcards)
        cores = None
        if self.stage == "run":  # a design is shared out among jobs instead
            cores = 1
        elif not on_cluster(self.workflow):
            cores = (self.workflow.resource_settings.cores or 1) // self.find(wildcards)[0].jobs.get(
                self.stage, 1
            )
        wanted = resources["threads"] * sizes.count_workers(resources, load, seconds, cores)
        return self._granted(wildcards, "threads") or wanted

    def mem_mb(self, wildcards: Any, threads: int, attempt: int) -> int:
        each = self.find(wildcards)[0].study["resources"]["mem_mb"]
        return each * self._workers(wildcards, threads) * 2 ** (attempt - 1)

    def runtime(self, wildcards: Any, threads: int, attempt: int) -> int:
        resources, load, seconds = self._work(wildcards)
        minutes = sizes.count_minutes(resources, load, seconds, self._workers(wildcards, threads))
        return self._granted(wildcards, "runtime") or sizes.retry_minutes(resources, minutes, attempt)

    def command(self, wildcards: Any, threads: int, resources: Any) -> str:
        """A run gets the same cores however many the job has, so its last digits cannot depend on them."""
        settings: dict[str, float] = {}
        if (workers := self._workers(wildcards, threads)) > 1:
            each = self.find(wildcards)[0].study["resources"]["threads"]
            settings = dict.fromkeys(_THREADS, each) | {WORKERS_VARIABLE: workers}
        if self.workflow.remote_exec and BEGAN_VARIABLE in os.environ:
            settings[DEADLINE_VARIABLE] = float(os.environ[BEGAN_VARIABLE]) + sizes.usable_seconds(
                resources.runtime
            )
        return " ".join([*(f"{name}={value}" for name, value in settings.items()), self.python])
