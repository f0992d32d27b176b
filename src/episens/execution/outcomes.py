"""What runs returned, as an Arrow table with a row a run.

`error` is null for a run that worked. A scalar output is the column `y:<name>`; a series is the list
columns `t:<name>` and `v:<name>`. A failed run's outputs are null.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from episens.errors import RunFailed
from episens.execution.adapters.returns import Reader
from episens.interface import Output
from episens.study.strata import output_of

SCALAR, TIMES, VALUES = "y:", "t:", "v:"
_SERIES = pa.large_list(pa.float64())
_PLAIN = Reader()


def names(columns: Iterable[str], prefix: str) -> list[str]:
    return [column.removeprefix(prefix) for column in columns if column.startswith(prefix)]


def observed_outputs(columns: Sequence[str]) -> dict[str, Output]:
    """The outputs that a table with these columns holds."""
    return {
        name: Output(series=prefix == VALUES)
        for prefix in (SCALAR, VALUES)
        for name in names(columns, prefix)
    }


def join(tables: Sequence[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default")


def _array(kind: pa.DataType, failed: np.ndarray, *parts: np.ndarray | bytes, child: Any = None) -> pa.Array:
    """Built from its buffers, since `pa.array` imports pandas, which takes longer than a start's few runs."""
    valid = pa.py_buffer(np.packbits(~failed, bitorder="little")) if failed.any() else None
    buffers = [valid, *map(pa.py_buffer, parts)]
    return pa.Array.from_buffers(kind, len(failed), buffers, children=None if child is None else [child])


def _missing(cells: Sequence[Any]) -> np.ndarray:
    return np.array([cell is None for cell in cells], bool)


def _texts(cells: Sequence[str | None]) -> pa.Array:
    encoded = [cell.encode() if cell else b"" for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return _array(pa.string(), _missing(cells), offsets, b"".join(encoded))


def _numbers(values: np.ndarray, failed: np.ndarray) -> pa.Array:
    return _array(pa.float64(), failed, np.array(values, float, order="C"))


def _lists(lengths: np.ndarray, values: np.ndarray, failed: np.ndarray) -> pa.Array:
    offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
    return _array(_SERIES, failed, offsets, child=_numbers(values, np.zeros(len(values), bool)))


def failures(errors: Sequence[str]) -> pa.Table:
    return pa.table({"error": _texts(errors)})


def unpack(column: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """A list column as the length of each run's list, and all their numbers end to end."""
    lists = column.combine_chunks()
    return lists.value_lengths().fill_null(0).to_numpy(), lists.flatten().to_numpy(zero_copy_only=False)


def agree(one: pa.Table, other: pa.Table) -> bool:
    """Whether two tables hold the same outputs, but for rounding."""
    if set(one.column_names) != set(other.column_names):
        return False
    for column in set(one.column_names) - {"error"}:
        a, b = (
            t[column].to_numpy() if column.startswith(SCALAR) else unpack(t[column])[1] for t in (one, other)
        )
        if a.shape != b.shape or not np.allclose(a, b, rtol=1e-7, atol=0, equal_nan=True):
            return False
    return True


def _unusable(name: str, values: np.ndarray, declared: Mapping[str, Output]) -> np.ndarray:
    spec = declared.get(name) or declared.get(output_of(name))
    return np.isinf(values) if spec and spec.optional else ~np.isfinite(values)


def _not_finite(name: str, value: float) -> str:
    return f"the output {name} is {'NaN' if math.isnan(value) else 'infinite'}"


def _require_new(name: str, columns: Mapping[str, Any]) -> None:
    if SCALAR + name in columns or VALUES + name in columns:
        raise RunFailed(f"the model returned two outputs called {name}")


def record(result: Any, declared: Mapping[str, Output], reader: Reader = _PLAIN) -> dict[str, Any]:
    """One run's result as a row of the table."""
    if not reader.names:  # the commonest results, which a quick model returns millions of times
        named = result if type(result) is dict else {"y": result}
        if named and all(isinstance(value, float) and math.isfinite(value) for value in named.values()):
            return {f"{SCALAR}{name}": value for name, value in named.items()}
    row: dict[str, Any] = {}
    for name, times, values in reader.parts(result):
        _require_new(name, row)
        if times is None:
            row[SCALAR + name] = float(values)
            if math.isfinite(values):
                continue
        else:
            row[TIMES + name], row[VALUES + name] = times, values
        values = np.atleast_1d(values)
        if (bad := _unusable(name, values, declared)).any():
            raise RunFailed(_not_finite(name, values[bad][0]))
    if not row:
        raise RunFailed("the model returned no outputs")
    return row


def _from_cells(column: str, cells: list[Any]) -> pa.Array:
    if column == "error":
        return _texts(cells)
    if column.startswith(SCALAR):
        return _numbers(np.array(cells, float), _missing(cells))
    lists = [() if cell is None else cell for cell in cells]
    return _lists(np.array(list(map(len, lists))), np.concatenate(lists), _missing(cells))


def from_records(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    columns = dict.fromkeys(["error", *(column for row in rows for column in row)])
    return pa.table({column: _from_cells(column, [row.get(column) for row in rows]) for column in columns})


def from_arrays(result: Any, count: int, declared: Mapping[str, Output], reader: Reader = _PLAIN) -> pa.Table:
    """A vectorised function's result for `count` runs."""
    errors: list[str | None] = [None] * count
    failed = np.zeros(count, bool)
    arrays: dict[str, np.ndarray] = {}
    for name, times, values in replace(reader, count=count).parts(result):
        _require_new(name, arrays)
        if times is None:
            arrays[SCALAR + name] = values
        else:
            arrays[TIMES + name] = np.broadcast_to(times, (count, len(times)))
            arrays[VALUES + name] = values = values.T
        by_run = values.reshape(count, -1)
        bad = _unusable(name, by_run, declared)
        for run in np.flatnonzero(bad.any(axis=1) & ~failed):
            errors[run], failed[run] = _not_finite(name, by_run[run][bad[run]][0]), True
    if not arrays:
        raise RunFailed("the model returned no outputs")
    texts = _texts(errors) if failed.any() else pa.nulls(count, pa.string())
    return pa.table({"error": texts} | {column: _column(values, failed) for column, values in arrays.items()})


def _column(values: np.ndarray, failed: np.ndarray) -> pa.Array:
    if values.ndim == 1:
        return _numbers(values, failed)
    return _lists(~failed * values.shape[1], values[~failed].ravel(), failed)


def to_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def from_bytes(content: bytes) -> pa.Table:
    return pa.ipc.open_stream(content).read_all()
