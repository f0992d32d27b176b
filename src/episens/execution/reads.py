"""The files that a Python model turns out to read, noted as it opens them, so that editing one reruns it.

The ledger keeps each file's hash as it was first read. While none differs, the model is the one that was
planned; otherwise the differences become part of its identity. A file that the model writes is no input.
"""

import hashlib
import os
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from episens.errors import EpisensError
from episens.execution import sources
from episens.results.formats import read_json, write_json

_CLOCK_SKEW = 60.0
_MOST_NOTED = 100


def changed_during_run(path: Path) -> EpisensError:
    return EpisensError(f"{path} changed while the study was running; run the study again")


def content_of(path: Path) -> str:
    return sources.digest(path) if path.is_file() else "missing"


@dataclass(frozen=True)
class Ledger:
    """Files are named by their paths from `study`, the study's folder."""

    folder: Path
    study: Path

    def _entry(self, kind: str, name: str) -> Path:
        return self.folder / kind / f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:32]}.json"

    def is_written(self, name: str) -> bool:
        return self._entry("written", name).exists()

    def note_written(self, name: str) -> None:
        if not self.is_written(name):
            write_json(self._entry("written", name), {"file": name})

    def first_read(self, model: str, name: str) -> str | None:
        entry = self._entry(model, name)
        return read_json(entry)["hash"] if entry.exists() else None

    def note_read(self, model: str, name: str, content: str) -> None:
        write_json(self._entry(model, name), {"file": name, "hash": content})

    def read_by(self, model: str) -> dict[str, str]:
        entries = map(read_json, (self.folder / model).glob("*.json"))
        return dict(sorted((e["file"], e["hash"]) for e in entries if not self.is_written(e["file"])))


@dataclass(frozen=True)
class Watch:
    """What a worker needs to keep the ledger for the model with the hash `model`."""

    ledger: Ledger
    model: str
    known: Collection[str]
    """The files that the plan already watches."""
    planned_at: float


class Watcher:
    """Sees each `open` of this process, from its creation on."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._seen: set[tuple[str, bool]] = set()
        self._inputs: dict[str, tuple[int, int]] = {}
        self._written = 0
        self._trouble: Exception | None = None
        sys.addaudithook(self._hook)

    def _hook(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        opening = (os.path.abspath(os.fsdecode(arguments[0])), bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)))  # noqa: PTH100
        if opening not in self._seen:
            self._seen.add(opening)
            try:
                self._note(*opening)
            except (OSError, EpisensError) as error:  # raised here, it would pass for the model's own failure
                self._trouble = error

    def _note(self, opened: str, writing: bool) -> None:
        watch, ledger = self._watch, self._watch.ledger
        with suppress(ValueError):
            opened = source_from_cache(opened) if opened.endswith(".pyc") else opened
        path = Path(opened)
        if path.is_relative_to(ledger.folder.parent) or not sources.may_be_input(path, ledger.study):
            return
        name = os.path.relpath(path, ledger.study)
        first = ledger.first_read(watch.model, name)
        stat = path.stat() if path.is_file() else None
        # A file from after the plan is the model's own, or that of a program that it started.
        old = stat is not None and not watch.planned_at <= stat.st_mtime <= time.time() + _CLOCK_SKEW
        if writing:
            if first or old or self._written < _MOST_NOTED:  # there may be a new one for each run
                self._written += 1
                ledger.note_written(name)
        elif stat and name not in watch.known and (old or first) and not ledger.is_written(name):
            content = sources.digest(path)
            if first is None:
                ledger.note_read(watch.model, name, content)
            elif content != first:
                raise changed_during_run(path)
            self._inputs[name] = (stat.st_size, stat.st_mtime_ns)

    def require_unchanged(self) -> None:
        if self._trouble:
            raise self._trouble
        for name, before in self._inputs.items():
            stat = (path := self._watch.ledger.study / name).stat()
            if (stat.st_size, stat.st_mtime_ns) != before and not self._watch.ledger.is_written(name):
                raise changed_during_run(path)
