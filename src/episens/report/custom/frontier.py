"""Cost against effect, with the efficient scenarios and their incremental ratios."""

import pandas as pd
from matplotlib.axes import Axes

from episens.errors import EpisensError
from episens.report.blocks import Block, Cell, Picture, Row, Table, Text, folded
from episens.report.cells import estimate_cell, intervals_mean, output_heading
from episens.report.custom.dominance import Standing, standings
from episens.report.custom.selection import Selection
from episens.report.figures.chart import COLOURS, GREY, Chart
from episens.report.wording import MISSING, count, joined, listing, number

IN_VIEW, MOST_ROWS, MOST_POINTS, MOST_NUMBERED = 20, 300, 2_000, 25
_STYLES: dict[str, tuple[str, dict]] = {
    "efficient": ("Efficient", {"color": COLOURS[0], "marker": "o", "zorder": 4}),
    "extended": ("Extendedly dominated", {"color": COLOURS[1], "marker": "^", "mfc": "white", "ls": "none"}),
    "dominated": ("Dominated", {"color": "#5B6570", "marker": "x", "ls": "none"}),
}


class Frontier:
    """The scenarios whose every run gave a cost and an effect, cheapest first."""

    def __init__(self, chosen: Selection) -> None:
        self.chosen, self.labels = chosen, chosen.source.labels
        self.outputs = chosen.figure.outputs
        (self.cost, cost_time), (self.effect, effect_time) = map(chosen.estimate, self.outputs)
        self.times = cost_time, effect_time
        self.units = [self.labels.unit(output) for output in self.outputs]
        whole = (self.cost["runs"] == self.cost["total"]) & (self.effect["runs"] == self.effect["total"])
        self.left_out = [chosen.label(name) for name in whole.index[~whole]]
        if not whole.any():
            raise EpisensError("no scenario has a cost and an effect in every run")
        points = zip(self.cost["mean"][whole], self.effect["mean"][whole], strict=True)
        self.standings = standings(dict(zip(whole.index[whole], points, strict=True)))
        self.numbers = {name: i for i, name in enumerate(self.having("efficient"), 1)}

    def having(self, status: str) -> list[str]:
        return [name for name, standing in self.standings.items() if standing.status == status]


def frontier_blocks(chosen: Selection) -> list[Block]:
    frontier = Frontier(chosen)
    names, efficient = list(frontier.standings), frontier.having("efficient")
    blocks: list[Block] = [_plot(frontier), _table(frontier, names if len(names) <= IN_VIEW else efficient)]
    if len(names) > max(IN_VIEW, len(efficient)):
        rest = [name for name in names if name not in frontier.numbers]
        blocks.append(folded(count(len(rest), "dominated scenario"), _table(frontier, rest)))
    if frontier.left_out:
        text = f"Left out, as some runs have no cost or no effect: {listing(frontier.left_out)}."
        blocks.append(Text(text, tone="caution"))
    return blocks


def _plot(frontier: Frontier) -> Picture:
    figure, labels = frontier.chosen.figure, frontier.labels
    up, across = map(labels.axis, frontier.outputs, frontier.times)
    chart = Chart(figure.title, 3.0)
    axes = chart.panel(across, up)
    y, x = (
        unit.scale * summary[["mean", "low", "high"]].loc[list(frontier.standings)]
        for unit, summary in zip(frontier.units, (frontier.cost, frontier.effect), strict=True)
    )
    thinned = False
    for status, (label, style) in _STYLES.items():
        names = frontier.having(status)
        step = 1 + len(names) // MOST_POINTS
        thinned |= step > 1
        if names:
            chart.key(label, axes.plot(x["mean"][names[::step]], y["mean"][names[::step]], **style)[0])
    if x["low"].notna().any() and len(x) <= MOST_ROWS:
        axes.hlines(y["mean"], x["low"], x["high"], color=GREY, linewidth=0.7, zorder=1)
        axes.vlines(x["mean"], y["low"], y["high"], color=GREY, linewidth=0.7, zorder=1)
    if figure.columns and len(x) <= MOST_POINTS:
        _join(axes, frontier.chosen, x["mean"], y["mean"])
    for name, place in list(frontier.numbers.items())[:MOST_NUMBERED]:
        spot = (x["mean"][name], y["mean"][name])
        axes.annotate(str(place), spot, (4, -9), textcoords="offset points", color=COLOURS[0], size=8)
    axes.margins(0.07)
    axes.grid()
    caption = joined(
        "Numbers refer to the table.",
        f"Grey lines join scenarios that differ only in {listing(figure.columns)}." if figure.columns else "",
        intervals_mean(frontier.chosen.source) if x["low"].notna().any() and len(x) <= MOST_ROWS else "",
        "The points are thinned." if thinned else "",
    )
    return chart.picture(figure.title, caption)


def _join(axes: Axes, chosen: Selection, x: pd.Series, y: pd.Series) -> None:
    for names in chosen.grouped(chosen.free(chosen.figure.columns)).values():
        axes.plot(x.reindex(names), y.reindex(names), color=GREY, linewidth=0.7, zorder=1)


def _verdict(frontier: Frontier, standing: Standing) -> Cell:
    if standing.status == "efficient":
        return Cell("efficient", tone="good")
    if standing.status == "extended":
        return Cell("extendedly dominated")
    return Cell("dominated", [f"by {frontier.chosen.label(standing.versus)}"])


def _table(frontier: Frontier, names: list[str]) -> Table:
    cost, effect = frontier.units
    rows: list[Row] = []
    for name in names[:MOST_ROWS]:
        standing = frontier.standings[name]
        place = f"{frontier.numbers[name]}. " if name in frontier.numbers else ""
        ratio = number(standing.ratio * cost.scale / effect.scale, 4)
        rows.append(
            [
                place + frontier.chosen.label(name),
                estimate_cell(frontier.cost.loc[name], cost.cell),
                estimate_cell(frontier.effect.loc[name], effect.cell),
                Cell(ratio, [f"against {frontier.numbers[standing.versus]}"] if ratio != MISSING else []),
                _verdict(frontier, standing),
            ]
        )
    per = "point" if effect.proportion else "unit of effect"
    headings = (
        output_heading(frontier.labels, *pair) for pair in zip(frontier.outputs, frontier.times, strict=True)
    )
    head: list[Cell | str] = [
        "Scenario",
        *headings,
        Cell("Incremental ratio", [joined(cost.step, "per", per)]),
        "Standing",
    ]
    caption = joined(
        "Cheapest first. A scenario is dominated if another does as much for no more,",
        "and extendedly dominated if a mix of two does.",
        "A ratio is the extra cost over the extra effect, against the efficient scenario before.",
        f"The first {MOST_ROWS} of {len(names):,} are shown." if len(names) > MOST_ROWS else "",
    )
    return Table(head, rows, caption, words=(0, 4))
