"""The files that a Python model turns out to read, noted as it opens them, so that editing one reruns it.

The ledger keeps each file's hash as it was first read. While none differs, the model is the one that was
planned; otherwise the differences become part of its identity. A file that the model writes is no input.
"""

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from episens.errors import EpisensError
from episens.execution import sources
from episens.results.formats import read_json, write_json

MISSING = "missing"
_OPENINGS = ("open", "ctypes.dlopen", "sqlite3.connect")
_LONGEST_NAME = 200
_MOST_NOTED = 100


def changed_during_run(path: Path) -> EpisensError:
    return EpisensError(f"{path} changed while the study was running; run the study again")


def content_of(path: Path) -> str:
    return sources.digest(path) if path.is_file() else MISSING


def _is_code(name: str, content: str) -> bool:
    return name.endswith(".py") and content != MISSING


@dataclass(frozen=True)
class Ledger:
    """Files are named by their paths from `study`, the study's folder.

    A `version` is the hash that a model had when it was first seen, whatever comments it has gained since.
    """

    folder: Path
    study: Path

    def _entry(self, kind: str, name: str) -> Path:
        return self.folder / kind / f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:32]}.json"

    def version_of(self, model_hash: str) -> str | None:
        entry = self._entry("versions", model_hash)
        return read_json(entry)["version"] if entry.exists() else None

    def note_version(self, model_hash: str, version: str) -> None:
        if not self.version_of(model_hash):
            write_json(self._entry("versions", model_hash), {"version": version})

    def is_written(self, name: str, version: str = "") -> bool:
        """Whether that version of the model writes the file; by default, whether any has."""
        return self._entry(f"written/{version}", name).exists()

    def note_written(self, name: str, version: str) -> None:
        for writer in ("", version):
            if not self.is_written(name, writer):
                write_json(self._entry(f"written/{writer}", name), {"file": name})

    def first_read(self, version: str, name: str) -> str | None:
        entry = self._entry(version, name)
        return read_json(entry)["hash"] if entry.exists() else None

    def note_read(self, version: str, name: str, content: str) -> None:
        code = {"meaning": sources.meaning(self.study / name)} if _is_code(name, content) else {}
        write_json(self._entry(version, name), {"file": name, "hash": content} | code)

    def _reads(self, version: str) -> list[dict[str, str]]:
        entries = sorted(
            map(read_json, (self.folder / version).glob("*.json")), key=lambda entry: entry["file"]
        )
        return [entry for entry in entries if not self.is_written(entry["file"], version)]

    def read_by(self, version: str) -> dict[str, str]:
        return {entry["file"]: entry["hash"] for entry in self._reads(version) if entry["hash"] != MISSING}

    def compare(self, version: str) -> tuple[dict[str, str], dict[str, str]]:
        """The present hash of each file that the version reads; and what has changed since it first did."""
        now, changed = {}, {}
        for entry in self._reads(version):
            name = entry["file"]
            now[name] = content = content_of(self.study / name)
            if content != entry["hash"]:
                meant = sources.meaning(self.study / name) if _is_code(name, content) else content
                if meant != entry.get("meaning"):
                    changed[name] = meant
        return {name: content for name, content in now.items() if content != MISSING}, changed


@dataclass(frozen=True)
class Watch:
    """What a worker needs to keep the ledger for one version of the model."""

    ledger: Ledger
    version: str
    known: Collection[str]
    """The files that the plan already watches."""
    planned_at: float
    """By the disk's clock, which on a server is not ours."""


def _stamp(path: Path) -> tuple[int, int] | None:
    return ((stat := path.stat()).st_size, stat.st_mtime_ns) if path.is_file() else None


class Watcher:
    """Sees each file, library and SQLite database that this process opens, from its creation on."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._seen: set[tuple[str, str]] = set()
        self._inputs: dict[str, tuple[int, int] | None] = {}
        self._doubtful: set[str] = set()  # inputs unless they change, for then the model is writing them
        self._noted: Counter[str] = Counter()
        self._trouble: Exception | None = None
        sys.addaudithook(self._hook)

    def _hook(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _OPENINGS or not isinstance(arguments[0], str | bytes | os.PathLike):
            return
        name = os.fsdecode(arguments[0])
        if event == "sqlite3.connect" and name.startswith("file:"):
            name = unquote(urlsplit(name).path)
        use = "write" if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) else event
        if (opening := (os.path.abspath(name), use)) not in self._seen:  # noqa: PTH100
            self._seen.add(opening)
            try:
                self._note(*opening)
            except (OSError, EpisensError) as error:  # raised here, it would pass for the model's own failure
                self._trouble = error

    def _has_room(self, kind: str) -> bool:
        """A model may write, or look for, another file in each run."""
        self._noted[kind] += 1
        return self._noted[kind] <= _MOST_NOTED

    def _note(self, opened: str, use: str) -> None:
        watch, ledger = self._watch, self._watch.ledger
        with suppress(ValueError):
            opened = source_from_cache(opened) if opened.endswith(".pyc") else opened
        path = Path(opened)
        if path.is_relative_to(ledger.folder.parent) or not sources.may_be_input(path, ledger.study):
            return
        name = os.path.relpath(path, ledger.study)
        first = ledger.first_read(watch.version, name)
        stat = path.stat() if os.path.isfile(path) else None  # noqa: PTH113 (Path.is_file raises on long text)
        # A file from after the plan is the model's own, or that of a program that it started.
        old = stat is not None and min(stat.st_mtime, stat.st_ctime) < watch.planned_at
        if use == "write":
            if first or old or self._has_room("written"):
                ledger.note_written(name, watch.version)
        elif ledger.is_written(name, watch.version):
            return
        elif not stat:
            optional = use == "open" and path.is_relative_to(ledger.study) and len(name) < _LONGEST_NAME
            if optional and first is None and self._has_room("missing"):
                ledger.note_read(watch.version, name, MISSING)
                self._doubtful.add(name)
                self._inputs[name] = None
        elif old or first:
            if use == "sqlite3.connect" or first == MISSING:
                self._doubtful.add(name)
            if name in watch.known and use != "sqlite3.connect":
                return
            self._inputs[name] = (stat.st_size, stat.st_mtime_ns)
            if name in watch.known:
                return
            if first is None:
                ledger.note_read(watch.version, name, sources.digest(path))
            elif sources.digest(path) != first:
                self._changed(name)

    def _changed(self, name: str) -> None:
        ledger = self._watch.ledger
        if name in self._doubtful:
            ledger.note_written(name, self._watch.version)
        elif not ledger.is_written(name, self._watch.version):
            raise changed_during_run(ledger.study / name)
        del self._inputs[name]

    def require_unchanged(self) -> None:
        if self._trouble:
            raise self._trouble
        for name, before in list(self._inputs.items()):
            if _stamp(self._watch.ledger.study / name) != before:
                self._changed(name)
