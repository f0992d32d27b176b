"""Making runs and storing them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from episens.execution.reads import Watch, changed_during_run
from episens.execution.runs import Runs
from episens.execution.sources import digest
from episens.execution.store import Recorder, Store
from episens.execution.witnesses import Witnesses
from episens.execution.worker import Worker
from episens.study.schema import Study

_FIRST_RUNS = 8


@dataclass(frozen=True)
class Runner:
    study: Study
    folder: Path
    """The study's folder."""
    watch: Watch
    stamps: Mapping[str, list[int]]
    """The size and time of each of the model's files when the study was planned."""
    hashes: Mapping[str, str]
    compiled: Path
    witnesses: Witnesses

    def worker(self) -> Worker:
        self._require_unchanged_files()
        return Worker(self.study, self.folder, self.watch, self.compiled)

    def _require_unchanged_files(self) -> None:
        """Refuse to file the runs of an edited model under the hash of the old one."""
        for name, planned in self.stamps.items():
            stat = (path := self.folder / name).stat()
            touched = [stat.st_size, stat.st_mtime_ns] != planned
            if (
                touched
                and not self.watch.ledger.is_written(name, self.watch.version)
                and digest(path) != self.hashes[name]
            ):
                raise changed_during_run(path)

    def _made(self, worker: Worker, design: str, runs: Runs) -> Iterator[pa.Table]:
        done = 0
        for table in worker.run(runs):
            self._require_unchanged_files()
            self.witnesses.offer(design, runs, done, table, worker.seconds)
            done += len(table)
            yield table

    def record(
        self, worker: Worker, recorder: Recorder, runs: Runs, keys: np.ndarray
    ) -> Iterator[tuple[np.ndarray, pa.Table]]:
        """Make the runs, and yield their keys and outcomes as they are stored."""
        done = 0
        for table in self._made(worker, recorder.design, runs):
            made = keys[done : done + len(table)]
            recorder.add(made, table)
            done += len(table)
            yield made, table

    def unrecorded(self, worker: Worker, runs: Runs) -> Iterator[pa.Table]:
        """The outcomes of runs that are too many to store. A few are kept as witnesses all the same."""
        return self._made(worker, "unrecorded", runs)

    def make(
        self,
        store: Store,
        runs: Runs,
        keys: np.ndarray,
        check: Callable[[pa.Table, Runs], None],
        on_failing: Callable[[Callable[[Runs, np.ndarray], str | None]], None] | None = None,
    ) -> None:
        """Make and store those of `runs` that `store` lacks.

        `check` may refuse the first outcomes. If they are all failures, `on_failing` may stop the rest; it is
        given a function that makes and stores any one run, and returns its error.
        """
        if not len(rows := store.unmade(keys)):
            return
        with self.worker() as worker, Recorder(store) as recorder:

            def attempt(run: Runs, key: np.ndarray) -> str | None:
                [(_, table)] = self.record(worker, recorder, run, key)
                return table["error"][0].as_py()

            # The first runs are asked for alone, since a quick model would be far ahead by the time they came.
            first, rest, done, worked = rows[:_FIRST_RUNS], rows[_FIRST_RUNS:], 0, 0
            for _, table in self.record(worker, recorder, runs.take(first), keys[first]):
                check(table, runs.take(first[done : done + len(table)]))
                done, worked = done + len(table), worked + table["error"].null_count
            if on_failing and not worked:
                on_failing(attempt)
                rest = store.unmade(keys)
            for _ in self.record(worker, recorder, runs.take(rest), keys[rest]):
                pass
