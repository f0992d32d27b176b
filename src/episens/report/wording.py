"""Numbers, units and names as the report writes them."""

import contextlib
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os.path import commonprefix
from typing import Any

from episens.study.inputs.ties import CALIBRATION
from episens.study.schema import Study
from episens.study.sections.time import Time

MISSING = "–"
_PHRASE = re.compile("(.+)(,| among| at| by| for| in| over| under| with) ")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


def printable(text: str) -> str:
    """One line without control characters, which would steer a terminal or break an SVG file."""
    return _CONTROLS.sub(" ", text).rstrip()


def number(value: float, digits: int = 3, signed: bool = False) -> str:
    """At least `digits` significant digits, with no comma in what may be a year."""
    if not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    size = abs(value)
    if not 1e-3 <= size < 1e12:
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{size:.{digits - 1}e}")
    elif size >= 1e7:
        text = (
            f"{number(size / 1e9, digits)} billion"
            if size >= 1e9
            else f"{number(size / 1e6, digits)} million"
        )
    else:
        magnitude = math.floor(math.log10(float(f"{size:.{digits}g}")))
        text = f"{size:{',' if size >= 1e4 else ''}.{max(0, digits - 1 - magnitude)}f}"
    return ("−" if value < 0 else "+" if signed else "") + text


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    return f"{fixed(100 * share, 1)}%" if math.isfinite(share) else MISSING


def literal(value: Any) -> str:
    """An input's value or a time, much as a study file would give it."""
    if isinstance(value, float):
        return MISSING if math.isnan(value) else f"{value:.{12 if value.is_integer() else 6}g}"
    if value is None or isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return str(value)


def between(low: float, high: float, show: Callable[[float], str]) -> str:
    return f"{show(low)} to {show(high)}" if math.isfinite(low) and math.isfinite(high) else ""


def count(n: int, noun: str, plural: str = "") -> str:
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], most: int = 8) -> str:
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def cut_short(total: int, most: int, things: str) -> str:
    return f"The first {most:,} of {total:,} {things} are shown." if total > most else ""


def sentence(text: str) -> str:
    return text if not text or text.endswith((".", "!", "?")) else f"{text}."


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


@dataclass(frozen=True)
class Unit:
    """An output's unit. Proportions are shown as percentages, and their differences as points."""

    name: str
    extra_digits: int = 0

    @property
    def proportion(self) -> bool:
        return self.name == "proportion"

    @property
    def scale(self) -> float:
        return 100.0 if self.proportion else 1.0

    @property
    def symbol(self) -> str:
        return "%" if self.proportion else self.name

    @property
    def step(self) -> str:
        """The unit of a difference."""
        return "points" if self.proportion else self.name

    @property
    def heading(self) -> str:
        """What a column's heading must add to `cell`."""
        return "" if self.proportion else self.name

    def cell(self, value: float) -> str:
        if not math.isfinite(value):
            return MISSING
        if self.proportion:
            if abs(value) >= 0.01:
                return f"{fixed(100 * value, 1 + self.extra_digits)}%"
            return f"{number(100 * value, 2 + self.extra_digits)}%"
        return (
            f"{value:.0f}".replace("-", "−")
            if value % 1 == 0 and abs(value) < 1e4
            else number(value, 4 + self.extra_digits)
        )

    def resolving(self, low: float, high: float) -> "Unit":
        """This unit with digits enough to show a narrow range, unless the range is only rounding noise."""
        if not high - low > 1e-10 * max(abs(low), abs(high)):
            return self
        steps = [low + (high - low) * tenth / 10 for tenth in range(11)]
        finer = (Unit(self.name, digits) for digits in range(7))
        return next((unit for unit in finer if len(set(map(unit.cell, steps))) == len(steps)), self)

    def quoted(self, value: float) -> str:
        """A published figure, with no digit added."""
        digits = format(abs(value) * self.scale, ",.12g" if abs(value) >= 1e4 else ".12g")
        return ("−" if value < 0 else "") + digits + ("%" if self.proportion else "")

    def prose(self, value: float) -> str:
        return joined(self.cell(value), self.heading)

    def span(self, low: float, high: float) -> str:
        return joined(self.extent(low, high), self.heading)

    def extent(self, low: float, high: float) -> str:
        """A range, or one value if its ends look the same."""
        return self.cell(low) if self.cell(low) == self.cell(high) else between(low, high, self.cell)

    def change(self, difference: float) -> str:
        if self.proportion and abs(difference) >= 1e-3:
            return fixed(100 * difference, 1 if abs(difference) >= 0.01 else 2, signed=True)
        return number(difference * self.scale, 2 if self.proportion else 3, signed=True)


