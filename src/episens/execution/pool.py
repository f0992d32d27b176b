"""A job's cores and time: sharing each batch of runs among its workers, and starting none that would end too late."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pyarrow as pa

from episens.execution.runs import Runs
from episens.execution.worker import Worker, wait_for

_ALONE_SECONDS = 1.0  # of work by one worker before others start, since each must load the model
_WORTH_SHARING = 0.02  # seconds in a batch
_FIRST_CALL = 8
_SLOWER = 1.25  # how much longer than the recent longest the next run may take


class OutOfTime(Exception):
    """The job has saved what it did, and another must go on from there."""


@dataclass
class Shift:
    """What a job may use, and what it has done with it."""

    workers: int = 1
    deadline: float = math.inf
    """By `time.monotonic`."""
    report: Callable[[bool], None] = lambda _: None
    """Tells the workflow what follows below, and whether the job has stopped unfinished."""
    progressed: bool = False
    runs: int = 0
    seconds: float = 0.0
    """What those `runs` took."""

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def saved(self) -> None:
        """Note that the next job would not have to start where this one did."""
        if not self.progressed:
            self.progressed = True
            self.report(False)

    def allows(self, seconds: float) -> bool:
        """A job that has saved nothing goes on regardless, so that a chain of them must end."""
        return not self.progressed or seconds < self.left


@dataclass
class _Share:
    tables: Iterator[pa.Table | None]
    row: int
    stop: int
    size: int
    began: float = field(default_factory=time.monotonic)


class Pool:
    """Which worker makes a run has no bearing on its outcome, so results are the same on any number of cores."""

    def __init__(self, hire: Callable[[], Worker], shift: Shift, vectorized: bool) -> None:
        self._hire, self._shift, self._vectorized = hire, shift, vectorized
        self._held = ExitStack()
        self._workers: list[Worker] = []
        self._warm: set[Worker] = set()
        self._recent: deque[tuple[int, float]] = deque(maxlen=20)  # the runs and seconds of each share
        self._shares = 0
        self._spent = 0.0

    def __enter__(self) -> Self:
        self._workers.append(self._held.enter_context(self._hire()))
        return self

    def __exit__(self, *ending: object) -> None:
        self._held.__exit__(*ending)  # type: ignore[arg-type]

    @property
    def seconds(self) -> float:
        """What a run has lately cost one worker; infinite before the first."""
        runs = sum(count for count, _ in self._recent)
        return sum(seconds for _, seconds in self._recent) / runs if runs else math.inf

    def _measure(self, worker: Worker, share: _Share) -> None:
        """A worker's first share also pays for loading and compiling, so it counts only until there are others."""
        shift, seconds = self._shift, time.monotonic() - share.began
        self._recent.append((share.size, seconds))
        first, proven = worker not in self._warm, len(self._warm) < self._shares
        self._warm.add(worker)
        self._shares += 1
        if not first and not proven:
            shift.runs, shift.seconds = 0, 0.0
        if not first or not proven:
            shift.runs, shift.seconds = shift.runs + share.size, shift.seconds + seconds

    def _size(self, left: int, even: int, timed: bool) -> int:
        """How many of the runs that are `left` the next free worker takes. `even` is its part of the batch."""
        shift = self._shift
        if not self._recent and (timed or even < left):
            return min(even, _FIRST_CALL) if self._vectorized else 1
        size = min(left, even)  # a vectorised call may cost as much for few runs as for many
        if (
            self._recent and shift.workers > 1 and not self._vectorized
        ):  # ever smaller, so that all end together
            size = min(size, max(-(-left // (2 * shift.workers)), int(_WORTH_SHARING / self.seconds)))
        if not timed:
            return size
        if not shift.allows(_SLOWER * max(seconds / runs for runs, seconds in self._recent)):
            return 0
        return max(1, min(size, int(shift.left / 4 / self.seconds)))

    def run(self, runs: Runs, may_stop: bool = True) -> Iterator[tuple[int, pa.Table, float]]:
        """Outcomes as they come, each table with the row of its first run and the seconds of its last call."""
        shift, began, dealt = self._shift, time.monotonic(), 0
        timed = may_stop and math.isfinite(shift.deadline)
        worth = runs.count > 1 and runs.count * self.seconds > _WORTH_SHARING
        even = -(-runs.count // shift.workers) if worth else runs.count
        busy: dict[Worker, _Share] = {}
        while dealt < runs.count or busy:
            width = shift.workers if worth and self._spent + time.monotonic() - began > _ALONE_SECONDS else 1
            while len(busy) < width and dealt < runs.count:
                if not (size := self._size(runs.count - dealt, even, timed)):
                    break
                if len(busy) == len(self._workers):
                    self._workers.append(self._held.enter_context(self._hire()))
                worker = next(each for each in self._workers if each not in busy)
                part = runs if size == runs.count else runs.take(np.arange(dealt, dealt + size))
                busy[worker] = _Share(worker.polled(part), dealt, dealt + size, size)
                dealt += size
            if not busy:
                raise OutOfTime
            quiet = True
            for worker, share in list(busy.items()):
                if (table := next(share.tables)) is not None:
                    first, share.row, quiet = share.row, share.row + len(table), False
                    if share.row == share.stop:
                        self._measure(worker, busy.pop(worker))
                    yield first, table, worker.seconds
            if quiet:
                wait_for(list(busy))
            elif timed and not shift.allows(0) and any(each.stop - each.row > 1 for each in busy.values()):
                raise OutOfTime  # these runs are far slower than those that sized the shares
        self._spent += (time.monotonic() - began) * worth
