"""Figures of one output's sensitivity."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from episens.report.blocks import Picture
from episens.report.figures.chart import (
    COLOURS,
    Chart,
    line_style,
    logarithmic,
    name_ticks,
    point_style,
    wrap,
)
from episens.report.figures.plots import Marks, from_zero, row_chart
from episens.report.reading.draws import Draws
from episens.report.reading.indices import STATISTICS, Analysis, Key
from episens.report.wording import count, joined, literal
from episens.study.declarations import DESIGNS, METHODS

MOST_ROWS, MOST_LINES, MOST_PANELS, MOST_POINTS, MOST_AVERAGED = 15, 6, 6, 300, 50_000
MOST_NOTES = 6


def statistic_axis(analysis: Analysis, key: Key) -> str:
    statistic = STATISTICS[key]
    unit = {"share": "% of variance", "unitless": "", "output": analysis.unit.step}[statistic.kind]
    return statistic.title + (f" ({unit})" if unit else "")


def _left_out(shown: int, total: int) -> str:
    return f"The {shown} most influential of {total} are shown." if shown < total else ""


def ranking(analysis: Analysis, *keys: Key) -> list[Picture]:
    """One method's statistics with their intervals, in the order of the first."""
    keys = tuple(key for key in keys if analysis.defined(key))
    if not keys:
        return []
    method, ranked = keys[0][0], analysis.ranked(keys[0])
    names = list(ranked.index[:MOST_ROWS])
    marks = []
    for key in keys:
        rows = analysis.tables[key].reindex(names)[["estimate", "low", "high"]] * analysis.scale(key)
        marks.append(Marks(STATISTICS[key].title, rows["estimate"], rows["low"], rows["high"]))
    across = statistic_axis(analysis, keys[0])
    if len(keys) > 1:
        across = across.replace(STATISTICS[keys[0]].title, "Index")
    labels = [(name, analysis.source.labels.description(name)) for name in names]
    title = f"{METHODS[method].heading}: {analysis.title}"
    chart = row_chart(title, labels, marks, across, bars=not STATISTICS[keys[0]].signed, zero=True)
    explained = analysis.whole(("linear", "r2")) if method in ("linear", "lmg") else ""
    caption = joined(
        *(STATISTICS[key].meaning for key in keys[::-1]),
        f"R² is {explained}." if explained else "",
        "Lines are 95% intervals.",
        *analysis.notes(keys)[:MOST_NOTES],
        _left_out(len(names), len(ranked)),
    )
    return [chart.picture(f"{method}-{analysis.output}", caption)]


def over_time(analysis: Analysis, key: Key) -> list[Picture]:
    rows = analysis.rows[(analysis.rows["method"] == key[0]) & (analysis.rows["statistic"] == key[1])]
    peaks = rows["estimate"].abs().groupby(rows["parameter"], sort=False).max().dropna()
    if rows["time"].nunique() < 2 or peaks.empty:
        return []
    labels, scale = analysis.source.labels, analysis.scale(key)
    chart = Chart(f"{STATISTICS[key].title} over time: {labels.title(analysis.output)}")
    axes = chart.panel(labels.time, statistic_axis(analysis, key))
    names = peaks.nlargest(MOST_LINES).index
    for index, name in enumerate(names):
        line, style = rows[rows["parameter"] == name].sort_values("time"), line_style(index)
        band = (scale * line["low"], scale * line["high"])
        axes.fill_between(line["time"], *band, color=style["color"], alpha=0.13, linewidth=0)
        chart.key(labels.named(name), axes.plot(line["time"], scale * line["estimate"], **style)[0])
    from_zero(axes)
    caption = joined(
        "Bands are 95% intervals.",
        "Lines are left out where the index is undefined." if rows["estimate"].isna().any() else "",
        _left_out(len(names), len(peaks)),
    )
    return [chart.picture(f"over-time-{key[0]}-{analysis.output}", caption)]


