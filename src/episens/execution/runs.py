"""Runs to be made: their inputs and seeds, and the keys by which finished ones are known."""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from episens.study.base import texts_in
from episens.study.relations import Relations

KEY = np.dtype("S16")
_INPUT = "x:"
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")


def key_column(keys: np.ndarray) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(keys).tobytes())
    return pa.Array.from_buffers(pa.binary(KEY.itemsize), len(keys), [None, buffer])


def key_array(column: pa.ChunkedArray) -> np.ndarray:
    keys = column.combine_chunks()
    return np.frombuffer(keys.buffers()[1] or b"", KEY)[keys.offset : keys.offset + len(keys)]


def derive_seed(seed: int, purpose: str) -> int:
    """An independent seed for each use of the study's seed."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{purpose}".encode()).digest()[:4], "big")


def model_seeds(seed: int, streams: np.ndarray, replicates: int) -> np.ndarray:
    """A seed for each replicate of each point, the same for points of one stream.

    The mixing is SplitMix64's (Steele, Lea and Flood 2014). 31 bits are kept, which R and Fortran accept.
    """
    state = (streams.astype(np.uint64)[:, None] << np.uint64(32)) + np.arange(replicates, dtype=np.uint64)
    state = (state.ravel() + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(seed)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return (state >> np.uint64(33)).astype(np.int64)


def _numeric_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    """Keys such as the years of a schedule as numbers again; a study's are all stored as text."""
    return {json.loads(key) if _NUMBER.fullmatch(key) else key: value for key, value in mapping.items()}


_decode = json.JSONDecoder(object_hook=_numeric_keys).decode


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
    """Sets of values as columns of JSON text, empty where a set leaves an input alone."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {
        name: np.array([json.dumps(row[name]) if name in row else "" for row in rows], object)
        for name in names
    }


@dataclass(frozen=True)
class Runs:
    """`varied` overrides `fixed`. Its columns hold numbers, or else JSON text as `columns_of` makes."""

    count: int
    fixed: Mapping[str, Any] = field(default_factory=dict)
    varied: Mapping[str, np.ndarray] = field(default_factory=dict)
    seeds: np.ndarray | None = None
    outputs: Mapping[str, float] | None = None
    """The last time needed of each output, for a model that asks. None stands for all."""

    def take(self, rows: np.ndarray) -> "Runs":
        varied = {name: column[rows] for name, column in self.varied.items()}
        return replace(
            self, count=len(rows), varied=varied, seeds=None if self.seeds is None else self.seeds[rows]
        )

    def without(self, names: Collection[str]) -> "Runs":
        fixed = {name: value for name, value in self.fixed.items() if name not in names}
        varied = {name: column for name, column in self.varied.items() if name not in names}
        return replace(self, fixed=fixed, varied=varied)

    @property
    def numeric(self) -> bool:
        return all(column.dtype != object for column in self.varied.values())

    def rows(self) -> Iterator[dict[str, Any]]:
        """The values of each run. Lists and mappings are copies, so a model that alters one harms no other run."""
        plain = {name: value for name, value in self.fixed.items() if not isinstance(value, list | dict)}
        nested = {name: value for name, value in self.fixed.items() if name not in plain}
        nested_text = json.dumps(nested)
        encoded = [name for name, column in self.varied.items() if column.dtype == object]
        columns = [column.tolist() for column in self.varied.values()]
        for cells in zip(*columns, strict=True) if columns else [()] * self.count:
            row = dict(zip(self.varied, cells, strict=True))
            for name in encoded:
                if text := row.pop(name):
                    row[name] = _decode(text)
            yield plain | _decode(nested_text) | row if nested else plain | row

    def keys(self, model: str, files: Mapping[str, str]) -> np.ndarray:
        """A hash of all that each run depends on: the model's hash, the values, the files they name, the seed."""

        def text(values: Mapping[str, Any], *rest: Any) -> bytes:
            contents = (
                sorted(files[text] for text in texts_in(dict(values)) if text in files) if files else []
            )
            needed = self.outputs and sorted(self.outputs.items())
            return json.dumps([model, needed, sorted(values.items()), contents, *rest]).encode()

        seeds = np.full(self.count, -1) if self.seeds is None else self.seeds
        if self.varied and self.numeric:
            names = sorted(self.varied)
            fixed = {name: value for name, value in self.fixed.items() if name not in self.varied}
            context = hashlib.sha256(
                text(fixed, [(name, self.varied[name].dtype.kind) for name in names])
            ).digest()
            table = np.column_stack([seeds, *(self.varied[name].view(np.int64) for name in names)])
            parts = (context + row.tobytes() for row in table)
        else:
            parts = (text(row, seed) for row, seed in zip(self.rows(), seeds.tolist(), strict=True))
        return np.fromiter(
            (hashlib.blake2b(part, digest_size=KEY.itemsize).digest() for part in parts), KEY, self.count
        )


@dataclass(frozen=True)
class Recipe:
    """How the points of one design become runs."""

    fixed: Mapping[str, Any]
    outputs: Mapping[str, float] | None
    replicates: int
    seed: int | None
    """None unless the model is stochastic."""
    model: str
    files: Mapping[str, str]
    derived: Mapping[str, str] = field(default_factory=dict)
    unseen: Collection[str] = ()
    """Values that the model never gets, so that runs which differ only in them are one run."""

    def numbers(self, points: Mapping[str, np.ndarray], names: Collection[str]) -> dict[str, np.ndarray]:
        """Those of `names` that vary between `points`, ready for arithmetic."""
        numbers = {name: points[name] for name in names if name in points}
        for name, column in numbers.items():
            if column.dtype == object:
                texts, place = np.unique(column, return_inverse=True)
                unset = self.fixed.get(name)
                numbers[name] = np.array([json.loads(text) if text else unset for text in texts], float)[
                    place
                ]
        return numbers

    def _with_derived(self, points: Mapping[str, np.ndarray], count: int) -> Mapping[str, np.ndarray]:
        if not self.derived:
            return points
        relations = Relations(self.derived, fixed=self.fixed)
        found = relations.derive(self.numbers(points, relations.ingredients))
        return {**points, **{name: np.full(count, found[name]) for name in self.derived if name in found}}

    def runs(self, points: Mapping[str, np.ndarray], streams: np.ndarray) -> Runs:
        """Each replicate of each point, with its derived values."""
        points = self._with_derived(points, len(streams))
        varied = {name: np.repeat(column, self.replicates) for name, column in points.items()}
        seeds = None if self.seed is None else model_seeds(self.seed, streams, self.replicates)
        return Runs(len(streams) * self.replicates, self.fixed, varied, seeds, self.outputs)

    def keys(self, runs: Runs) -> np.ndarray:
        return runs.without(self.unseen).keys(self.model, self.files)

    def to_table(self, runs: Runs) -> pa.Table:
        """Runs with their keys, to be kept in a file."""
        columns = {"key": key_column(self.keys(runs))} | ({} if runs.seeds is None else {"seed": runs.seeds})
        for name, column in runs.varied.items():
            columns[_INPUT + name] = pa.array(column, pa.string() if column.dtype == object else None)
        return pa.table(columns)

    def from_table(self, table: pa.Table) -> tuple[Runs, np.ndarray]:
        columns = {name: table[name].to_numpy() for name in table.column_names if name != "key"}
        seeds = columns.pop("seed", None)
        varied = {name.removeprefix(_INPUT): column for name, column in columns.items()}
        return Runs(len(table), self.fixed, varied, seeds, self.outputs), key_array(table["key"])
