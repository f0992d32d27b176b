"""The first screen's own pictures: an output with its intervals, and the inputs that drive it."""

import numpy as np
import pandas as pd

from episens.report.blocks import Picture
from episens.report.cells import intervals_mean
from episens.report.figures.chart import COLOURS, INK, Chart, line_style
from episens.report.figures.indices import statistic_axis
from episens.report.figures.plots import Marks, band_caption, draw_band, from_zero, row_chart
from episens.report.reading.estimates import bands, estimate
from episens.report.reading.indices import STATISTICS, Analysis, explained
from episens.report.summary.headline import Headline
from episens.report.wording import between, count, joined, percent

MOST_ROWS, MOST_LINES, MOST_DRIVERS = 8, 4, 6
_BINS, _HEIGHT = 30, 2.3


def _chosen(headline: Headline, most: int) -> list[str]:
    """The central case, the least and the greatest; then the first named scenarios, or else a grid's, evenly."""
    means, central = headline.valued["mean"].sort_values(kind="stable"), headline.central
    named = means[means.index.isin([central, *headline.source.study.scenarios])]
    means = named if len(means) > most and named.nunique() > 2 else means
    if len(means) <= most:
        return [name for name in headline.valued.index if name in means]
    looks = means.map(headline.unit.cell)
    others = looks[looks != looks.get(central)].drop_duplicates().index
    room = min(len(others), most - bool(central))
    kept = list(others[np.linspace(0, len(others) - 1, room).round().astype(int)])
    if means is named:
        kept = list(
            dict.fromkeys([*kept[:1], *kept[-1:], *(n for n in headline.valued.index if n in others)])
        )[:room]
    return [name for name in means.index[::-1] if name == central or name in kept]


def _opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def _some(shown: int, total: int) -> str:
    return f"{shown} of the {total:,} scenarios are shown." if shown < total else ""


def answer(headline: Headline) -> list[Picture]:
    """A series in each scenario; or a row for each scenario, under one for the draws of the inputs."""
    name = f"headline-{headline.output}"
    if headline.time is not None and len(headline.valued) and not headline.draws:
        return [_course(headline, name)]
    values = headline.draws.values.dropna() if headline.draws else pd.Series()
    values = headline.unit.scale * values[: len(values) * (values.nunique() > 1)]
    cases = headline.valued.loc[_chosen(headline, MOST_ROWS - 2 * bool(len(values)))]
    fits = _good_fits(headline)
    if len(cases) == 1 and not len(values) and (posterior := _over_the_posterior(headline)).nunique() > 1:
        return [_histogram(headline, name, posterior, "the posterior")]
    if len(cases) + len(fits) > 1 or cases["low"].notna().any():
        return [_rows(headline, name, values, cases, fits)]
    return [_histogram(headline, name, values, "the draws of the inputs")] if len(values) else []


def _course(headline: Headline, name: str) -> Picture:
    source, labels = headline.source, headline.source.labels
    chart = Chart(labels.title(headline.output))
    axes = chart.panel(labels.time, labels.axis(headline.output))
    found = bands(source, headline.design, headline.output, _chosen(headline, MOST_LINES))
    for index, (case, band) in enumerate(found.items()):
        chart.key(labels.case(case), draw_band(axes, band, headline.unit.scale, line_style(index)))
    from_zero(axes)
    kind = intervals_mean(source) if source.study.ensemble else band_caption(list(found.values()))
    return chart.picture(name, joined(kind, _some(len(found), len(headline.cases))))


def _over_the_posterior(headline: Headline) -> pd.Series:
    source, output = headline.source, headline.output
    if source.study.ensemble != "posterior" or output not in source.scalars("projections"):
        return pd.Series()
    runs = source.columns("projections", ["scenario", "draw", output])
    return (
        headline.unit.scale
        * runs[runs["scenario"] == headline.central].groupby("draw")[output].mean().dropna()
    )


def _good_fits(headline: Headline) -> pd.Series:
    """The output at each distinct good fit, if there are several and no interval covers them already."""
    source = headline.source
    good = list(source.calibration.get("good", ())) if "fits" in source.designs else []
    if len(good) < 2 or source.study.ensemble:
        return pd.Series()
    means = estimate(source, "fits", headline.output, good, headline.time)[0]["mean"].dropna()
    return means[: len(means) * (means.map(headline.unit.cell).nunique() > 1)]


