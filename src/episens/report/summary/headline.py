"""What the study found for each headline output, in sentences."""

import pandas as pd

from episens.report.blocks import Text
from episens.report.cells import interval, interval_name, shortfall
from episens.report.reading.draws import draws
from episens.report.reading.estimates import estimate
from episens.report.reading.indices import Analysis, drivers
from episens.report.reading.stored import Stored
from episens.report.wording import Unit, count, joined, listing

MOST_HEADLINES = 4


def headline_findings(source: Stored, found: dict[str, Analysis]) -> list[Text]:
    findings = []
    for output in source.headline[:MOST_HEADLINES]:
        analysis = found.get(output)
        value, time = _value(source, output, analysis.time if analysis else None)
        points = [value, *([_uncertainty(analysis), drivers(analysis)] if analysis else [])]
        if any(points):
            findings.append(Text("", source.labels.title(output, time), points=list(filter(None, points))))
    if rest := source.headline[MOST_HEADLINES:]:
        findings.append(Text(f"{listing(rest)}; see the report's tables.", "Further outputs"))
    return findings


def _mean(unit: Unit, row: pd.Series, kind: str) -> str:
    ends = interval(row, unit.cell)
    remarks = "; ".join(filter(None, [ends and f"{kind} {ends}", shortfall(row)]))
    return joined(unit.prose(row["mean"]), remarks and f"({remarks})")


def _value(source: Stored, output: str, time: float | None) -> tuple[str, float | None]:
    """The output in the central scenario and across all of them, or else at the baseline fit."""
    labels, unit = source.labels, source.labels.unit(output)
    if "scenarios" in source.designs:
        names = list(source.study.all_scenarios)
        summary, at = estimate(source, "scenarios", output, names, time)
        valued = summary[summary["runs"] > 0]
        if valued.empty:
            return "No scenario has a value." if output in source.scalars("scenarios") else "", time
        unit = unit.resolving(valued["mean"].min(), valued["mean"].max())
        # A grid has no central cell, so only a named scenario can stand for the study.
        named = [name for name in valued.index if name in source.study.scenarios]
        unchanged = [name for name in named if not source.study.scenarios[name]]
        chosen = [name for name in valued.index if name == source.study.report.scenario]
        first_cell = [source.study.headline_scenario] * bool(source.study.ensemble and not named)
        cited = (
            chosen
            or [name for name in first_cell if name in valued.index]
            or (named if len(valued) <= 3 else [*unchanged, *named][:1])
        )
        parts = [
            f"{_mean(unit, valued.loc[name], interval_name(source))} in the scenario “{labels.case(name)}”"
            for name in cited
        ]
        first = f"{listing(parts)}." if parts else ""
        return joined(first, _extremes(source, unit, summary) if len(cited) < len(names) else ""), at
    if source.study.ensemble:
        summary, at = estimate(source, "scenarios", output, [source.study.headline_scenario], time)
        return f"{_mean(unit, summary.iloc[0], interval_name(source))}." if summary["runs"].any() else "", at
    if "fits" in source.designs:
        baseline = source.calibration["baseline"]
        summary, at = estimate(source, "fits", output, [baseline], time)
        whose = "the best fit" if baseline == source.calibration["best"] else f"the set “{baseline}”"
        return f"{_mean(unit, summary.iloc[0], interval_name(source, 'fits'))} at {whose}." if summary[
            "runs"
        ].any() else "", at
    return "", time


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


def _uncertainty(analysis: Analysis) -> str:
    found = draws(analysis.source, analysis.output, analysis.time)
    if found is None or found.values.empty:
        return ""
    values, unit = found.values.dropna(), analysis.unit
    lacking = len(found.values) - len(values)
    undefined = f"It is undefined in {lacking:,} of {count(len(found.values), 'draw')}." if lacking else ""
    if values.empty:
        return undefined
    low, median, high = values.quantile([0.025, 0.5, 0.975])
    unit = unit.resolving(low, high)
    which = (
        "the rest"
        if lacking
        else f"{'the first ' if found.thinned else ''}{count(len(values), 'draw')} of the inputs"
    )
    section = analysis.source.study.sensitivity
    if section and section.scenario:
        which += f", in the scenario “{analysis.source.labels.case(section.scenario)}”,"
    if unit.cell(values.min()) == unit.cell(values.max()):
        return joined(undefined, f"Over {which} it stays at {unit.prose(median)}.")
    spread = f"its median is {unit.prose(median)}, and 95% lie from {unit.span(low, high)}"
    return joined(undefined, f"Over {which} {spread}.")
