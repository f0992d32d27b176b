"""Inputs that can only be drawn together: a Dirichlet's shares, those that a constraint links, a table's columns."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from episens.study.base import Count, Number, Section
from episens.study.distributions import Categorical, Column, Distribution, shares_in
from episens.study.relations import Relations

Table = Mapping[str, np.ndarray]
CALIBRATION, DESIGN = "calibration", "design"


def joined(names: Collection[str], sets: Iterable[Iterable[str]]) -> list[list[str]]:
    """What `sets` hold of `names`, in the order of `names`, with those that overlap made one."""
    found: list[set[str]] = []
    for members in filter(None, (set(members).intersection(names) for members in sets)):
        whole = members.union(*(other for other in found if other & members))
        found = [other for other in found if not other & members] + [whole]
    place = {name: at for at, name in enumerate(names)}
    return sorted((sorted(members, key=place.__getitem__) for members in found), key=lambda m: place[m[0]])


def named(members: list[str], labels: Mapping[str, Collection[str]]) -> str:
    """The name of a set that holds all the members, or else the names of its parts: `t_start+t_end`."""
    inside = {label: set(each) for label, each in labels.items() if each and set(each) <= set(members)}
    widest = sorted(inside, key=lambda label: -len(inside[label]))
    parts = (next((label for label in widest if name in inside[label]), name) for name in members)
    return "+".join(dict.fromkeys(parts))


class Summary(Section):
    """A column of numbers."""

    percentiles: list[Number]
    first: Number
    whole: bool


class Rows(Section):
    """What a study records of the file under `sensitivity.design`, which stays where it is."""

    file: str
    sha256: str
    count: Count
    numbers: dict[str, Summary] = {}
    words: dict[str, list[Any]] = {}
    order: list[str]

    @property
    def columns(self) -> dict[str, Distribution]:
        columns: dict[str, Any] = {name: Column(**dict(summary)) for name, summary in self.numbers.items()}
        columns |= {name: Categorical(dist="categorical", values=words) for name, words in self.words.items()}
        return {name: columns[name] for name in self.order}


@dataclass(frozen=True)
class Setting:
    """What the rest of a study adds to its `sensitivity` section."""

    relations: Relations = field(default_factory=Relations)
    calibrated: Mapping[str, Distribution] = field(default_factory=dict)
    """The parameters that come from the posterior, with their priors."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    """The rows of the posterior and of the user's design, once a job has read them."""


def ties_among(
    inputs: Mapping[str, Distribution],
    relations: Relations,
    tables: Mapping[str, Collection[str]],
    groups: Mapping[str, Collection[str]],
) -> dict[str, list[str]]:
    """Each tie by its name. An input that a constraint only cuts short is a tie of one."""
    sets = {**tables, **shares_in(inputs)}
    found = joined(inputs, [*sets.values(), *relations.links.values()])
    return {named(members, {**groups, **sets}): members for members in found}
