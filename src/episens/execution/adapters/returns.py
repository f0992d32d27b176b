"""Whatever a model returned, as named numbers and series. docs/own-model.md lists the forms."""

import dataclasses
import numbers
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from episens.errors import RunFailed, suggestion
from episens.execution.adapters.frames import indexed_by_time, strata_among
from episens.execution.adapters.timelines import (
    are_times,
    as_times,
    in_order,
    is_dated,
    is_numbered,
    rising,
    time_key,
    time_word,
)
from episens.study.sections.time import Time
from episens.study.strata import stratum

Part = tuple[str, np.ndarray | None, Any]
"""An output's name, its times if it is a series, and its values. A batch's have the runs as their last axis."""
Labels = tuple[Any, ...]
"""What leads to a value: its output's name, then its strata's."""

_BY_RUN = (
    "of a vectorised model must be an array with a number for each run, "
    "or have a column for each run and a row for each time"
)


def _is_pandas(value: Any, dimensions: int) -> bool:
    return hasattr(value, "iloc") and value.ndim == dimensions


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1


def _is_solution(value: Any) -> bool:
    return isinstance(value, dict) and all(key in value for key in ("t", "y", "success", "message"))


def _is_rectangular(items: Sequence[Any]) -> bool:
    plain = all(isinstance(item, numbers.Real | np.ndarray | list | tuple) for item in items)
    return plain and len({np.shape(item) for item in items}) == 1


def _plain(value: Any) -> Any:
    """Other libraries' tables as pandas', and records as mappings."""
    if isinstance(value, SimpleNamespace):
        return vars(value)
    if isinstance(value, np.ndarray):
        return {name: value[name] for name in value.dtype.names} if value.dtype.names else value
    if isinstance(value, dict) or hasattr(value, "iloc"):
        return value
    if hasattr(value, "_asdict"):
        return value._asdict()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "to_pandas"):
        return value.to_pandas()
    if isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
        import pandas as pd

        return pd.DataFrame(value)
    return value


def _numbers(name: str, value: Any) -> np.ndarray:
    """A copy, since a model may fill the same array again in its next run."""
    try:
        array = value.to_numpy() if hasattr(value, "iloc") else np.asarray(value)
        if array.dtype.kind in "biuf" or (array.dtype == object and array.ndim):
            array = array.astype(float)
            return np.where(value.mask, np.nan, array) if isinstance(value, np.ma.MaskedArray) else array
    except (TypeError, ValueError):
        pass
    raise RunFailed(
        f"the output {name} must be a number, or numbers over time, not {value!r:.60}; "
        "to leave it out, list the others as outputs under model"
    )


def _axis(shape: Sequence[int], size: int, name: str, what: str) -> int:
    """The one axis of this size."""
    axes = [axis for axis, length in enumerate(shape) if length == size]
    if len(axes) == 1 or (axes and size == 1):
        return axes[0]
    problem = "so either axis could hold" if axes else "which does not fit"
    remedy = "; return a DataFrame" * bool(axes)
    raise RunFailed(f"{name} has the shape {tuple(shape)}, {problem} its {size:,} {what}{remedy}")


def _needs_names(what: str, example: str) -> RunFailed:
    return RunFailed(f"the model returned {what}; name its parts under model, as in outputs: {example}")


def _within(path: Labels, label: Any, siblings: int) -> Labels:
    """A lone column that says nothing new is no stratum."""
    alone = siblings == 1 and path and label in (path[-1], "value", 0)
    return path if alone else (*path, *(label if isinstance(label, tuple) else [label]))


