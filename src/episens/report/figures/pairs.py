"""Points by pairs of parameters. The panels are cells of one set of axes, which is many times quicker to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.ticker import LogLocator, MaxNLocator

from episens.report.figures.chart import NARROW, WIDE, Chart, label_strips, name_ticks, tick_label, wrap

_MARGIN = 0.1  # of a cell, on each side of its scale


@dataclass(frozen=True)
class Scale:
    """A parameter's axis, which is shaded from `low` to `high`."""

    name: str
    label: str
    low: float
    high: float
    log: bool = False

    def position(self, values: Any) -> np.ndarray:
        """From 0 at `low` to 1 at `high`."""
        with np.errstate(all="ignore"):
            at, low, high = (
                np.log(v) if self.log else np.asarray(v, float) for v in (values, self.low, self.high)
            )
            return (at - low) / (high - low)

    def ticks(self) -> list[float]:
        locator = LogLocator(numticks=3) if self.log else MaxNLocator(2, steps=[1, 2, 5, 10])
        ticks = [t for t in locator.tick_values(self.low, self.high) if abs(self.position(t) - 0.5) < 0.501]
        return ticks[:: max(1, len(ticks) - 1)]


def pair_chart(
    title: str, scales: Sequence[Scale], sets: Sequence[tuple[str, pd.DataFrame, dict[str, Any]]]
) -> Chart:
    """Each set is a label for the key, a table with a column for each scale, and a style."""
    side = len(scales) - 1
    width = WIDE if side > 3 else NARROW
    cell = min(2.6, 0.66 * width / side)
    chart = Chart(title, side * cell, width=width)
    axes = chart.panel()
    cells = [(row, column) for row in range(side) for column in range(row + 1)]
    # A compared set may lie outside the range, and must not stray into the next cell.
    reaches = []
    for scale in scales:
        places = np.concatenate([[0, 1], *(scale.position(table[scale.name]) for _, table, _ in sets)])
        reaches.append((places[np.isfinite(places)].min(), places[np.isfinite(places)].max()))

    def at(index: int, values: Any, offset: int) -> np.ndarray:
        (least, most), position = reaches[index], scales[index].position(values)
        return offset + _MARGIN + (1 - 2 * _MARGIN) * (position - least) / (most - least)

    def points(values: Sequence[Any], row: int, column: int) -> tuple[np.ndarray, np.ndarray]:
        return at(column, values[column], column), at(row + 1, values[row + 1], side - 1 - row)

    ends = [[scale.low, scale.high] for scale in scales]
    boxes = [np.c_[x[[0, 1, 1, 0]], y[[0, 0, 1, 1]]] for x, y in (points(ends, *each) for each in cells)]
    axes.add_collection(PolyCollection(boxes, facecolors="#EEF6FB", edgecolors="#C9D3DB", linewidths=0.5))
    for label, table, style in sets:
        columns = [table[scale.name] for scale in scales]
        line = axes.plot(*np.hstack([points(columns, *each) for each in cells]), linestyle="none", **style)[0]
        if label:
            chart.key(label, line)
    across, up = [(index, index) for index in range(side)], [(side - place, place) for place in range(side)]
    for axis, shown in ((axes.xaxis, across), (axes.yaxis, up)):
        ticks = {float(at(i, t, place)): tick_label(t) for i, place in shown for t in scales[i].ticks()}
        name_ticks(axis, ticks)
    label_strips(axes.xaxis, [wrap(scale.label, (width - 1.2) / side, 2) for scale in scales[:-1]])
    label_strips(axes.yaxis, [wrap(scale.label, 0.9 * cell, 3) for scale in scales[:0:-1]])
    axes.set(xlim=(0, side), ylim=(0, side))
    axes.spines[["left", "bottom"]].set_visible(False)
    return chart
