"""The inputs as an emulator sees them: their distribution, and the features that stand for their values."""

from collections.abc import Sequence

import numpy as np

from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.emulation.features import Features
from episens.emulation.population import Population, find_links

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
        self.features = Features(rows, [len(variable.levels) for variable in self._variables])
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
