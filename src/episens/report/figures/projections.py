"""Scenarios over the draws of the calibrated parameters: intervals for numbers, and fans for series."""

from episens.report.blocks import Picture
from episens.report.cells import intervals_mean
from episens.report.figures.chart import Chart, line_style
from episens.report.figures.plots import Marks, draw_band, from_zero, row_chart
from episens.report.reading.estimates import bands, estimate
from episens.report.reading.stored import Stored
from episens.report.wording import cut_short, joined

MOST_FANS, MOST_ROWS = 4, 14


def projection(source: Stored, output: str) -> list[Picture]:
    labels, unit = source.labels, source.labels.unit(output)
    every = list(source.study.crossed["projections"])
    if (summary := estimate(source, "scenarios", output, every[:MOST_ROWS]))[0]["mean"].isna().all():
        return []
    if summary[1] is None:
        rows = unit.scale * summary[0]
        marks = [Marks("", rows["mean"], rows["low"], rows["high"])]
        chart = row_chart(
            labels.title(output), list(map(labels.case, rows.index)), marks, labels.axis(output)
        )
        return [
            chart.picture(
                f"projection-{output}",
                joined(intervals_mean(source), cut_short(len(every), MOST_ROWS, "scenarios")),
            )
        ]
    chart = Chart(f"{labels.title(output)}: projections")
    axes = chart.panel(labels.time, labels.axis(output))
    for index, (name, band) in enumerate(bands(source, "scenarios", output, every[:MOST_FANS]).items()):
        chart.key(labels.case(name), draw_band(axes, band, unit.scale, line_style(index)))
    from_zero(axes)
    return [
        chart.picture(
            f"projection-{output}",
            joined(intervals_mean(source), cut_short(len(every), MOST_FANS, "scenarios")),
        )
    ]
