"""Tables in text files: the separator is found, and the lines are split into cells."""

import csv
import itertools
import re
import statistics
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from episens.errors import EpisensError
from episens.tables import cells as grids
from episens.tables.cells import Grid, Place, Row
from episens.tables.decoding import MEGABYTE, find_encoding, read_bytes
from episens.tables.numerals import Marks, is_numeral

MAX_BYTES = 2000 * MEGABYTE
MAX_LINE = 2 * MEGABYTE

_ONE_COLUMN = "\x1f"
_SEPARATORS = ["\t", ";", ",", "|", " ", _ONE_COLUMN]
_SEPARATOR_LINE = re.compile(r'"?sep=(\\t|.)"?[,;\s]*', re.IGNORECASE)
_DECIMAL_LINE = re.compile(r'"?decimal *= *(point|comma)"?[,;\s]*', re.IGNORECASE)
_UNCLOSED = 'a quote (") is not closed at the end of its cell; close it, and double any quote inside the cell'


@dataclass(frozen=True)
class _Source:
    """A text file, and what a scan of its bytes shows."""

    path: Path
    encoding: str | None
    line_count: int | None
    """The lines up to the last that is not empty, where a count of bytes can tell."""
    backslashes: bool
    """Whether quotes inside a cell are escaped as R's write.table does it."""

    @property
    def place(self) -> Place:
        return Place(str(self.path))

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding or "utf-8", errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), start=1):
                if len(line) == MAX_LINE:
                    raise self.place.error(number, f"is too long; the limit is {MAX_LINE:,} characters")
                line = line.lstrip("\ufeff\x1a")
                yield line.replace('\\"', '""') if self.backslashes else line


def _scan(path: Path, declared: str | None) -> _Source:
    data = read_bytes(path, MAX_BYTES)
    encoding = find_encoding(path, data, declared)
    tail = data[-1000:]
    count = data.count(b"\n", 0, len(data) - len(tail) + len(tail.rstrip(b"\r\n"))) + 1
    quoted_header = b'"' in data[:5]
    escapes = (
        quoted_header and b"\\" in data and re.search(rb'\\\0?"\0?(?:[^,;\s"\0]|"\0?\s)', data) is not None
    )
    return _Source(path, encoding, count if encoding in ("utf-8", "utf-8-sig") else None, escapes)


def read_delimited(path: Path, wanted: Collection[str], decimal: str | None, encoding: str | None) -> Grid:
    source = _scan(path, encoding)
    place = source.place
    head = list(itertools.islice(source.lines(), grids.HEAD_ROWS))
    separators = _SEPARATORS
    for line in head[:2]:
        if stated := _SEPARATOR_LINE.fullmatch(line):
            separators = [stated[1].replace("\\t", "\t")]
        elif stated := _DECIMAL_LINE.fullmatch(line):
            decimal = decimal or ("." if stated[1].lower() == "point" else ",")
    separator, header, rows = _layout(place, head, separators, wanted)
    names = header.names
    if separator == _ONE_COLUMN and re.search("[,;\t]", names[0]):
        remedy = "split the text into columns, and save it without quotes round whole lines"
        raise place.error(header.line, f"has all its headings in one cell; {remedy}")
    if _has_row_names(header, rows, separator):
        names = ["", *names]
    split = _split_quickly(source, separator, header.line, len(names))
    if split is None:
        pa.default_memory_pool().release_unused()
        body = (row for row in _rows(place, source.lines(), separator) if row.line > header.line)
        data = grids.data_rows(place, names, body, header.line)
        split = grids.collect(place, names, data, _ragged_remedy(separator))
    return Grid(place, header.line, names, *split, Marks(decimal, separator), source.encoding is not None)


def _ragged_remedy(separator: str) -> str:
    advice = {
        " ": "write NA for an empty cell, and put text that holds a space in quotes",
        ",": "write decimals with a point, and put text that holds a comma in quotes",
    }
    quotes = f"and put text that holds {separator!r} in quotes"
    return f"give each column a heading and a cell in every row, {advice.get(separator, quotes)}"


