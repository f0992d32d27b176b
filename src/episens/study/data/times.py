"""A column of times or dates as the model's times, with the period that each row covers."""

import datetime as dt
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from episens.errors import EpisensError
from episens.study.sections.targets import TargetTable
from episens.study.sections.time import NEEDS_TIME, Time
from episens.tables.dates import read_dates, readings, time_of_day
from episens.tables.numerals import MISSING
from episens.tables.reading import Table

_OPENING = re.compile(r"start|begin|commenc|^w/?[cb]$|^from\b|^week.of$", re.IGNORECASE)
_UNIT = re.compile(
    r"(?:iso|epi|mmwr|calendar)?[ _.-]?(day|week|month|year)s?(?:[ _.-]?(?:no|num|number)\.?)?"
)
_SPANS = {1: "day", 7: "week", **dict.fromkeys(range(28, 32), "month"), 365: "year", 366: "year"}


class When(NamedTuple):
    """The fields of a target that place it in time."""

    time: float | None = None
    since: float | None = None
    date: str | None = None


def _shifted(moment: dt.datetime, period: str, way: int) -> dt.datetime:
    """A calendar period earlier or later. The last day of a month leads to the last day of another."""
    offset = pd.DateOffset(**{f"{period}s": way})  # type: ignore[arg-type]
    last = dt.timedelta(period in ("month", "year") and pd.Timestamp(moment).is_month_end)
    return (moment + last + offset - last).to_pydatetime()


