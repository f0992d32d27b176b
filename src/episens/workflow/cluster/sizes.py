"""The cores and time that a job asks for, from what it holds and what a run costs. The Snakefile imports this."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

Load = Sequence[Sequence[int]]
"""A job's work, as pairs: a number of batches that follow one another, and the runs in each."""

UNKNOWN_MINUTES = 120
_FEWEST_MINUTES, _MOST_MINUTES = 10, 480
_MOST_ON_RETRY = 1440
_MOST_CORES, _MOST_MB = 16, 32_000
_WORTH_CORES, _WORTH_LOCAL_CORES = 60.0, 4.0  # seconds of a job's work


def rounds(load: Load, workers: int) -> int:
    """How many runs follow one another on the busiest worker."""
    return sum(batches * -(-runs // workers) for batches, runs in load)


def count_workers(
    resources: Mapping[str, Any], load: Load, seconds: float | None, local_cores: int | None = None
) -> int:
    """How many runs a job makes at once. `local_cores` is its part of this machine, unless it goes to a cluster."""
    widest, threads = max((runs for _, runs in load), default=1), resources["threads"]
    if resources.get("workers"):
        most = resources["workers"]
    elif local_cores is not None:
        quick = seconds is not None and rounds(load, 1) * seconds < _WORTH_LOCAL_CORES
        most = 1 if quick else local_cores // threads
    elif rounds(load, 1) * (seconds or 0) < _WORTH_CORES:
        most = 1
    else:  # this machine is the only guide to the nodes, and a job that none can hold is refused
        most = min(min(_MOST_CORES, os.cpu_count() or 1) // threads, _MOST_MB // resources["mem_mb"])
    most = max(1, min(most, widest))
    return next(count for count in range(1, most + 1) if rounds(load, count) == rounds(load, most))


def count_minutes(resources: Mapping[str, Any], load: Load, seconds: float | None, workers: int) -> int:
    """Twice what the work should take, within what queues commonly allow, and always enough for a run."""
    if resources.get("runtime") or seconds is None:
        return resources.get("runtime") or UNKNOWN_MINUTES
    needed = min(2 * rounds(load, workers) * seconds / 60, _MOST_MINUTES - _FEWEST_MINUTES)
    return _FEWEST_MINUTES + math.floor(max(needed, 3 * seconds / 60))


def retry_minutes(resources: Mapping[str, Any], minutes: int, attempt: int) -> int:
    """Doubled at each retry, though not beyond a day unless the study sets the time."""
    doubled = minutes * 2 ** (attempt - 1)
    return doubled if resources.get("runtime") else min(doubled, max(minutes, _MOST_ON_RETRY))


def usable_seconds(minutes: int) -> float:
    """A job's time, less what it takes to save its work and leave."""
    return 60 * minutes - min(max(3 * minutes, 10), 300)
