"""A grid of scenarios laid out as a paper's table, with the published figures in their cells."""

import pandas as pd

from episens.report.blocks import Block, Cell, Row, Table, Tone
from episens.report.cells import estimate_cell, intervals_mean, output_heading, shortfall
from episens.report.custom.comparisons import published_for
from episens.report.custom.selection import Selection
from episens.report.sections.published import quote
from episens.report.wording import Unit, joined, listing

MOST_ROWS, MOST_COLUMNS = 300, 40


def table_blocks(chosen: Selection, published: pd.DataFrame) -> list[Block]:
    figure, labels = chosen.figure, chosen.source.labels
    down = chosen.free([*figure.columns, *figure.span])
    lines = chosen.grouped(down)
    columns = [(output, place) for output in figure.outputs for place in chosen.grouped(figure.columns)]
    estimates = {output: chosen.estimate(output) for output in figure.outputs}
    records = {output: summary.to_dict("index") for output, (summary, _) in estimates.items()}
    quoted = {output: _quotes(published, output, time) for output, (_, time) in estimates.items()}

    def cell(output: str, names: list[str]) -> Cell:
        figures = [row for name in names for row in quoted[output].get(name, [])]
        return _cell(labels.unit(output), [records[output][name] for name in names], figures)

    shown = columns[:MOST_COLUMNS]
    rows: list[Row] = [
        [chosen.label(name), *(cell(output, [name]) for output, _ in shown)]
        for name in chosen.names
        if name not in chosen.cells
    ]
    for line, names in list(lines.items())[:MOST_ROWS]:
        heading = chosen.describe(line[:1])
        if len(down) > 1 and heading not in rows:
            rows.append(heading)
        cells = [
            cell(o, [name for name in names if chosen.place(name, figure.columns) == at]) for o, at in shown
        ]
        rows.append([chosen.describe(line[len(down) > 1 :]), *cells])
    head: list[Cell | str] = ["Scenario"]
    for output, place in shown:
        title = output_heading(labels, output, estimates[output][1])
        named = [title.text] if len(figure.outputs) > 1 else []
        head.append(Cell(chosen.describe(place), [*named, *title.details]) if place else title)
    any_published = any(name in quoted[output] for output in quoted for name in chosen.names)
    only = figure.outputs[0] if len(figure.outputs) == 1 and figure.columns else None
    caption = joined(
        f"{labels.title(only, estimates[only][1])}." if only else "",
        f"A range runs from the least to the greatest over {listing(figure.span)}." if figure.span else "",
        intervals_mean(chosen.source)
        if (chosen.source.study.replicates.scenarios > 1 or chosen.source.study.ensemble) and not figure.span
        else "",
        "A marked cell differs from the published figure." if any_published else "",
        "The table is cut short; scenarios.csv has all."
        if len(lines) > MOST_ROWS or columns != shown
        else "",
    )
    return [Table(head, rows, caption)]


def _quotes(published: pd.DataFrame, output: str, time: float | None) -> dict[str, list[dict]]:
    quotes: dict[str, list[dict]] = {}
    for row in published_for(published, output, time).to_dict("records"):
        quotes.setdefault(row["scenario"], []).append(row)
    return quotes


def _cell(unit: Unit, computed: list[dict], published: list[dict]) -> Cell:
    if not computed:
        return Cell("")
    ours = estimate_cell(computed[0], unit.cell)
    if len(computed) > 1:
        means = pd.Series([row["mean"] for row in computed])
        short = shortfall({key: sum(row[key] for row in computed) for key in ("runs", "total")})
        ours = Cell(unit.extent(means.min(), means.max()), [short])
    quotes = list(dict.fromkeys(quote(unit, row) for row in published))
    tone: Tone = "caution" if any(row["standing"] == "differs" for row in published) else ""
    return Cell(ours.text, [*ours.details, f"published {'; '.join(quotes)}" if quotes else ""], tone)
