"""Dates as people type them. A date is read as its first and last possible days, so it may be a month or year."""

import calendar
import datetime
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

Span = tuple[int, int]
"""The first and last days, as ordinals."""

_EARLIEST, _LATEST = 1970, 2069
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()  # day 0 of Excel's and LibreOffice's serial numbers
_ANY_ORDER = "any"
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_ENGLISH = "january february march april may june july august september october november december"
_FRENCH = "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"
_PORTUGUESE = "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro"
_MONTHS = [
    (name, at) for names in (_ENGLISH, _FRENCH, _PORTUGUESE) for at, name in enumerate(names.split(), 1)
]
_TIME = re.compile(
    r"[t\s,:]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utc|gmt)?([-+]\d\d(:?\d\d)?)?$"
)
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b")
_SHAPE = re.compile(r"\w+([-/.,'’\s]+\w+)*\.?")


def _span(year: str, month: int | None = None, day: int | None = None) -> Span | None:
    if len(year) not in (2, 4):
        return None
    full = int(year) if len(year) == 4 else _EARLIEST + (int(year) - _EARLIEST) % 100
    if not _EARLIEST <= full <= _LATEST:
        return None
    months = (1, 12) if month is None else (month, month)
    try:
        days = (1, calendar.monthrange(full, months[1])[1]) if day is None else (day, day)
        first, last = (datetime.date(full, *end).toordinal() for end in zip(months, days, strict=True))
    except ValueError:
        return None
    return first, last


def _one_number(digits: str) -> dict[str, Span | None]:
    if len(digits) == 4:
        return {_ANY_ORDER: _span(digits)}
    if len(digits) == 5:
        date = datetime.date.fromordinal(_SERIAL_ZERO + int(digits))
        return {_ANY_ORDER: _span(str(date.year), date.month, date.day)}
    if len(digits) == 8 and (span := _span(digits[:4], int(digits[4:6]), int(digits[6:]))):
        return {_ANY_ORDER: span}
    return _numbers([digits[:-6], digits[-6:-4], digits[-4:]]) if len(digits) in (7, 8) else {}


def _numbers(parts: list[str]) -> dict[str, Span | None]:
    match parts:
        case [digits]:
            return _one_number(digits)
        case [year, month] if len(year) == 4:
            return {_ANY_ORDER: _span(year, int(month))}
        case [month, year] if len(year) == 4:
            return {_ANY_ORDER: _span(year, int(month))}
        case [year, month, day] if len(year) == 4:
            return {_ANY_ORDER: _span(year, int(month), int(day))}
        case [first, second, third]:
            return {
                "dmy": _span(third, int(second), int(first)),
                "mdy": _span(third, int(first), int(second)),
                "ymd": _span(first, int(second), int(third)),
            }
    return {}


def _with_month(name: str, numbers: list[str]) -> dict[str, Span | None]:
    months = {number for full, number in _MONTHS if len(name) >= 3 and full.startswith(name)}
    if len(months) != 1:
        return {}
    match numbers:
        case [year]:
            return {_ANY_ORDER: _span(year, *months)}
        case [year, day] if len(year) == 4:
            return {_ANY_ORDER: _span(year, months.pop(), int(day))}
        case [day, year]:
            return {_ANY_ORDER: _span(year, months.pop(), int(day))}
    return {}


@functools.lru_cache(maxsize=100_000)
def readings(text: str) -> dict[str, Span]:
    """What `text` means in each order of day, month and year that fits it."""
    bare = _FILLER.sub(" ", _TIME.sub("", text.casefold())).strip(" ,'")
    if len(bare) > 40 or not _SHAPE.fullmatch(bare):
        return {}
    if serial := re.fullmatch(r"(\d{5})[.,]\d+|(\d{4})[.,]0", bare):
        bare = serial[1] or serial[2]
    elif re.fullmatch(r"\d{4}[.,]\d+", bare) or re.fullmatch(r"\d\d?[-/ ][^\W\d]+\.?", bare):
        return {}  # a decimal year or a month? A day without its year, or a year and month?
    numbers, names = re.findall(r"\d+", bare), re.findall(r"[^\W\d]+", bare)
    if len(names) > 1 or any(len(number) > 8 for number in numbers):
        return {}
    found = _with_month(names[0], numbers) if names else _numbers(numbers)
    return {order: span for order, span in found.items() if span}


@dataclass(frozen=True)
class Column:
    """Each different text of a column: its span, or else what is wrong with it."""

    spans: dict[str, Span]
    faults: dict[str, str]
    note: str


def _iso(span: Span) -> str:
    return datetime.date.fromordinal(span[0]).isoformat()


def _day_month(text: str) -> dict[str, Span]:
    return {order: span for order, span in readings(text).items() if order in ("dmy", "mdy")}


def read_dates(texts: Sequence[str], stated: str | None) -> Column:
    """Without a `stated` order, a column shows its own if many dates fit only that one, and none only the other."""
    spans = {text: readings(text)[_ANY_ORDER] for text in texts if _ANY_ORDER in readings(text)}
    numeric = {text: _day_month(text) for text in texts if text not in spans}
    witnesses = [next(iter(fits)) for fits in numeric.values() if len(fits) == 1]
    doubtful = sum(len(set(fits.values())) > 1 for fits in numeric.values())
    shown = witnesses[0] if len(set(witnesses)) == 1 and len(witnesses) >= max(3, doubtful / 2) else None
    order = stated or shown
    faults = _converted(spans) if witnesses and not doubtful and not stated else {}
    for text, fits in numeric.items():
        if order in readings(text):
            spans[text] = readings(text)[order]
        elif not order and len(set(fits.values())) == 1:
            spans[text] = next(iter(fits.values()))
        elif not order and fits:
            either = " or ".join(map(_iso, fits.values()))
            faults[text] = f"may be {either}; give --date-order dmy or mdy, or retype it"
        else:
            how = f" with the {_ORDER_WORDS[order]}" if order and readings(text) else ""
            faults[text] = f"is not a date{how}; write it like 2013-07-25, or list it under missing"
    note = f"read with the {_ORDER_WORDS[shown]}, as {len(witnesses):,} of its dates show" if shown else ""
    return Column(spans, faults, note if doubtful and not stated else "")


def _converted(spans: dict[str, Span]) -> dict[str, str]:
    """A spreadsheet set to the other order converts just the dates whose day is 12 or less, and swaps them."""
    days = {
        text: datetime.date.fromordinal(first).day for text, (first, last) in spans.items() if first == last
    }
    if len(days) < 8 or not 1 < max(days.values()) <= 12:
        return {}
    fault = (
        "may have had its day and month swapped by a spreadsheet, since only dates with a day over 12 are "
        "still text; check it against the source, then give --date-order"
    )
    return dict.fromkeys(days, fault)