def _rows(place: Place, lines: Iterable[str], separator: str) -> Iterator[Row]:
    taken: list[str] = []

    def recorded() -> Iterator[str]:
        for line in lines:
            if not taken and line.startswith("# "):
                line = line.replace('"', "")  # a comment's quotes need not pair up
            if separator == " ":
                line = line.replace("\t", " ").strip() + "\n"
            taken.append(line)
            yield line

    number = 1
    try:
        for cells in csv.reader(recorded(), delimiter=separator, skipinitialspace=True):
            first = taken[0].lstrip(" ")
            if len(taken) > 1 or (cells and cells[-1].endswith("\n")):
                # A stray quote would swallow the rows up to the next quote; strict parsing notices.
                list(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
            comment = _is_comment(first, cells, number)
            if comment and separator == " " and cells[0] == "#":
                cells = cells[1:] or cells
            yield Row(number, cells, comment, first.startswith('"'))
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        too_long = f"a cell passes the limit of {csv.field_size_limit():,} characters, or "
        raise place.error(number, too_long * ("limit" in str(error)) + _UNCLOSED) from None


def _is_comment(line: str, cells: list[str], number: int) -> bool:
    if line.startswith("#"):
        # `#12` and `#N/A` are cells, so a line of several cells is a comment only if a space follows.
        alone = not "".join(cells[1:]) and not re.fullmatch(r"#[A-Z/0]+[!?]?", cells[0])
        return alone or line.startswith(("# ", "##"))
    return number <= 2 and bool(_SEPARATOR_LINE.fullmatch(line) or _DECIMAL_LINE.fullmatch(line))


def _layout(
    place: Place, head: list[str], separators: list[str], wanted: Collection[str]
) -> tuple[str, Row, list[Row]]:
    """The separator and the header that fit the first lines best, and those lines' rows."""
    options = []
    faults = []
    text = "".join(head)
    for separator in [s for s in separators if s in text or s == separators[-1]]:
        rows: list[Row] = []
        try:
            rows.extend(_rows(place, head, separator))
        except EpisensError as error:
            faults.append(error)  # perhaps the wrong separator, or a cell that goes on past these lines
        matches, header = grids.named_header(rows, wanted)
        if header := header or grids.guessed_header(rows):
            options.append((matches, _fit(header, rows, separator), separator, header, rows))
    if not options:
        raise faults[0] if faults else place.error(None, "is empty; it needs a header and rows")
    matches, _, separator, header, rows = max(options, key=lambda option: option[:2])
    if not matches:
        grids.check_header(place, header, rows)
    return separator, header, rows


def _fit(header: Row, rows: list[Row], separator: str) -> float:
    """How much the rows look like a table: even lengths, whole numbers in the cells, words in the header."""
    body = [row for row in rows if row.line > header.line and row.has_content]
    cells = [cell for row in body for cell in row.filled[:50]]
    numeric = statistics.fmean(map(is_numeral, cells)) if cells else 0
    if separator == _ONE_COLUMN:
        return 1 + numeric + 0.5 * (not re.search(r"[,;\t|]", header.cells[0]))
    if len(header.cells) < 2 and not (header.quoted and _has_row_names(header, rows, separator)):
        return 0
    width = len(header.names)
    even = statistics.fmean(len(row.cells) - width in (0, 1) for row in body) if body else header is rows[0]
    uncut = statistics.fmean(not re.search(r'[;\t"]|,$', cell) for cell in [*header.cells, *cells[:width]])
    return even + numeric + grids.is_wordy(header) * uncut - 0.4 * (separator == " ")


def _has_row_names(header: Row, rows: list[Row], separator: str) -> bool:
    """Whether each row starts with a name that has no heading, as R's write.table leaves it.

    A decimal comma or a note also adds a cell, so the first cells must look like R's: quoted, or
    counting, or labels before nothing but numbers.
    """
    body = [row for row in rows if row.line > header.line and row.has_content]
    width = len(header.names)
    if not body or any(len(row.cells) != width + 1 for row in body) or not any(r.cells[-1] for r in body):
        return False
    firsts = [row.cells[0] for row in body]
    if header.quoted and all(row.quoted for row in body):
        return len(set(firsts)) == len(firsts)
    if separator == ",":
        return False
    labelled = all(not is_numeral(row.cells[0]) and all(map(is_numeral, row.cells[1:])) for row in body)
    counting = firsts == [str(number) for number in range(1, len(body) + 1)]
    return counting or (labelled and len(set(firsts)) == len(firsts))


def _split_quickly(
    source: _Source, separator: str, header_line: int, width: int
) -> tuple[list[pa.ChunkedArray], np.ndarray] | None:
    """Arrow's split of a file whose every line after the header is one whole row. None for any other file."""
    if source.line_count is None or source.backslashes or width < 2 or not separator.isascii():
        return None
    grids.check_size(source.place, source.line_count - header_line, width)
    labels = [str(position) for position in range(width)]
    try:
        with pa.OSFile(str(source.path)) as file:
            table = arrow_csv.read_csv(
                file,
                arrow_csv.ReadOptions(use_threads=False, skip_rows=header_line, column_names=labels),
                arrow_csv.ParseOptions(delimiter=separator),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(labels, pa.string())),
            )
    except (pa.ArrowInvalid, UnicodeError):
        return None
    if table.num_rows != source.line_count - header_line or not _is_plain(table.columns, separator):
        return None
    return table.columns, np.arange(header_line + 1, source.line_count + 1)


def _is_plain(columns: list[pa.ChunkedArray], separator: str) -> bool:
    """Whether there is no comment, empty row, footnote or unusual quoting for `_rows` to deal with."""
    if (
        not len(columns[0])
        or pc.any(pc.match_substring_regex(columns[0], "(?i)^ *([#*\ufeff\x1a]|(source|note)s? ?:)")).as_py()
    ):
        return False
    filled = np.zeros(len(columns[0]), dtype=int)
    for column in columns:
        texts = (bytes(chunk.buffers()[2] or b"") for chunk in column.chunks)
        if any(b'"' in text or b"\n" in text or b"\r" in text for text in texts):
            return False
        filled += pc.not_equal(pc.utf8_trim(column, grids.BLANKS), "").to_numpy()
    return bool(filled.min() >= (len(columns) if separator == " " else 1) and filled[-1] > 1)
