"""The study's own plots: outputs compared, and outputs along a grid's axis."""

from itertools import groupby

import numpy as np
import pandas as pd

from episens.report.blocks import Block, Picture, folded
from episens.report.cells import intervals_mean
from episens.report.custom.selection import Selection
from episens.report.figures.chart import GREY, Chart, line_style, point_style, wrap
from episens.report.figures.plots import PUBLISHED, Marks, from_zero, row_chart
from episens.report.sections.scenarios import outputs_table
from episens.report.wording import count, cut_short, joined

MOST_LINES, MOST_ROWS, MOST_MARKS, MOST_TABLE_ROWS = 14, 40, 5, 300


def _incomplete(chosen: Selection, summaries: list[pd.DataFrame]) -> str:
    """A caption's words on intervals, and on means that lack some of their runs."""
    short = sum(int((summary["runs"] < summary["total"]).sum()) for summary in summaries)
    return joined(
        intervals_mean(chosen.source, chosen.design)
        if any(summary["low"].notna().any() for summary in summaries)
        else "",
        f"For {count(short, 'point')}, some or all runs have no value; the table counts them."
        if short
        else "",
    )


def _numbers(chosen: Selection) -> Block:
    names, figure = chosen.names[:MOST_TABLE_ROWS], chosen.figure
    table = outputs_table(chosen.source, names, figure.outputs, design=chosen.design, time=figure.time)
    return folded(joined("The numbers", cut_short(len(chosen.names), MOST_TABLE_ROWS, "rows")), table)


def compare_blocks(chosen: Selection, published: pd.DataFrame) -> list[Block]:
    """A row for each case; or, with only one, for each output. Neighbouring outputs with one unit share a plot."""
    labels, blocks = chosen.source.labels, list[Block]()
    for _, alike in groupby(chosen.figure.outputs, lambda output: labels.unit(output).name or output):
        outputs = list(alike)
        draw, most = (
            (_profile, MOST_ROWS) if len(chosen.names) == 1 < len(outputs) else (_compare, MOST_MARKS)
        )
        blocks += [
            draw(chosen, outputs[start : start + most], published) for start in range(0, len(outputs), most)
        ]
    return [*blocks, _numbers(chosen)]


def _compare(chosen: Selection, outputs: list[str], published: pd.DataFrame) -> Picture:
    labels, names = chosen.source.labels, chosen.names[:MOST_ROWS]
    unit = labels.unit(outputs[0])
    marks, quoted, summaries = [], [], []
    for lane, output in enumerate(outputs):
        summary, time = chosen.estimate(output)
        summary = summary[:MOST_ROWS]
        summaries.append(summary)
        scaled = unit.scale * summary
        marks.append(Marks(labels.title(output, time), scaled["mean"], scaled["low"], scaled["high"]))
        quoted += _published_marks(unit.scale * _quoted(chosen, published, output, time)[:MOST_ROWS], lane)
    across = labels.axis(outputs[0], time) if len(outputs) == 1 else labels.shared_axis(outputs)
    chart = row_chart(chosen.figure.title, [chosen.label(name) for name in names], marks + quoted, across)
    caption = joined(_incomplete(chosen, summaries), cut_short(len(chosen.names), MOST_ROWS, chosen.design))
    return chart.picture(chosen.figure.title, caption)


def _profile(chosen: Selection, outputs: list[str], published: pd.DataFrame) -> Picture:
    """One case's outputs, such as prevalence in each age group."""
    labels, title = chosen.source.labels, chosen.figure.title
    scale = labels.unit(outputs[0]).scale
    summaries, times = zip(*map(chosen.estimate, outputs), strict=True)
    ours = scale * pd.concat(summaries)
    theirs = pd.concat(_quoted(chosen, published, *pair) for pair in zip(outputs, times, strict=True))
    marks = [Marks(chosen.label(chosen.names[0]), ours["mean"], ours["low"], ours["high"])]
    rows = [labels.title(*pair) for pair in zip(outputs, times, strict=True)]
    chart = row_chart(title, rows, marks + _published_marks(scale * theirs, 0), labels.shared_axis(outputs))
    return chart.picture(title, _incomplete(chosen, list(summaries)))


def _quoted(chosen: Selection, published: pd.DataFrame, output: str, time: float | None) -> pd.DataFrame:
    """Each case's published value and range, which are NaN where it has none."""
    rows = published_for(published if chosen.design == "scenarios" else published[:0], output, time)
    figures = rows.drop_duplicates("scenario").set_index("scenario").reindex(chosen.names)
    return figures[["published", "published_low", "published_high"]]


def _published_marks(quoted: pd.DataFrame, lane: int) -> list[Marks]:
    middle, low, high = (values for _, values in quoted.items())
    return [Marks("Published", middle, low, high, PUBLISHED, lane)] if quoted.notna().any(axis=None) else []


def published_for(published: pd.DataFrame, output: str, time: float | None) -> pd.DataFrame:
    when = published["time"].isna() if time is None else np.isclose(published["time"], time, rtol=1e-12)
    return published[(published["output"] == output) & when]


def grid_blocks(chosen: Selection) -> list[Block]:
    """A plot for each output, along one axis, with a line for each place on the others."""
    numeric = [axis for axis in chosen.free() if _numeric(chosen.axes[axis])]
    along = [*chosen.figure.columns, *numeric, *chosen.free(), *chosen.axes][0]
    return [*(_grid(chosen, along, output) for output in chosen.figure.outputs), _numbers(chosen)]


def _numeric(levels: list) -> bool:
    return all(isinstance(level, int | float) and not isinstance(level, bool) for level in levels)


def _grid(chosen: Selection, along: str, output: str) -> Picture:
    labels, levels = chosen.source.labels, chosen.axes[along]
    lines = chosen.grouped(chosen.free([along]))
    summary, time = chosen.estimate(output)
    scaled = labels.unit(output).scale * summary[["mean", "low", "high"]]
    several = len(chosen.figure.outputs) > 1
    chart = Chart(chosen.figure.title + (f": {labels.title(output, time)}" if several else ""))
    axes = chart.panel(labels.input_axis(along, described=True), labels.axis(output, time))
    spots = np.array(levels if _numeric(levels) else range(len(levels)), float)
    for index, (place, names) in enumerate(list(lines.items())[:MOST_LINES]):
        x = spots[[chosen.place(name, [along])[0][1] for name in names]]
        line, style = scaled.loc[names].assign(x=x).sort_values("x"), line_style(index) | point_style(index)
        if line["low"].notna().any():
            axes.vlines(line["x"], line["low"], line["high"], color=style["color"], linewidth=1)
        drawn = axes.plot(line["x"], line["mean"], **style)[0]
        if place:
            chart.key(chosen.describe(place), drawn)
    for index, name in enumerate(name for name in chosen.names if name not in chosen.cells):
        level = scaled["mean"][name]
        dashes = line_style(index)["linestyle"]
        chart.key(chosen.label(name), axes.axhline(level, color=GREY, linestyle=dashes, zorder=1))
    if not _numeric(levels):
        room = 3.8 / len(levels)
        axes.set_xticks(spots, [wrap(chosen.describe(((along, i),)), room, 3) for i in range(len(levels))])
        axes.margins(x=0.5 / len(levels))
    from_zero(axes)
    return chart.picture(
        chart.title, joined(_incomplete(chosen, [summary]), cut_short(len(lines), MOST_LINES, "lines"))
    )
