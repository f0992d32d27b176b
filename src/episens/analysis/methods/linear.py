"""Least squares. Coefficients have HC3 intervals, which hold when the residuals' spread varies.

MacKinnon and White (1985), Journal of Econometrics 29, 305-325.
"""

from collections.abc import Iterator

import numpy as np

from episens.analysis.index import ROUNDING, Index, undefined
from episens.analysis.numerics.arithmetic import standardise, t_quantile
from episens.analysis.numerics.bootstrap import percentile_interval, share_interval
from episens.analysis.numerics.regression import Regression, contrast_label
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.study.declarations import Method, Statistic


def layout(sample: Sample) -> dict[str, list[str]]:
    labels = [label for variable in sample.inputs for label in _labels(variable)]
    return {"coefficient": labels, "intercept": [""], "standardised": sample.names, "r2": [""]}


def _labels(variable: Variable) -> list[str]:
    return [contrast_label(variable, level) for level in variable.levels[1:]] or [variable.name]


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    model = sample.regression
    y, spread = standardise(outputs)
    correlations = model.correlations_with(y)
    slopes = model.inverse @ correlations
    r2 = (slopes * correlations).sum(axis=1).clip(0, 1)
    low, high = share_interval(r2)
    yield Index("r2", "", r2[0], low, (high + ROUNDING).clip(max=1), model.note)
    yield model.fit(r2[0])

    origin = -model.means / model.spread
    margins = _margins(model, y, slopes[0], origin)
    if model.tangles:
        yield undefined("intercept", "", next(iter(model.collinear.values())))
    else:
        intercept, margin = outputs.mean(axis=0) + origin @ slopes[0] * spread, margins[-1] * spread
        yield Index("intercept", "", intercept, intercept - margin, intercept + margin)
    problems = model.collinear | sample.unusable
    for variable in sample.inputs:
        reason = problems.get(variable.name)
        columns = [] if reason else model.columns_of([variable.name])
        for column in columns:
            term, unit = model.terms[column], spread / model.spread[column]
            slope, margin = slopes[0, column] * unit, margins[column] * unit
            note = f"against {term.reference}" if variable.levels else ""
            yield Index("coefficient", term.label, slope, slope - margin, slope + margin, note)
        for label in set(_labels(variable)) - {model.terms[column].label for column in columns}:
            yield undefined("coefficient", label, reason or "no row has this category, or the first one")
        yield (
            undefined("standardised", variable.name, reason)
            if reason
            else _standardised(model, slopes, columns)
        )


def _margins(model: Regression, y: np.ndarray, slopes: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Half the widths of the intervals, in standardised units: each slope's, then the fit's at `origin`."""
    influence = model.matrix @ model.inverse[0] / model.size
    free = 1 - 1 / model.size - np.einsum("ij,ij->i", influence, model.matrix)
    residuals = y - model.matrix @ slopes
    freedom = model.size - len(model.terms) - 1
    variances = (residuals / free.clip(min=1e-8)[:, None]) ** 2
    # A row alone in its category is fitted exactly, and says nothing of its own error.
    variances[free <= 1e-8] = (residuals**2).sum(axis=0) / freedom
    at_origin = np.square(1 / model.size + influence @ origin) @ variances
    squares = np.vstack([np.square(influence, out=influence).T @ variances, at_origin])
    return t_quantile(freedom) * np.sqrt(squares) + ROUNDING


def _standardised(model: Regression, slopes: np.ndarray, columns: list[int]) -> Index:
    term = model.terms[columns[0]]
    if len(columns) == 1:
        draws = slopes[:, columns[0]]
        low, high = percentile_interval(draws)
        note = f"{term.label} against {term.reference}" if term.label != term.owner else model.note
        return Index("standardised", term.owner, draws[0], low - ROUNDING, high + ROUNDING, note, draws)
    # The sheaf coefficient: Heise (1972), Sociological Methods & Research 1, 147-173.
    own = slopes[:, columns]
    variance = (own * (model.correlations[:, columns][:, :, columns] @ own)).sum(axis=1).clip(min=0)
    low, high = np.sqrt(share_interval(variance))
    note = "without sign: the standard deviation of the categories' effects over the output's"
    return Index("standardised", term.owner, np.sqrt(variance[0]), low, high, note, np.sqrt(variance))


METHOD = Method(
    "the linear model",
    "Linear model",
    "lhs",
    {
        "standardised": Statistic(
            "Standardised coefficient",
            "unitless",
            "Standard deviations of the output for one standard deviation of the input, in a linear model.",
            signed=True,
        ),
        "coefficient": Statistic("Coefficient", "output", signed=True),
    },
    rank=3,
    layout=layout,
    estimate=estimate,
    headline_rank=8,
    matters=0.3,
    described="least-squares coefficients with HC3 standard errors [MacKinnon 1985]",
)
