"""A calibration's waves of runs, read from the store, and the emulator that they train."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from episens.calibration.emulated.check import check
from episens.calibration.emulated.model import Emulated
from episens.calibration.emulated.problem import Problem, Wave
from episens.calibration.emulated.standin import StandIn
from episens.calibration.emulated.waves import place, place_last
from episens.calibration.loss import Loss
from episens.design import lhs
from episens.design.crossed import as_columns
from episens.design.points import Points
from episens.errors import EpisensError
from episens.execution.runs import Recipe, derive_seed
from episens.execution.store import Found, Store
from episens.results.formats import read_arrow
from episens.study.schema import Study
from episens.study.sections.calibration import CHECK
from episens.workflow.run_tables import require_few_failures

_FEWEST_WORKED = 5


def _decoded(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {
        name: np.fromiter(map(json.loads, column), object) if column.dtype == object else column
        for name, column in columns.items()
    }


@dataclass(frozen=True)
class Waves:
    study: Study
    results: Path
    recipe: Recipe
    loss: Loss
    stores: Mapping[str, Store]
    """Each wave's, in order."""

    @cached_property
    def problem(self) -> Problem:
        assert self.study.calibration
        parameters, relations = self.study.calibration.parameters, self.study.relations
        given = [name for name in [*parameters, *relations.derived] if name not in self.recipe.unseen]
        seen = [name for name in parameters if name in relations.sources(given)] or list(parameters)
        stochastic = self.recipe.seed is not None
        return Problem(parameters, seen, relations.holding(self.recipe.fixed), self.loss, stochastic)

    @property
    def runs(self) -> int:
        return sum(self.study.points()[name] for name in self.stores) * self.loss.replicates

    def _stored(self, design: str) -> tuple[Mapping[str, np.ndarray], Found]:
        path = self.results / "work" / design / "design.parquet"
        runs, keys = self.recipe.from_table(read_arrow(path))
        found = self.stores[design].find(keys)
        if found.missing.any():
            (self.results / "runs" / f"{design}.parquet").unlink(missing_ok=True)
            path.unlink()  # without its design file, the wave is dealt out again
            raise EpisensError(
                f"{found.missing.sum():,} of the finished {design} runs are lost or damaged; "
                "run the study again, and only those will be made"
            )
        return runs.varied, found

    def _read(self, design: str) -> Wave:
        (varied, found), replicates = self._stored(design), self.loss.replicates
        values = _decoded({name: varied[name][::replicates] for name in self.problem.parameters})
        predictions = np.concatenate([self.loss.predictions(table) for table in found.chunks()])
        return Wave(values, predictions.reshape(-1, replicates, predictions.shape[1]).mean(axis=1))

    def _before(self, design: str) -> Wave:
        names = list(self.stores)
        return Wave.joining([self._read(name) for name in names[: names.index(design)]])

    def _standin(self, runs: Wave) -> StandIn:
        require_few_failures(self.study, self.results, "calibration")
        training = self.problem.training(runs)
        if not np.isfinite(training.losses).any():
            table = next(self._stored("calibration")[1].chunks(self.loss.replicates))
            raise EpisensError(f"calibration.targets: {self.loss.why_undefined(table)}")
        if (worked := np.isfinite(training.predictions).all(axis=1).sum()) < _FEWEST_WORKED:
            raise EpisensError(
                f"calibration.emulator: only {worked} of the first {len(training.losses)} points gave a value for "
                "every target, too few for an emulator; narrow the priors to where the model works"
            )
        threadpool_limits(1)  # for the rest of the job, or the order of sums would depend on the cores
        return StandIn(training)

    def points(self, design: str) -> Points:
        """Every point has seeds of its own, so that the emulator can average a stochastic model's noise away."""
        sizes, seed = self.study.points(), derive_seed(self.study.seed, design)
        number, problem = list(self.stores).index(design), self.problem
        streams = (number << 20) + np.arange(1, sizes[design] + 1)
        if not number:
            return Points(
                as_columns(lhs.values(problem.parameters, sizes[design], seed, problem.relations)), streams
            )
        standin = self._standin(self._before(design))
        if design != CHECK:
            return Points(as_columns(place(problem, standin, sizes[design], seed)), streams)
        draws = None
        if self.study.calibration and self.study.calibration.sampled:
            table = read_arrow(self.results / "work" / "draws.parquet")
            draws = _decoded({name: table[name].to_numpy() for name in problem.parameters})
        return Points(as_columns(place_last(problem, standin, sizes[design], seed, draws)), streams)

    @cached_property
    def _learnt(self) -> Wave:
        return self._before(CHECK)

    @cached_property
    def model(self) -> Emulated:
        """Each job trains it again, which takes seconds and gives the same one."""
        return Emulated(self.problem, self._standin(self._learnt))

    def best(self, count: int) -> list[tuple[dict[str, Any], float]]:
        """The points with the least loss, best first, each with that loss."""
        losses, values = self.model.standin.training.losses, self._learnt.values
        rows = [row for row in losses.argsort(kind="stable")[:count] if np.isfinite(losses[row])]
        return [({name: c.tolist()[row] for name, c in values.items()}, float(losses[row])) for row in rows]

    def check(self, best: Mapping[str, Any], loss: float) -> dict[str, Any]:
        """What the last wave, and the real `loss` of the `best` fit, say of the emulator."""
        found = check(self.problem, self.model.standin, self._learnt, self._read(CHECK), best, loss)
        return {"runs": self.runs, "waves": len(self.stores)} | found
