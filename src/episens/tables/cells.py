"""From rows of text to a table's cells: which row is the header, and which rows are data."""

import itertools
import re
import statistics
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.tables.decoding import tidy
from episens.tables.numerals import Marks, is_numeral

MAX_ROWS = 20_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 500_000_000
HEAD_ROWS = 200
BLANKS = " \t\xa0-–—"
"""A row of nothing else is empty, or a rule under the header."""

_CELLS_IN_BATCH = 50_000
_NOTE = re.compile(r" *((sources?|notes?) ?:|\*)", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False
    quoted: bool = False
    """Whether the first cell was in quotes."""

    @property
    def filled(self) -> list[str]:
        return [cell.strip() for cell in self.cells if cell.strip()]

    @property
    def has_content(self) -> bool:
        return not self.comment and bool("".join(self.cells).strip(BLANKS))

    @property
    def names(self) -> list[str]:
        """The cells as column names. NumPy's savetxt writes its header as a comment."""
        names = [tidy(cell) for cell in self.cells]
        return [names[0].lstrip("# "), *names[1:]] if self.comment else names


@dataclass(frozen=True)
class Place:
    """A file or a sheet, as messages name it."""

    name: str
    unit: str = "line"

    def error(self, line: int | None, message: str) -> EpisensError:
        where = self.name if line is None else f"{self.name}: {self.unit} {line}"
        return EpisensError(f"{where}: {message}")


@dataclass(frozen=True)
class Grid:
    """A table's cells by column, with the line of each row. A column without a heading has the name ""."""

    place: Place
    header_line: int | None
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: np.ndarray
    marks: Marks
    decoded: bool = True
    """False if the encoding is unknown, so that some characters are replaced."""


def folded(name: str) -> str:
    return re.sub(r"[ _-]+", "_", tidy(name).casefold().lstrip("#"))


def check_size(place: Place, rows: int, columns: int) -> None:
    sizes = [
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (rows * columns, MAX_CELLS, "cells"),
    ]
    for size, limit, what in sizes:
        if size > limit:
            raise place.error(None, f"has too many {what}; the limit is {limit:,}")


def named_header(rows: list[Row], wanted: Collection[str]) -> tuple[int, Row | None]:
    """The first row with the most of the `wanted` names, and how many it has."""
    keys = {folded(name) for name in wanted}
    best: tuple[int, Row | None] = 0, None
    for row in sorted(rows, key=lambda row: row.comment) if keys else []:
        if (count := len(keys.intersection(map(folded, row.names)))) > best[0]:
            best = count, row
            if count == len(keys):
                break
    return best


def is_wordy(row: Row) -> bool:
    return not any(map(is_numeral, row.filled))


def guessed_header(rows: list[Row]) -> Row | None:
    """The first row that spans the table and is no title. It holds data if the table has no header."""
    plain = [row for row in rows if row.has_content]
    if not plain:
        return None
    width = statistics.median_high(len(row.filled) for row in plain)
    spanning = [row for row in plain if len(row.filled) >= max(width - 1, min(width, 2))]
    top = plain[0]
    lone_heading = (top.quoted and len(top.cells) == 1) or (len(top.cells) == 2 and not top.cells[0])
    if width == 2 and lone_heading and not is_wordy(spanning[0]):
        return top  # one column with row names, from R or pandas
    header = spanning[0] if all(map(is_wordy, spanning)) else _past_titles(spanning, width)
    above = [row for row in rows if row.comment and row.line == header.line - 1]
    if above and not is_wordy(header) and len(above[0].names) == len(header.cells):
        return above[0]
    return header


def _past_titles(rows: list[Row], width: int) -> Row:
    """A row gives way to a later row of words that is wider, or as wide and set apart from it."""
    header = rows[0]
    for previous, row in itertools.pairwise(rows):
        if not is_wordy(row):
            if len(row.filled) >= width:
                break
            continue
        growth = len(row.filled) - len(header.filled)
        apart = previous is header and (row.line > header.line + 1 or not is_wordy(header))
        if growth < 0 or (growth == 0 and not apart):
            break
        header = row
    return header


def check_header(place: Place, header: Row, rows: list[Row]) -> None:
    """Refuse a guessed header that may be data, or the upper of two headers. Years may name columns."""
    names = list(filter(None, header.names))
    numerals = [name for name in names if is_numeral(name) and not name.isalpha()]
    if len(numerals) == len(names) or not all(map(str.isdigit, numerals)):
        raise place.error(header.line, "holds numbers where the header should be; name each column above it")
    body = [row for row in rows if row.line > header.line and row.has_content]
    if len(body) < 2 or not is_wordy(body[0]):
        return
    for position, cell in enumerate(body[0].cells):
        below = [row.cells[position].strip() for row in body[1:] if position < len(row.cells)]
        if cell.strip() and any(below) and all(map(is_numeral, filter(None, below))):
            remedy = "keep one header row, and delete units or start their row with #"
            raise place.error(body[0].line, f"has {cell.strip()!r} above a column of numbers; {remedy}")


def _is_note(row: Row, apart: bool) -> bool:
    """Words that are labelled as a note, or one cell of words after an empty row."""
    labelled = _NOTE.match(row.cells[0])
    return bool(labelled or (apart and len(row.filled) == 1)) and is_wordy(row)


def data_rows(place: Place, names: list[str], rows: Iterable[Row], previous: int) -> Iterator[Row]:
    """The rows after the header on line `previous`, without empty rows, comments and footnotes."""
    notes: list[Row] = []
    several = sum(map(bool, names)) > 1
    for row in rows:
        if not row.has_content:
            continue
        apart, previous = row.line > previous + 1, row.line
        if several and _is_note(row, apart or bool(notes)):
            notes.append(row)
            continue
        yield from notes
        notes.clear()
        yield row


def collect(
    place: Place, names: list[str], rows: Iterable[Row], remedy: str
) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    """The rows' cells by column, and their lines. `remedy` is for a row of the wrong length."""
    width = len(names)
    check_size(place, 0, width)
    named = max(position + 1 for position, name in enumerate(names) if name)
    chunks: list[list[pa.Array]] = [[] for _ in names]
    lines = [np.empty(0, dtype=np.int64)]
    remaining, count = iter(rows), 0
    while batch := list(itertools.islice(remaining, _CELLS_IN_BATCH // width)):
        check_size(place, count := count + len(batch), width)
        for row in batch:
            if len(row.cells) != width:
                if len(row.cells) < named or "".join(row.cells[width:]).strip():
                    cause = (
                        f"has {len(row.cells)} cell{'s' * (len(row.cells) > 1)} where {named} are expected"
                    )
                    raise place.error(row.line, f"{cause}; {remedy}")
                row.cells[:] = (row.cells + [""] * width)[:width]
        for column, cells in zip(chunks, zip(*(row.cells for row in batch), strict=True), strict=True):
            column.append(pa.array(cells, pa.string()))
        lines.append(np.array([row.line for row in batch]))
    return [pa.chunked_array(column, pa.string()) for column in chunks], np.concatenate(lines)
