"""A sample with an emulator of its outputs, over which a method averages in place of the model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from episens.analysis.index import Index, UndefinedError
from episens.analysis.numerics.arithmetic import t_quantile
from episens.analysis.numerics.bootstrap import quantiles
from episens.analysis.sample import Sample

if TYPE_CHECKING:
    from episens.analysis.emulated.inputs import Inputs
    from episens.emulation.emulator import Emulator
    from episens.emulation.population import Population

_ROUNDS, _MOST_DRAWS = 16, 400
_POINTS_A_ROUND, _LEAST_BLOCKS = 2**14, 128
_BITS = 30
_RESOLUTION = 1e-6  # a length scale is never infinite, so an input without effect keeps a trace of one

Blocks = Callable[["Population", np.ndarray, np.random.Generator], np.ndarray]
"""From rows of the unit cube, the points to predict: by block, place in the block and input."""
Products = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From predictions by block, place and column, and those rows: two arrays by block, term and column, each
linear in the predictions. A term is the mean of their product."""


@dataclass(frozen=True)
class Surrogate:
    inputs: Inputs
    emulator: Emulator
    unexplained: np.ndarray
    """For each output, the share of the variance that the emulator takes for noise and the model does not."""
    seed: int
    resamples: int

    def terms(self, blocks: Blocks, products: Products, dimensions: int, width: int, most: int) -> np.ndarray:
        """Means of products, by draw, term and output: first the estimate, then what it might be instead.

        The draws differ by the emulator's error, by that of averaging over finitely many points, and for a
        table by the doubt that its rows leave about the inputs' distribution. A block has `width` points, and
        a round at `most` that many blocks.
        """
        from scipy.stats import qmc

        process, population = self.emulator.process, self.inputs.population
        rng, count = np.random.default_rng([self.seed, 3]), min(self.resamples, _MOST_DRAWS)
        size = min(most, max(_LEAST_BLOCKS, 1 << (_POINTS_A_ROUND // width).bit_length() - 1))

        def sides(source: Population, number: int, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            own = np.random.default_rng([self.seed, 4, number])
            cube = qmc.Sobol(dimensions, bits=_BITS, rng=own).random(size) + 2.0 ** -(_BITS + 1)
            points = blocks(source, cube, own)
            values = process.at(self.inputs.features(points.reshape(size * width, -1)), weights)
            return products(values.reshape(size, width, -1), cube)

        def means(source: Population, number: int) -> np.ndarray:
            return np.einsum("bjc,bjc->jc", *sides(source, number, self.emulator.weights)) / size

        def spread(deviations: np.ndarray) -> np.ndarray:
            """Normal draws with the covariance of some deviations, widened because they are few."""
            mix = rng.standard_normal((count, _ROUNDS)) * t_quantile(_ROUNDS - 1) / 1.96
            return np.tensordot(mix, deviations, 1) / np.sqrt(_ROUNDS)

        rounds = np.array([means(population, number) for number in range(_ROUNDS)])
        estimate = rounds.mean(axis=0)
        changes = spread((rounds - estimate) / np.sqrt(_ROUNDS - 1))
        if self.inputs.sampled:
            changes += spread(
                np.array([means(population.resampled(rng), n) for n in range(_ROUNDS)]) - rounds
            )

        # With the mean m and an error e, a term of m + s e is a quadratic in s, so all outputs share the errors.
        outputs, scale = estimate.shape[1], np.sqrt(self.emulator.variance)
        weights = np.column_stack([self.emulator.weights, process.errors(count, rng)])
        left, right = sides(population, 0, weights)
        for term in range(len(estimate)):
            (m1, e1), (m2, e2) = (np.hsplit(side[:, term], [outputs]) for side in (left, right))
            changes[:, term] += (
                (e1.T @ m2 + e2.T @ m1) * scale + (e1 * e2).sum(0)[:, None] * scale**2
            ) / size
        return np.concatenate([estimate[None], estimate + changes])

    def share(self, statistic: str, name: str, draws: np.ndarray) -> Index:
        """An index with its interval, from its draws.

        An error adds variance of its own, so the draws lie to one side of a small index: the interval takes
        their distance from it both ways. What is unexplained may be wholly this input's, or not at all.
        """
        estimate = draws[0].clip(0, 1)
        half = quantiles(np.abs(draws[1:] - draws[0]), 0.95)[0] + _RESOLUTION
        low, high = ((estimate + sign * half).clip(0, 1) * (1 - self.unexplained) for sign in (-1, 1))
        return Index(statistic, name, estimate, low, high + self.unexplained, draws=draws)


@dataclass(frozen=True)
class Emulated(Sample):
    pairs: bool = False
    """Whether indices of pairs are wanted."""
    fitted: Surrogate | str = ""
    """The emulator of the outputs that the method is given, or the reason that there is none."""

    @property
    def surrogate(self) -> Surrogate:
        if isinstance(self.fitted, str):
            raise UndefinedError(self.fitted)
        return self.fitted

    @property
    def players(self) -> dict[str, list[int]]:
        """The factors that vary, each with its columns among the emulator's inputs."""
        names = self.surrogate.inputs.names
        columns = {
            name: [names.index(m) for m in members if m in names] for name, members in self.factors.items()
        }
        return {name: own for name, own in columns.items() if own}
