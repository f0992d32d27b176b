"""Single runs, outside the workflow."""

import contextlib
import json
import math
import os
import time
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import ValidationError

from episens.errors import EpisensError, InputError
from episens.execution import outcomes
from episens.execution.adapters.loading import load_model
from episens.execution.processes import apart
from episens.execution.runs import Runs
from episens.execution.worker import Worker
from episens.study.reading import read_study
from episens.study.schema import Study


def bare_study(model: str) -> Study:
    """A study that only names a model."""
    try:
        return Study.model_validate({"model": model})
    except ValidationError:
        raise EpisensError(f"{model!r} is neither a model's name nor model.py:function") from None


def _parse_value(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return json.loads(text.lower() if text in ("True", "False") else text)
    with contextlib.suppress(ValueError, ArithmeticError):
        return float(Fraction(text))
    return text


def parse_changes(changes: Iterable[str]) -> dict[str, Any]:
    """NAME=VALUE pairs. A value is a number, a fraction, JSON, or else text."""
    values: dict[str, Any] = {}
    for change in changes:
        name, equals, text = (part.strip() for part in change.partition("="))
        if not equals or name in values:
            raise EpisensError(
                f"--set {change}: {'that input is already set' if equals else 'write NAME=VALUE'}"
            )
        values[name] = _parse_value(text)
    return values


def timed_run(worker: Worker, runs: Runs) -> tuple[pa.Table, float]:
    """The outcomes and their seconds, or an error if the first run fails."""
    start = time.perf_counter()
    table = outcomes.join(list(worker.run(runs)))
    if error := table["error"][0].as_py():
        raise EpisensError(f"the run failed: {error}")
    return table, time.perf_counter() - start


def as_json(table: pa.Table) -> dict[str, Any]:
    """The first run's outputs: numbers, and series as {time: value}. An undefined value is null."""

    def plain(value: float) -> float | None:
        return None if math.isnan(value) else value

    row = table.slice(0, 1).to_pylist()[0]
    result: dict[str, Any] = {
        name: plain(row[outcomes.SCALAR + name]) for name in outcomes.names(row, outcomes.SCALAR)
    }
    for name in outcomes.names(row, outcomes.VALUES):
        points = zip(row[outcomes.TIMES + name], row[outcomes.VALUES + name], strict=True)
        result[name] = {f"{time:.15g}": plain(value) for time, value in points}
    return result


def simulate(model: str | Path, changes: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """One run of a model, or of a study's model with its settings."""
    study, folder = (
        (read_study(model), model.absolute().parent)
        if isinstance(model, Path)
        else (bare_study(model), Path.cwd())
    )
    # As a scenario, so that a vectorised function gets as arrays the values that it would in a study.
    study = study.model_copy(update={"scenarios": study.scenarios | {"": dict(changes)}})
    values = study.settings | dict(changes)

    def is_stochastic() -> bool:
        os.chdir(folder)
        with contextlib.redirect_stdout(None):
            loaded = load_model(study).model
            try:
                loaded.prepare(values)
            except InputError as error:
                raise EpisensError(f"{study.model.label}: {error}") from None
        return loaded.stochastic

    seeds = np.array([seed]) if apart(is_stochastic) else None
    with Worker(study, folder) as worker:
        return as_json(timed_run(worker, Runs(1, values, seeds=seeds))[0])
