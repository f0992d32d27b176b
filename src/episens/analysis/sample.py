"""The inputs' side of an analysis, with the work that methods and outputs share."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from episens.analysis.index import UndefinedError
from episens.analysis.numerics.bootstrap import Bootstrap
from episens.analysis.numerics.regression import Regression
from episens.analysis.numerics.residuals import Residuals
from episens.analysis.variables import Variable


@dataclass(frozen=True)
class Sample:
    """Points in blocks of `block`: a Sobol block, a Morris trajectory, or a single row."""

    inputs: tuple[Variable, ...]
    factors: dict[str, list[str]]
    """Each group and each ungrouped input, with its members."""
    seed: int
    resamples: int
    block: int = 1
    steps: dict[str, float] = field(default_factory=dict)
    """In a Morris design, the length of each input's move."""
    links: list[list[str]] = field(default_factory=list)
    """For the value of information, the sets of inputs that depend on one another."""

    @property
    def size(self) -> int:
        return len(self.inputs[0].values) // self.block

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.inputs]

    def take(self, points: np.ndarray | slice) -> Self:
        return replace(self, inputs=tuple(variable.take(points) for variable in self.inputs))

    @cached_property
    def bootstrap(self) -> Bootstrap:
        return Bootstrap(self.size, self.resamples, self.seed)

    @cached_property
    def unusable(self) -> dict[str, str]:
        """Inputs that are left out of every model, with the reason."""
        return {variable.name: reason for variable in self.inputs if (reason := variable.problem())}

    @property
    def usable(self) -> list[Variable]:
        return [variable for variable in self.inputs if variable.name not in self.unusable]

    def _regression(self, ranked: bool) -> Regression:
        return Regression(self.usable, self.resamples, self.seed, ranked)

    @cached_property
    def regression(self) -> Regression:
        return self._regression(ranked=False)

    @cached_property
    def rank_regression(self) -> Regression:
        return self._regression(ranked=True)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.regression, self.usable, ranked=False)

    @cached_property
    def rank_residuals(self) -> Residuals:
        return Residuals(self.rank_regression, self.usable, ranked=True)

    @cached_property
    def unrankable(self) -> dict[str, str]:
        """Inputs whose effect a method on ranks cannot tell: unusable, or collinear in values or ranks."""
        try:
            return self.rank_regression.collinear | self.regression.collinear | self.unusable
        except UndefinedError:  # with more inputs than rows, any input is a combination of the others
            return self.unusable

    def unusable_factor(self, name: str) -> str:
        """The reason, if none of a factor's members is usable."""
        reasons = [self.unusable.get(member, "") for member in self.factors[name]]
        return "; ".join(reasons) if all(reasons) else ""
