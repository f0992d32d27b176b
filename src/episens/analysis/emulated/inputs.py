"""The inputs as an emulator sees them: their distribution, and the features that stand for their values."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import skew

from episens.analysis.numerics.arithmetic import standardise
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.emulation.population import Population, find_links

_SKEWED = 0.5
_BETWEEN_RUNS = 512


class Inputs:
    """The usable inputs of `sample`. `pool` is a large sample of their distribution; a table is its own."""

    def __init__(self, sample: Sample, pool: Sequence[Variable] | None) -> None:
        self.sampled = pool is None
        known = np.logical_and.reduce([np.isfinite(variable.values) for variable in sample.inputs])
        whole = sample.take(known)
        unusable = whole.unusable if known.any() else sample.names
        self._variables = sorted(
            (v for v in pool or whole.inputs if v.name not in unusable), key=lambda v: v.name
        )
        self.names = [variable.name for variable in self._variables]
        if not self.names:
            return
        rows = np.column_stack([variable.values for variable in self._variables])
        self.population = Population(rows, find_links(rows, [bool(v.levels) for v in self._variables]))
        self._logged = [not v.levels and _suits_logarithm(v.values) for v in self._variables]
        plain = self._unscaled(rows)
        self._centre, self._spread = plain.mean(axis=0), standardise(plain)[1]
        indicators = np.isin(plain, (0, 1)).all(axis=0)
        self._spread[indicators] = 0.5  # or a rare category would lie far from all the others
        self.elsewhere = self.features(
            self.population.draw(np.random.default_rng(sample.seed).random((_BETWEEN_RUNS, len(self.names))))
        )

    @property
    def links(self) -> list[list[str]]:
        """The sets of inputs that depend on one another."""
        return [[self.names[column] for column in link] for link in self.population.links]

    def of(self, sample: Sample) -> np.ndarray:
        """The features of a sample's points. Its categories may be fewer than the pool's."""
        given, columns = {variable.name: variable for variable in sample.inputs}, []
        for variable in self._variables:
            own = given[variable.name]
            codes = [variable.levels.index(level) if level in variable.levels else -1 for level in own.levels]
            columns.append(np.take(codes, own.values.astype(int)) if own.levels else own.values)
        return self.features(np.column_stack(columns))

    def features(self, points: np.ndarray) -> np.ndarray:
        return (self._unscaled(points) - self._centre) / self._spread

    def _unscaled(self, points: np.ndarray) -> np.ndarray:
        columns = []
        for variable, logged, values in zip(self._variables, self._logged, points.T, strict=True):
            if len(variable.levels) > 2:
                columns += [values == level for level in range(len(variable.levels))]
            else:
                columns.append(np.log(values) if logged else values)
        return np.column_stack(columns).astype(float)


def _suits_logarithm(values: np.ndarray) -> bool:
    if values.min() <= 0:
        return False
    plain, logged = (skew(standardise(column[:, None])[0][:, 0]) for column in (values, np.log(values)))
    return bool(plain > abs(logged) + _SKEWED)
