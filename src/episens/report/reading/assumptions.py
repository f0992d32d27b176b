"""What the assumed inputs allow for each published figure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from episens.report.reading.estimates import interpolate
from episens.report.reading.stored import Stored

_LEAST_DRAWS = 5


@dataclass(frozen=True)
class Allowed:
    """The middle 95% of the draws that give a value, and the assumption that moves it most, if one clearly does."""

    low: float = np.nan
    high: float = np.nan
    assumption: str = ""
    draws: int = 0


def _leading(inputs: pd.DataFrame, values: pd.Series) -> str:
    """The input with the largest share of the variance of the ranks, by a parabola or by its categories."""
    from scipy.special import betaincc

    y, chances = values.rank().to_numpy() - (len(values) + 1) / 2, {}
    for name, column in inputs.items():
        numeric = pd.api.types.is_float_dtype(column) or column.nunique() > 5
        x = np.vander(column.rank(pct=True), 3) if numeric else pd.get_dummies(column).to_numpy(float)
        fit, _, terms, _ = np.linalg.lstsq(x, y)
        if 1 < terms < len(y) and y.any():
            explained = min(np.sum((x @ fit) ** 2) / np.sum(y**2), 1)
            chances[str(name)] = (betaincc((terms - 1) / 2, (len(y) - terms) / 2, explained), -explained)
    best = min(chances, key=chances.__getitem__, default="")
    return best if best and chances[best][0] < 0.05 / len(chances) else ""


def allowed(source: Stored, output: str, time: float | None, scenarios: list[str]) -> dict[str, Allowed]:
    if not source.study.assumptions or "assumptions" not in source.designs:
        return {}
    names = list(source.study.assumptions.parameters)
    runs = source.columns("assumptions", ["run_id", "scenario", "draw", output, *names])
    runs = runs[runs["scenario"].isin(scenarios)]
    if time is not None:
        curves = source.curves("assumptions", output, runs["run_id"].tolist())
        runs[output] = [
            float(interpolate(curves[r], time)) if r in curves else np.nan for r in runs["run_id"]
        ]
    found = {}
    for scenario, rows in runs.groupby("scenario") if output in runs else ():
        values = rows.groupby("draw")[output].mean().dropna()
        found[str(scenario)] = Allowed(draws=len(values))
        if len(values) >= _LEAST_DRAWS:
            low, high = values.quantile([0.025, 0.975])
            varies = high - low > 1e-9 * max(abs(low), abs(high))
            inputs = rows.groupby("draw")[names].first().loc[values.index]
            found[str(scenario)] = Allowed(low, high, _leading(inputs, values) if varies else "", len(values))
    return found
