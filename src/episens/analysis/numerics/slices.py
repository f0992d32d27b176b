"""What PAWN and delta share: an input cut into slices, and the output's distribution within each."""

import numpy as np

from episens.analysis.index import require
from episens.analysis.numerics.arithmetic import ranks
from episens.analysis.numerics.bootstrap import Bootstrap, quantiles
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable

_LEAST_ROWS, _LEAST_IN_SLICE = 50, 5
# Intervals here rest on a standard error and one quantile, which need fewer resamples than two tails do.
_MOST_RESAMPLES = 200
BINS = 128


def slice_inputs(sample: Sample, count: int) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Each row's slice of each input that can be sliced, and the reasons why others cannot."""
    require(sample.size, _LEAST_ROWS)
    slices, problems = {}, dict(sample.unrankable)
    for variable in sample.inputs:
        if variable.name in problems:
            continue
        codes = _slice(variable, count)
        if codes.max() == 0 or np.bincount(codes).min() < _LEAST_IN_SLICE:
            problems[variable.name] = f"too few rows: a value of {variable.name} has under {_LEAST_IN_SLICE}"
        else:
            slices[variable.name] = codes
    return slices, problems


def _slice(variable: Variable, count: int) -> np.ndarray:
    """Slices of equal size that never part equal values. A category, or one of a few values, is a slice."""
    order = ranks(variable.values)
    values, codes = np.unique(order, return_inverse=True)
    if variable.levels:
        return codes
    if len(values) > count:
        codes = np.searchsorted(np.quantile(order, np.arange(1, count) / count), order, "right")
    merged, current, held = [], 0, 0
    for rows in np.bincount(codes):
        merged.append(current)
        held += rows
        if held >= _LEAST_IN_SLICE:
            current, held = current + 1, 0
    return np.minimum(merged, current - 1)[codes]


def slice_bootstrap(sample: Sample) -> Bootstrap:
    return Bootstrap(sample.size, min(sample.resamples, _MOST_RESAMPLES), sample.seed, bundles=256)


def histograms(bootstrap: Bootstrap, slices: np.ndarray, output_ranks: np.ndarray) -> np.ndarray:
    """Draws of the share of rows in each slice and in each of `BINS` equally likely bins of the output."""
    bins = ((output_ranks + 0.5) * BINS / len(output_ranks)).astype(int)
    shape = (bootstrap.bundles, slices.max() + 1, BINS)
    cells = np.ravel_multi_index((bootstrap.bundle_of, slices, bins), shape)
    return bootstrap.from_sums(np.bincount(cells, minlength=np.prod(shape)).reshape(shape).astype(float))


def lower_bound(draws: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """A distance less the most that sampling is likely to have added to it.

    A distance between sampled distributions is positive even for an input without effect. `noise` is the same
    distance between each resample and the sample, so the bound is zero when chance could explain it all.
    """
    return (draws[0] - quantiles(noise[1:], 0.975)[0]).clip(min=0)
