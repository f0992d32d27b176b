"""The study's own plots of outputs over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from episens.errors import EpisensError
from episens.report.blocks import Block, Text
from episens.report.cells import intervals_mean
from episens.report.custom.selection import Selection
from episens.report.figures.chart import GREY, Chart, line_style
from episens.report.figures.plots import DATA, PUBLISHED, band_caption, draw_band, from_zero
from episens.report.reading.estimates import Band, bands
from episens.report.wording import cut_short, joined, listing

MOST_PANELS, MOST_LINES, MOST_FAINT = 8, 14, 40
SIMILAR_SIZE = 4
_FAINT = {"linewidth": 0.7, "alpha": 0.6, "zorder": 1.8}


@dataclass(frozen=True)
class Line:
    """An output in one case, with the same output in the `faint` cases drawn thinly behind it."""

    label: str
    output: str
    case: str
    faint: Sequence[str] = ()


def series_blocks(chosen: Selection, published: pd.DataFrame) -> list[Block]:
    figure = chosen.figure
    faint = chosen.lesser_fits()
    leading = [name for name in chosen.names if name not in faint]
    names = leading[:MOST_LINES]
    found = {o: bands(chosen.source, chosen.design, o, [*names, *faint[:MOST_FAINT]]) for o in figure.outputs}
    if absent := [output for output, curves in found.items() if not curves]:
        raise EpisensError(f"no run has a series called {listing(absent)}")
    by_case = len(names) <= len(found) and _comparable(chosen, found)
    panels = _panels(chosen, names, faint[:MOST_FAINT], by_case)
    drawn = [
        _draw(chosen, heading if len(panels) > 1 else "", lines, found, by_case, published)
        for heading, lines in panels[:MOST_PANELS]
    ]
    if by_case:
        lows, highs = zip(*(axes.get_ylim() for _, axes, _ in drawn), strict=True)
        for _, axes, _ in drawn:
            axes.set_ylim(min(lows), max(highs))
    left_out = joined(
        cut_short(len(leading), MOST_LINES, chosen.design),
        cut_short(len(faint), MOST_FAINT, "other fits"),
        cut_short(len(panels), MOST_PANELS, "panels"),
    )
    return [
        *(chart.picture(chart.title, caption) for chart, _, caption in drawn),
        Text(left_out, tone="muted"),
    ]


def _comparable(chosen: Selection, found: dict[str, dict[str, Band]]) -> bool:
    """Whether there are several outputs, and one axis would suit them all."""
    units = {chosen.source.labels.unit(output) for output in found}
    peaks = [
        max(np.abs(np.nan_to_num(band.mean)).max() for band in cases.values()) for cases in found.values()
    ]
    return len(found) > 1 and len(units) == 1 and max(peaks) <= SIMILAR_SIZE * min(peaks)


def _panels(
    chosen: Selection, names: list[str], faint: list[str], by_case: bool
) -> list[tuple[str, list[Line]]]:
    """A panel for each case, where few cases show comparable outputs; otherwise one for each output."""
    labels, outputs = chosen.source.labels, chosen.figure.outputs
    behind = {chosen.source.calibration["best"]: faint} if faint else {}
    if by_case:
        return [
            (chosen.label(name), [Line(labels.title(o), o, name, behind.get(name, ())) for o in outputs])
            for name in names
        ]
    return [
        (labels.title(o), [Line(chosen.label(name), o, name, behind.get(name, ())) for name in names])
        for o in outputs
    ]


def _draw(
    chosen: Selection,
    heading: str,
    lines: list[Line],
    found: dict[str, dict[str, Band]],
    by_case: bool,
    published: pd.DataFrame,
) -> tuple[Chart, Axes, str]:
    figure, labels = chosen.figure, chosen.source.labels
    unit = labels.unit(lines[0].output)
    chart = Chart(": ".join(filter(None, [figure.title, heading])))
    axes = chart.panel(labels.time, labels.shared_axis([line.output for line in lines]))
    window = (
        -math.inf if figure.start is None else figure.start,
        math.inf if figure.end is None else figure.end,
    )
    shown, missing, thin = [], [], False
    for index, line in enumerate(lines):
        style, curves = line_style(index), found[line.output]
        for band in (curves[name] for name in line.faint if name in curves):
            colour = style["color"] if by_case else GREY
            draw_band(
                axes,
                band,
                unit.scale,
                style | _FAINT | {"color": colour},
                window,
                False,
            )
            thin = True
        if line.case in curves:
            shown.append(curves[line.case])
            chart.key(line.label, draw_band(axes, shown[-1], unit.scale, style, window))
        else:
            missing.append(line.label)
    if not by_case and (targets := chosen.source.results.targets) is not None:
        data = targets[(targets["output"] == lines[0].output) & targets["time"].between(*window)]
        if len(data):
            chart.key("Data", axes.plot(data["time"], unit.scale * data["value"], **DATA)[0])
    if chosen.design == "scenarios":
        _mark_published(chart, axes, lines, published[published["time"].between(*window)], unit.scale)
    from_zero(axes)
    caption = joined(
        "Thin lines are the other optima." if thin else "",
        intervals_mean(chosen.source)
        if chosen.source.study.ensemble and chosen.design == "scenarios"
        else band_caption(shown),
        f"No run gave a series for {listing(missing)}." if missing else "",
    )
    return chart, axes, caption


def _mark_published(
    chart: Chart, axes: Axes, lines: list[Line], published: pd.DataFrame, scale: float
) -> None:
    """Each figure has the colour of the line that it is compared with. A range alone is marked at its middle."""
    marks = []
    for index, line in enumerate(lines):
        rows = published[(published["output"] == line.output) & (published["scenario"] == line.case)]
        if len(rows):
            value, low, high = (scale * rows[c] for c in ("published", "published_low", "published_high"))
            style: dict[str, Any] = PUBLISHED | {
                "color": line_style(index)["color"],
                "linestyle": "",
                "zorder": 4,
            }
            axes.vlines(rows["time"], low, high, color=style["color"], linewidth=1)
            marks += axes.plot(rows["time"], value.fillna((low + high) / 2), **style)
    if marks:
        chart.key("Published", marks[0])
