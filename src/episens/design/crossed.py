"""Draws crossed with scenarios, so that scenarios can be compared draw by draw."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np


def _texts(column: np.ndarray) -> np.ndarray:
    return np.array(list(map(json.dumps, column.tolist())), object)


def as_columns(values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Drawn values as `Runs.varied` holds them: categories become JSON text."""
    return {name: _texts(column) if column.dtype == object else column for name, column in values.items()}


def crossed(
    draws: Mapping[str, np.ndarray], count: int, scenarios: Mapping[str, Mapping[str, Any]]
) -> dict[str, np.ndarray]:
    """Every draw in the first scenario, then every draw in the next. A scenario's values win.

    Columns are as `Runs.varied` holds them, in and out: numbers, or JSON text that is empty for no value.
    """
    changed = dict.fromkeys(name for changes in scenarios.values() for name in changes)
    columns = {name: np.tile(column, len(scenarios)) for name, column in draws.items() if name not in changed}
    for name in changed:
        drawn = draws.get(name, np.full(count, "", object))
        drawn = drawn if drawn.dtype == object else _texts(drawn)
        parts = (
            np.full(count, json.dumps(c[name]), object) if name in c else drawn for c in scenarios.values()
        )
        columns[name] = np.concatenate(list(parts))
    return columns
