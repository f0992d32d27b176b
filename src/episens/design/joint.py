"""The inputs' joint distribution, which every design draws from: their own, cut down to what the constraints allow.

A draw that breaks a constraint gives way to one that does not, in the tied inputs alone. That is rejection
sampling, so the draws follow the conditional distribution, and the other inputs keep their design's evenness.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from episens.design import prior
from episens.errors import EpisensError
from episens.study.distributions import Distribution, typical
from episens.study.inputs.ties import Table, ties_among
from episens.study.relations import Relations

if TYPE_CHECKING:
    from episens.study.sections.sensitivity import Sensitivity

Columns = dict[str, np.ndarray]

RAREST = 10_000
"""Constraints must let through one draw in this many."""
_BATCH = 8192
_TRIAL = 25 * _BATCH
_CANDIDATES = 100


@dataclass(frozen=True)
class Joint:
    inputs: Mapping[str, Distribution]
    relations: Relations = field(default_factory=Relations)
    tables: Mapping[str, Table] = field(default_factory=dict)
    """Their columns are drawn as whole rows, whatever distributions `inputs` gives them."""

    @classmethod
    def of(cls, section: Sensitivity) -> Joint:
        setting = section.setting
        tables = {
            name: {column: setting.tables[name][column] for column in columns}
            for name, columns in section.tabled.items()
        }
        return cls(section.inputs, setting.relations, tables)

    @cached_property
    def _distributed(self) -> dict[str, Distribution]:
        tabled = {name for table in self.tables.values() for name in table}
        return {name: each for name, each in self.inputs.items() if name not in tabled}

    @cached_property
    def axes(self) -> list[str]:
        """An input that each column of the unit cube decides. A table takes one column, after the others."""
        return [*prior.axes(self._distributed), *(next(iter(table)) for table in self.tables.values())]

    @cached_property
    def ties(self) -> list[list[str]]:
        return list(ties_among(self.inputs, self.relations, self.tables, {}).values())

    def only(self, members: list[str]) -> Joint:
        """The distribution of one tie."""
        tables = {name: table for name, table in self.tables.items() if table.keys() <= set(members)}
        relations = self.relations.bearing_on(members)
        return Joint({name: self.inputs[name] for name in members}, relations, tables)

    def _unconstrained(self, unit: np.ndarray) -> Columns:
        first = len(self.axes) - len(self.tables)
        values = prior.transform(self._distributed, unit[:, :first])
        for table, quantiles in zip(self.tables.values(), unit[:, first:].T, strict=True):
            count = len(next(iter(table.values())))
            rows = (quantiles * count).astype(np.int64).clip(max=count - 1)
            values |= {name: column[rows] for name, column in table.items()}
        return {name: values[name] for name in self.inputs}

    def values(self, unit: np.ndarray, seed: int) -> Columns:
        """A point for each row of `unit`. Further rows leave the earlier points as they were."""
        values = self._unconstrained(unit)
        for place, members in enumerate(self.ties if self.relations.constraints else ()):
            tie = self.only(members)
            refused = np.flatnonzero(~tie.relations.allowed({name: values[name] for name in members}))
            for name, column in tie.sample(len(refused), [seed, 2, place]).items() if len(refused) else ():
                values[name][refused] = column
        return values

    def _accepted(self, seed: list[int]) -> Iterator[Columns]:
        rng, tried, met = np.random.default_rng(seed), 0, 0
        while tried != _TRIAL or met * RAREST >= tried:
            values = self._unconstrained(rng.random((_BATCH, len(self.axes))))
            allowed = self.relations.allowed(values)
            tried, met = tried + _BATCH, met + int(allowed.sum())
            yield {name: column[allowed] for name, column in values.items()}
        exact = any("==" in text for text in self.relations.constraints)
        raise EpisensError(
            f"{f'only {met}' if met else 'none'} of {tried:,} draws of {', '.join(self.inputs)} met "
            f"{' and '.join(self.relations.constraints)}, and one in {RAREST:,} must; "
            + (
                "for an equality, put one input under derived, or use a dirichlet for shares"
                if exact
                else "move the ranges, or vary a difference and put the input under derived"
            )
        )

    def sample(self, count: int, seed: list[int]) -> Columns:
        """Independent draws of one tie that meet its constraints. More leave the first as they were."""
        parts, found, batches = [], 0, self._accepted(seed)
        while found < count:
            parts.append(next(batches))
            found += len(next(iter(parts[-1].values())))
        return {name: np.concatenate([part[name] for part in parts])[:count] for name in self.inputs}

    def central(self) -> dict[str, Any]:
        """One allowed point: the medians, but for constrained inputs the most central of some allowed draws."""
        values = typical(self.inputs)
        for tie in (self.only(members) for members in self.ties):
            if tie.relations.constraints or tie.tables:
                drawn = tie.sample(_CANDIDATES, [0])
                ranks = [column.argsort().argsort() for column in drawn.values() if column.dtype != object]
                row = np.argmin(sum((rank - _CANDIDATES / 2) ** 2 for rank in ranks))
                values |= {name: column.tolist()[row] for name, column in drawn.items()}
        return values
