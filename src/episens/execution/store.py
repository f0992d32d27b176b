"""Every finished run, found by its key. Files are only ever added, so no edit or interruption loses a run."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.journal import Journal, read_journal
from episens.execution.runs import key_array, key_column
from episens.results.formats import open_parquet, write_parquet

_FILE_BYTES = 64_000_000


def _read(path: Path, columns: list[str] | None = None) -> pa.Table | None:
    """A file's runs; None if it holds none or is damaged, in which case they are made again."""
    try:
        if path.suffix == ".journal":
            try:
                records = list(read_journal(path))
            except FileNotFoundError:  # the job that was writing it has just folded it, row for row
                return _read(path.with_suffix(".parquet"), columns)
            return outcomes.join(records) if records else None
        with open_parquet(path) as file:
            return file.read(columns, use_threads=False)
    except (EpisensError, OSError, pa.ArrowException):
        return None


class Recorder:
    """Journals outcomes as they come, and folds them into a Parquet file when there are many or no more."""

    def __init__(self, store: "Store") -> None:
        self._store = store
        self.design = store.folder.name
        self._begin()

    def _begin(self) -> None:
        self._journal = Journal(self._store.folder / f"{self._store.prefix}{uuid.uuid4().hex}.journal")
        self._tables: list[pa.Table] = []
        self._bytes = 0

    def __enter__(self) -> Self:
        self._store.folder.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None:
            self._fold()

    def add(self, keys: np.ndarray, table: pa.Table) -> None:
        attempt = pa.repeat(self._store.attempt, len(keys))
        table = table.append_column("key", key_column(keys)).append_column("attempt", attempt)
        self._journal.append(table)
        self._tables.append(table)
        self._bytes += table.nbytes + 1000 * table.num_columns  # small tables cost more than their data
        if self._bytes > _FILE_BYTES:
            self._fold()

    def _fold(self) -> None:
        if self._tables:
            write_parquet(self._journal.path.with_suffix(".parquet"), outcomes.join(self._tables))
            self._journal.path.unlink()
            self._begin()


@dataclass(frozen=True)
class Found:
    """Where each of a list of keys is stored. `file` indexes `paths`, and is -1 for a run not yet made."""

    paths: list[Path]
    file: np.ndarray
    row: np.ndarray

    @property
    def missing(self) -> np.ndarray:
        return self.file < 0

    def _table(self, file: int) -> pa.Table:
        if (table := _read(self.paths[file])) is None:
            raise EpisensError(f"{self.paths[file]}: is damaged; delete it, and its runs are made again")
        return table

    @cached_property
    def schema(self) -> pa.Schema:
        """The outputs that these runs gave, in the order of the first run to give each."""
        order = np.argsort(self.file, kind="stable")
        first: dict[str, tuple[int, int]] = {}
        types: dict[str, pa.DataType] = {}
        for runs in np.split(order, np.flatnonzero(np.diff(self.file[order])) + 1):
            table = self._table(self.file[runs[0]]).drop_columns(["key", "attempt", "error"])
            for place, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
                if len(giving := runs[column.is_valid().to_numpy()[self.row[runs]]]):
                    first[name] = min((giving[0], place), first.get(name, (giving[0], place)))
                    types[name] = column.type
        outputs = sorted(first, key=first.__getitem__)
        return pa.schema([("error", pa.string()), *((name, types[name]) for name in outputs)])

    def chunks(self, multiple: int = 1) -> Iterator[pa.Table]:
        """The outcomes in the order of the keys, in tables of bounded size and a `multiple` of rows."""
        assert not self.missing.any()
        schema, table_of = self.schema, lru_cache(2)(self._table)
        start, size = 0, 1000
        while start < len(self.file):
            stop = start + max(1, size // multiple) * multiple
            files, rows = self.file[start:stop], self.row[start:stop]
            parts = [table_of(file).take(rows[files == file]) for file in np.unique(files)]
            table = outcomes.join([schema.empty_table(), *parts]).select(schema.names)
            yield table.take(np.argsort(np.argsort(files, kind="stable")))
            start, size = stop, min(100_000, _FILE_BYTES // 4 * len(table) // table.nbytes)


@dataclass(frozen=True)
class Store:
    """The files in `folder` whose names begin with `prefix`.

    A failure counts as finished only for the `attempt` that recorded it; a success always does.
    """

    folder: Path
    attempt: str
    prefix: str = ""

    def part(self, prefix: str) -> "Store":
        return Store(self.folder, self.attempt, prefix)

    def _usable(self, columns: list[str] | None) -> Iterator[tuple[Path, pa.Table, np.ndarray, np.ndarray]]:
        """Each file, its table, and which rows worked and which count as finished."""
        paths = sorted(
            path for path in self.folder.glob(f"{self.prefix}*") if path.suffix in (".parquet", ".journal")
        )
        for path in paths:
            if (table := _read(path, columns)) is not None:
                worked = table["error"].is_null().to_numpy()
                yield path, table, worked, worked | (table["attempt"].to_numpy() == self.attempt)

    def find(self, keys: np.ndarray) -> Found:
        wanted, place = np.unique(keys, return_inverse=True)
        file, row = np.full(len(wanted), -1, np.int32), np.zeros(len(wanted), np.int32)
        paths: list[Path] = []
        for path, table, worked, finished in self._usable(["key", "error", "attempt"]) if len(keys) else ():
            stored = key_array(table["key"])
            at = np.searchsorted(wanted, stored).clip(max=len(wanted) - 1)
            useful = (wanted[at] == stored) & finished & (worked | (file[at] < 0))
            file[at[useful]], row[at[useful]] = len(paths), np.flatnonzero(useful)
            paths.append(path)
        return Found(paths, file[place], row[place])

    def errors(self, keys: np.ndarray) -> dict[bytes, str | None]:
        """For those of `keys` that are finished, the error, or None if the run worked."""
        found: dict[bytes, str | None] = {}
        for _, table, _, finished in self._usable(["key", "error", "attempt"]):
            stored = key_array(table["key"])
            for row in np.flatnonzero(np.isin(stored, keys) & finished):
                found[stored[row]] = found.get(stored[row], "unknown") and table["error"][row].as_py()
        return found

    def unmade(self, keys: np.ndarray) -> np.ndarray:
        """The rows whose runs are not stored, each distinct run once."""
        first = np.sort(np.unique(keys, return_index=True)[1])
        return first[self.find(keys[first]).missing]

    def everything(self) -> Iterator[pa.Table]:
        for _, table, _, finished in self._usable(None):
            yield table.filter(finished)
