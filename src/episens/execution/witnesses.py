"""A few of each job's runs, kept with their inputs, so that a later start can make them again and compare."""

import json
import platform
import random
import uuid
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from episens.execution.journal import Journal, read_journal
from episens.execution.runs import Runs
from episens.study.base import texts_in

# A job's first runs are all kept, and then ever fewer: about a hundred of five thousand.
_FIRST = 16
_FILE_BYTES = 1_000_000


@cache
def processor() -> str:
    """What decides the last digits of a result, beside the software: the instructions that libraries can use."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().partition("\n\n")[0].splitlines() if info.exists() else [platform.machine()]
    wanted = ("avx", "fma", "sve", "asimd", "AuthenticAMD", "GenuineIntel", platform.machine())
    return " ".join(sorted({word for line in lines for word in line.split() if word.startswith(wanted)}))


@dataclass(frozen=True)
class Witness:
    run: Runs
    outcome: pa.Table
    seconds: float
    """How long the call took that made it."""
    processor: str

    @property
    def error(self) -> str | None:
        return self.outcome["error"][0].as_py()


@dataclass
class Witnesses:
    """Those of one identity of the model, in a folder for each design and a file for each job."""

    folder: Path
    named: Mapping[str, str]
    """The hash of each file that an input's value names."""
    attempt: str
    """A failure stands only for the attempt that recorded it, as in the store."""
    unseen: Collection[str] = ()
    """Values that the model never gets."""
    _name: str = field(default_factory=lambda: f"{uuid.uuid4().hex}.journal")
    _seen: int = 0
    _next: int = 0
    _bytes: int = 0

    def _files(self, run: Runs) -> dict[str, str]:
        return {text: self.named[text] for text in texts_in(next(run.rows())) if text in self.named}

    def offer(self, design: str, runs: Runs, first: int, table: pa.Table, seconds: float) -> None:
        """Keep some of `table`, which holds the outcomes of `runs` from the row `first` on."""
        while (row := self._next - self._seen) < len(table) and self._bytes < _FILE_BYTES:
            run = runs.take(np.array([first + row]))
            self.keep(design, Witness(run, table.slice(row, 1), seconds, processor()))
            self._next += random.randint(1, 1 + 2 * (self._next // _FIRST))
        self._seen += len(table)

    def keep(self, design: str, witness: Witness) -> None:
        run = witness.run.without(self.unseen)
        described = {
            "fixed": run.fixed,
            "varied": {name: [column.tolist(), column.dtype.str] for name, column in run.varied.items()},
            "seeds": None if run.seeds is None else run.seeds.tolist(),
            "outputs": run.outputs,
            "files": self._files(run),
            "attempt": self.attempt,
            "seconds": witness.seconds,
            "processor": witness.processor,
        }
        (self.folder / design).mkdir(parents=True, exist_ok=True)
        journal = Journal(self.folder / design / self._name)
        journal.append(witness.outcome.replace_schema_metadata({"run": json.dumps(described)}))
        self._bytes = journal.path.stat().st_size

    def _read(self, path: Path) -> Iterator[Witness]:
        for outcome in read_journal(path):
            kept = json.loads(outcome.schema.metadata[b"run"])
            varied = {name: np.array(*column) for name, column in kept["varied"].items()}
            run = Runs(1, kept["fixed"], varied, kept["seeds"] and np.array(kept["seeds"]), kept["outputs"])
            witness = Witness(run, outcome, kept["seconds"], kept["processor"])
            if kept["files"] == self._files(run) and (not witness.error or kept["attempt"] == self.attempt):
                yield witness

    def draw(self, least: int) -> dict[str, list[Witness]]:
        """For each design, those of enough jobs to give `least` that still stand, in a new order each time."""
        drawn: dict[str, list[Witness]] = {}
        for design in sorted(self.folder.glob("*")):
            paths, found = list(design.glob("*.journal")), list[Witness]()
            random.shuffle(paths)
            while paths and len(found) < least:
                found += self._read(paths.pop())
            if found:
                drawn[design.name] = random.sample(found, len(found))
        return drawn
