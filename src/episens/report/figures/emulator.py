"""An emulator's predictions against runs that it had not seen."""

import numpy as np

from episens.report.blocks import Picture
from episens.report.figures.chart import COLOURS, GREY, Chart
from episens.report.reading.indices import Analysis
from episens.report.wording import joined, percent


def held_out(analysis: Analysis) -> list[Picture]:
    checks = analysis.source.diagnostics.get("emulators", [])
    check = next((check for check in checks if check["output"] == analysis.output), None)
    if check is None:
        return []
    actual, predicted = (analysis.unit.scale * np.array(check[key], float) for key in ("actual", "predicted"))
    unit = f" ({analysis.unit.symbol})" if analysis.unit.symbol else ""
    chart = Chart(f"Emulator against held-out runs: {analysis.title}")
    axes = chart.panel(f"The model{unit}", f"The emulator{unit}")
    ends = [min(actual.min(), predicted.min()), max(actual.max(), predicted.max())]
    axes.plot(ends, ends, color=GREY, linewidth=1)
    axes.plot(actual, predicted, ".", color=COLOURS[0], alpha=0.6, mew=0, markersize=5)
    caption = joined(
        "Each point is predicted from the others, by a kernel tuned without it. A perfect emulator lies on the line.",
        f"This one explains {percent(check['explained'])} of the variance"
        + (" that is not noise." if check["less_noise"] else "."),
        f"{len(actual):,} of {check['held_out']:,} points are shown."
        if len(actual) < check["held_out"]
        else "",
    )
    return [chart.picture(f"emulator-{analysis.output}", caption)]
