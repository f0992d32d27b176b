"""The model in a process of its own, so that a run that crashes or hangs costs only itself."""

import mmap
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Self
from weakref import WeakSet

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.adapters.calling import Caller
from episens.execution.adapters.loading import load_model
from episens.execution.processes import describe_exit, kill_tree
from episens.execution.reads import Watch, Watcher
from episens.execution.runs import Runs
from episens.study.schema import Study

_POLL_SECONDS = 0.05
# What the child last announced, in memory shared with the parent. SINCE is 0 while no run is under way.
FIRST, STOP, SINCE, SECONDS = range(4)
_parents_ends: WeakSet[Connection] = (
    WeakSet()
)  # a child closes them all, or its siblings would miss their parent's end


class Interrupted(EpisensError):
    """The model's process ended for a reason that may not recur."""


class _Lost(Exception):
    """The child is gone, and one of the rows from `first` up to `stop` is to blame."""

    def __init__(self, reason: str, first: float, stop: float) -> None:
        super().__init__(reason)
        self.first, self.stop = int(first), int(stop)


def _serve(
    study: Study,
    folder: Path,
    watch: Watch | None,
    compiled: Path,
    pipe: Connection,
    state: "memoryview[float]",
) -> None:
    def announce(first: int, stop: int) -> None:
        state[SINCE], state[FIRST], state[STOP] = time.monotonic(), first, stop

    for end in list(_parents_ends):
        end.close()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.dup2(2, 1)  # what the model prints must not mix with a command's own output
    sys.stdout = sys.stderr
    np.random.seed()  # noqa: NPY002 (else every fork would repeat the same unseeded random numbers)
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        try:
            os.chdir(folder)
            # numba's own cache misses an edit to a constant, or to a function in another file.
            os.environ["NUMBA_CACHE_DIR"] = str(compiled)
            if "numba" in sys.modules:
                sys.modules["numba"].config.reload_config()
            watcher = Watcher(watch) if watch and study.model.function else None
            caller = Caller(load_model(study), announce)
            unseen = study.unseen(caller.model.inputs)
            while True:
                for table in caller.run(pipe.recv().without(unseen)):
                    state[SECONDS], state[SINCE] = time.monotonic() - state[SINCE] if state[SINCE] else 0, 0
                    if watcher:
                        watcher.require_unchanged()
                    pipe.send(outcomes.to_bytes(table))
        except (EpisensError, OSError) as error:
            pipe.send(error)


class Worker:
    """Runs a study's model. The child starts on entry, and again after each crash.

    numba keeps its code in the folder `compiled`; without one, it compiles afresh.
    """

    def __init__(
        self, study: Study, folder: Path, watch: Watch | None = None, compiled: Path | None = None
    ) -> None:
        self._held = ExitStack()
        self._compiled = compiled or Path(
            self._held.enter_context(tempfile.TemporaryDirectory(prefix="episens-"))
        )
        self._watch = watch
        self._study = study
        self._folder = folder
        self._timeout = None if study.model.command else study.model.timeout  # a command keeps its own time
        self._state = memoryview(mmap.mmap(-1, 4 * 8)).cast("d")
        self._child: BaseProcess | None = None

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._stop(patience=0 if kind else 5)
        self._held.close()

    @property
    def seconds(self) -> float:
        """How long the latest call of the model took."""
        return self._state[SECONDS]

    def run(self, runs: Runs) -> Iterator[pa.Table]:
        """The outcomes of `runs`, in order, as they come."""
        for table in self.polled(runs):
            if table is None:
                wait_for([self])
            else:
                yield table

    def polled(self, runs: Runs) -> Iterator[pa.Table | None]:
        """As `run`, but with None in the place of each wait."""
        todo: list[np.ndarray | str] = [np.arange(runs.count)]
        while todo:
            rows = todo.pop()
            if isinstance(rows, str):
                yield outcomes.failures([rows])
                continue
            done = 0
            try:
                for table in self._ask(runs.take(rows)) if len(rows) else ():
                    done += 0 if table is None else len(table)
                    yield table
            except _Lost as lost:
                first, stop = lost.first, lost.stop
                middle = (first + stop) // 2
                suspects = [str(lost)] if stop - first == 1 else [rows[middle:stop], rows[first:middle]]
                todo += [rows[stop:], *suspects, rows[done:first]]

    def _ask(self, runs: Runs) -> Iterator[pa.Table | None]:
        self._state[SINCE] = 0
        child = self._child or self._start()
        with suppress(ConnectionError):  # a child that failed to load has left its reason in the pipe
            self._pipe.send(runs)
        remaining = runs.count
        while remaining:
            table = self._receive(child)
            remaining -= 0 if table is None else len(table)
            yield table

    def _receive(self, child: BaseProcess) -> pa.Table | None:
        if not self._pipe.poll() and child.is_alive():
            first, stop, since, _ = self._state
            late = self._timeout and since and time.monotonic() - since > self._timeout
            if late and not self._pipe.poll():
                self._stop(patience=0)
                raise _Lost(f"the run timed out after {self._timeout:g} s", first, stop)
            return None
        message = None
        with suppress(EOFError, OSError):
            message = self._pipe.recv() if self._pipe.poll() else None
        if isinstance(message, bytes):
            return outcomes.from_bytes(message)
        self._stop(patience=5)
        if message:
            raise message
        ending = f"the model's process {describe_exit(child.exitcode or 0)}"
        if not self._state[SINCE] or child.exitcode in (-signal.SIGINT, -signal.SIGTERM):
            raise Interrupted(f"{ending}, through no run's fault")
        raise _Lost(f"the run crashed: {ending}", self._state[FIRST], self._state[STOP])

    def _start(self) -> BaseProcess:
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        _parents_ends.add(self._pipe)
        given = (self._study, self._folder, self._watch, self._compiled)
        self._child = context.Process(target=_serve, args=(*given, theirs, self._state))
        self._child.start()
        theirs.close()
        return self._child

    def _stop(self, patience: float) -> None:
        if self._child and self._child.pid:
            if patience:
                self._pipe.close()
                self._child.join(patience)
            if self._child.is_alive():
                kill_tree(self._child.pid)
            self._child.join()
            self._pipe.close()
        self._child = None


def wait_for(workers: list[Worker]) -> None:
    """Until one of them has something to say, or it is time to look for a crash or a timeout."""
    wait([worker._pipe for worker in workers], _POLL_SECONDS)
