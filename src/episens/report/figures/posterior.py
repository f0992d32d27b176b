"""Figures of what the data leave unknown: predictive bands, priors against posteriors, pairs and profiles."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from episens.report.blocks import Picture
from episens.report.figures.chart import COLOURS, GREY, INK, NARROW, WIDE, Chart
from episens.report.figures.pairs import Scale, pair_chart
from episens.report.figures.plots import DATA, Marks, from_zero, row_chart
from episens.report.reading.data import Observed, observed
from episens.report.reading.posterior import Posterior
from episens.report.reading.stored import Stored
from episens.report.wording import cut_short, joined

MOST_CURVES, MOST_ROWS, MOST_PANELS, MOST_PAIRED, MOST_POINTS = 8, 16, 24, 6, 250
_BLUE = COLOURS[0]


def _in_order(found: Posterior, group: Observed) -> pd.DataFrame:
    """A group's rows of the predictive table, as they are plotted."""
    numbers = found.predictive.loc[group.rows.index].drop(columns=["output", "time"])
    shown = pd.DataFrame(group.shown(numbers.T).T, numbers.index, numbers.columns)
    times = group.rows["time"]
    return shown.assign(time=times, title=list(map(group.title, times))).sort_values("time")


def _curve(found: Posterior, group: Observed) -> Picture:
    rows, chart = _in_order(found, group), Chart(f"{group.name}: the data and the posterior")
    axes = chart.panel(found.source.labels.time, group.axis)
    chart.key("Data", axes.plot(rows["time"], rows["value"], **DATA)[0])
    chart.key("Median", axes.plot(rows["time"], rows["estimate"], color=_BLUE)[0])
    for label, prefix, alpha in (("95% for the model", "", 0.3), ("95% for new data", "data_", 0.13)):
        ends = (rows[f"{prefix}low"], rows[f"{prefix}high"])
        chart.key(label, axes.fill_between(rows["time"], *ends, color=_BLUE, alpha=alpha, linewidth=0))
    from_zero(axes)
    caption = "The wide band is where new data would lie, and should hold nearly all the points."
    return chart.picture(f"predictive-{group.output}", caption, "fit")


def _points(found: Posterior, groups: list[Observed]) -> Picture:
    every = pd.concat([_in_order(found, group) for group in groups])
    rows = every[:MOST_ROWS]
    marks = [
        Marks("Posterior", rows["estimate"], rows["data_low"], rows["data_high"]),
        Marks("Data", rows["value"], style={"color": INK, "marker": "D", "markersize": 3.5}),
    ]
    across = groups[0].axis if len(groups) == 1 else groups[0].unit.symbol
    chart = row_chart("The data and the posterior", list(rows["title"]), marks, across)
    caption = joined(
        "Lines are where 95% of new data would lie.", cut_short(len(every), MOST_ROWS, "targets")
    )
    return chart.picture(f"predictive-{groups[0].output}", caption, "fit")


def predictive(found: Posterior) -> list[Picture]:
    """The longest series as curves, and the other targets in rows, by their units."""
    curves: list[Picture] = []
    rest: dict[str, list[Observed]] = {}
    for group in sorted(observed(found.source), key=lambda group: -group.rows["time"].count()):
        if group.rows["time"].count() > 2 and len(curves) < MOST_CURVES:
            curves.append(_curve(found, group))
        else:
            rest.setdefault(group.unit.name or group.output, []).append(group)
    return curves + [_points(found, groups) for groups in list(rest.values())[:MOST_CURVES]]


def _columns(panels: int) -> int:
    return min(panels, 2) if panels <= 4 else 3 if panels <= 9 else 6


def _panels(
    title: str, source: Stored, names: Sequence[str], up: str = ""
) -> tuple[Chart, Iterator[tuple[str, Axes]]]:
    """A small panel for each parameter."""
    columns = _columns(len(names))
    rows = math.ceil(len(names) / columns)
    chart = Chart(title, 1.1 if rows > 1 else 1.8, rows, columns, WIDE if columns > 3 else NARROW)
    chart.gap = (0.24, 0.62)
    places = (divmod(index, columns) for index in range(len(names)))
    return chart, (
        (name, chart.panel(source.labels.input_axis(name), "" if column else up, row, column))
        for name, (row, column) in zip(names, places, strict=True)
    )


