"""The file that a program wrote, as a function would have returned it."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from episens.errors import EpisensError, RunFailed
from episens.execution.adapters.timelines import time_key

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)"
_ASSIGNMENT = re.compile(rf"([^\W\d][^=:,;]*?)\s*[=:]\s*({_NUMBER})", re.IGNORECASE)


def read_written(path: Path, names: Sequence[str]) -> Any:
    """`names` are the study's `model.outputs`."""
    content = path.read_bytes()
    try:
        result = json.loads(content)
    except ValueError as error:
        if content.lstrip()[:1] in (b"{", b"[", b""):
            raise RunFailed(f"the command's output is not valid JSON: {error}") from None
        bare = _read_bare(content.decode("utf-8-sig", "replace"), names)
        return _read_table(path) if bare is None else bare
    return _unboxed(result)


def _unboxed(value: Any) -> Any:
    """R's jsonlite writes every number as a list."""
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    if isinstance(value, dict) and value.keys() == {"time", "value"}:
        return {key: np.atleast_1d(item) for key, item in value.items()}
    if isinstance(value, dict):
        return {key: _unboxed(item) for key, item in value.items()}
    return value


def _number(word: str) -> float:
    return float(word.lower().replace("d", "e"))  # Fortran writes 1.0D+00


def _read_bare(text: str, names: Sequence[str]) -> Any:
    """Lines of `name = number`, or numbers with no header. None for anything else."""
    lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]
    assignments = [match for line in lines if (match := _ASSIGNMENT.fullmatch(line))]
    if assignments and len(assignments) == len(lines):
        if len(values := {match[1]: _number(match[2]) for match in assignments}) < len(lines):
            raise RunFailed("the command's output gives a name twice; write a table with a time column")
        return values
    # Commas part numbers only where each has a name, since 0,5 may be one number.
    rows = [line.split(",") if line.count(",") + 1 == len(names) > 1 else line.split() for line in lines]
    if not rows or not all(
        re.fullmatch(_NUMBER, word.strip(), re.IGNORECASE) for row in rows for word in row
    ):
        return None
    if len({len(row) for row in rows}) > 1:
        raise RunFailed("the lines of the command's output hold different counts of numbers")
    table = np.array([[_number(word) for word in row] for row in rows])
    if len(rows) > 1 and table.shape[1] == len(names) > 1:
        return tuple(table.T)
    if 1 not in table.shape:
        raise RunFailed(
            f"the command's output has {table.shape[1]} columns and no header; "
            "name each under model, as in outputs: [time, cases]"
        )
    return table.squeeze()


def _read_table(path: Path) -> Any:
    from episens.tables.reading import read_table

    try:
        table = read_table(path.rename(path.with_suffix(".csv")))
    except EpisensError as error:
        raise RunFailed(f"the command's {str(error).removeprefix(f'{path.parent}/')}") from None
    table = table.rename(
        columns=lambda name: name.lower() if name.lower() in ("output", "time", "value") else name
    ).reset_index(drop=True)
    if {"output", "value"} <= set(table):
        return {str(name): _rows_of(rows) for name, rows in table.groupby("output", sort=False)}
    if len(table) == 1 and "time" not in table:
        return {str(name): column.iloc[0] for name, column in table.items()}
    if not _has_times(table):
        raise RunFailed(f"the command's output has {len(table)} rows; write one row, or add a time column")
    return table


def _has_times(table: Any) -> bool:
    return any(time_key({name: column}, None) is not None for name, column in table.items())


def _rows_of(rows: Any) -> Any:
    """One output's rows of a long table: a number, or a table of its times and any strata."""
    rows = rows.drop(columns="output").loc[:, lambda table: table.notna().any() | (table.columns == "value")]
    if len(rows) == 1 and "time" not in rows:
        return rows["value"].iloc[0]
    labels = [name for name in rows if name != "value" and rows[name].dtype.kind not in "iuf"]
    if not _has_times(rows) and (not labels or rows.duplicated(labels).any()):
        raise RunFailed("the command's output gives an output twice; add a time column")
    if not _has_times(rows):
        return rows.set_index(labels)["value"]
    if "time" in rows and rows["time"].is_unique:
        return rows[["time", "value"]]
    return rows
