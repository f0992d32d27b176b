"""What the study found for each headline output, in sentences and as a number with its interval."""

from functools import cached_property
from typing import Any

import pandas as pd

from episens.report.blocks import Text, Tile
from episens.report.cells import interval, interval_name, shortfall
from episens.report.reading.draws import Draws, draws
from episens.report.reading.estimates import estimate
from episens.report.reading.indices import Analysis, drivers
from episens.report.reading.stored import Stored
from episens.report.wording import Unit, count, joined, listing
from episens.study.inputs.ties import CALIBRATION

MOST_HEADLINES, MOST_CITED = 4, 3


class Headline:
    """An output in each scenario, or else at the baseline fit; and over the draws of the inputs."""

    def __init__(self, source: Stored, output: str, analysis: Analysis | None) -> None:
        self.source, self.output, self.analysis = source, output, analysis
        self.time = analysis.time if analysis else None
        self.design, names = "scenarios", list(source.study.all_scenarios)
        if "scenarios" not in source.designs:
            names = [source.study.headline_scenario] * bool(source.study.ensemble)
            if not names and "fits" in source.designs:
                self.design, names = "fits", [source.calibration["baseline"]]
        self.cases = pd.DataFrame(columns=["mean", "low", "high", "runs", "total"])
        if names:
            self.cases, time = estimate(source, self.design, output, names, self.time)
            self.time = time if self.cases["runs"].any() else self.time
        self.valued = self.cases[self.cases["runs"] > 0]
        self.unit = source.labels.unit(output)
        if len(self.valued) > 1:
            self.unit = self.unit.resolving(self.valued["mean"].min(), self.valued["mean"].max())
        self.title = source.labels.title(output, self.time)

    @cached_property
    def central(self) -> str | None:
        """The case that stands for the study. A grid has no central cell, unless the study names one."""
        study, valued = self.source.study, list(self.valued.index)
        named = [name for name in valued if name in study.scenarios]
        # An effect is nothing in the scenario that does nothing, which then tells a reader nothing.
        named = [name for name in named if self.valued["mean"][name]] or named
        unchanged = [name for name in named if not study.scenarios[name]]
        alone = [study.headline_scenario] if study.ensemble else valued * (len(self.cases) == 1)
        return next(
            (name for name in [study.report.scenario, *unchanged, *named, *alone] if name in valued), None
        )

    @cached_property
    def draws(self) -> Draws | None:
        found = draws(self.source, self.output, self.analysis.time) if self.analysis else None
        return None if found is None or found.values.empty else found

    @property
    def drawn_in(self) -> str:
        """The label of the scenario whose changes apply to the draws."""
        section = self.source.study.sensitivity
        return self.source.labels.case(section.scenario) if section and section.scenario else ""

    @property
    def varying(self) -> str:
        """What the draws vary, as a clause."""
        section = self.source.study.sensitivity
        names = list(section.parameters) if section else []
        names = names if 0 < len(names) < 3 else ["the inputs"]
        names += ["the calibration"] * bool(section and CALIBRATION in section.tabled)
        return f"as {listing(names)} {'vary' if names[1:] or names == ['the inputs'] else 'varies'}"

    @property
    def comparable(self) -> bool:
        """Whether the draws can stand under the central value: they were not made in some other scenario."""
        study = self.source.study
        changes = study.changes_for("lhs")
        return bool(self.draws) and (
            not self.central or not changes or changes == study.all_scenarios.get(self.central)
        )

    def _row(self, name: str) -> Any:
        return self.valued.loc[name]

    def place(self, name: str) -> str:
        if self.design == "fits":
            return "at the best fit" if name == self.source.calibration["best"] else f"at the set “{name}”"
        return f"in the scenario “{self.source.labels.case(name)}”" * ("scenarios" in self.source.designs)

    def finding(self) -> list[Text]:
        points = [self._value(), *([self._uncertainty(), drivers(self.analysis)] if self.analysis else [])]
        return [Text("", self.title, points=list(filter(None, points)))] if any(points) else []

    def _value(self) -> str:
        if self.valued.empty:
            return "No scenario has a value." * (self.output in self.source.scalars("scenarios"))
        cited = [self.central] if self.central else []
        if len(self.valued) <= MOST_CITED and not self.source.study.report.scenario:
            cited = [name for name in self.valued.index if name in self.source.study.scenarios] or cited
        kind = interval_name(self.source, self.design)
        parts = [joined(_mean(self.unit, self._row(name), kind), self.place(name)) for name in cited]
        rest = _extremes(self.source, self.unit, self.cases) if len(cited) < len(self.cases) else ""
        return joined(f"{listing(parts)}." if parts else "", rest)

    def _uncertainty(self) -> str:
        if (found := self.draws) is None:
            return ""
        values = found.values.dropna()
        lacking = len(found.values) - len(values)
        undefined = f"It is undefined in {lacking:,} of {count(len(found.values), 'draw')}." * bool(lacking)
        if values.empty:
            return undefined
        low, median, high = values.quantile([0.025, 0.5, 0.975])
        unit = self.source.labels.unit(self.output).resolving(low, high)
        which = f"{'the first ' if found.thinned else ''}{count(len(values), 'draw')} of the inputs"
        which = ("the rest" if lacking else which) + (
            self.drawn_in and f", in the scenario “{self.drawn_in}”,"
        )
        if unit.cell(values.min()) == unit.cell(values.max()):
            return joined(undefined, f"Over {which} it stays at {unit.prose(median)}.")
        spread = f"its median is {unit.prose(median)}, and 95% lie from {unit.span(low, high)}"
        return joined(undefined, f"Over {which} {spread}.")

    def tile(self) -> list[Tile]:
        """One number, under which each interval says what it covers."""
        unit, value, details = self.unit, "", []
        if self.central:
            row = self._row(self.central)
            value, ends = unit.cell(row["mean"]), interval(row, unit.cell)
            details = [self.place(self.central), ends and f"{interval_name(self.source, self.design)} {ends}"]
            details = details if details[0] or not ends else [f"({details[1]})"]
            details += [shortfall(row), *self._differences(self.central)]
        if self.draws and self.comparable and len(values := self.draws.values.dropna()):
            low, median, high = values.quantile([0.025, 0.5, 0.975])
            fine = self.source.labels.unit(self.output).resolving(low, high)
            changed = self.central and self.source.study.all_scenarios.get(self.central) and not self.drawn_in
            where = (
                f", in “{self.drawn_in}”"
                if self.drawn_in and not value
                else ", at the baseline" * bool(changed)
            )
            spread = f"95% range {self.varying}{where}: {fine.extent(low, high)}"
            details += [spread] if value else [f"as the median of {count(len(values), 'draw')}", spread]
            if lacking := len(self.draws.values) - len(values):
                details.append(f"undefined in {count(lacking, 'draw')}")
            value = value or fine.cell(median)
        if not value and len(means := self.valued["mean"]):
            value, details = (
                unit.extent(means.min(), means.max()),
                [f"across {count(len(means), 'scenario')}"],
            )
        return [Tile(self.title, value, unit.heading, list(filter(None, details)))] if value else []

    def _differences(self, central: str) -> list[str]:
        """What each of a few other scenarios changes."""
        study, others = self.source.study, [name for name in self.valued.index if name != central]
        if not 0 < len(others) < MOST_CITED or (study.ensemble and central != study.headline_scenario):
            return []
        lines = []
        changes = estimate(self.source, self.design, self.output, others, self.time, central)[0]
        for name, row in changes[changes["runs"] > 0].to_dict("index").items():
            ends, change = (
                interval(row, self.unit.change),
                joined(self.unit.change(row["mean"]), self.unit.step),
            )
            lines.append(
                joined(f"change with “{self.source.labels.case(str(name))}”:", change, ends and f"({ends})")
            )
        return lines