def _numeric(found: Posterior) -> list[str]:
    spreads = found.section.parameters
    names = [name for name in spreads if spreads[name].dist != "categorical"]
    return [
        name
        for name in [*names, *found.source.study.derived]
        if name in found.draws and found.draws[name].nunique() > 1
    ]


def marginals(found: Posterior) -> list[Picture]:
    if not (names := _numeric(found)):
        return []
    chart, panels = _panels("Priors and posteriors", found.source, names[:MOST_PANELS])
    for name, axes in panels:
        values, prior = found.draws[name].to_numpy(float), found.section.parameters.get(name)
        low, high = np.quantile(values, [0.002, 0.998])
        whole = prior is not None and prior.discrete and high - low < 40
        edges = np.arange(low - 0.5, high + 1) if whole else np.linspace(low, high, 25)
        heights = np.histogram(values, edges)[0] / len(values) / np.diff(edges).clip(min=1e-300)
        chart.key("Posterior", axes.stairs(heights, edges, fill=True, color=_BLUE, alpha=0.6))
        if prior is not None:
            levels = np.linspace(0, 1, 20_001)[1:-1]
            edges = (
                np.arange(low - 1.5, high + 2)
                if whole
                else np.linspace(1.4 * low - 0.4 * high, 1.4 * high - 0.4 * low, 81)
            )
            if not whole:
                least, most = prior.support()
                edges = np.linspace(max(edges[0], least), min(edges[-1], most), len(edges))
            density = np.diff(np.interp(edges, prior.ppf(levels).astype(float), levels)) / np.diff(edges)
            chart.key("Prior", axes.plot((edges[1:] + edges[:-1]) / 2, density, color=INK, linewidth=1.1)[0])
        axes.set(yticks=[], ylim=(0, 1.25 * heights.max()))
        axes.spines["left"].set_visible(False)
    caption = "Both are densities, over the posterior's range. Where they are alike, the data say little."
    return [
        chart.picture("posterior-priors", joined(caption, cut_short(len(names), MOST_PANELS, "parameters")))
    ]


def pairs(found: Posterior) -> list[Picture]:
    every = [name for name in _numeric(found) if name in found.section.parameters]
    names, labels, draws = every[:MOST_PAIRED], found.source.labels, found.draws[:MOST_POINTS]
    if len(names) < 2:
        return []
    scales = [Scale(name, labels.input_axis(name), *found.draws[name].agg(["min", "max"])) for name in names]
    style = {"marker": "o", "color": _BLUE, "markersize": 1.8, "markeredgewidth": 0, "alpha": 0.5}
    chart = pair_chart("The posterior, by pairs of parameters", scales, [("", draws, style)])
    caption = (
        f"{len(draws):,} draws. Parameters that lie along a line or a curve can stand in for each other."
    )
    return [
        chart.picture("posterior-pairs", joined(caption, cut_short(len(every), MOST_PAIRED, "parameters")))
    ]


def profiles(source: Stored, points: pd.DataFrame, limit: float) -> list[Picture]:
    if not (names := list(points["parameter"].unique())) or not math.isfinite(limit):
        return []
    best = points["loss"].min()
    chart, panels = _panels("Profiles", source, names[:MOST_PANELS], "Extra loss")
    for place, (name, axes) in enumerate(panels):
        rows = points[points["parameter"] == name]
        chart.key("Profile", axes.plot(rows["value"], rows["loss"] - best, color=_BLUE)[0])
        chart.key("95% limit", axes.axhline(limit - best, color=GREY, linestyle="--", linewidth=1))
        axes.set_ylim(-0.06 * (limit - best), 1.6 * (limit - best))
        if place % _columns(len(names)):
            axes.set_yticks([])
    caption = (
        "The least loss with one parameter held. The data rule out the values at which it is above the limit."
    )
    return [chart.picture("profiles", joined(caption, cut_short(len(names), MOST_PANELS, "parameters")))]
