"""Users' tables in, and CSV out. docs/files.md says what is read and what is refused."""

import functools
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episens.errors import EpisensError, suggestion
from episens.results.atomic import write_text
from episens.tables.cells import Grid
from episens.tables.columns import (
    GUARD,
    ROW_NAMES,
    all_positions,
    check_rows,
    column_values,
    matches,
    wanted_positions,
)
from episens.tables.decoding import read_bytes
from episens.tables.delimited import MAX_BYTES, read_delimited
from episens.tables.numerals import marks_shown

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed, or an R data file; unpack it, or save it as CSV",
    b"%PDF": "a PDF; save the table as CSV",
}


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, type] | None = None,
    optional: Mapping[str, type] | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """A table from a text file, an Excel workbook or Parquet, indexed by each row's line in the file.

    `columns` and `optional` map names to `float` or `str`, and only those are returned. Without them every
    column is returned, as numbers if all its cells are numbers and otherwise as text. Empty cells are NaN.
    """
    if decimal not in (None, ".", ","):
        raise EpisensError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    required = dict(columns or {})
    kinds = required | dict(optional or {})
    grid = _read_grid(Path(path), list(required or kinds), sheet, decimal, encoding)
    check_rows(grid)
    positions = wanted_positions(grid, required, kinds) if kinds else all_positions(grid)
    elsewhere = functools.cache(lambda: marks_shown(grid.columns))
    values = {name: column_values(grid, at, kinds.get(name), elsewhere) for name, at in positions.items()}
    return pd.DataFrame(values, index=pd.Index(grid.lines), copy=False)


class Table:
    """A table whose columns are looked at before they are chosen. Its header is the row with most of `likely`."""

    def __init__(self, path: Path, likely: list[str], sheet: str | None = None) -> None:
        self._grid = grid = _read_grid(path, likely, sheet, None, None)
        check_rows(grid)
        self._elsewhere = functools.cache(lambda: marks_shown(grid.columns))
        self.names = [name for name in dict.fromkeys(grid.names) if name not in ROW_NAMES]
        self.lines: list[int] = grid.lines.tolist()

    def error(self, row: int | None, message: str) -> EpisensError:
        """An error at a row, counted from 0, or else at the header."""
        return self._grid.place.error(self._grid.header_line if row is None else self.lines[row], message)

    def find(self, name: str) -> str | None:
        """The heading that `name` means, if there is one."""
        at = wanted_positions(self._grid, {}, {name: str}).get(name)
        return None if at is None else self._grid.names[at]

    def _column(self, name: str, kind: type) -> Any:
        at = wanted_positions(self._grid, {name: kind}, {name: kind})[name]
        return column_values(self._grid, at, kind, self._elsewhere)

    def numbers(self, name: str) -> list[float | None]:
        return [None if math.isnan(cell) else cell for cell in self._column(name, float).tolist()]

    def texts(self, name: str) -> list[str | None]:
        return [cell if isinstance(cell, str) else None for cell in self._column(name, str)]

    def cells(self, name: str) -> list[str]:
        """A column as it stands, even if its encoding is unknown or its heading repeats."""
        column = self._grid.columns[self._grid.names.index(name)]
        return ["" if cell is None else str(cell).strip() for cell in column.to_pylist()]


def _read_grid(
    path: Path, wanted: list[str], sheet: str | None, decimal: str | None, encoding: str | None
) -> Grid:
    """The cells under the header, which is the row with the `wanted` names if any are given."""
    start = read_bytes(path, MAX_BYTES, count=5)
    if start.startswith(b"PK\x03\x04"):
        from episens.tables.workbooks import read_workbook

        return read_workbook(path, wanted, sheet, decimal)
    for magic, kind in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise EpisensError(f"{path}: is {kind}")
    if sheet is not None:
        raise EpisensError(f"{path}: is not a workbook, so it has no sheet {sheet}; name no sheet")
    if start == b"PAR1\x15" or (start.startswith(b"PAR1") and path.suffix.lower() == ".parquet"):
        from episens.tables.parquet import read_parquet_grid

        return read_parquet_grid(path, decimal)
    return read_delimited(path, wanted, decimal, encoding)


def match_column(frame: pd.DataFrame, name: str) -> str:
    """The column of `frame` that `name` means, in whatever letter case it was typed."""
    names = [str(column) for column in frame.columns]
    found = [names[at] for at in matches(name, names)]
    if not found:
        raise EpisensError(f"there is no column {name}{suggestion(name, names)}")
    if len(found) > 1:
        raise EpisensError(f"{name} could be the column {' or '.join(found)}; give each its own exact name")
    return found[0]


def _guarded(cell: Any) -> Any:
    # The csv module leaves a lone carriage return unquoted, and it would start a new row.
    return re.sub(*GUARD, re.sub("\r\n?", "\n", cell)) if isinstance(cell, str) else cell


def csv_text(frame: pd.DataFrame) -> str:
    """The table as CSV without its index: numbers in full, and text that no spreadsheet will run."""
    safe = frame.rename(columns=_guarded)
    for at, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(at, np.array([_guarded(cell) for cell in frame.iloc[:, at]], dtype=object))
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    write_text(path, csv_text(frame))
