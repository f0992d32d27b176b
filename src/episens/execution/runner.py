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
from episens.execution.worker import Worker
from episens.study.schema import Study

_RUNS_CHECKED = 10


@dataclass(frozen=True)
class Runner:
    study: Study
    folder: Path
    """The study's folder."""
    watch: Watch
    stamps: Mapping[str, list[int]]
    """The size and time of each of the model's files when the study was planned."""
    hashes: Mapping[str, str]

    def worker(self) -> Worker:
        self._require_unchanged_files()
        return Worker(self.study, self.folder, self.watch)

    def _require_unchanged_files(self) -> None:
        """Refuse to file the runs of an edited model under the hash of the old one."""
        for name, planned in self.stamps.items():
            stat = (path := self.folder / name).stat()
            touched = [stat.st_size, stat.st_mtime_ns] != planned and not self.watch.ledger.is_written(name)
            if touched and digest(path) != self.hashes[name]:
                raise changed_during_run(path)

    def record(
        self, worker: Worker, recorder: Recorder, runs: Runs, keys: np.ndarray
    ) -> Iterator[tuple[np.ndarray, pa.Table]]:
        """Make the runs, and yield their keys and outcomes as they are stored."""
        for table in worker.run(runs):
            self._require_unchanged_files()
            made, keys = keys[: len(table)], keys[len(table) :]
            recorder.add(made, table)
            yield made, table

    def make(
        self, store: Store, runs: Runs, keys: np.ndarray, check: Callable[[pa.Table, Runs], None]
    ) -> None:
        """Make and store those of `runs` that `store` lacks. `check` may refuse the first outcomes."""
        if not len(rows := store.unmade(keys)):
            return
        with self.worker() as worker, Recorder(store) as recorder:
            runs, done = runs.take(rows), 0
            for _, table in self.record(worker, recorder, runs, keys[rows]):
                if done < _RUNS_CHECKED:
                    check(table, runs.take(np.arange(done, done + len(table))))
                done += len(table)
