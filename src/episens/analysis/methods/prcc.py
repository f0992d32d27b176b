"""Partial rank correlation. Marino, Hogue, Ray and Kirschner (2008), J. Theoretical Biology 254, 178-196."""

from collections.abc import Iterator

import numpy as np

from episens.analysis.index import Index, undefined
from episens.analysis.numerics.arithmetic import ranks, standardise
from episens.analysis.numerics.bootstrap import margin
from episens.analysis.numerics.regression import Regression
from episens.analysis.numerics.reranking import ranking_noise
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_NOTHING_LEFT = 1e-12
_LEAST_SIGNAL = 0.01


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"prcc": sample.names}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    model = sample.rank_regression
    y = standardise(np.apply_along_axis(ranks, 0, outputs))[0]
    correlations = model.matrix.T @ y / model.size
    slopes = model.observed_inverse @ correlations
    unexplained = (1 - (slopes * correlations).sum(axis=0)).clip(min=0)
    yield model.fit(1 - unexplained)
    gains = slopes / np.sqrt(np.diag(model.observed_inverse))[:, None]
    left = gains**2 + unexplained  # the variance of the ranks that the other inputs leave
    values = gains / np.sqrt(np.where(left > _NOTHING_LEFT, left, np.nan))
    unexplained = unexplained.clip(min=_NOTHING_LEFT**2)
    z = np.arcsinh(gains / np.sqrt(unexplained)) + _changes(model, y, slopes, unexplained)
    low, high = _interval(model, y, slopes, unexplained, z)
    for name in sample.names:
        columns = model.columns_of([name])
        if reason := sample.unrankable.get(name):
            yield undefined("prcc", name, reason)
            continue
        if len(columns) > 1:
            yield undefined("prcc", name, f"the categories of {name} have no order")
            continue
        [column] = columns
        value, term = values[column], model.terms[column]
        note = np.where(
            np.isnan(value),
            "undefined: other inputs determine the output's ranks exactly",
            f"{term.label} against {term.reference}" if term.label != name else model.note,
        )
        ends = np.minimum(low[column], value), np.maximum(high[column], value)
        yield Index("prcc", name, value, *ends, note, np.tanh(z[:, column]))


def _changes(model: Regression, y: np.ndarray, slopes: np.ndarray, unexplained: np.ndarray) -> np.ndarray:
    """Draws of the change in Fisher's z, which is asinh(gain / √unexplained), by term and output."""
    inverse = model.observed_inverse
    diagonal = np.diag(inverse)[:, None]
    xx, xy = model.rank_changes(y)
    pulled = xx @ slopes
    of_unexplained = model.rank_variance_changes(y) + (slopes * (pulled - 2 * xy)).sum(axis=1)
    of_diagonal = -((inverse @ xx) * inverse).sum(axis=2)[:, :, None]
    relative = (
        of_diagonal / diagonal
        + np.where(unexplained > _NOTHING_LEFT, of_unexplained / unexplained, 0)[:, None]
    )
    return (inverse @ (xy - pulled) - slopes * relative / 2) / np.sqrt(slopes**2 + unexplained * diagonal)


def _interval(
    model: Regression, y: np.ndarray, slopes: np.ndarray, unexplained: np.ndarray, z: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A t interval for Fisher's z, stretched away from zero by the estimate's bias.

    Ranking adds noise to the residuals, which shrinks every PRCC: fully for independent rows, and less in a
    Latin hypercube. The interval holds both cases.
    """
    spare = model.size - len(model.terms) - 1
    half = margin(z, spare + 1) * np.sqrt(model.size / (spare + 1))
    rows = model.reranked_rows
    noise = ranking_noise(model.matrix[rows], y[rows], slopes) / model.size
    stretch = (1 - noise / unexplained).clip(min=_LEAST_SIGNAL) ** -0.5
    low, high = np.sinh((z[0] - half).clip(-40, 40)), np.sinh((z[0] + half).clip(-40, 40))
    low, high = np.minimum(low, low * stretch), np.maximum(high, high * stretch)
    return low / np.hypot(1, low), high / np.hypot(1, high)


METHOD = Method(
    "PRCC",
    "Partial rank correlations",
    "lhs",
    {
        "prcc": Statistic(
            "PRCC",
            "unitless",
            "The rank correlation with the output, once the other inputs are allowed for.",
            signed=True,
        )
    },
    rank=4,
    layout=layout,
    estimate=estimate,
    described="partial rank correlation coefficients [Marino 2008]",
)