@dataclass(frozen=True)
class Reader:
    names: Sequence[str] = ()
    """The study's `model.outputs`."""
    calendar: Time | None = None
    count: int = 0
    """How many runs a vectorised call made; 0 for any other call."""

    def parts(self, result: Any) -> Iterator[Part]:
        result = _plain(result)
        if result is None:
            raise RunFailed("the model returned nothing; return a number or a dict of outputs")
        if _is_solution(result):
            return self._solution(result)
        if _is_pandas(result, 1):
            if all(isinstance(label, str) for label in result.index) and not is_dated(result.index):
                result = dict(result.items())
            elif len(self.names) < 2:
                return self._value(tuple(self.names) or ("y",), result, None)
        if isinstance(result, Mapping):
            kept = {label: result[label] for label in self._chosen(result)} if self.names else result
            return self._mapping((), kept, None)
        if _is_pandas(result, 2):
            return self._table((), self._named_table(result) if self.names else result, None)
        if isinstance(result, tuple | list):
            return self._sequence(result)
        return self._unnamed(result, self.names, None)

    def _chosen(self, named: Any) -> list[Any]:
        """Those of a mapping's or a table's labels that `names` keeps: its own, the times and the strata."""
        for name in self.names:
            if name not in named:
                raise RunFailed(f"the model returned no {name}{suggestion(name, map(str, named))}")
        others = [label for label in named if label not in self.names and _is_sequence(named[label])]
        kept = [*self.names, *(strata_among(named, others) if _is_pandas(named, 2) else [])]
        if not any(time_word(name) in ("time", "unit") and _is_sequence(named[name]) for name in self.names):
            columns = {label: named[label] for label in others}
            kept += [time_key(columns, self.calendar)] if not self.count else filter(time_word, others)
        return [label for label in named if label in kept]

    def _named_table(self, table: Any) -> Any:
        """The table with `names` picked from its columns or, if it has none of them, given to its columns."""
        values = [label for label in table if time_word(label) not in ("time", "unit")]
        if len(self.names) == table.shape[1] and any(map(time_word, self.names)):
            renamed = dict(zip(table, self.names, strict=True))
            if all(new == old or new not in table for old, new in renamed.items()):
                return table.rename(columns=renamed)
        if any(name in table for name in self.names):
            return table[self._chosen(table)]
        if len(self.names) == 1:
            return (
                table if self.count or len(values) > 1 else table.rename(columns={values[0]: self.names[0]})
            )
        if len(values) != len(self.names):
            raise RunFailed(
                f"the table has {len(values)} columns of values, and outputs names {len(self.names)}"
            )
        return table.rename(columns=dict(zip(values, self.names, strict=True)))

    def _states(self, *sizes: int) -> Sequence[str]:
        """`names`, less a first one that only stands for the times."""
        spare = self.names and len(self.names) not in sizes and time_word(self.names[0])
        return self.names[1:] if spare else self.names

    def _solution(self, solution: Mapping[str, Any]) -> Iterator[Part]:
        if not solution["success"]:
            raise RunFailed(f"the solver failed: {solution['message']}")
        states, names = solution["y"], self._states(len(solution["y"]))
        if not names:
            raise _needs_names("a solve_ivp result", "[S, I, R]")
        if len(names) != len(states):
            raise RunFailed(f"the solution has {len(states)} states, and outputs names {len(names)}")
        times = as_times(solution["t"], "the solution", self.calendar)
        for name, values in zip(names, states, strict=True):
            yield from self._value((name,), values, times)

    def _sequence(self, items: Sequence[Any]) -> Iterator[Part]:
        names = self.names
        if not names:
            if len(items) == 1 or (self.count and all(map(np.isscalar, items))):
                return self._unnamed(items, names, None)
            raise _needs_names(f"a {type(items).__name__}", "[peak, size] or [time, cases]")
        if len(items) == 2 and isinstance(items[1], np.ndarray) and items[1].ndim > 1 and rising(items[0]):
            states, times = self._states(*items[1].shape), np.array(items[0], float)
            if {len(states), len(times)} <= set(items[1].shape):
                if len(times) == self.count:
                    raise RunFailed("the first array could be the times, or a number for each run")
                return self._unnamed(items[1], states, times)
        if isinstance(items, tuple) and len(items) == len(names) + 1 and rising(items[0], evenly=True):
            names = ["time", *names]
        if _is_rectangular(items) and (
            isinstance(items, list) or (len(names) == 1 and np.isscalar(items[0]))
        ):
            return self._unnamed(items, names, None)
        if len(items) != len(names):
            raise RunFailed(
                f"the model returned {len(items)} values, and outputs names {len(names)}; "
                "name each in order, and any times among them `time`"
            )
        return self._mapping((), dict(zip(names, items, strict=True)), None)

    def _unnamed(self, result: Any, names: Sequence[str], times: np.ndarray | None) -> Iterator[Part]:
        """A number, or an array with `names` along one of its axes."""
        first = names[0] if names else "y"
        array = self._runs_last(first, _numbers(first, result))
        shape = array.shape[:-1] if self.count else array.shape
        if len(names) > 1:
            parts = np.moveaxis(array, _axis(shape, len(names), "the result", "outputs"), 0)
            return self._mapping((), dict(zip(names, parts, strict=True)), times)
        array = array.squeeze(tuple(axis for axis, size in enumerate(shape) if size == 1))
        if not names and array.ndim > bool(self.count):
            example = "[cases] for a series, or [peak, size] for numbers" if len(shape) == 1 else "[S, I, R]"
            raise _needs_names(f"an array of the shape {np.shape(result)}", example)
        return self._array((first,), array, times)

    def _runs_last(self, name: str, array: np.ndarray) -> np.ndarray:
        if not self.count or array.shape == (self.count,):
            return array
        # A lone number may be a sum over the runs, and a square table may be transposed. Refusing either
        # makes the caller try the runs in halves.
        array = np.atleast_1d(array)
        axes = [axis for axis, size in enumerate(array.shape) if size == self.count]
        if not axes or (len(axes) > 1 and self.count > 1):
            raise RunFailed(f"the output {name} {_BY_RUN}")
        return np.moveaxis(array, axes[-1], -1)

    def _mapping(self, path: Labels, named: Mapping[Any, Any], times: np.ndarray | None) -> Iterator[Part]:
        columns = self._possible_times(named)
        if columns and (key := time_key(columns, self.calendar)) is not None:
            times = as_times(columns[key], stratum(*path) if path else "the result", self.calendar)
            spent = [key, *(label for label, values in columns.items() if is_dated(values))]
            named = {label: value for label, value in named.items() if label not in spent}
        for label, value in named.items():
            yield from self._value(_within(path, label, len(named)), value, times)

    def _possible_times(self, named: Mapping[Any, Any]) -> dict[Any, Any]:
        columns = {}
        for label, value in named.items():
            if not time_word(label) and getattr(getattr(value, "dtype", None), "kind", "") != "M":
                continue
            if (
                self.count
                and isinstance(value, np.ndarray)
                and value.ndim == 2
                and time_word(label) == "time"
            ):
                repeated = self._runs_last(label, value)
                if (repeated != repeated[:, :1]).any():
                    raise RunFailed("the runs of one call must have the same times")
                columns[label] = repeated[:, 0]
            elif not _is_sequence(value) or (hasattr(value, "iloc") and not is_numbered(value.index)):
                continue
            elif len(value) != self.count or (1, 1) in (
                getattr(each, "shape", ()) for each in named.values()
            ):
                columns[label] = value
            elif rising(value):
                raise RunFailed(f"{label} could be the times, or a number for each run")
        return columns

    def _value(self, path: Labels, value: Any, times: np.ndarray | None) -> Iterator[Part]:
        if isinstance(value, numbers.Real) and not self.count:
            yield stratum(*path), None, value
            return
        name, value = stratum(*path), _plain(value)
        if _is_pandas(value, 2):
            yield from self._table(path, value, times)
        elif _is_pandas(value, 1) and not self.count:
            if value.index.nlevels > 1:
                yield from self._table(path, value.to_frame("value"), times)
            elif are_times(value.index):
                yield self._indexed(name, value, times)
            else:
                yield from self._mapping(path, dict(value.items()), None)
        elif not isinstance(value, Mapping):
            yield from self._array(path, _numbers(name, value), times)
        elif _is_solution(value):
            names = [stratum(*path, state) for state in range(len(value["y"]))]
            yield from replace(self, names=names)._solution(value)
        elif value and are_times(list(value)) and all(np.ndim(v) == bool(self.count) for v in value.values()):
            times = as_times(list(value), name, self.calendar)
            yield from self._array(path, _numbers(name, list(value.values())), times)
        else:
            yield from self._mapping(path, value, times)

    def _indexed(self, name: str, value: Any, times: np.ndarray | None) -> Part:
        """A pandas object at its own times, unless its index only numbers the times that are given beside it."""
        if times is None or len(times) != len(value) or not is_numbered(value.index):
            times = as_times(value.index, name, self.calendar)
        return name, *in_order(name, times, _numbers(name, value))

    def _array(self, path: Labels, array: np.ndarray, times: np.ndarray | None) -> Iterator[Part]:
        name = stratum(*path)
        if self.count == 1 and times is not None and array.shape == times.shape != (1,):
            array = array[:, None]
        array = self._runs_last(name, array)
        shape = array.shape[:-1] if self.count else array.shape
        if not shape:
            yield name, None, array
        elif len(shape) == 1:
            yield name, *in_order(name, np.arange(float(len(array))) if times is None else times, array)
        elif times is None and shape[0] < max(shape):
            raise RunFailed(
                f"the output {name} has the shape {shape}, so its rows may not be its times; "
                "return the times beside it, as `time`"
            )
        else:
            if times is not None:
                array = np.moveaxis(array, _axis(shape, len(times), f"the output {name}", "times"), 0)
            for place in np.ndindex(array.shape[1 : len(shape)]):
                yield from self._array((*path, *place), array[:, *place], times)

    def _table(self, path: Labels, table: Any, times: np.ndarray | None) -> Iterator[Part]:
        if self.count:
            yield from self._table_of_runs(path, table, times)
            return
        table = indexed_by_time(table, self.calendar)
        heads = set(table.columns.get_level_values(0))
        if not path and len(self.names) == 1 and self.names[0] not in heads:
            path = tuple(self.names)
        for label, column in table.items():
            head, *strata = label if isinstance(label, tuple) else [label]
            within = _within(path or ("y",) * (not isinstance(head, str)), head, len(heads))
            if column.index.nlevels > 1:
                yield from self._mapping((*within, *strata), dict(column.items()), None)
            else:
                yield from self._value((*within, *filter(lambda part: part != "", strata)), column, times)

    def _table_of_runs(self, path: Labels, table: Any, times: np.ndarray | None) -> Iterator[Part]:
        """At the top, named columns are outputs and the rows are runs. Any other table has a column a run."""
        numbered = table.columns.dtype.kind in "iu"
        if not path and not numbered and all(isinstance(label, str) for label in table):
            if self.count == 1 < len(table) and not is_numbered(indexed_by_time(table, self.calendar).index):
                alone = replace(self, count=0)._table(path, table, None)
                yield from ((name, own, np.asarray(values)[..., None]) for name, own, values in alone)
            elif time_word(table.index.name) or is_dated(table.index):
                raise RunFailed(f"the table {_BY_RUN}")
            else:
                yield from self._mapping(
                    path, {label: each.to_numpy() for label, each in table.items()}, None
                )
            return
        path = path or tuple(self.names[:1]) or ("y",)
        if not numbered and table.columns.nlevels > 1:
            yield from self._mapping(path, {label: table[label] for label in table.columns.unique(0)}, times)
            return
        table, name = table if numbered else indexed_by_time(table, self.calendar), stratum(*path)
        if table.shape[1] != self.count or len(table) == self.count > 1:
            raise RunFailed(f"the series {name} must have a column for each run, and a row for each time")
        yield self._indexed(name, table, times)