def convergence(analysis: Analysis, rows: pd.DataFrame) -> list[Picture]:
    """The leading statistic of those that were also estimated from part of the sample."""
    tracked = set(zip(rows["method"], rows["statistic"], strict=True))
    key = next((key for key in STATISTICS if key in tracked and analysis.defined(key)), None)
    if key is None:
        return []
    rows = rows[(rows["method"] == key[0]) & (rows["statistic"] == key[1])]
    ranked = analysis.ranked(key)
    chart = Chart(f"Convergence: {analysis.title}")
    across = DESIGNS[METHODS[key[0]].design].samples.capitalize()
    axes = chart.panel(f"{across} used", statistic_axis(analysis, key))
    for index, name in enumerate(ranked.index[:MOST_LINES]):
        line = rows[rows["parameter"] == name].sort_values("samples")
        values = analysis.scale(key) * line["estimate"].astype(float)
        drawn = axes.plot(line["samples"], values, **(line_style(index) | point_style(index)), markersize=3.5)
        chart.key(analysis.source.labels.named(name), drawn[0])
    axes.set_xscale("log")
    logarithmic(axes.xaxis)
    sizes = np.unique(rows["samples"])[::-1]
    axes.set_xticks(sizes[:: 1 + len(sizes) // 8])
    from_zero(axes)
    caption = joined(
        "The estimates from ever more of the sample; lines that level off have settled.",
        _left_out(min(MOST_LINES, len(ranked)), len(ranked)),
    )
    return [chart.picture(f"convergence-{analysis.output}", caption)]


def scatter(analysis: Analysis, found: Draws) -> list[Picture]:
    """The output against its most influential inputs."""
    source, section = analysis.source, analysis.source.study.sensitivity
    assert section is not None
    ranked: Sequence[str] = list(analysis.ranked(analysis.lead).index) if analysis.lead else []
    members = [member for name in ranked for member in section.factors.get(name, [name])]
    order = [name for name in dict.fromkeys([*members, *section.inputs]) if name in section.inputs]
    names = order[:MOST_PANELS]
    inputs = found.inputs(source, names, MOST_AVERAGED)
    if inputs.empty or not analysis.lead:
        return []
    values = analysis.unit.scale * found.values[inputs.index].to_numpy()
    columns = min(len(names), 2 if len(names) == 4 else 3)
    rows = -(-len(names) // columns)
    chart = Chart(f"Against its inputs: {analysis.title}", 1.25 if rows > 1 else 2.0, rows, columns)
    chart.gap = (0.16, 0.66)
    shown = np.random.default_rng(0).permutation(len(values))[:MOST_POINTS]
    for index, name in enumerate(names):
        row, column = divmod(index, columns)
        up = f"Output ({analysis.unit.symbol})" if analysis.unit.symbol else "Output"
        axes = chart.panel(source.labels.input_axis(name), "" if column else up, row, column)
        _scatter_panel(axes, inputs[name], values, shown, section.inputs[name].dist)
        if column:
            axes.set_yticks([])
    caption = joined(
        f"Points are {len(shown):,} of {count(found.values.count(), 'draw')}."
        if len(shown) < len(values)
        else "",
        "The line joins the means within slices of the input's range.",
        _left_out(len(names), len(order)),
    )
    return [chart.picture(f"scatter-{analysis.output}", caption)]


def _scatter_panel(axes: Axes, inputs: pd.Series, values: np.ndarray, shown: np.ndarray, dist: str) -> None:
    categorical = dist == "categorical"
    if categorical:
        codes, levels = pd.factorize(inputs, sort=True)
        x, slices = codes.astype(float), codes
        name_ticks(axes.xaxis, {place: wrap(literal(level), 0, 1) for place, level in enumerate(levels)})
    else:
        x = inputs.to_numpy(float)
        edges = np.quantile(x, np.linspace(0, 1, max(2, min(10, len(x) // 10)) + 1)[1:-1])
        slices = np.searchsorted(edges, x)
    if dist == "loguniform" and x.max() >= 30 * x.min():
        axes.set_xscale("log")
        logarithmic(axes.xaxis)
    jitter = np.random.default_rng(1).uniform(-0.25, 0.25, len(shown)) * categorical
    axes.plot(x[shown] + jitter, values[shown], ".", color=COLOURS[0], alpha=0.35, markersize=3.5, mew=0)
    means = pd.DataFrame({"x": x, "y": values}).groupby(slices).mean()
    axes.plot(means["x"], means["y"], "D" if categorical else "-", color=COLOURS[1])
    reach = 0.05 * (values.max() - values.min()) or 1.0
    axes.set_ylim(values.min() - reach, values.max() + reach)