def _counts(values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A histogram that a long tail does not flatten, with a bar for each whole number if these are few."""
    low, high = values.quantile([0.002, 0.998])
    if (values % 1 == 0).all() and high - low < 3 * _BINS:
        return np.histogram(values, np.arange(np.floor(low) - 0.5, high + 1.5))
    ends = (low, high) if high > low else (values.min(), values.max())
    return np.histogram(
        values, np.linspace(ends[0], ends[1], 1 + int(np.clip(np.sqrt(len(values)), 6, _BINS)))
    )


def _rows(headline: Headline, name: str, values: pd.Series, cases: pd.DataFrame, fits: pd.Series) -> Picture:
    source, unit, study = headline.source, headline.unit, headline.source.study
    rows: list[str | tuple[str, str]] = []
    points, notes = [], []
    if len(values):
        points.append(list(values.quantile([0.5, 0.025, 0.975])))
        place = headline.drawn_in and f", in “{headline.drawn_in}”"
        rows.append((_opening(headline.varying), f"{count(len(values), 'draw')}{place}"))
        notes.append("The first row has the draws' median and middle 95%.")
    for case, row in cases.iterrows():
        points.append(list(unit.scale * row[["mean", "low", "high"]]))
        place = headline.place(str(case)) or "calibrated"
        rows.append(source.labels.case(str(case)) if "scenarios" in source.designs else _opening(place))
    if len(fits):
        points.append(list(unit.scale * np.array([fits.iloc[0], fits.min(), fits.max()])))
        under = study.calibration and study.calibration.scenario
        rows.append(
            (f"{len(fits)} good fits", source.labels.case(under) if under else "the best, and their range")
        )
    if cases["low"].notna().any():
        notes.append(intervals_mean(source, headline.design))
    if (cases["runs"] < cases["total"]).any():
        notes.append("Some runs have no value.")
    middle, low, high = np.array(points, float).T
    central = np.zeros(len(rows), bool)
    central[bool(len(values)) :][: len(cases)] = cases.index == headline.central
    style = {"color": COLOURS[0], "marker": "o"}
    marks = [
        Marks("", middle, low, high, style),
        Marks("", np.where(central, middle, np.nan), style=style | {"markersize": 7.5}, lane=0),
    ]
    shown = [unit.cell(value / unit.scale) for value in middle]
    chart = row_chart(
        headline.title,
        rows,
        marks,
        "Per cent" if unit.proportion else unit.name,
        values=shown,
        tall=2 if len(values) else 1,
        least=_HEIGHT,
    )
    if len(values):
        heights, edges = _counts(values)
        depth = chart.rows[0].height
        outline = depth * (0.5 - 0.44 * np.repeat(heights, 2) / heights.max())
        sides = np.repeat(edges, 2)[1:-1]
        chart.first.fill_between(sides, outline, depth - outline, color=COLOURS[5], alpha=0.45, linewidth=0)
    return chart.picture(name, joined(*notes, _some(len(cases), len(headline.cases))))


def _histogram(headline: Headline, name: str, values: pd.Series, over: str) -> Picture:
    chart = Chart(f"{headline.title}, over {over}", 2.2)
    axes = chart.panel(headline.source.labels.axis(headline.output, headline.time), "Draws")
    heights, edges = _counts(values)
    axes.fill_between(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), color=COLOURS[5], linewidth=0)
    low, median, high = values.quantile([0.025, 0.5, 0.975])
    level = 1.1 * heights.max()
    unit = headline.unit.resolving(low / headline.unit.scale, high / headline.unit.scale)
    label = f"Median, and middle 95%: {between(low / unit.scale, high / unit.scale, unit.cell)}"
    chart.key(label, axes.plot([low, median, high], [level] * 3, "o-", color=INK, markevery=[1])[0])
    axes.set_ylim(0, 1.1 * level)
    return chart.picture(name, headline.drawn_in and f"In the scenario “{headline.drawn_in}”.")


def leaders(analysis: Analysis) -> list[Picture]:
    """The few inputs that matter most, by the statistic that assumes least."""
    if (key := analysis.lead) is None:
        return []
    ranked, labels = analysis.ranked(key), analysis.source.labels
    top = ranked[:MOST_DRIVERS]
    scaled = analysis.scale(key) * top[["estimate", "low", "high"]]
    marks = Marks("", scaled["estimate"], scaled["low"], scaled["high"])
    chart = row_chart(
        f"What drives the result: {analysis.title}",
        [(name, labels.description(name)) for name in top.index],
        [marks],
        statistic_axis(analysis, key),
        bars=not STATISTICS[key].signed,
        zero=True,
        least=_HEIGHT,
        values=[analysis.show(key, value) for value in top["estimate"]],
    )
    some = f"The {len(top)} most influential of {len(ranked):,} inputs." * (len(top) < len(ranked))
    share = explained(analysis) if key[0] in ("linear", "lmg") else np.nan
    linear = (
        ""
        if np.isnan(share)
        else f"They rest on a linear model that explains {percent(share)} of the variance."
    )
    section = analysis.source.study.sensitivity
    place = f"In the scenario “{labels.case(section.scenario)}”." if section and section.scenario else ""
    return [
        chart.picture(f"drivers-{analysis.output}", joined(place, some, "Lines are 95% intervals.", linear))
    ]
