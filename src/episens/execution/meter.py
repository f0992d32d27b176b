"""A job's count of its runs, in a small file that the workflow reads to show progress."""

import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_WRITE_SECONDS = 0.2


class Reading(NamedTuple):
    made: int
    ordered: int
    """How many runs the job knew that it had to make. A search knows of none."""
    pace: float
    """Seconds a run; 0 until one is made."""


def read_meter(path: Path) -> Reading | None:
    """None if the job has not begun, or is just writing."""
    try:
        made, ordered, pace, _ = path.read_text().split()
        return Reading(int(made), int(ordered), float(pace))
    except (OSError, ValueError):
        return None


class Meter:
    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        # On a cluster, a job may go on from an earlier one of the same name.
        made, _, pace = (path and read_meter(path)) or Reading(0, 0, 0.0)
        self._reading = Reading(made, made, pace)
        self._since, self._before, self._warm = time.monotonic(), made, False
        self._written = -_WRITE_SECONDS

    def order(self, runs: int) -> None:
        self._reading = self._reading._replace(ordered=self._reading.ordered + runs)
        self.write()

    def count(self, runs: int) -> None:
        now, made = time.monotonic(), self._reading.made + runs
        self._reading = Reading(made, self._reading.ordered, (now - self._since) / (made - self._before))
        if not self._warm:  # the first runs also pay for imports and compiling, so later ones set the pace
            self._since, self._before, self._warm = now, made, True
        if now - self._written > _WRITE_SECONDS:
            self.write()

    def write(self) -> None:
        self._written = time.monotonic()
        if self._path:
            with suppress(OSError):  # no result depends on it
                self._path.parent.mkdir(exist_ok=True)
                self._path.write_text(f"{' '.join(map(str, self._reading))} end\n")
