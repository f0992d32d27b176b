"""Dates as people type them. A date is read as its first and last possible days, so it may be a week or year."""

import calendar
import datetime
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

Span = tuple[int, int]
"""The first and last days, as ordinals."""

_LIVING_MEMORY = range(1970, 2070)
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
    r"[t\s,:]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(z|utc|gmt)?([-+]\d\d(:?\d\d)?)?$"
)
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b")
_WEEK = r"(?:w|wk|week)\.? ?(?P<week>\d\d?)"
_WEEKS = [
    re.compile(rf"(?P<year>\d{{4}})[-/_, ]*{_WEEK}(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"{_WEEK}[-/_, ]+(?P<year>\d{{4}})"),
]
_SHAPE = re.compile(r"\w+([-/.,'’\s]+\w+)*\.?")


def _span(around: int | None, year: str, month: int | None = None, day: int | None = None) -> Span | None:
    if len(year) not in (2, 4):
        return None
    earliest = _LIVING_MEMORY.start if around is None else around - 50
    full = int(year) if len(year) == 4 else earliest + (int(year) - earliest) % 100
    if full not in (_LIVING_MEMORY if around is None else range(1000, 3000)):
        return None
    months = (1, 12) if month is None else (month, month)
    try:
        days = (1, calendar.monthrange(full, months[1])[1]) if day is None else (day, day)
        first, last = (datetime.date(full, *end).toordinal() for end in zip(months, days, strict=True))
    except ValueError:
        return None
    return first, last


def _one_number(around: int | None, digits: str) -> dict[str, Span | None]:
    if len(digits) == 4:
        return {_ANY_ORDER: _span(around, digits)}
    if len(digits) == 5:
        date = datetime.date.fromordinal(_SERIAL_ZERO + int(digits))
        return {_ANY_ORDER: _span(around, str(date.year), date.month, date.day)}
    if len(digits) == 8 and (span := _span(around, digits[:4], int(digits[4:6]), int(digits[6:]))):
        return {_ANY_ORDER: span}
    return _numbers(around, [digits[:-6], digits[-6:-4], digits[-4:]]) if len(digits) in (7, 8) else {}


def _numbers(around: int | None, parts: list[str]) -> dict[str, Span | None]:
    match parts:
        case [digits]:
            return _one_number(around, digits)
        case [year, month] if len(year) == 4:
            return {_ANY_ORDER: _span(around, year, int(month))}
        case [month, year] if len(year) == 4:
            return {_ANY_ORDER: _span(around, year, int(month))}
        case [year, month, day] if len(year) == 4:
            return {_ANY_ORDER: _span(around, year, int(month), int(day))}
        case [first, second, third]:
            return {
                "dmy": _span(around, third, int(second), int(first)),
                "mdy": _span(around, third, int(first), int(second)),
                "ymd": _span(around, first, int(second), int(third)),
            }
    return {}


def _with_month(around: int | None, name: str, numbers: list[str]) -> dict[str, Span | None]:
    months = {number for full, number in _MONTHS if len(name) >= 3 and full.startswith(name)}
    if len(months) != 1:
        return {}
    match numbers:
        case [year]:
            return {_ANY_ORDER: _span(around, year, *months)}
        case [year, day] if len(year) == 4:
            return {_ANY_ORDER: _span(around, year, months.pop(), int(day))}
        case [day, year]:
            return {_ANY_ORDER: _span(around, year, months.pop(), int(day))}
    return {}


def _week(around: int | None, year: str, week: str, day: str | None = None) -> dict[str, Span]:
    """An ISO 8601 week, Monday to Sunday, or one day of it."""
    try:
        first, last = (datetime.date.fromisocalendar(int(year), int(week), int(day or end)) for end in (1, 7))
    except ValueError:
        return {}
    return {_ANY_ORDER: (first.toordinal(), last.toordinal())} if _span(around, year) else {}


def time_of_day(text: str) -> datetime.timedelta:
    """The time that follows a date, or that is the fraction of a spreadsheet's serial number."""
    if serial := re.fullmatch(r"\d{5}[.,](\d+)", text):
        return datetime.timedelta(seconds=round(86400 * float(f"0.{serial[1]}")))
    if not (clock := _TIME.search(text.casefold())):
        return datetime.timedelta()
    hours = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
    return datetime.timedelta(hours=hours, minutes=int(clock[2]), seconds=int(clock[3] or 0))


@functools.lru_cache(maxsize=100_000)
def readings(text: str, around: int | None = None) -> dict[str, Span]:
    """What `text` means in each order of day, month and year that fits it.

    A year of two digits is the one nearest to `around`. Without that, every year is from 1970 to 2069.
    """
    bare = _FILLER.sub(" ", _TIME.sub("", text.casefold())).strip(" ,'")
    if len(bare) > 40 or not _SHAPE.fullmatch(bare):
        return {}
    for pattern in _WEEKS:
        if week := pattern.fullmatch(bare):
            return _week(around, **week.groupdict())
    if serial := re.fullmatch(r"(\d{5})[.,]\d+|(\d{4})[.,]0", bare):
        bare = serial[1] or serial[2]
    elif re.fullmatch(r"\d{4}[.,]\d+", bare) or re.fullmatch(r"\d\d?[-/ ][^\W\d]+\.?", bare):
        return {}  # a decimal year or a month? A day without its year, or a year and month?
    numbers, names = re.findall(r"\d+", bare), re.findall(r"[^\W\d]+", bare)
    if len(names) > 1 or any(len(number) > 8 for number in numbers):
        return {}
    found = _with_month(around, names[0], numbers) if names else _numbers(around, numbers)
    return {order: span for order, span in found.items() if span}


@dataclass(frozen=True)
class Column:
    """Each different text of a column: its span, or else what is wrong with it."""

    spans: dict[str, Span]
    faults: dict[str, str]
    note: str


def _iso(span: Span) -> str:
    return datetime.date.fromordinal(span[0]).isoformat()


def _length(spans: list[Span]) -> int:
    return max(spans)[0] - min(spans)[0]


def _tightest(options: list[dict[str, Span]]) -> list[str]:
    """The orders that fit every date, starting with the one that packs them closest."""
    fitting = [order for order in _ORDER_WORDS if options and all(order in fits for fits in options)]
    return sorted(fitting, key=lambda order: _length([fits[order] for fits in options]))


def read_dates(
    texts: Sequence[str],
    stated: str | None,
    series_around: int | None = None,
    key: str = "--date-order",
    otherwise: str = ", or list it under missing",
) -> Column:
    """Without a `stated` order, a column shows its own if many dates fit only that one, and none only the other.

    The dates of a series, which lie near the year `series_around`, need only one such date, if no other order packs
    them closer. `key` is how a user states the order, and `otherwise` ends the remedy for what is no date.
    """
    options = {text: readings(text, series_around) for text in texts}
    spans = {text: fits[_ANY_ORDER] for text, fits in options.items() if _ANY_ORDER in fits}
    rest = {text: fits for text, fits in options.items() if text not in spans}
    tightest = _tightest([fits for fits in rest.values() if fits]) if series_around else []
    orders = _ORDER_WORDS if tightest[:1] == ["ymd"] else ("dmy", "mdy")
    numeric = {text: {order: fits[order] for order in orders if order in fits} for text, fits in rest.items()}
    witnesses = [next(iter(fits)) for fits in numeric.values() if len(fits) == 1]
    doubtful = sum(len(set(fits.values())) > 1 for fits in numeric.values())
    enough = len(witnesses) >= max(3, doubtful / 2) or (not spans and tightest[:1] == witnesses[:1])
    shown = witnesses[0] if len(set(witnesses)) == 1 and enough else None
    order = stated or shown
    faults = (
        _converted(spans, key, 1 if series_around else 8) if witnesses and not doubtful and not stated else {}
    )
    for text, fits in numeric.items():
        if order in options[text]:
            spans[text] = options[text][order]
        elif not order and len(set(fits.values())) == 1:
            spans[text] = next(iter(fits.values()))
        elif not order and fits:
            either = " or ".join(dict.fromkeys(map(_iso, fits.values())))
            faults[text] = f"may be {either}; give {key} {' or '.join(fits)}, or retype it"
        else:
            how = f" with the {_ORDER_WORDS[order]}" if order and options[text] else ""
            faults[text] = f"is not a date{how}; write it like 2013-07-25{otherwise}"
    note = f"read with the {_ORDER_WORDS[shown]}, as {len(witnesses):,} of its dates show" if shown else ""
    return Column(spans, faults, note if doubtful and not stated else "")


def _converted(spans: dict[str, Span], key: str, fewest: int) -> dict[str, str]:
    """A spreadsheet set to the other order converts just the dates whose day is 12 or less, and swaps them."""
    days = {
        text: datetime.date.fromordinal(first).day for text, (first, last) in spans.items() if first == last
    }
    if len(days) < fewest or not 1 < max(days.values()) <= 12:
        return {}
    fault = (
        "may have had its day and month swapped by a spreadsheet, since only dates with a day over 12 are "
        f"still text; check it against the source, then give {key.rstrip(':')}"
    )
    return dict.fromkeys(days, fault)
