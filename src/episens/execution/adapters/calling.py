"""Calling a model for a list of runs, and turning what goes wrong into failed runs."""

import errno
import json
import time
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.adapters.loading import Loaded
from episens.execution.runs import Runs

Announce = Callable[[int, int], None]
"""Told which rows are about to run, so that a crash or a hang can be laid at their door."""

_SLOW_RUN = 0.005
_LONGEST_HOLD = 0.1
_CALL_SECONDS = 2.0
_FIRST_CALL = 8
_CALL_BYTES = 16_000_000  # of outputs. Making and storing them takes some ten times as much memory
_ERROR_CHARACTERS = 2500
_TRACEBACKS_LOGGED = 20


class Caller:
    def __init__(self, loaded: Loaded, announce: Announce) -> None:
        self.loaded = loaded
        self.model = loaded.model
        self.announce = announce
        self._failures = 0
        self._unproven = self.model.stochastic
        self._size = max(1, int(_CALL_SECONDS / self.model.seconds)) if self.model.seconds else _FIRST_CALL
        self._earlier = 0, 0.0
        self._fitting = 1024  # the runs whose outputs fit in _CALL_BYTES

    def run(self, runs: Runs) -> Iterator[pa.Table]:
        """The outcomes in order: slow runs as each finishes, quick ones several at a time."""
        if not self.model.vectorized:
            yield from self._one_by_one(runs)
            return
        start = 0
        while start < runs.count:
            stop, seconds = min(start + min(self._size, self._fitting), runs.count), 0.0
            began = time.monotonic()
            for table in self._together(runs, start, stop):
                seconds += time.monotonic() - began
                if table["error"].null_count:
                    self._fitting = max(1, _CALL_BYTES * table["error"].null_count // table.nbytes)
                yield table
                began = time.monotonic()
            if stop - start == self._size and not self.model.seconds:
                self._grow(seconds)
            start = stop

    def _grow(self, seconds: float) -> None:
        """Lengthen the calls, since each is saved as it ends, while they are short or cost little more for it."""
        size, (earlier_size, earlier_seconds) = self._size, self._earlier
        self._earlier = size, seconds
        cheaper = (
            earlier_size and size > earlier_size and seconds < earlier_seconds * (size / earlier_size) ** 0.5
        )
        if cheaper or 4 * seconds < _CALL_SECONDS:
            self._size *= 8
        elif not earlier_size or seconds < _CALL_SECONDS:
            self._size *= 2

    def _describe(self, error: BaseException) -> str:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise error  # the machine's fault and not the run's, so it must not go on record
        if isinstance(error, outcomes.RunFailed):
            text = str(error)
        else:
            text = f"{type(error).__name__}: {error}".removesuffix(": ")
            self._failures += 1
            if self._failures <= _TRACEBACKS_LOGGED:
                traceback.print_exception(error)
        return text[:_ERROR_CHARACTERS].encode(errors="replace").decode()

    def _extras(self, runs: Runs) -> dict[str, Any]:
        return {"outputs": runs.outputs} if self.model.selective else {}

    def _one_by_one(self, runs: Runs) -> Iterator[pa.Table]:
        function = self.model if self.loaded.declared else self.model.function
        extras = self._extras(runs)
        seeds = [] if runs.seeds is None else runs.seeds.tolist()
        held: list[dict[str, Any]] = []
        last_sent = started = time.monotonic()
        for row, values in enumerate(runs.rows()):
            if seeds:
                values["seed"] = seeds[row]
            self.announce(row, row + 1)
            try:
                held.append(
                    outcomes.record(function(**values, **extras), self.model.outputs, self.loaded.reader)
                )
            except (Exception, SystemExit) as error:
                held.append({"error": self._describe(error)})
            now = time.monotonic()
            if now - started > _SLOW_RUN or now - last_sent > _LONGEST_HOLD or row + 1 == runs.count:
                yield outcomes.from_records(held)
                held = []
                last_sent = now = time.monotonic()
            started = now

    def _together(self, runs: Runs, start: int, stop: int) -> Iterator[pa.Table]:
        """One call for these rows; if it raises, each half, until the runs at fault stand alone."""
        self.announce(start, stop)
        try:
            table = self._call_groups(runs.take(np.arange(start, stop)))
        except (Exception, SystemExit) as error:
            table = outcomes.failures([self._describe(error)]) if stop - start == 1 else None
        if table is not None:
            if self._unproven and len(table) > 1:
                self._require_independence(runs, start, table)
            yield table
        else:
            middle = (start + stop) // 2
            yield from self._together(runs, start, middle)
            yield from self._together(runs, middle, stop)

    def _require_independence(self, runs: Runs, start: int, table: pa.Table) -> None:
        """Repeat one run alone. NumPy takes an array of seeds as one seed, which ties each run to its batch."""
        worked = np.flatnonzero(table["error"].is_null().to_numpy())
        if not len(worked):
            return
        self._unproven, row = False, start + int(worked[-1])
        if not outcomes.agree(table.slice(row - start, 1), next(self._together(runs, row, row + 1))):
            raise EpisensError(
                "a run gave another result alone than in its batch. A vectorised model must draw each run's random "
                "numbers from that run's own seed, as in [np.random.default_rng(s).normal() for s in seed]"
            )

    def _call_groups(self, runs: Runs) -> pa.Table:
        """A call for each group of runs that agree on the values that cannot be passed as arrays."""
        if runs.numeric:
            return self._call(runs, next(runs.take(np.arange(1)).rows()) | dict(runs.varied))
        rows = list(runs.rows())
        groups: dict[str, list[int]] = {}
        for index, row in enumerate(rows):
            shape = {
                n: self._kind(row[n]) if self._is_array(n, row[n]) else [row[n]]
                for n in runs.varied
                if n in row
            }
            groups.setdefault(json.dumps(shape), []).append(index)
        tables = []
        for members in groups.values():
            first = rows[members[0]]
            stacked = [name for name in runs.varied if name in first and self._is_array(name, first[name])]
            arrays = {name: np.array([rows[index][name] for index in members]) for name in stacked}
            tables.append(self._call(runs.take(np.array(members)), first | arrays))
        return outcomes.join(tables).take(np.argsort(np.concatenate(list(groups.values()))))

    @staticmethod
    def _kind(value: Any) -> str:
        return type(value).__name__ if isinstance(value, str | bool) else "number"

    def _is_array(self, name: str, value: Any) -> bool:
        if self.loaded.declared:
            return self.model.inputs[name].numeric and value is not None
        return isinstance(value, int | float | str)

    def _call(self, runs: Runs, values: dict[str, Any]) -> pa.Table:
        if self.loaded.declared:
            seeds = np.zeros(runs.count, int) if runs.seeds is None else runs.seeds
            result = self.model(seed=seeds, outputs=runs.outputs, **values)
        else:
            for name, whole in self.loaded.arrays.items():
                value = values.get(name, self.model.inputs[name].default)
                if isinstance(value, np.ndarray) or self._is_array(name, value):
                    array = np.full(runs.count, value)
                    values[name] = array.astype(float) if array.dtype.kind == "i" and not whole else array
            seeded = {} if runs.seeds is None else {"seed": runs.seeds}
            result = self.model.function(**values, **seeded, **self._extras(runs))
        return outcomes.from_arrays(result, runs.count, self.model.outputs, self.loaded.reader)
