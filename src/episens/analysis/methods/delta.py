"""Borgonovo's delta: how much of the output's density moves, on average, when an input is known.

Plischke, Borgonovo and Smith (2013), European Journal of Operational Research 226, 536-550. SALib's estimator
is called directly, since its `analyze` draws from NumPy's global generator and takes seed 0 for no seed.
"""

from collections.abc import Iterator

import numpy as np

from episens.analysis.index import Index, undefined
from episens.analysis.numerics.arithmetic import ranks
from episens.analysis.numerics.bootstrap import margin
from episens.analysis.numerics.slices import BINS, histograms, lower_bound, slice_bootstrap, slice_inputs
from episens.analysis.sample import Sample
from episens.study.declarations import Method, Statistic

_MOST_BLUNTED, _PROBES = 0.05, 20
_SHARP = "a lower bound: the effect is finer than the smoothing can follow"


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"delta": sample.names}


def estimate(sample: Sample, outputs: np.ndarray) -> Iterator[Index]:
    slices, problems = slice_inputs(sample, _slice_count(sample.size))
    for name, reason in problems.items():
        yield undefined("delta", name, reason)
    bootstrap = slice_bootstrap(sample)
    ranked = [_distinct_ranks(column, sample.seed) for column in outputs.T]
    for name, codes in slices.items():
        plain = np.array([_plain_delta(codes, y) for y in ranked])
        found = [_draws(histograms(bootstrap, codes, y), codes, y) for y in ranked]
        draws, noise = np.stack([distances for distances, _ in found], axis=-1)
        sharp = np.array([blunted > _MOST_BLUNTED for _, blunted in found])
        value = (plain - (draws[1:].mean(axis=0) - draws[0])).clip(0, 1)  # the paper's bootstrap correction
        half = margin(draws, sample.size)
        low = np.minimum(lower_bound(draws, noise), value - half).clip(min=0)
        # Smoothing and slicing blunt an effect, by a share of the order of the kernel's squared width.
        high = value * (1 + _width(np.bincount(codes).mean()) ** 2) + half
        high, note = np.where(sharp, 1.0, high.clip(max=1)), np.where(sharp, _SHARP, "")
        yield Index("delta", name, value, low, high, note, draws - draws.mean(axis=0) + value)


def _draws(shares: np.ndarray, slices: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, float]:
    """The distances, and how much more than by chance a kernel of half the width would add to delta."""
    distances = _distances(shares, slices, y, 1.0)
    gains, chance = _distances(shares[:_PROBES], slices, y, 0.5) - distances[:, :_PROBES]
    return distances, float(gains[0] - chance[1:].mean())


def _width(rows: np.ndarray) -> np.ndarray:
    """Silverman's width of a normal kernel, in standard deviations."""
    return (0.75 * rows) ** -0.2


def _slice_count(rows: int) -> int:
    """The rule that SALib follows."""
    return min(int(np.ceil(rows ** (2 / (7 + np.tanh((1500 - rows) / 500))))), 48)


def _distinct_ranks(values: np.ndarray, seed: int) -> np.ndarray:
    """Ranks with ties broken at random, which leaves delta as it is and gives a count or a flag a density."""
    jitter = np.random.default_rng([seed, 1]).random(len(values)) / 4
    return (ranks(values) + jitter).argsort().argsort()


def _scores(positions: np.ndarray, count: int) -> np.ndarray:
    """Normal scores. No monotone transformation changes delta, and kernel estimates suit this one best."""
    from scipy.special import ndtri

    return ndtri((positions + 0.5) / count)


def _plain_delta(slices: np.ndarray, y: np.ndarray) -> float:
    from SALib.analyze.delta import calc_delta

    # Dense where the rows are, so that a narrow density cannot fall between points.
    tail = np.linspace(2.7, 5, 10)
    grid = np.concatenate([-tail[::-1], _scores(np.arange(BINS), BINS), tail])
    edges = np.concatenate([[0], np.bincount(slices).cumsum()])
    return float(calc_delta(_scores(y, len(y)), grid, slices, edges))


def _distances(shares: np.ndarray, slices: np.ndarray, y: np.ndarray, smoothing: float) -> np.ndarray:
    """Draws of delta from histograms, and of the delta of each resample's departure from the sample."""
    scores, rows = _scores(y, len(y)), np.bincount(slices)
    centred = scores - (np.bincount(slices, scores) / rows)[slices]
    spread = smoothing * np.sqrt(np.bincount(slices, centred**2) / (rows - 1))
    by_slice = shares.transpose(1, 0, 2)
    # One kernel smooths a slice and the whole, so that without an effect their gap is zero on average.
    gaps = (by_slice - by_slice.sum(axis=2, keepdims=True) * by_slice.sum(axis=0)) @ _kernels(spread, rows)
    return np.array([np.abs(gap).sum(axis=(0, 2)) / 2 for gap in (gaps, gaps - gaps[:, :1])])


def _kernels(spread: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each slice, the mass that a normal kernel of Silverman's width moves from each bin to each bin."""
    from scipy.special import ndtr

    width = spread * _width(rows)
    offsets = _scores(np.arange(BINS + 1) - 0.5, BINS) - _scores(np.arange(BINS), BINS)[:, None]
    return np.diff(ndtr(offsets / width[:, None, None]), axis=2)


METHOD = Method(
    "delta",
    "Delta indices",
    "lhs",
    {
        "delta": Statistic(
            "Delta",
            "unitless",
            "How far knowing an input shifts the output's whole distribution, from 0 to 1.",
        )
    },
    rank=5,
    layout=layout,
    estimate=estimate,
    matters=0.3,
    slow=True,
    bias_resamples=50,
    described="moment-independent delta indices [Plischke 2013]",
    library="SALib",
)
