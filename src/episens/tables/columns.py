"""From a table's cells to its columns: which are wanted, and their values."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from episens.errors import EpisensError, suggestion
from episens.tables.cells import Grid, folded
from episens.tables.decoding import UNDECODED, UNKNOWN_ENCODING, composed, tidy
from episens.tables.numerals import CellError, NotANumberError, is_numeral, to_numbers

ROW_NAMES = {"", "Unnamed: 0", "...1"}
_SPREADSHEET_ERRORS = {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}

# An apostrophe goes before text that a spreadsheet would run, or that would read back as a comment or as
# missing, or lose an apostrophe of its own. In many locales a spreadsheet starts a cell at each `;`.
_RISKY = r"('*(?:\s*[-=+@#＝＋－＠]|\t|NA$))"
GUARD = rf"(^|;){_RISKY}", r"\1'\2"
_UNGUARD = rf"(^|;)'{_RISKY}", r"\1\2"


def check_rows(grid: Grid) -> None:
    """Refuse what would shift or spoil the columns: a second header, a total, cells under no heading."""
    named = [at for at, name in enumerate(grid.names) if name]
    if grid.header_line is None or not len(grid.lines):
        return
    repeats = functools.reduce(pc.and_, (pc.equal(grid.columns[at], grid.names[at]) for at in named[:3]))
    if len(named) > 1 and (position := pc.index(repeats, True).as_py()) >= 0:
        raise grid.place.error(
            grid.lines[position], "repeats the header; delete it, or keep one table a file"
        )
    if _ends_with_summary(grid, named):
        label = grid.columns[named[0]][-1].as_py()
        raise grid.place.error(grid.lines[-1], f"is a summary ({label}), not data; delete it")
    for at in range(named[0], len(grid.names)):
        if not grid.names[at] and (at < named[-1] or grid.marks.separator == ","):
            _check_unused(grid, at, r"\S" if at < named[-1] else r"^\s*[0-9]+\s*$")


def _check_unused(grid: Grid, at: int, pattern: str = r"\S") -> None:
    cells = pc.cast(grid.columns[at], pa.string())
    if (position := pc.index(pc.match_substring_regex(cells, pattern), True).as_py()) >= 0:
        cause = f"{cells[position].as_py()!r} is in column {at + 1}, which has no heading"
        decimals = ", and write decimals with a point" * (grid.marks.separator == ",")
        raise grid.place.error(grid.lines[position], f"{cause}; name the column or delete it{decimals}")


def _ends_with_summary(grid: Grid, named: list[int]) -> bool:
    """Whether the last row is labelled as a total, and either stands under numbers or adds them up."""
    labels, *others = (grid.columns[at] for at in named)
    if len(labels) < 3 or not re.fullmatch(
        "(?i)(grand )?totals?|sum|mean|average", labels[-1].as_py().strip()
    ):
        return False
    if all(map(is_numeral, labels[-100:-1].to_pylist())):
        return True
    adds_up = []
    for column in others:
        with contextlib.suppress(CellError):
            *parts, last = to_numbers(column, grid.marks, set).to_numpy()
            adds_up += [] if np.isnan(last) else [np.isclose(np.nansum(parts), last, rtol=1e-3, atol=0)]
    return len(adds_up) > 1 and all(adds_up)


def matches(name: str, known: Iterable[str]) -> list[int]:
    """The positions of `name` as it is typed, or else in other letter case, or else with other spacing."""
    names = list(known)
    for form in (str, tidy, lambda text: tidy(text).casefold(), folded):
        if found := [at for at, other in enumerate(names) if form(other) == form(name)]:
            return found
    return []


def _duplicate(grid: Grid, name: str, first: int, second: int) -> EpisensError:
    cause = f"columns {first + 1} and {second + 1} are both named {name}"
    return grid.place.error(grid.header_line, f"{cause}; rename or delete one")


def wanted_positions(grid: Grid, required: Mapping[str, type], kinds: Mapping[str, type]) -> dict[str, int]:
    positions = {}
    for name in kinds:
        found = [
            at for at in matches(name, grid.names) if grid.names[at] == name or grid.names[at] not in kinds
        ]
        if len(found) > 1:
            raise _duplicate(grid, name, *found[:2])
        if found:
            positions[name] = found[0]
    for name in required:
        if name not in positions:
            spare = [other for at, other in enumerate(grid.names) if other and at not in positions.values()]
            cause = f"has no column {name} (the header needs {', '.join(required)})"
            raise grid.place.error(grid.header_line, cause + suggestion(name, spare))
    return positions


def all_positions(grid: Grid) -> dict[str, int]:
    positions: dict[str, int] = {}
    for at, name in enumerate(grid.names):
        if name in ROW_NAMES and not positions:
            _check_unused(
                grid, at, r"^\s*[-+]?(0[.,][0-9]+|[0-9]+[.,][0-9]{2,})\s*$"
            )  # values, not row names
        elif not name:
            _check_unused(grid, at)
        elif UNDECODED in name and not grid.decoded:
            raise grid.place.error(grid.header_line, UNKNOWN_ENCODING)
        elif name in positions:
            raise _duplicate(grid, name, positions[name], at)
        else:
            positions[name] = at
    return {re.sub(*_UNGUARD, name): at for name, at in positions.items()}


def column_values(grid: Grid, at: int, kind: type | None, elsewhere: Callable[[], set[str]]) -> Any:
    cells = grid.columns[at]
    if kind is str:
        return _texts(grid, at)
    try:
        numbers = to_numbers(cells, grid.marks, elsewhere) if pa.types.is_string(cells.type) else cells
    except CellError as error:
        if kind is None and isinstance(error, NotANumberError) and not _is_intruder(grid, at, error.position):
            return _texts(grid, at)
        value = cells[error.position].as_py().strip()[:60]
        raise grid.place.error(
            grid.lines[error.position], f"column {grid.names[at]}: {value!r} {error}"
        ) from None
    if kind is None and numbers.null_count == len(cells) and not pd.isna(labels := _texts(grid, at)).all():
        return labels  # a column of nothing but "-" or "null" holds labels, not gaps
    if kind is None and not numbers.null_count and (whole := _integers(cells)) is not None:
        return whole
    return np.array(numbers.to_numpy(), dtype=float)


def _is_intruder(grid: Grid, at: int, position: int) -> bool:
    """Whether text under a number is a spreadsheet's error, or in a row of words such as a second header."""
    if position == 0 or grid.header_line is None:
        return grid.columns[at][position].as_py().strip() in _SPREADSHEET_ERRORS
    above, row = (
        [column[index].as_py().strip() for column in grid.columns] for index in (position - 1, position)
    )
    if not above[at]:
        return row[at] in _SPREADSHEET_ERRORS
    changed = [is_numeral(old) and not is_numeral(new) for old, new in zip(above, row, strict=True) if new]
    return row[at].startswith("#") or (len(changed) > 1 and all(changed))


def _integers(cells: pa.ChunkedArray) -> np.ndarray | None:
    """The column as integers if it is written so, since a float cannot hold every seed or identifier."""
    if pa.types.is_floating(cells.type):
        return None
    try:
        for part in (cells[:100], cells):
            whole = pc.cast(
                pc.utf8_trim_whitespace(part) if pa.types.is_string(part.type) else part, pa.int64()
            )
    except pa.ArrowInvalid:
        return None
    return np.array(whole.to_numpy())


def _texts(grid: Grid, at: int) -> Any:
    cells = grid.columns[at]
    if not grid.decoded and (position := pc.index(pc.match_substring(cells, UNDECODED), True).as_py()) >= 0:
        raise grid.place.error(grid.lines[position], UNKNOWN_ENCODING)
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
    text = pc.utf8_trim_whitespace(pc.cast(cells, pa.string()))
    text = pc.if_else(pc.is_in(text, pa.array(["", "NA", "#N/A"])), None, text)
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pa.chunked_array([[cell and composed(cell) for cell in text.to_pylist()]], pa.string())
    return pd.array(pc.replace_substring_regex(text, *_UNGUARD), dtype="str")
