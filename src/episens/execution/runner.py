"""Making runs and storing them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.meter import Meter
from episens.execution.pool import Pool, Shift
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
    vectorized: bool = False
    shift: Shift = field(default_factory=Shift)
    meter: Meter = field(default_factory=Meter)

    def worker(self) -> Worker:
        self._require_unchanged_files()
        return Worker(self.study, self.folder, self.watch, self.compiled)

    def pool(self) -> Pool:
        return Pool(self.worker, self.shift, self.vectorized)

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

    def _made(
        self, pool: Pool, design: str, runs: Runs, may_stop: bool = True
    ) -> Iterator[tuple[int, pa.Table]]:
        for first, table, seconds in pool.run(runs, may_stop):
            self._require_unchanged_files()
            self.witnesses.offer(design, runs, first, table, seconds)
            self.meter.count(len(table))
            yield first, table

    def record(
        self, pool: Pool, recorder: Recorder, runs: Runs, keys: np.ndarray
    ) -> Iterator[tuple[np.ndarray, pa.Table]]:
        """Make the runs, and yield their rows and outcomes as they are stored, which may be in any order."""
        for first, table in self._made(pool, recorder.design, runs):
            rows = np.arange(first, first + len(table))
            recorder.add(keys[rows], table)
            self.shift.saved()
            yield rows, table

    def unrecorded(self, pool: Pool, runs: Runs) -> pa.Table:
        """The outcomes of runs that are too many to store. A few are kept as witnesses all the same."""
        tables = dict(self._made(pool, "unrecorded", runs, may_stop=False))
        return outcomes.join([tables[first] for first in sorted(tables)])

    def require_some_success(self, pool: Pool, recorder: Recorder, probes: Probes) -> None:
        """Make and store the probes until one works, and stop the study if none does."""
        if not (count := len(keys := probes.keys)) or self.study.max_failures == 1:
            return
        errors = probes.store.errors(keys)
        for row, key in enumerate(keys):
            if None not in errors.values() and key not in errors:
                [(_, table)] = self.record(pool, recorder, probes.runs.take(np.array([row])), keys[[row]])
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
        self.meter.order(len(rows))
        with self.pool() as pool, Recorder(store) as recorder:
            # The first runs are asked for alone, since a quick model would be far ahead by the time they came.
            first, rest = np.split(rows, [max(_FIRST_RUNS, self.shift.workers)])
            worked = 0
            for made, table in self.record(pool, recorder, runs.take(first), keys[first]):
                check(table, runs.take(first[made]))
                worked += table["error"].null_count
            if probes and not worked:
                self.require_some_success(pool, recorder, probes())
                rest = store.unmade(keys)
            for _ in self.record(pool, recorder, runs.take(rest), keys[rest]):
                pass
