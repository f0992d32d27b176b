"""The expected value of perfect information: about everything (EVPI), and about some inputs (EVPPI).

EVPPI regresses each option's benefit on the inputs that would be learnt, so it needs no further runs: Strong,
Oakley and Brennan (2014), Medical Decision Making 34, 311-326. The columns of outputs are the options.
"""

from collections.abc import Iterator

import numpy as np

from episens.analysis.decisions.controls import Controls
from episens.analysis.decisions.smoothing import Smoother, straight
from episens.analysis.index import Index, UndefinedError, require, undefined
from episens.analysis.numerics.arithmetic import is_constant, t_quantile
from episens.analysis.numerics.bootstrap import quantiles
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable

_LEAST_DRAWS, _DRAWS_PER_TERM = 30, 5
_MOST_RESAMPLES, _MOST_ROWS = 400, 4096
_MANY_INPUTS = 5


def layout(sample: Sample) -> dict[str, list[str]]:
    return {"evppi": list(sample.factors), "evpi": [""]}


def mean_interval(values: np.ndarray) -> tuple[float, float, float]:
    """A mean with its 95% interval, which leans towards a long tail: Hall (1992), JRSS B 54, 221-228."""
    count, mean, spread = len(values), values.mean(), values.std(ddof=1)
    ends = t_quantile(count - 1) * np.array([1, -1]) / np.sqrt(count)
    lean = np.mean(((values - mean) / spread) ** 3) if spread > 0 else 0.0
    if abs(lean) > 1e-6:
        bent = 3 / lean * (np.cbrt(1 + lean * (ends - lean / (6 * count))) - 1)
        ends = bent.clip(-3 * abs(ends), 3 * abs(ends))
    low, high = mean - spread * ends
    return float(mean), float(min(low, mean)), float(max(high, mean))


def estimate(sample: Sample, benefits: np.ndarray) -> Iterator[Index]:
    require(sample.size, 2, "draws")
    best = benefits.mean(axis=0).argmax()
    gains = np.delete(benefits - benefits[:, [best]], best, axis=1)
    evpi, low, high = mean_interval(gains.max(axis=1).clip(min=0))
    note = "" if evpi else f"one option is best in all {sample.size:,} draws"
    yield Index("evpi", "", evpi, max(low, 0.0), high, note)
    gains = gains[:, [not is_constant(column) for column in gains.T]]
    usable = {variable.name: variable for variable in sample.usable}
    controls = Controls(sample.usable, sample.links, gains) if evpi and gains.size and usable else None
    for name, members in sample.factors.items():
        if reason := sample.unusable_factor(name):
            yield undefined("evppi", name, reason)
        elif not controls:
            yield Index("evppi", name, 0.0, 0.0, 0.0, note)
        else:
            inputs = [usable[member] for member in members if member in usable]
            try:
                value, least, most = _partial(sample, inputs, gains, controls)
            except UndefinedError as error:
                yield undefined("evppi", name, str(error))
                continue
            many = "may be too low, since a regression on so many inputs can miss their interactions"
            ends = min(least, evpi), min(most, high)
            yield Index("evppi", name, min(value, evpi), *ends, many * (len(inputs) > _MANY_INPUTS))


def _worth(gains: np.ndarray) -> np.ndarray:
    """From the gains over the best option, by option and row, what choosing row by row adds to choosing once."""
    return gains.max(axis=0).clip(min=0).mean(axis=0) - gains.mean(axis=1).max(axis=0).clip(min=0)


def _partial(
    sample: Sample, inputs: list[Variable], gains: np.ndarray, controls: Controls
) -> tuple[float, float, float]:
    terms = sum(straight(variable).shape[1] for variable in inputs)
    require(sample.size, max(_LEAST_DRAWS, _DRAWS_PER_TERM * terms), "draws")
    rng, count = np.random.default_rng([sample.seed, 3]), min(sample.resamples, _MOST_RESAMPLES)
    smoother, control = Smoother(inputs), controls.beside([variable.name for variable in inputs])
    normals = rng.normal(size=(min(sample.size, _MOST_ROWS), count))
    smooths = smoother.fit(gains - control, normals, controls.terms)
    fitted = np.array([smooth.fitted for smooth in smooths])
    value = float(_worth(fitted))

    # Three errors: of the regressions; of the means, which the controls do not improve; and of the draws of the inputs.
    rows = slice(None, None, -(-sample.size // _MOST_ROWS))
    columns, some = smoother.columns(rows), fitted[:, rows]
    shifts = control[: len(normals)].T @ normals / np.sqrt(sample.size * len(normals))
    moved = some[:, :, None] + np.array([columns @ smooth.errors for smooth in smooths]) + shifts[:, None]
    sampling = fitted.max(axis=0).clip(min=0).std() / np.sqrt(sample.size) * rng.normal(size=count)
    below, above = quantiles(_worth(moved) - _worth(some) + sampling, 0.025, 0.975)
    # A smooth blunts a step, so choosing by it may gain more than it promises.
    left = np.take_along_axis((gains - control).T - fitted, fitted.argmax(axis=0)[None], 0)[0]
    blunted = max(0.0, float(np.mean(left * (fitted.max(axis=0) > 0))))
    # Error can only seem to make an input worth learning, so the lower end takes the longer tail.
    return value, max(0.0, value - max(above, -below)), value + max(above, 0.0) + blunted
