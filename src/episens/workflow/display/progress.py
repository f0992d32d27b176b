"""How far a study has come, from its jobs and their meters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from episens.execution.meter import Reading, read_meter

_STAGES = {
    "optimise": "optimising",
    "fits": "comparing fits",
    "posterior": "sampling",
    "draws": "pooling draws",
    "profile": "profiling",
    "estimates": "estimating",
    "project": "projecting",
    "analyse": "analysing",
    "report": "writing the report",
    "scenarios": "scenarios",
}
_SEARCHES = ("optimise", "posterior", "profile")


def duration(seconds: float) -> str:
    for unit, size, limit in (("s", 1, 90), ("min", 60, 90), ("h", 3600, 48)):
        if seconds / size < limit:
            return f"{max(1, round(seconds / size))} {unit}"
    return f"{round(seconds / 86400)} days"


def _runs(count: int) -> str:
    return f"{count:,} run{'s' * (count != 1)}"


@dataclass(eq=False)
class Task:
    """One job. `planned` is its share of the stage's runs: for a search, of the most that it is likely to make."""

    stage: str
    meter: Path
    planned: float = 0
    started: bool = False
    finished: bool = False
    failed: bool = False
    reading: Reading | None = None
    read_at: float = 0.0

    @property
    def running(self) -> bool:
        return self.started and not self.finished

    @property
    def made(self) -> int:
        return self.reading.made if self.reading else 0

    @property
    def total(self) -> float:
        if self.finished:
            return self.made
        known = self.reading and self.stage not in _SEARCHES
        return max(self.made, self.reading.ordered if self.reading and known else self.planned)

    def read(self, now: float) -> None:
        if (reading := read_meter(self.meter)) and reading != self.reading:
            self.reading, self.read_at = reading, now


@dataclass
class Stage:
    name: str
    tasks: list[Task] = field(default_factory=list)
    seconds: float = 0.0
    """For how long it has had a job running."""

    @property
    def label(self) -> str:
        return _STAGES.get(self.name, f"{self.name} design")

    @property
    def made(self) -> int:
        return sum(task.made for task in self.tasks)

    @property
    def pace(self) -> float:
        """Seconds a run on one job, or 0 if that is not known yet."""
        return sum(task.made * task.reading.pace for task in self.tasks if task.reading) / max(1, self.made)

    def text(self) -> str:
        total = round(sum(task.total for task in self.tasks))
        if self.name in _SEARCHES or not total:
            return f"{self.label}: {_runs(self.made)}" if self.made else self.label
        return f"{self.label}: {self.made:,} of {_runs(total)}"

    def outcome(self) -> str:
        return f"{self.label}: {f'{_runs(self.made)} in ' * bool(self.made)}{duration(self.seconds)}"


class Progress:
    """One study's jobs. `runs` are those that the plan expects of each stage, and `jobs` how many share them."""

    def __init__(self, name: str, runs: Mapping[str, int], jobs: Mapping[str, int]) -> None:
        self.name, self._runs, self._jobs = name, runs, jobs
        self._stages: dict[str, Stage] = {}
        self._running: set[Task] = set()
        self._clock = 0.0

    def add(self, rule: str, step: str, meter: Path) -> Task:
        name = step.partition("-")[2] or step
        makes_runs = rule == "run" or name in _SEARCHES
        task = Task(name, meter, self._runs.get(name, 0) / self._jobs.get(name, 1) if makes_runs else 0)
        self._stages.setdefault(name, Stage(name)).tasks.append(task)
        return task

    def _active(self) -> list[Stage]:
        names = {task.stage for task in self._running}
        return [stage for name, stage in self._stages.items() if name in names]

    def _advance(self, now: float) -> None:
        for stage in self._active():
            stage.seconds += now - self._clock
        self._clock = now

    def start(self, task: Task, now: float) -> None:
        self._advance(now)
        task.started, task.failed = True, False
        self._running.add(task)

    def stop(self, task: Task, now: float, finished: bool) -> str | None:
        """What the task's stage did, if this was its last."""
        self._advance(now)
        self._running.discard(task)
        task.read(now)
        task.started = task.finished = finished
        task.failed = not finished
        stage = self._stages[task.stage]
        return stage.outcome() if all(each.finished for each in stage.tasks) else None

    def read(self, now: float) -> None:
        for task in self._running:
            task.read(now)

    @property
    def _tasks(self) -> list[Task]:
        return [task for stage in self._stages.values() for task in stage.tasks]

    @property
    def finished(self) -> bool:
        return all(task.finished for task in self._tasks)

    @property
    def fraction(self) -> float:
        tasks = self._tasks
        return sum(task.finished or task.made / (task.total + 1) for task in tasks) / len(tasks)

    @property
    def failed(self) -> bool:
        return any(task.failed for task in self._tasks)

    def text(self) -> str:
        parts = ["a job failed"] * self.failed + [stage.text() for stage in self._active()]
        return "done" if self.finished else "; ".join(parts) or "waiting"

    def time_left(self, slots: float, now: float) -> str:
        """For all the study's runs. A stage that has made none yet is taken to go as those that have."""
        made = sum(stage.made for stage in self._stages.values())
        usual = sum(stage.made * stage.pace for stage in self._stages.values()) / max(1, made)
        seconds, bound = [], False
        for stage in self._stages.values():
            pace = stage.pace or usual
            for task in stage.tasks:
                if left := task.total - task.made:
                    under_way = min(pace, now - task.read_at) if task.running and task.reading else 0
                    seconds.append(left * pace - under_way)
                    bound |= stage.name in _SEARCHES
        if not usual or not seconds or self.failed:
            return ""
        left = max(*seconds, sum(seconds) / max(slots, len(self._running), 1))
        return f"{'up to' if bound else 'about'} {duration(math.ceil(left))} left"
