"""What a search has asked for, so that it can be resumed on another kind of processor.

A search resumes by retracing its steps through stored runs. Another processor's linear algebra gives other last
digits, and so asks for runs that were never made. With a trail it takes the recorded points in their place.
"""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

Step = list[dict[str, Any]]
"""The sets of values that a search asked for together. An empty step is a fresh start from the best point so far."""


def _alike(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return one.keys() == other.keys() and all(
        math.isclose(value, other[name], rel_tol=1e-6)
        if isinstance(value, float) and isinstance(other[name], float)
        else value == other[name]
        for name, value in one.items()
    )


def _append(path: Path, entry: list[Any]) -> None:
    with path.open("a", encoding="utf-8") as file:
        file.write("\n" + json.dumps(entry))  # the break comes first, in case a kill cut the last line short


def _read(path: Path) -> Iterator[Any]:
    with suppress(FileNotFoundError):
        for line in path.read_bytes().splitlines():
            with suppress(ValueError):
                if isinstance(entry := json.loads(line), list):
                    yield entry


class Trail:
    """Of searches that follow one another: the result of each finished one, and the steps of the one under way."""

    def __init__(self, stem: Path) -> None:
        stem.parent.mkdir(parents=True, exist_ok=True)
        self._fits_file, self._steps_file = stem.with_suffix(".fits"), stem.with_suffix(".steps")
        self._fits = {number: (start, fit) for number, start, fit in _read(self._fits_file)}
        self._number = -1
        self.steps: list[Step] = []

    def begin(self, start: Mapping[str, Any]) -> dict[str, Any] | None:
        """Go on to the next search, and give its result if it was finished. Otherwise `steps` begins with its start."""
        self._number += 1
        if self._number in self._fits and _alike(start, self._fits[self._number][0]):
            return self._fits[self._number][1]
        self.steps = []
        for number, place, step in _read(self._steps_file):
            if number == self._number and place <= len(self.steps):
                self.steps[place:] = [step]
        if not self.steps or not _alike(start, self.steps[0][0]):
            self.steps = []
            self.add([dict(start)])
        return None

    def add(self, step: Step) -> None:
        _append(self._steps_file, [self._number, len(self.steps), step])
        self.steps.append(step)

    def finish(self, fit: dict[str, Any]) -> None:
        _append(self._fits_file, [self._number, self.steps[0][0], fit])
        self._steps_file.unlink(missing_ok=True)
