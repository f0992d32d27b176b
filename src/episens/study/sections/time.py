"""The `time` section: which date each of the model's times stands for."""

import calendar
import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from episens.study.base import Number, Section, fold

_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "year": 12}
NEEDS_TIME = (
    "say which date the model's time 0 is, with time: {start: 2020-01-31, unit: day}, "
    "or time: {unit: year} if its times are decimal years"
)


def _singular(unit: Any) -> Any:
    return fold(unit).removesuffix("s") if isinstance(unit, str) else unit


def _date(value: Any) -> Any:
    if isinstance(value, dt.date):
        return value
    try:
        return dt.datetime.strptime(str(value).strip().replace("/", "-"), "%Y-%m-%d").date()
    except ValueError:
        raise ValueError(f"expected a date with its year first, like 2020-01-31, not {value}") from None


def _is_date(value: Any) -> bool:
    return isinstance(value, dt.date) or (
        isinstance(value, str) and bool(re.match(r"\s*\d+[-/]\d+[-/]", value))
    )


def _not_a_date(value: Any) -> Any:
    if _is_date(value):
        raise ValueError(f"{_date(value)} is a date; {NEEDS_TIME}")
    return value


Moment = Annotated[Number, BeforeValidator(_not_a_date, json_schema_input_type=float | dt.date)]
"""A time, which a study with a `time` section may give as a date."""


class Time(Section):
    """The calendar of the model's times. With it, data and the study may give dates, and the report shows them."""

    start: Annotated[dt.date, BeforeValidator(_date)] | None = None
    """The date of time 0. Leave it out if times are decimal years, such as 2014.5."""
    unit: Annotated[Literal["day", "week", "month", "year"], BeforeValidator(_singular)] = "day"
    """One step of the model's time. Months and years are those of the calendar."""

    @model_validator(mode="after")
    def _has_origin(self) -> Self:
        if self.start is None and self.unit != "year":
            raise ValueError(f"give start, the date of {self.unit} 0; only decimal years need none")
        return self

    def _whole(self, time: int) -> dt.datetime:
        """The moment of a whole time."""
        if self.start is None:
            return dt.datetime(time, 1, 1)
        start = dt.datetime.combine(self.start, dt.time())
        if self.unit in _DAYS:
            return start + dt.timedelta(time * _DAYS[self.unit])
        year, month = divmod(start.year * 12 + start.month - 1 + time * _MONTHS[self.unit], 12)
        return dt.datetime(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))

    def time_of(self, date: dt.date) -> float:
        """The model's time at the start of a date, or at a moment as its own clock shows it."""
        moment = dt.datetime.combine(date, date.time() if isinstance(date, dt.datetime) else dt.time())
        if self.unit in _DAYS:
            return (moment - self._whole(0)) / dt.timedelta(_DAYS[self.unit])
        if self.start is None:
            whole = moment.year
        else:
            months = (moment.year - self.start.year) * 12 + moment.month - self.start.month
            whole = months // _MONTHS[self.unit]
            whole -= self._whole(whole) > moment
        before = self._whole(whole)
        return whole + (moment - before) / (self._whole(whole + 1) - before)

    def times_of(self, dates: Iterable[Any]) -> np.ndarray:
        """`time_of` for an array, an index or a list of dates. A missing date gives NaN."""
        if getattr(dates, "tz", None) is not None:
            dates = dates.tz_localize(None)  # type: ignore[attr-defined]
        moments = np.asarray(dates, "datetime64[us]")
        if self.unit in _DAYS:
            return (moments - np.datetime64(self._whole(0))) / np.timedelta64(_DAYS[self.unit], "D")
        return np.array([math.nan if each is None else self.time_of(each) for each in moments.tolist()])

    def without_dates(self, value: Any) -> Any:
        """Part of a study file, with times in place of the dates under `time`, `start` and `end`."""
        if isinstance(value, list):
            return [self.without_dates(item) for item in value]
        if not isinstance(value, dict):
            return value
        return {
            key: self.time_of(_date(item))
            if fold(key) in ("time", "start", "end") and _is_date(item)
            else self.without_dates(item)
            for key, item in value.items()
        }

    def date_of(self, time: float) -> dt.datetime:
        """The moment of a model's time, to the second. A ValueError if no calendar reaches it."""
        try:
            whole = math.floor(time)
            before = self._whole(whole)
            seconds = (time - whole) * (self._whole(whole + 1) - before).total_seconds()
        except OverflowError:
            raise ValueError(f"time {time:g} has no date") from None
        return before + dt.timedelta(seconds=round(seconds))
