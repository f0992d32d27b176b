"""Our values against published figures, marked by their standing, and against the data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from episens.report.blocks import Picture
from episens.report.figures.chart import COLOURS, GREY, Chart, point_style
from episens.report.wording import Labels, count, joined

MOST_PANELS, MOST_ASSUMPTIONS, FEW = 8, 3, 80
_HOLLOW = {"color": "#6B7580", "markerfacecolor": "none", "zorder": 2.5}
STYLES: dict[str, dict[str, Any]] = {
    "reproduced": {"color": COLOURS[0], "marker": "o", "zorder": 4.5},
    "consistent": {"color": COLOURS[2], "marker": "s", "zorder": 3.5},
    "differs": {"color": COLOURS[1], "marker": "X", "zorder": 4},
    "not judged": {"color": "#222222", "marker": ".", "zorder": 3},
    "fitted": _HOLLOW | {"marker": "o"},
    "identity": _HOLLOW | {"marker": "D"},
}


def _sets(rows: pd.DataFrame) -> list[tuple[str, pd.Index, dict[str, Any]]]:
    """A key's entry for each standing, and for each assumption that leads several consistent figures."""
    sets = []
    for standing, style in STYLES.items():
        own, label = rows[rows["standing"] == standing], standing.capitalize()
        if standing == "consistent":
            leading = own["assumption"][own["assumption"] != ""].value_counts().index[:MOST_ASSUMPTIONS]
            for name, marker in zip(leading, "^v>", strict=False):
                led = own.index[own["assumption"] == name]
                sets.append((f"Consistent, mainly by {name}", led, style | {"marker": marker}))
                own, label = own.drop(led), "Consistent, the rest"
        sets.append((label, own.index, style))
    return [(f"{label} ({len(places)})", places, style) for label, places, style in sets if len(places)]


def _panel(axes: Axes, rows: pd.DataFrame) -> None:
    """The line of agreement, published ranges across, and our intervals upright."""
    x, y = rows["published"], rows["computed"]
    ends = pd.concat([x, y, rows["published_low"], rows["published_high"]])
    reach = 0.08 * (ends.max() - ends.min()) or 0.1 * abs(ends.max()) or 1.0
    limits = (ends.min() - reach, ends.max() + reach)
    axes.plot(limits, limits, color=GREY, linewidth=0.8, zorder=1)
    consistent = rows["standing"] == "consistent"
    for across, up, colour in (
        ((rows["published_low"], rows["published_high"]), (y, y), GREY),
        ((x, x), (rows["computed_low"], rows["computed_high"]), GREY),
        (
            (x, x),
            (rows["assumed_low"].where(consistent), rows["assumed_high"]),
            "#A9DECF" if len(rows) > FEW else COLOURS[2],
        ),
    ):
        segments = (np.c_[(*pair, np.full(len(rows), np.nan))].ravel() for pair in (across, up))
        axes.plot(*segments, color=colour, linewidth=0.8, zorder=2)
    axes.set(xlim=limits, ylim=limits)


def model_against_data(data: pd.DataFrame, fits: Mapping[str, pd.Series], symbol: str, total: int) -> Picture:
    """Many targets of one unit at a glance. `data` has each one's `value`, `low` and `high`."""
    chart, unit = (
        Chart(f"The fit to {f'{len(data):,} of ' * (len(data) < total)}the {count(total, 'target')}"),
        f" ({symbol})" * bool(symbol),
    )
    axes = chart.panel(f"Data{unit}", f"Model{unit}")
    first = next(iter(fits.values()))
    if data["low"].notna().any():
        axes.hlines(first, data["low"], data["high"], color=GREY, linewidth=0.8)
    for index, (label, values) in enumerate(fits.items()):
        chart.key(label, axes.plot(data["value"], values, linestyle="none", **point_style(index))[0])
    ends = [data["value"].min(), data["value"].max()]
    axes.plot(ends, ends, color=GREY, linewidth=0.8, zorder=1)
    intervals = "Grey lines are the data's 95% intervals." * bool(data["low"].notna().any())
    return chart.picture("fit-all-targets", joined("A perfect fit lies on the diagonal.", intervals), "fit")


def agreement_plot(labels: Labels, table: pd.DataFrame) -> list[Picture]:
    """A panel for each unit that has evidence."""
    rows = table.dropna(subset="computed").copy()
    if rows.empty:
        return []
    units = [labels.unit(output) for output in rows["output"]]
    values = [
        str(name)
        for name in rows
        if str(name).startswith(("published", "computed", "assumed_l", "assumed_h"))
    ]
    rows[values] = rows[values].mul([unit.scale for unit in units], axis=0)
    rows["published"] = rows["published"].fillna((rows["published_low"] + rows["published_high"]) / 2)
    rows["unit"] = [unit.symbol or output for unit, output in zip(units, rows["output"], strict=True)]
    evidence = rows[~rows["standing"].isin(["fitted", "identity"])]
    shown = list((evidence if len(evidence) else rows)["unit"].value_counts().index[:MOST_PANELS])
    rows = rows[rows["unit"].isin(shown)]
    columns = min(2, len(shown))
    lines = math.ceil(len(shown) / columns)
    chart = Chart("Published and computed values", 1.05 if lines > 1 else 2.3, lines, columns)
    chart.gap = (0.62, 0.56)
    panels = {}
    for index, unit in enumerate(shown):
        row, column = divmod(index, columns)
        panels[unit] = chart.panel(f"Published ({unit})", "" if column else "Computed", row, column)
        _panel(panels[unit], rows[rows["unit"] == unit])
    size = 6.5 if len(rows) <= FEW else 4.5
    for label, places, style in _sets(rows):
        for name, own in rows.loc[places].groupby("unit"):
            marks = panels[str(name)].plot(
                own["published"],
                own["computed"],
                linestyle="none",
                markersize=size,
                mew=0.9 * ("markerfacecolor" in style),
                **style,
            )
            chart.key(label, marks[0])
    caption = joined(
        "Points on the diagonal agree.",
        "Green lines show what the assumptions allow." * bool((rows["standing"] == "consistent").any()),
        "Grey lines are published ranges and our 95% intervals."
        if rows[["published_low", "computed_low"]].notna().any(axis=None)
        else "",
        f"Only in the table: {count(len(table) - len(rows), 'figure')}." if len(rows) < len(table) else "",
    )
    return [chart.picture("published", caption, "published")]
