"""The calibration section: the fits, and how they follow the data."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from episens.report.blocks import Block, Cell, Picture, Row, Section, Table, Text, folded
from episens.report.cells import MONTE_CARLO, estimate_cell, output_heading
from episens.report.figures.chart import (
    COLOURS,
    GREY,
    INK,
    NARROW,
    WIDE,
    Chart,
    line_style,
    logarithmic,
    point_style,
)
from episens.report.figures.plots import DATA, Marks, band_caption, draw_band, from_zero, row_chart
from episens.report.reading.estimates import bands, estimate
from episens.report.sections.fits import Fits
from episens.report.wording import MISSING, count, fixed, joined, literal, number

MOST_FITS, MOST_PAIRED, MOST_CURVES, MOST_DOTS, MOST_TARGETS, MOST_OUTPUTS = 40, 7, 8, 16, 400, 4
_LOSSES = {
    "relative": "mean squared relative error",
    "squared": "mean squared error",
    "gaussian": "mean squared error in standard errors",
}


def calibration_section(fits: Fits) -> Section:
    section = fits.section
    method = (
        f"{count(section.samples, 'Latin hypercube draw')} of {count(len(section.parameters), 'parameter')} "
        f"were scored against {count(len(fits.targets), 'target')} by the {_LOSSES[section.loss]}, "
        f"and the best {len(fits.starts):,} optimised. The fits are local optima, not a posterior sample."
    )
    blocks: list[Block] = [
        Text(method),
        _fits_table(fits),
        *_against_data(fits),
        *_pairs(fits),
        _misses(fits),
    ]
    return Section("Calibration", blocks)


def _fits_table(fits: Fits) -> Table:
    source, labels = fits.source, fits.source.labels
    kept = {*fits.starts[:MOST_FITS], *fits.compared}
    names = [name for name in fits.table.index if name in kept]
    outputs = [name for name in source.headline if name in source.scalars("fits")][:MOST_OUTPUTS]
    summaries = {output: estimate(source, "fits", output, names)[0] for output in outputs}
    optimum = {name: str(i) for i, group in enumerate(fits.optima, 1) for name in group}
    rows: list[Row] = []
    for name in names:
        loss = (
            Cell(number(fits.loss(name)))
            if math.isfinite(fits.loss(name))
            else Cell("failed", tone="caution")
        )
        if name in fits.finished and not fits.table["converged"][name]:
            loss = Cell(loss.text, ["not converged"])
        values = [_parameter_cell(fits, name, parameter) for parameter in fits.section.parameters]
        projected = [estimate_cell(summaries[o].loc[name], labels.unit(o).cell) for o in outputs]
        rows.append([fits.label(name), optimum.get(name, MISSING), loss, *values, *projected])
    head: list[Cell | str] = ["Fit", "Optimum", "Loss", *fits.section.parameters]
    meanings = [labels.input_axis(name, described=True) for name in fits.section.parameters]
    caption = joined(
        "Best first. Starts with the same number under Optimum ended together.",
        MONTE_CARLO if source.study.replicates.calibration > 1 and outputs else "",
        f"The {MOST_FITS} best starts are shown; fits.csv has all." if len(names) < len(fits.table) else "",
        "; ".join(text for text in meanings if text not in fits.section.parameters),
    )
    return Table([*head, *(output_heading(labels, output) for output in outputs)], rows, caption)


def _parameter_cell(fits: Fits, name: str, parameter: str) -> Cell:
    value = fits.table[parameter].astype(object)[name]
    side = fits.on_bound.get(name, {}).get(parameter)
    text = literal(value)
    if isinstance(value, float) and not fits.section.parameters[parameter].discrete:
        low, high = fits.section.parameters[parameter].support()
        # A year between 1975 and 1985 needs more digits than a rate between 0 and 1.
        offset = abs(value) / (high - low)
        text = number(value, 3 + (math.ceil(math.log10(offset)) if offset > 2 else 0))
    return Cell(text, ["on bound"] if side else [])


def _against_data(fits: Fits) -> list[Block]:
    """A plot over time for the series with most targets, and a row for each of the other targets."""
    sizes = fits.targets.dropna(subset="time").groupby("output", sort=False).size()
    if len(sizes) > MOST_CURVES // 2:
        sizes = sizes[sizes > 1]
    drawn = list(sizes.sort_values(ascending=False, kind="stable").index[:MOST_CURVES])
    blocks: list[Block] = [_curve(fits, output) for output in drawn]
    rest = fits.targets[~fits.targets["output"].isin(drawn)]
    units = rest["output"].map(lambda output: fits.source.labels.unit(output).name or output)
    groups = [
        rows[start : start + MOST_DOTS]
        for _, rows in rest.groupby(units, sort=False)
        for start in range(0, len(rows), MOST_DOTS)
    ]
    blocks += [_dots(fits, rows) for rows in groups[:MOST_CURVES]]
    if left := sum(map(len, groups[MOST_CURVES:])):
        blocks.append(Text(f"Not plotted: {count(left, 'further target')}.", tone="muted"))
    return blocks


def _interval(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    reach = 1.96 * rows["se"]
    return rows["low"].fillna(rows["value"] - reach), rows["high"].fillna(rows["value"] + reach)


def _data_caption(rows: pd.DataFrame) -> str:
    return "Bars are the data's 95% intervals." if rows["se"].notna().any() else ""


def _curve(fits: Fits, output: str) -> Picture:
    labels, rows = fits.source.labels, fits.targets[fits.targets["output"] == output]
    scale = labels.unit(output).scale
    chart = Chart(f"{labels.title(output)}: fits and data")
    axes = chart.panel(labels.time, labels.axis(output))
    low, high = _interval(rows)
    if low.notna().any():
        axes.vlines(rows["time"], scale * low, scale * high, color=INK, linewidth=0.9, zorder=4)
    chart.key("Data", axes.plot(rows["time"], scale * rows["value"], **DATA)[0])
    named = fits.named
    found = bands(fits.source, "fits", output, list(dict.fromkeys([*named, *fits.finished[:MOST_FITS]])))
    for name, band in found.items():
        if name in named:
            chart.key(fits.label(name), draw_band(axes, band, scale, line_style(named.index(name))))
        else:
            chart.key(
                "Other fits", axes.plot(band.times, scale * band.mean, color=GREY, lw=0.8, zorder=1.8)[0]
            )
    from_zero(axes)
    return chart.picture(f"fit-{output}", joined(band_caption(list(found.values())), _data_caption(rows)))


def _dots(fits: Fits, rows: pd.DataFrame) -> Picture:
    labels = fits.source.labels
    unit = labels.unit(rows["output"].iloc[0])
    low, high = _interval(rows)
    data = {"color": INK, "marker": "D", "markersize": 3.5}
    marks = [Marks("Data", unit.scale * rows["value"], unit.scale * low, unit.scale * high, data)]
    marks += [
        Marks(fits.label(name), unit.scale * fits.modelled[name][rows.index], style=point_style(index))
        for index, name in enumerate(fits.named)
    ]
    names = [labels.title(output, time) for output, time in zip(rows["output"], rows["time"], strict=True)]
    chart = row_chart("Fits and data", names, marks, f"Value ({unit.symbol})" if unit.symbol else "Value")
    return chart.picture(f"fit-targets-{rows['output'].iloc[0]}", _data_caption(rows))


def _misses(fits: Fits) -> Section:
    labels, names = fits.source.labels, fits.named
    misses = {name: fits.misses(name) for name in names}
    shown = fits.targets[:MOST_TARGETS]
    rows: list[Row] = []
    for index, target in enumerate(shown.to_dict("records")):
        unit = labels.unit(target["output"])
        title = joined(labels.title(target["output"], target["time"]), unit.heading and f"({unit.heading})")
        error = [f"SE {joined(number(unit.scale * target['se'], 2), unit.step)}"] if target["se"] > 0 else []
        cells = [_miss_cell(unit.cell(fits.modelled[name][index]), misses[name][index]) for name in names]
        rows.append([title, Cell(unit.cell(target["value"]), error), *cells])
    judged = bool(fits.targets["se"].notna().any())
    caption = joined(
        "A miss is model minus data, in standard errors (SE); those beyond two are marked." if judged else "",
        "An interval counts as 3.92 SE." if fits.targets["low"].notna().any() else "",
        f"The first {len(shown)} targets are shown." if len(shown) < len(fits.targets) else "",
    )
    table = Table(["Target", "Data", *map(fits.label, names)], rows, caption)
    return folded(
        "Each target beside the fits" + (", with misses in standard errors" if judged else ""), table
    )


def _miss_cell(text: str, miss: float) -> Cell:
    if math.isnan(miss):
        return Cell(text)
    return Cell(text, [f"{fixed(miss, 1, signed=True)} SE"], "caution" if abs(miss) > 2 else "")


def _pairs(fits: Fits) -> list[Picture]:
    numeric = [name for name, spread in fits.section.parameters.items() if spread.dist != "categorical"]
    names = numeric[:MOST_PAIRED]
    if len(names) < 2:
        return []
    side = len(names) - 1
    width = WIDE if side > 3 else NARROW
    chart = Chart("The fits, by pairs of parameters", min(2.6, 0.66 * width / side), side, side, width)
    labels = fits.source.labels
    for row, up in enumerate(names[1:]):
        for column, across in enumerate(names[: row + 1]):
            bottom, left = row == side - 1, column == 0
            axes = chart.panel(
                labels.input_axis(across) if bottom else "",
                labels.input_axis(up) if left else "",
                row,
                column,
            )
            _pair(chart, axes, fits, across, up)
            if not bottom:
                axes.set_xticks([])
            if not left:
                axes.set_yticks([])
    caption = joined(
        "The shaded box is the range searched. Fits along a line trade one parameter for the other.",
        f"The first {len(names)} of {len(numeric)} parameters are shown."
        if len(names) < len(numeric)
        else "",
    )
    return [chart.picture("fit-pairs", caption)]


def _pair(chart: Chart, axes: Axes, fits: Fits, across: str, up: str) -> None:
    sets: list[tuple[str, list[str], dict[str, Any]]] = [
        (fits.label(fits.best), [fits.best], point_style(0) | {"markersize": 6, "zorder": 4}),
        *(
            (fits.label(name), [name], point_style(i + 1) | {"zorder": 5})
            for i, name in enumerate(fits.compared)
        ),
    ]
    if others := [name for name in fits.finished if name != fits.best]:
        sets.append(("Other fits", others, {"color": "#5B6570", "marker": "o", "markerfacecolor": "none"}))
    for label, names, style in sets:
        x, y = (pd.to_numeric(fits.table[name][names], errors="coerce") for name in (across, up))
        chart.key(label, axes.plot(x, y, linestyle="none", **style)[0])
    box = []
    for name, axis, set_scale in ((across, axes.xaxis, axes.set_xscale), (up, axes.yaxis, axes.set_yscale)):
        spread = fits.section.parameters[name]
        if spread.dist == "loguniform" and spread.high >= 100 * spread.low:
            set_scale("log")
            logarithmic(axis)
        edges = np.array(spread.support(), float)
        box.append(edges if np.isfinite(edges).all() else spread.ppf(np.array([0.001, 0.999])))
    axes.fill(box[0][[0, 1, 1, 0]], box[1][[0, 0, 1, 1]], color=COLOURS[5], alpha=0.1, linewidth=0)
    axes.margins(0.07)
