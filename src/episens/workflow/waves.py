"""A calibration's waves of runs, read from the store, and the emulator that they train."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from episens.calibration.emulated.check import check
from episens.calibration.emulated.model import Emulated
from episens.calibration.emulated.problem import Problem, Wave
from episens.calibration.emulated.standin import StandIn
from episens.calibration.emulated.waves import place
from episens.calibration.loss import Loss
from episens.design import lhs
from episens.design.points import Points
from episens.emulation.tuning import Kernel
from episens.errors import EpisensError
from episens.execution.runs import Recipe, derive_seed
from episens.execution.store import Found, Store
from episens.results.formats import read_arrow, read_json, write_json
from episens.study.schema import Study
from episens.study.sections.calibration import CHECK
from episens.workflow.run_tables import require_few_failures

_FEWEST_WORKED = 5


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
        values = {name: varied[name][::replicates] for name in self.problem.parameters}
        for name in (name for name, column in values.items() if column.dtype == object):
            values[name] = np.fromiter(map(json.loads, values[name]), object)
        predictions = np.concatenate([self.loss.predictions(table) for table in found.chunks()])
        return Wave(values, predictions.reshape(-1, replicates, predictions.shape[1]).mean(axis=1))

    def _before(self, design: str) -> Wave:
        names = list(self.stores)
        return Wave.joining([self._read(name) for name in names[: names.index(design)]])

    def points(self, design: str) -> Points:
        """Every point has seeds of its own, so that the emulator can average a stochastic model's noise away."""
        sizes, seed = self.study.points(), derive_seed(self.study.seed, design)
        number, problem = list(self.stores).index(design), self.problem
        streams = (number << 20) + np.arange(1, sizes[design] + 1)
        if not number:
            return Points(lhs.values(problem.parameters, sizes[design], seed, problem.relations), streams)
        require_few_failures(self.study, self.results, "calibration")
        training = problem.training(self._before(design))
        if not np.isfinite(training.losses).any():
            table = next(self._stored("calibration")[1].chunks(self.loss.replicates))
            raise EpisensError(f"calibration.targets: {self.loss.why_undefined(table)}")
        if (worked := np.isfinite(training.predictions).all(axis=1).sum()) < _FEWEST_WORKED:
            raise EpisensError(
                f"calibration.emulator: only {worked} of the first {len(training.losses)} points gave a value for "
                "every target, too few for an emulator; narrow the priors to where the model works"
            )
        with threadpool_limits(1):  # or the order of sums, and so the points, would depend on the cores
            standin = StandIn(training)
            values = place(problem, standin, sizes[design], design == CHECK, seed)
        kernels = [asdict(kernel) | {"lengths": kernel.lengths.tolist()} for kernel in standin.kernels]
        # As text, since a kernel's smoothness may be infinite.
        write_json(self.results / "work" / design / "kernels.json", {"kernels": json.dumps(kernels)})
        return Points(dict(values), streams)

    @cached_property
    def _learnt(self) -> Wave:
        return self._before(CHECK)

    @cached_property
    def model(self) -> Emulated:
        """The emulator that placed the last wave. Its kernels are tuned again only if their file is lost."""
        kernels = []
        with suppress(EpisensError, OSError):
            saved = json.loads(read_json(self.results / "work" / CHECK / "kernels.json")["kernels"])
            kernels = [Kernel(**each | {"lengths": np.array(each["lengths"])}) for each in saved]
        threadpool_limits(1)
        return Emulated(self.problem, StandIn(self.problem.training(self._learnt), kernels))

    def best(self, count: int) -> list[tuple[dict[str, Any], float]]:
        """The points with the least loss, best first, each with that loss."""
        losses, values = self.model.standin.training.losses, self._learnt.values
        rows = [row for row in losses.argsort(kind="stable")[:count] if np.isfinite(losses[row])]
        return [({name: c.tolist()[row] for name, c in values.items()}, float(losses[row])) for row in rows]

    def check(self, best: Mapping[str, Any], loss: float) -> dict[str, Any]:
        """What the last wave, and the real `loss` of the `best` fit, say of the emulator."""
        found = check(self.problem, self.model.standin, self._learnt, self._read(CHECK), best, loss)
        points = sum(self.study.points()[name] for name in self.stores)
        return {"runs": points * self.loss.replicates, "waves": len(self.stores)} | found
