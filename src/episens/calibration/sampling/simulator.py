"""The model as a sampler sees it: from normal scores of the priors' quantiles to losses."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from episens.calibration.loss import Loss
from episens.design.crossed import as_columns
from episens.design.prior import transform
from episens.execution import outcomes
from episens.execution.pool import Pool
from episens.execution.runner import PRIOR_PROBES, Probes, Runner
from episens.execution.runs import Recipe, Runs
from episens.execution.store import Recorder, Store
from episens.results.atomic import replacing
from episens.study.distributions import Distribution
from episens.study.schema import Study

QUICK_BATCH = 5.0  # seconds. The runs of a longer one are stored as they finish, so a kill loses none
_ROUNDING = 1e-6


def values_at(parameters: Mapping[str, Distribution], points: np.ndarray) -> dict[str, np.ndarray]:
    from scipy.special import ndtr

    return transform(parameters, ndtr(points))


@dataclass
class Tally:
    runs: int = 0
    failed: int = 0
    error: str = ""
    """That of the first run to fail."""


class Simulator:
    """A stochastic model gets a fresh seed each time, which makes the seed one more unknown that is averaged over."""

    def __init__(
        self,
        study: Study,
        loss: Loss,
        recipe: Recipe,
        runner: Runner,
        pool: Pool,
        store: Store,
        tally: Tally,
        limit: int,
    ) -> None:
        assert study.calibration
        self._study, self._parameters, self._loss, self._recipe = (
            study,
            study.calibration.parameters,
            loss,
            recipe,
        )
        self._runner, self._pool, self._store, self._limit = runner, pool, store, limit
        self.tally = tally
        self.last: pa.Table = outcomes.failures([])

    def affordable(self, points: int) -> bool:
        return self.tally.runs + points * self._recipe.replicates <= self._limit

    def _as_first_asked(self, points: np.ndarray) -> np.ndarray:
        """A stored batch's own points, which another kind of processor would propose with other last digits."""
        path = self._store.folder / f"{self._store.prefix}{self.tally.runs}-points.npy"
        with suppress(OSError, ValueError, EOFError):
            if (earlier := np.load(path)).shape == points.shape:
                alike = np.isclose(earlier, points, rtol=0, atol=_ROUNDING).all(axis=1)
                points = np.where(alike[:, None], earlier, points)
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.save(file, points)
        return points

    def _stored(self, runs: Runs) -> pa.Table:
        tally = self.tally
        keys, store = self._recipe.keys(runs), self._store.part(f"{self._store.prefix}{tally.runs}-")
        rows = store.unmade(keys)
        with Recorder(store) as recorder:
            if (
                not tally.runs
                and len(first := np.arange(0, runs.count, self._recipe.replicates)) > PRIOR_PROBES
            ):
                first = first[:PRIOR_PROBES]
                probes = Probes(runs.take(first), keys[first], store, "the priors' points")
                self._runner.require_some_success(self._pool, recorder, probes)
                rows = store.unmade(keys)
            for _ in self._runner.record(self._pool, recorder, runs.take(rows), keys[rows]):
                pass
        return outcomes.join(list(store.find(keys).chunks()))

    def _predict(
        self, points: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        """Which points meet the constraints; and for those, the model's predictions and all the inputs' values."""
        # Until this job has timed a run of its own, it may be retracing stored batches.
        quick = self._pool.seconds * len(points) * self._recipe.replicates < QUICK_BATCH
        if len(points) and not quick:
            points = self._as_first_asked(points)
        values, streams = values_at(self._parameters, points), rng.integers(1, 2**31, size=len(points))
        allowed = self._study.allowed({**self._recipe.fixed, **values})
        if not allowed.any():
            return allowed, np.empty((0, len(self._loss.targets))), {}
        values = {name: column[allowed] for name, column in values.items()}
        runs = self._recipe.runs(as_columns(values), streams[allowed])
        self.last = self._runner.unrecorded(self._pool, runs) if quick else self._stored(runs)
        errors = self.last["error"].drop_null()
        self.tally.runs += len(self.last)
        self.tally.failed += len(errors)
        self.tally.error = self.tally.error or (errors[0].as_py() if len(errors) else "")
        return (
            allowed,
            self._loss.predictions(self.last),
            self._study.derive({**self._recipe.fixed, **values}),
        )

    def losses(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Infinite where a constraint refuses the point, its run fails, or the data are impossible."""
        allowed, predictions, values = self._predict(points, rng)
        losses = np.full(len(points), np.inf)
        if allowed.any():
            losses[allowed] = self._loss.of(predictions, values)
        return np.where(np.isfinite(losses), losses, np.inf)

    def log_likelihood(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return -self.losses(points, rng)

    def data(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each point, what the model expects of the targets, and then data as one run might give them."""
        _, predictions, values = self._predict(points, rng)
        single = replace(self._loss, replicates=1).simulate(
            predictions[:: self._loss.replicates], values, rng
        )
        return np.stack([self._loss.expected(predictions, values), single], axis=1)

    def why_nothing(self) -> str:
        if not len(self.last):
            return "the constraints refuse every one"
        return (
            f"every run failed: {self.tally.error}"
            if self.tally.failed == self.tally.runs
            else self._loss.why_undefined(self.last)
        )
