"""Columns of text as numbers, however their locale spells them. docs/files.md gives the rules."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

MISSING = [
    "",
    "NA",
    "N/A",
    "n/a",
    "na",
    "#N/A",
    "#NV",
    "<NA>",
    "NaN",
    "nan",
    "NULL",
    "null",
    ".",
    "..",
    "-",
    "–",
    "—",
]
OTHER = {".": ",", ",": "."}

_SPACE = "[ \xa0\u2009\u202f'’]"
_NUMERAL = re.compile(
    rf"[-+−–]?(?:[.,]?[0-9](?:[0-9.,]|{_SPACE}[0-9]{{3}})*(?:e[-+−]?[0-9]+)?\s?%?|inf)", re.I
)
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_NOTHING = pa.scalar(None, pa.string())


def _spelling(decimal: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(({_SPACE}[0-9]{{3}})+|(\{OTHER[decimal]}[0-9]{{3}})+)"
    number = rf"(([0-9]+|{grouped})(\{decimal}[0-9]*)?|\{decimal}[0-9]+)([eE][-+]?[0-9]+)?"
    return rf"^[-+]?({number}|(?i:inf|infinity))$"


@dataclass(frozen=True)
class Marks:
    """What a file says of its decimal mark."""

    stated: str | None = None
    separator: str | None = None
    """None for a workbook or Parquet."""

    @property
    def usual(self) -> str:
        return "," if self.separator == ";" else "."


class CellError(Exception):
    """A cell that cannot be read as a number, by its position in the column."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


class NotANumberError(CellError):
    """The cell is plainly text."""


def is_numeral(cell: str) -> bool:
    """Whether a cell looks like a number or a missing one, in any locale."""
    return cell in MISSING or _NUMERAL.fullmatch(cell) is not None


def _any(mask: Any) -> bool:
    return bool(pc.any(mask).as_py())


def _first(mask: Any) -> int:
    return int(pc.index(mask, True).as_py())


def _floats(cells: pa.ChunkedArray) -> pa.ChunkedArray | None:
    try:
        pc.cast(cells[:100], pa.float64())  # a cast that fails is slow, so try a little first
        return pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        return None


