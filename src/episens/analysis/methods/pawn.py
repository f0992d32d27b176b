"""PAWN: the median, over slices of an input, of the Kolmogorov-Smirnov distance that the slice makes.

Pianosi and Wagener (2018), Environmental Modelling & Software 108, 197-207. SALib gives the estimates, and no
intervals; those come from a bootstrap of histograms.
"""

import warnings
from collections.abc import Iterator

import numpy as np

from episens.analysis.index import Index, undefined
from episens.analysis.numerics.arithmetic import ranks
from episens.analysis.numerics.bootstrap import margin
from episens.analysis.numerics.slices import histograms, lower_bound, slice_bootstrap, slice_inputs
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_SLICES = 10


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"median": sample.names}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    slices, problems = slice_inputs(sample, _SLICES)
    bootstrap = slice_bootstrap(sample)
    ranked = [ranks(column) for column in outputs.T]
    for variable in sample.inputs:
        if reason := problems.get(variable.name):
            yield undefined("median", variable.name, reason)
            continue
        x, codes = ranks(variable.values), slices[variable.name]
        value = np.array([_median_distance(x, codes, y) for y in ranked])
        draws, noise = np.stack([_distances(histograms(bootstrap, codes, y)) for y in ranked], axis=-1)
        half = margin(draws, sample.size)
        low = np.minimum(lower_bound(draws, noise), value - half).clip(min=0)
        yield Index(
            "median", variable.name, value, low, (value + half).clip(max=1), draws=draws - draws[0] + value
        )


def _median_distance(x: np.ndarray, slices: np.ndarray, y: np.ndarray) -> float:
    from SALib.analyze.pawn import analyze
    from scipy.stats import ks_2samp

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "ks_2samp")  # about a p-value, which is not used
        if len(np.unique(x)) == len(x):
            return float(analyze({"num_vars": 1, "names": ["x"]}, x[:, None], y, S=_SLICES)["median"][0])
        # SALib leaves out the rows at an input's greatest value: with ties, a whole category.
        distances = [ks_2samp(y[slices == code], y, method="asymp").statistic for code in np.unique(slices)]
    return float(np.median(distances))


def _distances(shares: np.ndarray) -> np.ndarray:
    """Draws of the index, and of the index of each resample's departure from the sample."""
    cumulative = shares.cumsum(axis=2)
    gaps = cumulative / cumulative[:, :, -1:].clip(min=1e-300) - cumulative.sum(axis=1, keepdims=True)
    return np.array([np.median(np.abs(gap).max(axis=2), axis=1) for gap in (gaps, gaps - gaps[0])])


METHOD = Method(
    "PAWN",
    "PAWN indices",
    "lhs",
    {
        "median": Statistic(
            "PAWN",
            "unitless",
            "The median distance between the output's distribution and that with an input held.",
        )
    },
    rank=6,
    layout=layout,
    estimate=estimate,
    matters=0.3,
    slow=True,
    described="PAWN indices [Pianosi 2018]",
    library="SALib",
)
