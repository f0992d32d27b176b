"""Partial rank correlation. Marino, Hogue, Ray and Kirschner (2008), J. Theoretical Biology 254, 178-196."""

from collections.abc import Iterator

import numpy as np

from episens.analysis.index import Index, undefined
from episens.analysis.numerics.arithmetic import ranks, standardise
from episens.analysis.numerics.bootstrap import percentile_interval
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_NOTHING_LEFT = 1e-12


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"prcc": sample.names}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    model = sample.rank_regression
    correlations = model.correlations_with(standardise(np.apply_along_axis(ranks, 0, outputs))[0])
    slopes = model.inverse @ correlations
    unexplained = (1 - (slopes * correlations).sum(axis=1)).clip(min=0)
    yield model.fit(1 - unexplained[0])
    for name in sample.names:
        columns = model.columns_of([name])
        if reason := sample.unrankable.get(name):
            yield undefined("prcc", name, reason)
            continue
        if len(columns) > 1:
            yield undefined("prcc", name, f"the categories of {name} have no order")
            continue
        [column] = columns
        gain = slopes[:, column] / np.sqrt(model.inverse[:, column, column, None])
        left = gain**2 + unexplained  # the variance of the ranks that the other inputs leave
        draws = gain / np.sqrt(np.where(left > _NOTHING_LEFT, left, np.nan))
        term = model.terms[column]
        note = np.where(
            np.isnan(draws[0]),
            "undefined: other inputs determine the output's ranks exactly",
            f"{term.label} against {term.reference}" if term.label != name else model.note,
        )
        yield Index("prcc", name, draws[0], *percentile_interval(draws), note, draws)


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
)