def _present(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.utf8_trim(cells, " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff")
    return pc.if_else(pc.is_in(cells, pa.array(MISSING)), _NOTHING, cells)


def _bare(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """The cells with plain minus signs and no percent signs."""
    return pc.replace_substring_regex(pc.replace_substring_regex(cells, "[−–]", "-"), "[ \xa0\u202f]?%$", "")


def _shown(cells: pa.ChunkedArray) -> set[str]:
    """The decimal marks that a column's first cells prove. A column with text in it proves nothing."""
    bare = _bare(_present(cells[:1000]))
    point, comma = (pc.match_substring_regex(bare, _spelling(mark)) for mark in ".,")
    if _any(pc.invert(pc.or_(point, comma))):
        return set()
    return {
        mark
        for mark, only in [(".", pc.and_not(point, comma)), (",", pc.and_not(comma, point))]
        if _any(only)
    }


def marks_shown(columns: Iterable[pa.ChunkedArray]) -> set[str]:
    return set().union(*(_shown(column) for column in columns if pa.types.is_string(column.type)))


def to_numbers(cells: pa.ChunkedArray, marks: Marks, elsewhere: Callable[[], set[str]]) -> pa.ChunkedArray:
    """A column of text as floats. `elsewhere` gives the decimal marks that the whole table shows."""
    cells = _present(cells)
    likely = marks.stated or marks.usual
    pointed = cells
    if likely == "," and not _any(pc.match_substring(cells, ".")):
        pointed, likely = pc.replace_substring(cells, ",", "."), "."
    values = _floats(pointed) if likely == "." else None
    if values is not None and (marks.stated or not _all_in_doubt(cells)):
        return values
    return _spelled_numbers(cells, marks, elsewhere)


def _all_in_doubt(cells: pa.ChunkedArray) -> bool:
    """False if an early cell, such as 0.5, shows that its mark is the decimal one."""
    head = cells[:1000]
    marked = pc.match_substring_regex(head, "[.,]")
    if _any(pc.and_not(marked, pc.match_substring_regex(head, _EITHER))):
        return False
    return _any(pc.match_substring_regex(cells, "[.,]"))


def _spelled_numbers(
    cells: pa.ChunkedArray, marks: Marks, elsewhere: Callable[[], set[str]]
) -> pa.ChunkedArray:
    for part in (cells[:100], cells):  # text is usually found out in the first cells
        bare = _bare(part)
        fits = {mark: pc.match_substring_regex(bare, _spelling(mark)) for mark in ".,"}
        if _any(wrong := pc.invert(pc.or_(fits["."], fits[","]))):
            raise NotANumberError(_first(wrong), "is not a number; correct it, or leave the cell empty")
    if marks.stated and _any(wrong := pc.invert(fits[marks.stated])):
        raise CellError(
            _first(wrong), f"does not have the stated decimal mark {marks.stated!r}; correct either"
        )
    by_point = fits["."]
    for mark in ".,":
        doubtful = pc.and_(pc.match_substring_regex(bare, _EITHER), pc.match_substring(bare, mark))
        if _any(doubtful):
            decimal = marks.stated or _settle(mark, bare, fits, marks, elsewhere)
            if decimal is None:
                raise CellError(_first(doubtful), _doubt(bare[_first(doubtful)].as_py(), marks))
            by_point = pc.if_else(doubtful, decimal == ".", by_point)
    commas = pc.replace_substring(pc.replace_substring(bare, ".", ""), ",", ".")
    plain = pc.if_else(by_point, pc.replace_substring(bare, ",", ""), commas)
    return _scaled(pc.replace_substring_regex(plain, _SPACE, ""), pc.ends_with(cells, "%"))


def _settle(
    mark: str, bare: pa.ChunkedArray, fits: dict[str, Any], marks: Marks, elsewhere: Callable[[], set[str]]
) -> str | None:
    """The decimal mark of cells such as 1,234, which hold `mark`; None if nothing settles it."""
    other = OTHER[mark]
    as_decimal = _any(pc.and_not(fits[mark], fits[other]))
    only_other = pc.and_not(fits[other], fits[mark])
    if _any(pc.and_(only_other, pc.match_substring(bare, mark))):
        return None if as_decimal else other
    if as_decimal:
        return mark
    if _any(only_other):
        return None
    shown = elsewhere()
    if mark == marks.usual and other not in shown:
        return mark
    # Between commas, and in a workbook, a column of "1,5" may be a list: too little to make 1.234 a thousand.
    if len(shown) != 1 or marks.separator is None or (marks.separator == "," and mark == "."):
        return None
    return min(shown)


def _doubt(cell: str, marks: Marks) -> str:
    whole, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".")
    if marks.separator is None:
        return f"may mean {whole} or {decimal}; store it as a number, not as text"
    return f"may mean {whole} or {decimal}; add a first line to the file, decimal=point or decimal=comma"


def _scaled(plain: pa.ChunkedArray, percent: pa.ChunkedArray) -> pa.ChunkedArray:
    """Floats, with percentages as fractions. Moving the exponent makes 12.3% the same float as 0.123."""
    values = pc.cast(plain, pa.float64())
    if not _any(percent):
        return values
    if _any(unsigned := pc.and_not(pc.not_equal(values, 0), percent)):
        cause = "has no percent sign, while others in its column do; write them all alike"
        raise CellError(_first(unsigned), cause)
    has_exponent = pc.match_substring_regex(plain, "[eEiI]")
    moved = pc.binary_join_element_wise(pc.if_else(has_exponent, "0", plain), "e-2", "")
    return pc.if_else(has_exponent, pc.divide(values, 100.0), pc.cast(moved, pa.float64()))
