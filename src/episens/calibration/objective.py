"""The model as a search sees it."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from episens.calibration.loss import Loss, total
from episens.execution import outcomes
from episens.execution.pool import Pool
from episens.execution.runner import Runner
from episens.execution.runs import KEY, Recipe, Runs, columns_of, key_array
from episens.execution.store import Recorder, Store


class Objective:
    """The residuals of parameter sets. Runs are stored, so an interrupted search retraces its steps at once."""

    def __init__(
        self, loss: Loss, recipe: Recipe, runner: Runner, pool: Pool, store: Store, recorder: Recorder
    ) -> None:
        self._loss, self._recipe, self._record = loss, recipe, partial(runner.record, pool, recorder)
        self._predicted: dict[bytes, np.ndarray] = {}
        for table in store.everything():
            self._learn(key_array(table["key"]), table)

    def _learn(self, keys: np.ndarray, table: pa.Table) -> None:
        self._predicted.update(zip(keys, self._loss.predictions(table), strict=True))

    def _runs(self, sets: Sequence[Mapping[str, Any]]) -> Runs:
        if all(type(value) is float for values in sets for value in values.values()):
            columns = {name: np.array([values[name] for values in sets]) for name in sets[0]}
        else:
            columns = columns_of(sets)
        return self._recipe.runs(columns, np.zeros(len(sets), int))

    def recall(self, store: Store, sets: Sequence[Mapping[str, Any]]) -> None:
        """Take from another step's `store` whatever runs it has of these sets."""
        keys = self._recipe.keys(self._runs(sets)) if sets else np.empty(0, KEY)
        if len(keys := keys[~store.find(keys).missing]):
            self._learn(keys, outcomes.join(list(store.find(keys).chunks())))

    def __call__(self, sets: Sequence[Mapping[str, Any]]) -> np.ndarray:
        runs = self._runs(sets)
        keys = self._recipe.keys(runs)
        rows = np.array(
            list({key: row for row, key in enumerate(keys) if key not in self._predicted}.values()), int
        )
        for made, table in self._record(runs.take(rows), keys[rows]):
            self._learn(keys[rows[made]], table)
        return self._loss.residuals(
            np.array([self._predicted[key] for key in keys]), self._loss.values_of(runs)
        )

    def losses(self, sets: Sequence[Mapping[str, Any]]) -> np.ndarray:
        return total(self(sets), self._loss.likelihood)
