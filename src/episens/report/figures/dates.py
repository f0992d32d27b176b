"""Dates on an axis whose numbers are the model's times."""

import datetime as dt
from collections.abc import Sequence

from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from episens.study.sections.time import Time


class _Dates(Locator):
    def __init__(self, calendar: Time, most: int) -> None:
        self._calendar, self._most = calendar, most

    def __call__(self) -> Sequence[float]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        try:
            ends = [self._calendar.date_of(time).replace(tzinfo=dt.UTC) for time in (low, high)]
            ticks = num2date(AutoDateLocator(dt.UTC, 3, self._most).tick_values(*ends), dt.UTC)
        except (ValueError, OverflowError):  # beyond the calendar
            return MaxNLocator(self._most).tick_values(low, high)
        times = [time for tick in ticks if low <= (time := self._calendar.time_of(tick)) <= high]
        # Ticks start again with each month, which can put two side by side.
        room = (high - low) / (1.5 * self._most)
        return [
            time
            for time, after in zip(times, [*times[1:], 2 * high - low], strict=False)
            if after - time >= room
        ]


class _Labels(Formatter):
    """Each tick's day or month, with its year underneath where that changes."""

    def __init__(self, calendar: Time) -> None:
        self._calendar = calendar

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        try:
            dates = [self._calendar.date_of(time) for time in values]
        except ValueError:
            return [f"time {time:g}" for time in values]
        if any(date.time() != dt.time() for date in dates):
            parts = [(f"{date:%H:%M}", f"{date.day} {date:%b %Y}") for date in dates]
        elif any(date.day > 1 for date in dates):
            parts = [(f"{date.day} {date:%b}", str(date.year)) for date in dates]
        elif any(date.month > 1 for date in dates):
            parts = [(f"{date:%b}", str(date.year)) for date in dates]
        else:
            return [str(date.year) for date in dates]
        return [
            top if at and below == parts[at - 1][1] else f"{top}\n{below}"
            for at, (top, below) in enumerate(parts)
        ]


def show_dates(axis: Axis, calendar: Time, most: int) -> None:
    axis.set_major_locator(_Dates(calendar, most))
    axis.set_major_formatter(_Labels(calendar))