def headlines(source: Stored, found: dict[str, Analysis]) -> list[Headline]:
    return [Headline(source, output, found.get(output)) for output in source.headline[:MOST_HEADLINES]]


def headline_findings(source: Stored, shown: list[Headline]) -> list[Text]:
    findings = [text for headline in shown for text in headline.finding()]
    if rest := source.headline[MOST_HEADLINES:]:
        findings.append(Text(f"{listing(rest)}; see the report's tables.", "Further outputs"))
    return findings


def _mean(unit: Unit, row: pd.Series, kind: str) -> str:
    ends = interval(row, unit.cell)
    remarks = "; ".join(filter(None, [ends and f"{kind} {ends}", shortfall(row)]))
    return joined(unit.prose(row["mean"]), remarks and f"({remarks})")


def _extremes(source: Stored, unit: Unit, summary: pd.DataFrame) -> str:
    means = summary["mean"][summary["runs"] == summary["total"]]
    short = len(summary) - len(means)
    gaps = f"In {count(short, 'scenario')}, some or all runs have no value." if short else ""
    if len(means) < 2:
        return gaps
    which = f"the {'other ' if short else ''}{count(len(means), 'scenario')}"
    if unit.cell(means.min()) == unit.cell(means.max()):
        return joined(gaps, f"It is {unit.prose(means.min())} in each of {which}.")
    least, most = (
        f"{unit.prose(means[n])} ({source.labels.case(n)})"
        for n in map(str, (means.idxmin(), means.idxmax()))
    )
    return joined(gaps, f"Across {which} it runs from {least} to {most}.")
