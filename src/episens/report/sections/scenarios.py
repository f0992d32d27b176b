"""The scenarios section: each scenario's outputs, and its difference from the first."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

from episens.report.blocks import Block, Cell, Row, Section, Table, Text, folded
from episens.report.cells import estimate_cell, intervals_mean, output_heading
from episens.report.reading.changes import hidden_changes
from episens.report.reading.estimates import estimate
from episens.report.reading.stored import Stored
from episens.report.sections.fits import fit_label
from episens.report.wording import count, joined, listing, literal

IN_VIEW, MOST_SCENARIOS, COLUMNS, MOST_CELLS, MOST_CHANGES = 25, 300, 6, 6_000, 3


def scenario_section(source: Stored) -> list[Section]:
    if "scenarios" not in source.designs:
        return []
    every = list(source.study.all_scenarios)
    names = every[:MOST_SCENARIOS]
    first = source.headline[:COLUMNS]
    others = [name for name in source.scalars("scenarios") if name not in first]
    shown = others[: MOST_CELLS // len(names)]
    replicates = source.study.replicates.scenarios
    method = joined(
        f"{count(len(every), 'scenario')}, each a change to the baseline.",
        f"Each ran {replicates:,} times, with the same seeds." if replicates > 1 else "",
        intervals_mean(source) if replicates > 1 or source.study.ensemble else "",
        f"The first {len(names)} are shown." if len(names) < len(every) else "",
        f"Left out here: {count(len(others) - len(shown), 'output')}." if len(shown) < len(others) else "",
        "scenarios.csv has every output that is a single number.",
    )
    blocks: list[Block] = [Text(method)]
    in_view = names if len(names) <= IN_VIEW else list(source.study.scenarios)[:IN_VIEW]
    if first and in_view:
        blocks.append(_with_changes(source, in_view, first))
    if first and len(in_view) < len(names):
        rest = names[len(in_view) :]
        blocks.append(
            folded(f"{count(len(rest), 'scenario')} in a table", outputs_table(source, rest, first))
        )
    if first and len(names) > 1:
        drawn = source.study.ensemble
        reference = source.study.headline_scenario if drawn else names[0]
        title = f"Differences from the {'headline' if drawn else 'first'} scenario, “{source.labels.case(reference)}”"
        differences = [
            outputs_table(source, [name for name in names if name != reference], first, reference=reference)
        ]
        blocks.append(
            Section(title, differences, folded=(replicates == 1 and not drawn) or len(names) > IN_VIEW)
        )
    tables = [outputs_table(source, names, shown[i : i + COLUMNS]) for i in range(0, len(shown), COLUMNS)]
    if tables:
        blocks.append(folded(count(len(shown), "further output"), *tables))
    return [Section("Scenarios", blocks, gist=f"{count(len(every), 'scenario')}, with what each changes")]


def _with_changes(source: Stored, names: list[str], outputs: list[str]) -> Table:
    """The table, with a remark under each scenario whose effect lies in other outputs."""
    labels, reference = source.labels, source.study.headline_scenario
    reference = next((name for name in source.study.scenarios if not source.study.scenarios[name]), reference)
    remarks = {}
    for name, changes in hidden_changes(source, names, outputs, reference).items():
        parts = [
            f"{labels.title(each.output, each.time)}, {labels.unit(each.output).prose(each.value)} "
            f"(from {labels.unit(each.output).cell(each.before)})"
            for each in changes[:MOST_CHANGES]
        ]
        more = f"; and {count(len(changes) - len(parts), 'other output')}" * (len(changes) > len(parts))
        remarks[name] = f"It mainly changes: {'; '.join(parts)}{more}." if parts else ""
    table = outputs_table(source, names, outputs, remarks=remarks)
    caption = f"Changes are from “{labels.case(reference)}”." * any(remarks.values())
    return replace(table, caption=caption)


def outputs_table(
    source: Stored,
    names: list[str],
    outputs: list[str],
    *,
    design: str = "scenarios",
    time: float | None = None,
    reference: str | None = None,
    remarks: Mapping[str, str] | None = None,
) -> Table:
    """A row for each scenario or fit and a column for each output, as it is or less that of `reference`."""
    labels = source.labels
    head: list[Cell | str] = ["Scenario" if design == "scenarios" else "Fit"]
    columns = []
    for output in outputs:
        unit = labels.unit(output)
        summary, at = estimate(source, design, output, names, time, reference)
        if design == "scenarios":
            unit = unit.resolving(summary["mean"].min(), summary["mean"].max())
        show = unit.cell if reference is None else unit.change
        head.append(output_heading(labels, output, at, None if reference is None else unit.step))
        columns.append({name: estimate_cell(row, show) for name, row in summary.to_dict("index").items()})
    rows: list[Row] = []
    for grid, members in groupby(names, labels.grid_of):
        rows += [f"Grid: {labels.case(grid)}"] if grid else []
        for name in members:
            rows.append([_case_cell(source, design, name), *(column[name] for column in columns)])
            rows += [Text(remarks[name])] if remarks and remarks.get(name) else []
    caption = ""
    if reference is not None and source.study.ensemble:
        caption = (
            "Differences are taken draw by draw, which removes the uncertainty that the scenarios share."
        )
    elif reference is not None and source.study.replicates.scenarios > 1:
        caption = (
            "Differences are taken between runs with the same seed, which removes the noise that they share."
        )
    return Table(head, rows, caption)


def _case_cell(source: Stored, design: str, name: str) -> Cell:
    if design == "fits":
        return Cell(fit_label(source, name))
    if name not in source.study.scenarios:
        return Cell(source.labels.case(name))
    changes = [f"{key} = {literal(value)}" for key, value in source.study.scenarios[name].items()]
    refits = source.study.calibration.refits if source.study.calibration else {}
    start = [f"from the fit “{fit}”" for fit, refit in refits.items() if name in refit.scenarios]
    details = [*start, listing(changes, 12)] if start or changes else ["the baseline, unchanged"]
    return Cell(source.labels.case(name), details)
