"""The calibration section: the fits, and how they follow the data."""

import math
from typing import Any

import numpy as np
import pandas as pd

from episens.report.blocks import Block, Cell, Picture, Row, Section, Table, Text, folded
from episens.report.cells import MONTE_CARLO, estimate_cell, output_heading
from episens.report.figures.agreement import model_against_data
from episens.report.figures.chart import (
    GREY,
    INK,
    Chart,
    line_style,
    point_style,
)
from episens.report.figures.pairs import Scale, pair_chart
from episens.report.figures.plots import DATA, Marks, band_caption, draw_band, from_zero, row_chart
from episens.report.methods.paragraph import LOSSES
from episens.report.reading.data import Observed
from episens.report.reading.estimates import estimate
from episens.report.sections.fits import Fits
from episens.report.wording import MISSING, count, cut_short, fixed, joined, listing, literal, number
from episens.study.sections.targets import TargetTable

MOST_FITS, MOST_PAIRED, MOST_CURVES, MOST_DOTS, MOST_TARGETS, MOST_OUTPUTS = 40, 7, 8, 16, 400, 4
LONG_SERIES = 6  # targets


def calibration_section(fits: Fits) -> Section:
    blocks: list[Block] = [
        Text(_method(fits)),
        *(Text(note, tone="muted") for note in fits.source.calibration.get("notes", [])),
        *_against_data(fits),
        *_pairs(fits),
        _fits_table(fits),
        _misses(fits),
    ]
    gist = f"{count(len(fits.section.parameters), 'parameter')} against {count(len(fits.targets), 'target')}"
    optima = f"; {count(len(fits.optima), 'distinct optimum', 'distinct optima')}" * fits.section.optimises
    return Section("Calibration", blocks, gist=gist + optima)


def _likelihood(table: TargetTable) -> str:
    given = {"SD": table.sd, "dispersion": table.dispersion, "scale": table.scale}
    parts = [f"{key} {literal(value)}" for key, value in given.items() if value]
    return joined(
        str(table.likelihood).replace("_", " "),
        f"with {listing(parts)}" if parts else "",
        f"for {table.file}",
    )


def _method(fits: Fits) -> str:
    section, replicates = fits.section, fits.source.study.replicates.calibration
    loss = LOSSES[section.loss]
    if fits.likelihood:
        loss = f"negative log-likelihood ({'; '.join(map(_likelihood, section.targets))})"
    scored = f"{count(len(section.parameters), 'parameter')} were scored against {count(len(fits.targets), 'target')}"
    runs = f"the mean of {replicates:,} runs" if replicates > 1 else "one run"
    if section.emulator:
        found = (
            f"The best {len(fits.starts):,} were optimised on an emulator"
            if section.optimises
            else "The fit is the best draw from an emulator"
        )
        return joined(
            f"In waves of runs, values of {scored} by the {loss}.",
            f"{found}.",
            "The losses and curves here are the model's own.",
        )
    return joined(
        f"{count(section.samples, 'Latin hypercube draw')} of {scored} by the {loss}, "
        f"and the best {len(fits.starts):,} optimised. The fits are local optima, not a posterior sample."
        if section.optimises
        else f"Draws of {scored} by the {loss}. The best is shown here.",
        f"The likelihood is taken of {runs} of the model, so it leaves out the model's own randomness."
        if fits.likelihood and fits.source.model.get("stochastic")
        else "",
    )


