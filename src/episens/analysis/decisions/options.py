"""The options compared draw by draw, with the value of information as rows of the indices."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from episens.analysis.decisions import information
from episens.analysis.evidence import COLUMNS, joined
from episens.analysis.index import UndefinedError, undefined
from episens.analysis.sample import Sample

_TIE = 1e-12
_MOST_NOISE = 0.05
_MOST_LOST = 0.01


def decide(
    sample: Sample, options: list[str], benefit: str, runs: np.ndarray, stochastic: bool, posterior: int = 0
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Rows of the indices, and a summary. `runs` has the benefit by draw, replicate and option, or NaN.

    `posterior` counts the draws that calibrated inputs are taken from. Using them again does not narrow an interval.
    """
    complete = np.isfinite(runs).all(axis=(1, 2))
    lost = f"{(~complete).sum():,} of {len(runs):,} draws dropped for a failed run or a missing value"
    note = "" if complete.all() else f"{lost}, which may bias the estimate"
    used, runs = sample.take(complete), runs[complete]
    if 1 - complete.mean() > _MOST_LOST:  # what is left of independent inputs may not be independent
        used = replace(used, links=[used.names])
    benefits = runs.mean(axis=1)
    stretch = max(1.0, used.size / posterior) ** 0.5 if posterior else 1.0
    # Options that differ by rounding alone are one.
    top = benefits.max(axis=1, keepdims=True)
    benefits = np.where(top - benefits <= _TIE * np.abs(top), top, benefits)
    try:
        with threadpool_limits(1, "blas"):
            indices = list(information.estimate(used, benefits))
    except UndefinedError as reason:
        layout = information.layout(used)
        indices = [
            undefined(statistic, name, str(reason)) for statistic in layout for name in layout[statistic]
        ]
    rows = []
    for index in indices:
        value, low, high = _stretched(float(index.estimate), float(index.low), float(index.high), stretch)
        place = "information", index.statistic, benefit, np.nan, index.parameter
        rows.append((*place, value, np.maximum(low, 0), high, joined(str(index.note), note)))
    cautions = [f"{note}."] if note else []
    summary = {
        "benefit": benefit,
        "draws": used.size,
        "options": _options(options, benefits, stretch) if used.size > 1 else [],
        "cautions": cautions + (_noise(runs) if stochastic and used.size > 1 else []),
    }
    return pd.DataFrame(rows, columns=COLUMNS), summary


def _stretched(value: float, low: float, high: float, stretch: float) -> tuple[float, float, float]:
    return value, value - stretch * (value - low), value + stretch * (high - value)


def _options(names: list[str], benefits: np.ndarray, stretch: float) -> list[dict[str, Any]]:
    """Differences are from the option that is best on average, draw by draw. Options that tie share the draw."""
    best = benefits[:, benefits.mean(axis=0).argmax()]
    wins = benefits == benefits.max(axis=1, keepdims=True)
    chances = (wins / wins.sum(axis=1, keepdims=True)).mean(axis=0)
    rows = []
    for name, column, chance in zip(names, benefits.T, chances, strict=True):
        row: dict[str, Any] = {"option": name}
        for key, values in {
            "benefit": _stretched(*information.mean_interval(column), stretch),
            "difference": _stretched(*information.mean_interval(column - best), stretch),
            "chance_best": _wilson(float(chance), len(column) / stretch**2),
        }.items():
            row |= dict(zip((key, f"{key}_low", f"{key}_high"), values, strict=True))
        rows.append(row)
    return rows


def _wilson(share: float, count: float) -> tuple[float, float, float]:
    weight = 1.96**2 / count
    half = (weight * (share * (1 - share) + weight / 4)) ** 0.5
    low, high = ((share + weight / 2 + side * half) / (1 + weight) for side in (-1, 1))
    return share, max(0.0, min(low, share)), min(1.0, max(high, share))


def _noise(runs: np.ndarray) -> list[str]:
    """Noise favours a different option in each draw, which no measurement could foresee."""
    upshot = "EVPI is too high and the chances too even, though EVPPI is sound"
    replicates = runs.shape[1]
    if replicates == 1:
        return [f"The model's noise is unmeasured. If it is large, {upshot}; set replicates to 2 or more."]
    gains = runs - runs[:, :, [runs.mean(axis=(0, 1)).argmax()]]
    noise, total = gains.var(axis=1, ddof=1).mean(axis=0) / replicates, gains.mean(axis=1).var(axis=0, ddof=1)
    share = min(1.0, (noise / np.where(total > 0, total, np.inf)).max())
    text = f"Noise is {share:.0%} of the variance of the options' differences, so {upshot}; raise replicates."
    return [text] if share > _MOST_NOISE else []