@dataclass
class TimeColumn:
    table: Table
    heading: str
    spec: TargetTable
    calendar: Time | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def read(self, find: Callable[[str], str | None]) -> list[When]:
        """`find` gives the heading of another column, and counts it as used."""
        if isinstance(self.spec.period, str) and not self.calendar:
            raise self.table.error(None, f"period: {self.spec.period} needs dates; {NEEDS_TIME}")
        texts = [None if text in MISSING else text for text in self.table.texts(self.heading)]
        try:
            numbers = self.table.numbers(self.heading)
        except EpisensError:
            if not any(text and not text.isdigit() and readings(text, self._year) for text in texts):
                raise
        else:
            if not self._are_dates([number for number in numbers if number is not None]):
                dates = self._with_years(numbers, find)
                return self._from_dates(dates) if dates else self._from_numbers(numbers)
            texts = [None if number is None else f"{number:.15g}" for number in numbers]
        return self._from_dates(texts)

    @property
    def _year(self) -> int:
        return self.calendar.start.year if self.calendar and self.calendar.start else 2000

    def _are_dates(self, numbers: list[float]) -> bool:
        """Whether numbers are a spreadsheet's serial dates, or like 20200131, rather than the model's times."""
        heading, calendar = self.heading.casefold(), self.calendar
        if not numbers or not np.isfinite(numbers).all() or not (calendar or "date" in heading):
            return False
        low, high = min(numbers), max(numbers)
        if low >= 1000 and high < 3000:
            return bool(calendar and calendar.start and "year" in heading)
        if low >= 100_000 and high < 1_000_000:
            return "week" in heading or (
                ("month" in heading or "date" in heading)
                and all(1 <= number % 100 <= 12 for number in numbers)
            )
        found = [readings(f"{number:.15g}", self._year) for number in (low, high)]
        if low < 10_000 or not all(found):
            return False
        first = dt.date.fromordinal(min(found[0].values())[0])
        return not calendar or not calendar.start or first.year >= calendar.start.year - 1

    def _with_years(self, numbers: list[float | None], find: Callable[[str], str | None]) -> list[str | None]:
        """Weeks or months joined to a column of years. Nothing, if the numbers are the model's times."""
        named = _UNIT.fullmatch(self.heading.casefold())
        if not named or not self.calendar:
            return []
        unit, own = named[1], self.calendar.unit
        year = self.table.find("year") if unit in ("week", "month") else None
        pairs = list(zip(self.table.numbers(year), numbers, strict=True)) if year else []
        ordered = [number for _, number in sorted(pair for pair in pairs if None not in pair)]
        wraps = any(later < earlier for earlier, later in itertools.pairwise(ordered))  # type: ignore[operator]
        if pairs and (unit != own or wraps) and find("year"):
            self.notes.append(f"{self.heading} was read as the {unit} of the row's {year}")
            joint = "-W" if unit == "week" else "-"
            return [None if None in pair else f"{pair[0]:g}{joint}{pair[1]:02g}" for pair in pairs]
        if unit != own:
            raise self.table.error(
                None,
                f"column {self.heading} counts {unit}s, but the model's time is in {own}s; give dates, "
                + "add a column year, " * (unit in ("week", "month"))
                + f"or head the column time if it holds {own}s",
            )
        return []

    def _opens_period(self) -> bool:
        return self.spec.dated == "start" if self.spec.dated else bool(_OPENING.search(self.heading))

    def _at(self, time: float, date: str | None, opens: bool) -> When:
        period, way = self.spec.period, 1 if opens else -1
        if period is None:
            return When(time, None, date)
        if isinstance(period, str):
            assert self.calendar
            other = self.calendar.time_of(_shifted(self.calendar.date_of(time), period, way))
        else:
            other = time + way * period
        return When(max(time, other), min(time, other), date)

    def _note_period(self, opens: bool) -> None:
        if period := self.spec.period:
            length = period if isinstance(period, str) else f"period of {period:g}"
            self.notes.append(
                f"each value is the output's rise over the {length} that {'begins' if opens else 'ends'} "
                f"at its {self.heading}"
            )

    def _from_numbers(self, numbers: list[float | None]) -> list[When]:
        opens = self._opens_period()
        self._note_period(opens)
        if self.spec.period and not self.spec.dated and self.heading.casefold() == "year":
            self.warnings.append(
                "a year's value is taken as the rise up to the start of that year; if it is the rise during "
                "that year, give dated: start, and otherwise dated: end"
            )
        try:
            return [When() if time is None else self._at(time, None, opens) for time in numbers]
        except ValueError as error:
            raise self.table.error(None, f"column {self.heading}: {error}; check the study's time") from None

    def _fault(self, texts: list[str | None], text: str, problem: str) -> EpisensError:
        return self.table.error(texts.index(text), f"column {self.heading}: {text!r} {problem}")

    def _from_dates(self, texts: list[str | None]) -> list[When]:
        typed = {text: text for text in texts if text}
        if not (calendar := self.calendar):
            date = next(text for text in typed if readings(text, self._year))
            raise self._fault(texts, date, f"is a date; in the study, {NEEDS_TIME}")
        if "week" in self.heading.casefold():  # under such a heading, 2020-05 is no month
            typed = {text: re.sub(r"^(\d{4})(?:[-/_ ]|(?=\d\d))(\d\d?)$", r"\1-W\2", text) for text in typed}
        else:
            typed = {text: re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text) for text in typed}
        column = read_dates(list(typed.values()), self.spec.date_order, self._year, "date_order:", "")
        for text in (text for text in typed if typed[text] in column.faults):
            raise self._fault(texts, text, column.faults[typed[text]])
        spans = {text: column.spans[typed[text]] for text in typed}
        kinds = {text: _SPANS[last - first + 1] for text, (first, last) in spans.items()}
        example, kind = next(iter(kinds.items()))
        for text in (text for text in kinds if kinds[text] != kind):
            raise self._fault(
                texts, text, f"is a {kinds[text]}, but {example!r} is a {kind}; write them alike"
            )
        if kind == "week" and "mmwr" in self.heading.casefold():
            raise self._fault(texts, example, "is an MMWR week, and only ISO weeks are read; give dates")
        if kind == "week" and "epi" in self.heading.casefold():
            self.warnings.append(
                f"{self.heading} was read as ISO weeks; if they are MMWR weeks, which begin on Sunday, give dates"
            )
        self.notes += [f"{self.heading} was {column.note}"] * bool(column.note)
        opens, found = self._opens_period(), {}
        for text, (first, last) in spans.items():
            start = dt.datetime.fromordinal(first) + time_of_day(text)
            begins, date = calendar.time_of(start), start.isoformat(" ").removesuffix(" 00:00:00")
            if kind == "day" or not self.spec.period:
                found[text] = self._at(begins, date, opens)
                continue
            whole = When(calendar.time_of(dt.date.fromordinal(last + 1)), begins, text)
            stated = self._at(begins, date, True)
            if not 0.85 < (stated.time - begins) / (whole.time - begins) < 1.15:  # type: ignore[operator]
                problem = f"is a {kind}, which is not the table's period; give period: {kind}"
                raise self._fault(texts, text, problem)
            found[text] = whole
        self._note_spans(kind, opens)
        return [found[text] if text else When() for text in texts]

    def _note_spans(self, kind: str, opens: bool) -> None:
        name = "ISO week, Monday to Sunday" if kind == "week" else kind
        if kind == "day":
            self._note_period(opens)
        elif self.spec.period:
            self.notes.append(f"each value is the output's rise over its {name}")
        else:
            self.notes.append(f"each value is compared with the output on the first day of its {name}")
