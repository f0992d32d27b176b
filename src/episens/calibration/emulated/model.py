"""The emulator as the searches and the samplers see it, in the place of `Objective` and `Simulator`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from episens.calibration.emulated.problem import Problem, Values
from episens.calibration.emulated.standin import StandIn
from episens.calibration.sampling.simulator import Tally, values_at


@dataclass(frozen=True)
class Emulated:
    problem: Problem
    standin: StandIn
    tally: Tally = field(default_factory=Tally)
    limit: int = 0
    """Of the runs that a sampler's calls stand for."""

    def _predict(self, values: Values, rng: np.random.Generator | None, scatter: float = 1) -> np.ndarray:
        return self.standin(self.problem.inputs(values), rng if self.problem.stochastic else None, scatter)

    def residuals(self, sets: Sequence[Mapping[str, Any]]) -> np.ndarray:
        """Those of a stochastic model's mean."""
        values = self.problem.columns(sets)
        return self.problem.pointwise.residuals(self._predict(values, None), self.problem.completed(values))

    def affordable(self, points: int) -> bool:
        return self.tally.runs + points * self.problem.loss.replicates <= self.limit

    def losses(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        self.tally.runs += len(points) * self.problem.loss.replicates
        values = values_at(self.problem.parameters, points)
        return self.problem.losses(self._predict(values, rng), values)

    def log_likelihood(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return -self.losses(points, rng)

    def data(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each point, what the model expects of the targets, and then data as one run might give them."""
        values, loss = values_at(self.problem.parameters, points), self.problem.pointwise
        every, single = self.problem.completed(values), np.sqrt(self.problem.loss.replicates)
        expected = loss.expected(self._predict(values, rng), every)
        return np.stack([expected, loss.simulate(self._predict(values, rng, single), every, rng)], axis=1)

    def why_nothing(self) -> str:
        return "the emulator takes every one to fail, or to make the data impossible"
