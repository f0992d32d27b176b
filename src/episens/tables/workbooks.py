"""Tables in Excel workbooks: the sheet is found, and its cells become text that reads back exactly."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter

from episens.errors import EpisensError, suggestion
from episens.tables import cells as grids
from episens.tables.cells import Grid, Place, Row
from episens.tables.decoding import MEGABYTE, read_bytes
from episens.tables.numerals import Marks

MAX_BYTES = 200 * MEGABYTE
MAX_UNPACKED = 1000 * MEGABYTE
MAX_SHEET_ROWS = 1_048_576

# openpyxl passes on whatever its zip and XML readers raise.
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, SyntaxError, TypeError, ValueError)


def read_workbook(path: Path, wanted: Collection[str], sheet: str | None, decimal: str | None) -> Grid:
    data = read_bytes(path, MAX_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, not values
            sheets = _Sheets(path, data, decimal)
            title = sheets.named(sheet) if sheet is not None else sheets.likely(wanted)
            return sheets.grid(title, wanted)
    except EpisensError:
        raise
    except _DAMAGE as error:
        raise EpisensError(
            f"{path}: is not a whole Excel workbook ({error}); save it as .xlsx or CSV"
        ) from None


def _has_formulas(path: Path, data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise EpisensError(
                f"{path}: unpacks past the limit of {MAX_UNPACKED // MEGABYTE:,} MB; save it as CSV"
            )
        parts = (name for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in parts)


def _text(value: Any, decimal: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal or ".")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


class _Sheets:
    def __init__(self, path: Path, data: bytes, decimal: str | None) -> None:
        self.path, self.decimal = path, decimal
        has_formulas = _has_formulas(path, data)
        self.book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None

    def place(self, title: str) -> Place:
        return Place(f"{self.path}: sheet {title}", "row")

    def named(self, name: str) -> str:
        titles: list[str] = [sheet.title for sheet in self.book.worksheets]
        for title in titles:
            if title.strip().casefold() == name.strip().casefold():
                return title
        raise EpisensError(f"{self.path}: has no sheet {name}{suggestion(name, titles)}")

    def likely(self, names: Collection[str]) -> str:
        """The one visible sheet that has the most of `names`, or else the one with a table of numbers."""
        visible = [sheet.title for sheet in self.book.worksheets if sheet.sheet_state == "visible"]
        heads = {title: self.head(title) for title in visible}
        scores = {title: _promise(rows, names) for title, rows in heads.items() if rows}
        if not scores:
            raise EpisensError(f"{self.path}: is empty; it needs a header and rows")
        best = [title for title, score in scores.items() if score == max(scores.values())]
        if len(best) > 1:
            remedy = "hide or delete the others, or save the right one as CSV"
            raise EpisensError(f"{self.path}: the table could be on sheet {' or '.join(best)}; {remedy}")
        return str(best[0])

    def head(self, title: str) -> list[Row]:
        return list(itertools.islice(self.rows(title, check=False), grids.HEAD_ROWS))

    def rows(self, title: str, check: bool = True) -> Iterator[Row]:
        """The rows that are not empty. With `check`, a formula that was never calculated is refused."""
        sources = _cells(self.formulas[title]) if check and self.formulas else itertools.repeat(())
        for number, (cells, formulas) in enumerate(zip(_cells(self.book[title]), sources, strict=False), 1):
            if number > MAX_SHEET_ROWS:
                raise self.place(title).error(None, f"has too many rows; the limit is {MAX_SHEET_ROWS:,}")
            for column, (cell, formula) in enumerate(zip(cells, formulas, strict=False), start=1):
                if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                    cause = f"the formula in column {get_column_letter(column)} has no stored result"
                    raise self.place(title).error(number, f"{cause}; open the workbook in Excel and save it")
            texts = [_text(cell.value, self.decimal) for cell in cells]
            if any(map(str.strip, texts)):
                yield Row(number, texts, comment=texts[0].startswith("# ") and not any(texts[1:]))

    def grid(self, title: str, wanted: Collection[str]) -> Grid:
        place, head = self.place(title), self.head(title)
        matches, header = grids.named_header(head, wanted)
        header = header or grids.guessed_header(head)
        if header is None:
            raise place.error(None, "is empty; it needs a header and rows")
        if not matches:
            grids.check_header(place, header, head)
        width = max(len(row.cells) for row in head)
        names = _padded(header.names, width)
        rows = (row._replace(cells=_padded(row.cells, width)) for row in self.rows(title))
        body = grids.data_rows(place, names, (row for row in rows if row.line > header.line), header.line)
        split = grids.collect(place, names, body, "give its last column a heading, or clear it")
        return Grid(place, header.line, names, *split, Marks(self.decimal))


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    return iter(sheet.iter_rows())


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _promise(rows: list[Row], names: Collection[str]) -> tuple[int, bool]:
    matches, header = grids.named_header(rows, names)
    header = header or grids.guessed_header(rows)
    below = [row for row in rows if header and row.line > header.line and len(row.filled) > 1]
    return matches, bool(below) if matches else not all(map(grids.is_wordy, below))