def _fits_table(fits: Fits) -> Table:
    source, labels = fits.source, fits.source.labels
    distinct = [name for name in fits.starts if name not in source.repeats]
    kept = {*distinct[:MOST_FITS], *fits.compared}
    names = [name for name in fits.table.index if name in kept]
    outputs = [name for name in source.headline if name in source.scalars("fits")][:MOST_OUTPUTS]
    summaries = {output: estimate(source, "fits", output, names)[0] for output in outputs}
    reached = {group[0]: f"{len(group):,}" for group in fits.optima}
    rows: list[Row] = []
    for name in names:
        loss = (
            Cell(fits.loss_text(name))
            if math.isfinite(fits.loss(name))
            else Cell("failed" if math.isnan(fits.loss(name)) else "infinite", tone="caution")
        )
        if fits.section.optimises and name in fits.finished and not fits.table["converged"][name]:
            loss = Cell(loss.text, ["not converged"])
        values = [_parameter_cell(fits, name, parameter) for parameter in fits.section.parameters]
        projected = [estimate_cell(summaries[o].loc[name], labels.unit(o).cell) for o in outputs]
        rows.append([fits.label(name), reached.get(name, MISSING), loss, *values, *projected])
    head: list[Cell | str] = ["Fit", "Starts", "Loss", *fits.section.parameters]
    meanings = [labels.input_axis(name, described=True) for name in fits.section.parameters]
    caption = joined(
        "Each distinct optimum once, best first, with the number of starts that ended there; fits.csv has every start.",
        MONTE_CARLO if source.study.replicates.calibration > 1 and outputs else "",
        cut_short(len(distinct), MOST_FITS, "fits"),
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
    series = [group for group in fits.observed if group.rows["time"].notna().all()]
    if len(series) > MOST_CURVES // 2:
        series = [group for group in series if len(group.rows) > 1]
    drawn = sorted(series, key=lambda group: -len(group.rows))[:MOST_CURVES]
    blocks: list[Block] = [_curve(fits, group) for group in drawn]
    rows = _target_rows(fits)
    rest = rows.drop([place for group in drawn for place in group.rows.index])
    groups = [
        alike[start : start + MOST_DOTS]
        for _, alike in rest.groupby(_kinds(rest), sort=False)
        for start in range(0, len(alike), MOST_DOTS)
    ]
    largest = max((alike for _, alike in rows.groupby(_kinds(rows))), key=len)
    longest = len(drawn[0].rows) if drawn else 0
    if longest < LONG_SERIES and len(largest) > max(2 * longest, MOST_DOTS // 2 * (not drawn)):
        blocks.insert(0, _at_a_glance(fits, largest))
    blocks += [_dots(fits, alike) for alike in groups[:MOST_CURVES]]
    if left := sum(map(len, groups[MOST_CURVES:])):
        blocks.append(Text(f"Not plotted: {count(left, 'further target')}.", tone="muted"))
    return blocks


def _kinds(rows: pd.DataFrame) -> np.ndarray:
    """Targets of one kind can share an axis."""
    return np.array([unit.name or output for unit, output in zip(rows["unit"], rows["output"], strict=True)])


def _target_rows(fits: Fits) -> pd.DataFrame:
    """The targets with their titles and units, and the trials that turn counts into proportions."""
    parts = [
        group.rows.assign(title=[group.title(time) for time in group.rows["time"]], unit=group.unit)  # type: ignore[arg-type]
        for group in fits.observed
    ]
    rows = pd.concat(parts).sort_index()
    return rows.assign(se=fits.targets["se"], trials=rows["trials"].fillna(1))


def _interval(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    reach = 1.96 * rows["se"]
    return rows["low"].fillna(rows["value"] - reach), rows["high"].fillna(rows["value"] + reach)


def _data_caption(rows: pd.DataFrame) -> str:
    return "Bars are the data's 95% intervals." if _interval(rows)[0].notna().any() else ""


def _curve(fits: Fits, group: Observed) -> Picture:
    rows, scale = group.rows, group.unit.scale
    chart = Chart(f"{group.name}: fits and data")
    axes = chart.panel(fits.source.labels.time, group.axis)
    low, high = _interval(rows)
    if low.notna().any():
        axes.vlines(rows["time"], group.shown(low), group.shown(high), color=INK, linewidth=0.9, zorder=4)
    chart.key("Data", axes.plot(rows["time"], group.shown(rows["value"]), **DATA)[0])
    named = fits.named
    found = group.lines(list(dict.fromkeys([*named, *fits.distinct[:MOST_FITS]])))
    for name, band in found.items():
        if name in named:
            chart.key(fits.label(name), draw_band(axes, band, scale, line_style(named.index(name))))
        else:
            chart.key(
                "Other optima", axes.plot(band.times, scale * band.mean, color=GREY, lw=0.8, zorder=1.8)[0]
            )
    from_zero(axes)
    caption = joined(
        "Each period is drawn at its end." if group.spec.period else "",
        band_caption(list(found.values())),
        _data_caption(rows),
        f"These are {len(rows):,} of the {len(fits.targets):,} targets." * (len(rows) < len(fits.targets)),
    )
    return chart.picture(f"fit-{group.output}", caption, "fit")


def _at_a_glance(fits: Fits, rows: pd.DataFrame) -> Picture:
    unit, (low, high) = rows["unit"].iloc[0], _interval(rows)
    scale = unit.scale / rows["trials"]
    data = pd.DataFrame({"value": rows["value"], "low": low, "high": high}).mul(scale, axis=0)
    modelled = {fits.label(name): scale * fits.modelled[name][rows.index] for name in fits.named}
    return model_against_data(data, modelled, unit.symbol, len(fits.targets))


def _dots(fits: Fits, rows: pd.DataFrame) -> Picture:
    unit = rows["unit"].iloc[0]
    low, high = _interval(rows)
    scale = unit.scale / rows["trials"]
    data = {"color": INK, "marker": "D", "markersize": 3.5}
    marks = [Marks("Data", scale * rows["value"], scale * low, scale * high, data)]
    marks += [
        Marks(fits.label(name), scale * fits.modelled[name][rows.index], style=point_style(index))
        for index, name in enumerate(fits.named)
    ]
    across = f"Value ({unit.symbol})" if unit.symbol else "Value"
    chart = row_chart("Fits and data", list(rows["title"]), marks, across)
    return chart.picture(f"fit-targets-{rows['output'].iloc[0]}", _data_caption(rows), "fit")


def _misses(fits: Fits) -> Section:
    names, suffix = fits.named, "" if fits.likelihood else "SE"
    misses = {name: fits.misses(name) for name in names}
    shown = _target_rows(fits)[:MOST_TARGETS]
    rows: list[Row] = []
    for index, target in enumerate(shown.to_dict("records")):
        unit, trials = target["unit"], target["trials"]
        title = joined(target["title"], unit.heading and f"({unit.heading})")
        se = unit.scale * target["se"] / trials
        details = [f"SE {joined(number(se, 2), unit.step)}"] if se > 0 else []
        details += [f"{target['value']:,.0f} of {trials:,.0f}"] if trials > 1 else []
        cells = [
            _miss_cell(unit.cell(fits.modelled[name][index] / trials), misses[name][index], suffix)
            for name in names
        ]
        rows.append([title, Cell(unit.cell(target["value"] / trials), details), *cells])
    judged = not fits.likelihood and bool(fits.targets["se"].notna().any())
    caption = joined(
        "A miss is model minus data, in standard errors (SE); those beyond two are marked." if judged else "",
        "Deviance residuals are above 0 where the model is above the data; those beyond two are marked."
        if fits.likelihood
        else "",
        "An interval counts as 3.92 SE." if fits.targets["low"].notna().any() else "",
        f"The first {len(shown)} targets are shown." if len(shown) < len(fits.targets) else "",
    )
    table = Table(["Target", "Data", *map(fits.label, names)], rows, caption)
    extra = ", with deviance residuals" if fits.likelihood else ", with misses in standard errors" * judged
    return folded(f"Each target beside the fits{extra}", table)


def _miss_cell(text: str, miss: float, suffix: str) -> Cell:
    if math.isnan(miss):
        return Cell(text)
    size = "impossible" if math.isinf(miss) else joined(fixed(miss, 1, signed=True), suffix)
    return Cell(text, [size], "caution" if abs(miss) > 2 else "")


def _pairs(fits: Fits) -> list[Picture]:
    numeric = [name for name, spread in fits.section.parameters.items() if spread.dist != "categorical"]
    names = numeric[:MOST_PAIRED]
    if len(names) < 2:
        return []
    sets: list[tuple[str, list[str], dict[str, Any]]] = [
        (fits.label(fits.best), [fits.best], point_style(0) | {"markersize": 6, "zorder": 4}),
        *(
            (fits.label(name), [name], point_style(i + 1) | {"zorder": 5})
            for i, name in enumerate(fits.compared)
        ),
    ]
    if others := [name for name in fits.distinct if name != fits.best]:
        sets.append(("Other optima", others, {"color": "#5B6570", "marker": "o", "markerfacecolor": "none"}))
    values = fits.table[names].apply(pd.to_numeric, errors="coerce")
    chart = pair_chart(
        "The fits, by pairs of parameters",
        [_scale(fits, name) for name in names],
        [(label, values.loc[members], style) for label, members, style in sets],
    )
    caption = joined(
        "The shaded box is the range searched. Fits along a line trade one parameter for the other.",
        f"The first {len(names)} of {len(numeric)} parameters are shown."
        if len(names) < len(numeric)
        else "",
    )
    return [chart.picture("fit-pairs", caption)]


def _scale(fits: Fits, name: str) -> Scale:
    spread = fits.section.parameters[name]
    ends = np.array(spread.support(), float)
    if not np.isfinite(ends).all():
        ends = np.where(np.isfinite(ends), ends, spread.ppf(np.array([0.001, 0.999])))
    log = spread.dist == "loguniform" and spread.high >= 100 * spread.low
    return Scale(name, fits.source.labels.input_axis(name), ends[0], ends[1], log)
