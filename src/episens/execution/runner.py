"""Making runs and storing them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.execution.reads import Watch, changed_during_run
from episens.execution.runs import Runs
from episens.execution.sources import digest
from episens.execution.store import Recorder, Store
from episens.execution.witnesses import Witnesses
from episens.execution.worker import Worker
from episens.study.schema import Study

_FIRST_RUNS = 8
PRIOR_PROBES = 36
"""How many draws from a prior must all fail, where any share may, before the model is taken to be broken."""


@dataclass(frozen=True)
class Probes:
    """Runs drawn at random from `among`, to tell a broken model from a bad corner of its ranges."""

    runs: Runs
    keys: np.ndarray
    store: Store
    among: str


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

    def require_some_success(self, worker: Worker, recorder: Recorder, probes: Probes) -> None:
        """Make and store the probes until one works, and stop the study if none does."""
        if not (count := len(keys := probes.keys)) or self.study.max_failures == 1:
            return
        errors = probes.store.errors(keys)
        for row, key in enumerate(keys):
            if None not in errors.values() and key not in errors:
                [(_, table)] = self.record(worker, recorder, probes.runs.take(np.array([row])), keys[[row]])
                errors[key] = table["error"][0].as_py()
        if None not in errors.values():
            raise EpisensError(
                f"{count} of {probes.among} were drawn at random and all failed, so the rest were not made.\n"
                f"The commonest error: {Counter(errors.values()).most_common(1)[0][0]}\n"
                "Mend the model or the ranges. If the cause lay outside the study, run again with --retry-failed; "
                "if so many failures are expected, set max_failures to 1."
            )

    def make(
        self,
        store: Store,
        runs: Runs,
        keys: np.ndarray,
        check: Callable[[pa.Table, Runs], None],
        probes: Callable[[], Probes] | None = None,
    ) -> None:
        """Make and store those of `runs` that `store` lacks.

        `check` may refuse the first outcomes. If they are all failures, one of the `probes` must work.
        """
        if not len(rows := store.unmade(keys)):
            return
        with self.worker() as worker, Recorder(store) as recorder:
            # The first runs are asked for alone, since a quick model would be far ahead by the time they came.
            first, rest, done, worked = rows[:_FIRST_RUNS], rows[_FIRST_RUNS:], 0, 0
            for _, table in self.record(worker, recorder, runs.take(first), keys[first]):
                check(table, runs.take(first[done : done + len(table)]))
                done, worked = done + len(table), worked + table["error"].null_count
            if probes and not worked:
                self.require_some_success(worker, recorder, probes())
                rest = store.unmade(keys)
            for _ in self.record(worker, recorder, runs.take(rest), keys[rest]):
                pass
