"""Plots that several sections share: estimates in labelled rows, and series with their bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from episens.report.figures.chart import COLOURS, INK, SMALL, Chart, RowLabel, point_style, text_height, wrap
from episens.report.reading.estimates import Band

DATA: dict[str, Any] = {"marker": "o", "linestyle": "", "color": INK, "markersize": 3.2, "zorder": 4}
PUBLISHED = {"color": INK, "marker": "D", "markerfacecolor": "none", "markersize": 6}
_GUTTER, _LANE = 1.9, 0.115  # inches


@dataclass(frozen=True)
class Marks:
    """One estimate for each row, with its interval. `lane` lets marks share a line with an earlier set."""

    label: str
    middle: Any
    low: Any = np.nan
    high: Any = np.nan
    style: dict[str, Any] | None = None
    lane: int | None = None


def row_chart(
    title: str,
    rows: Sequence[str | tuple[str, str]],
    marks: Sequence[Marks],
    across: str,
    bars: bool = False,
    zero: bool = False,
    values: Sequence[str] = (),
    tall: float = 1.0,
    least: float = 0.0,
) -> Chart:
    """A striped row for each label, or for each name with its description.

    `values` are written at the rows' ends. The first row is `tall` times its usual height, and the rows together
    are stretched towards `least` inches.
    """
    pairs = [(row, "") if isinstance(row, str) else row for row in rows]
    names = [wrap(name, _GUTTER, 3) for name, _ in pairs]
    details = [wrap(detail, _GUTTER / SMALL, 2) for _, detail in pairs]
    lanes = sum(mark.lane is None for mark in marks)
    blocks = np.array(list(map(text_height, names, details)))
    heights = np.maximum(blocks, lanes * _LANE) + 0.1
    heights[0] *= tall
    heights *= np.clip(least / heights.sum(), 1, 2)
    middles = np.cumsum(heights) - heights / 2
    chart = Chart(title, height=heights.sum())
    chart.rows = list(map(RowLabel, names, details, values or [""] * len(rows), heights))
    axes = chart.panel(across)
    for index, mark in enumerate(marks):
        places = middles + _LANE * ((index if mark.lane is None else mark.lane) - (lanes - 1) / 2)
        artist = _bars(axes, places, mark, index) if bars else _dots(axes, places, mark, index)
        if len(marks) > 1 and mark.label:
            chart.key(mark.label, artist)
    if zero or bars:
        axes.axvline(0, color="#666666", linewidth=0.7, zorder=1)
    axes.set(ylim=(heights.sum(), 0), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    return chart


def _whiskers(axes: Axes, places: np.ndarray, mark: Marks, colour: str, width: float) -> None:
    low, high, _ = np.broadcast_arrays(np.asarray(mark.low, float), np.asarray(mark.high, float), places)
    known = np.isfinite(low) & np.isfinite(high)
    if known.any():
        axes.hlines(places[known], low[known], high[known], color=colour, linewidth=width, zorder=2.5)


def _dots(axes: Axes, places: np.ndarray, mark: Marks, index: int) -> Any:
    style = mark.style or point_style(index)
    _whiskers(axes, places, mark, style["color"], 1.2)
    return axes.plot(np.asarray(mark.middle, float), places, linestyle="none", zorder=3, **style)[0]


def _bars(axes: Axes, places: np.ndarray, mark: Marks, index: int) -> Any:
    """Two sets of bars differ in lightness as well as in their place within the row."""
    colour = (COLOURS[5], COLOURS[0])[index % 2]
    axes.hlines(places, 0, np.nan_to_num(np.asarray(mark.middle, float)), color=colour, linewidth=7)
    _whiskers(axes, places, mark, INK, 1.0)
    return Line2D([], [], color=colour, linewidth=7, solid_capstyle="butt")


def draw_band(
    axes: Axes,
    band: Band,
    scale: float,
    style: dict[str, Any],
    window: tuple[float, float] = (-np.inf, np.inf),
    shaded: bool = True,
) -> Line2D:
    shown = (band.times >= window[0]) & (band.times <= window[1])
    times, (mean, low, high) = band.times[shown], scale * np.array([band.mean, band.low, band.high])[:, shown]
    if shaded and np.isfinite(low).any():
        axes.fill_between(times, low, high, color=style["color"], alpha=0.16, linewidth=0)
    return axes.plot(times, mean, marker="o" if len(times) == 1 else "", **style)[0]


def band_caption(shown: Sequence[Band]) -> str:
    sentences = []
    if any(len(band.curves) > 1 for band in shown):
        sentences.append("Lines are means over replicates, and bands their 95% Monte Carlo intervals.")
    if any(np.isnan(band.mean).any() for band in shown):
        sentences.append("A line is left out at times when any of its runs has no value.")
    return " ".join(sentences)


def from_zero(axes: Axes) -> None:
    """Start the vertical axis at zero, unless that would flatten what it shows."""
    low, high = axes.dataLim.intervaly
    if 0 <= low < 0.7 * high:
        axes.set_ylim(min(0, low - 0.02 * high), 1.06 * high)
    axes.grid(axis="y")