class TimeLabel(str):
    """The label of an axis of time. A chart shows dates along it if it has a calendar."""

    calendar: Time | None = None


class Labels:
    """What the study and its model call things. The study's labels come first."""

    def __init__(self, study: Study, model: Mapping[str, Any]) -> None:
        self._study = study
        self._own = study.report.labels
        self._declared = {**model.get("inputs", {}), **model.get("outputs", {})}
        factors = study.sensitivity.movers | study.sensitivity.factors if study.sensitivity else {}
        factors = (study.sensitivity.groups if study.sensitivity else {}) | factors
        self._groups = {name: each for name, each in factors.items() if each != [name]}
        self._cells = {
            name: (grid, levels) for grid in study.grids for name, levels in study.grid_levels(grid).items()
        }
        self.time = TimeLabel(self._own.get("time", "Date" if study.time else "Time"))
        self.time.calendar = study.time

    def description(self, name: str) -> str:
        members = listing(self._groups.get(name, []))
        if members and name == CALIBRATION:
            members = f"What the data leave unknown: {members}"
        return self._own.get(name) or self._declared.get(name, {}).get("description") or members

    def title(self, name: str, time: float | None = None) -> str:
        return (self.description(name) or name) + self.at(time)

    def at(self, time: float | None) -> str:
        if time is None or math.isnan(time):
            return ""
        if calendar := self._study.time:
            with contextlib.suppress(ValueError):
                date = calendar.date_of(time)
                clock = f" at {date:%H:%M}" * (calendar.unit == "day" and time % 1 > 0)
                return f" on {date.day} {date:%b} {date.year}{clock}"
        word = self.time.lower() if self.time.isalpha() and not calendar else "time"
        return f" at {word} {literal(float(time))}"

    def named(self, name: str) -> str:
        """A name with its description."""
        return ": ".join(filter(None, [name, self.description(name)]))

    def unit(self, name: str) -> Unit:
        return Unit(self._declared.get(name, {}).get("unit") or "")

    def axis(self, output: str, time: float | None = None) -> str:
        symbol = self.unit(output).symbol
        return self.title(output, time) + (f" ({symbol})" if symbol else "")

    def shared_axis(self, outputs: Sequence[str]) -> str:
        """The axis of outputs with one unit: the phrase that their titles start with, or else "Value"."""
        if len(set(outputs)) == 1:
            return self.axis(outputs[0])
        # "Incidence in arm A" and "Incidence in arm B" share the phrase "Incidence", not "Incidence in arm".
        titles = [self.title(output) for output in outputs]
        shared = commonprefix(titles)  # noqa: RUF071 - these are words, not paths
        phrase = _PHRASE.match(shared)
        title = phrase[1] if phrase else "Value"
        symbol = self.unit(outputs[0]).symbol
        return title + (f" ({symbol})" if symbol else "")

    def input_axis(self, name: str, described: bool = False) -> str:
        unit = self.unit(name).name
        return (self.named(name) if described else name) + (f" ({unit})" if unit else "")

    def case(self, name: str) -> str:
        """A scenario, a fit or a grid."""
        if name in self._own or name not in self._cells:
            return self._own.get(name, name)
        return self.levels(*self._cells[name])

    def levels(self, grid: str, levels: Mapping[str, Any]) -> str:
        """A place on some of a grid's axes."""
        axes = self._study.grids[grid]
        return ", ".join(
            self._own.get(level, level) if isinstance(axes[axis], dict) else f"{axis} = {literal(level)}"
            for axis, level in levels.items()
        )

    def grid_of(self, scenario: str) -> str | None:
        return self._cells[scenario][0] if scenario in self._cells else None
