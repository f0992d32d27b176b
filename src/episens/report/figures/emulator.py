"""An emulator's predictions against runs that it had not seen."""

from typing import Any

import numpy as np

from episens.report.blocks import Picture
from episens.report.figures.chart import COLOURS, GREY, Chart
from episens.report.reading.indices import Analysis
from episens.report.wording import joined, percent


def _against(title: str, unit: str, actual: np.ndarray, predicted: np.ndarray) -> Chart:
    chart = Chart(title)
    axes = chart.panel(f"The model{unit}", f"The emulator{unit}")
    ends = [min(actual.min(), predicted.min()), max(actual.max(), predicted.max())]
    axes.plot(ends, ends, color=GREY, linewidth=1)
    axes.plot(actual, predicted, ".", color=COLOURS[0], alpha=0.6, mew=0, markersize=5)
    return chart


def checked_losses(check: dict[str, Any]) -> list[Picture]:
    """The same for a calibration's emulator, at points drawn from its answer."""
    actual, predicted = losses = np.array([check["actual"], check["predicted"]], float)
    if not (shown := np.isfinite(losses).all(axis=0)).any():
        return []
    chart = _against("Emulator against held-out runs: the loss", "'s loss", actual[shown], predicted[shown])
    caption = joined(
        "Each point was drawn from the emulator's answer, and then run.",
        "The emulator's loss is its median, so the model's own randomness scatters points about the line."
        if "gap" in check
        else "A perfect emulator lies on the line.",
        "" if shown.all() else f"{(~shown).sum():,} without a finite loss are not shown.",
    )
    return [chart.picture("calibration-emulator", caption)]


def held_out(analysis: Analysis) -> list[Picture]:
    checks = analysis.source.diagnostics.get("emulators", [])
    check = next((check for check in checks if check["output"] == analysis.output), None)
    if check is None:
        return []
    actual, predicted = (analysis.unit.scale * np.array(check[key], float) for key in ("actual", "predicted"))
    unit = f" ({analysis.unit.symbol})" if analysis.unit.symbol else ""
    chart = _against(f"Emulator against held-out runs: {analysis.title}", unit, actual, predicted)
    caption = joined(
        "Each point is predicted from the others, by a kernel tuned without it. A perfect emulator lies on the line.",
        f"This one explains {percent(check['explained'])} of the variance"
        + (" that is not noise." if check["less_noise"] else "."),
        f"{len(actual):,} of {check['held_out']:,} points are shown."
        if len(actual) < check["held_out"]
        else "",
    )
    return [chart.picture(f"emulator-{analysis.output}", caption)]
