"""How a study's inputs depend on each other: `derived` and `constraints`, for numbers or arrays of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from episens.study.base import Listed
from episens.study.expressions import condition, formula, margins


def _in_order(derived: Mapping[str, str]) -> list[str]:
    """Each derived value after its ingredients, and otherwise as written."""
    try:
        TopologicalSorter({name: formula(text).names for name, text in derived.items()}).prepare()
    except CycleError as error:
        raise ValueError(f"these depend on each other in a circle: {', '.join(error.args[1])}") from None
    order: dict[str, None] = {}
    while len(order) < len(derived):
        for name, text in derived.items():
            if all(each in order or each not in derived for each in formula(text).names):
                order[name] = None
    return list(order)


Derived = Annotated[
    dict[str, Annotated[str, AfterValidator(lambda text: formula(text) and text)]],
    AfterValidator(lambda derived: {name: derived[name] for name in _in_order(derived)}),
]
Constraints = Annotated[list[Annotated[str, AfterValidator(lambda text: condition(text) and text)]], Listed]


@dataclass(frozen=True)
class Relations:
    """`derived` comes ingredients first, as a study keeps it. `fixed` stands in for values that are not given."""

    derived: Mapping[str, str] = field(default_factory=dict)
    constraints: Sequence[str] = ()
    fixed: Mapping[str, Any] = field(default_factory=dict)

    def holding(self, values: Mapping[str, Any]) -> "Relations":
        return replace(self, fixed={**self.fixed, **values})

    def bearing_on(self, names: Iterable[str]) -> "Relations":
        """With only the constraints that depend on any of `names`."""
        wanted = set(names)
        return replace(
            self, constraints=[text for text, used in self.links.items() if wanted.intersection(used)]
        )

    def derive(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values`, and each derived value whose ingredients are known, worked out afresh."""
        known, found = {**self.fixed, **values}, dict(values)
        for name, text in self.derived.items():
            if all(each in known for each in formula(text).names):
                value = formula(text)(known)
                known[name] = found[name] = value if value.ndim else value.item()
        return found

    def verdicts(self, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Where each constraint holds. One that names an unknown value is left out."""
        known = {**self.fixed, **self.derive(values)} if self.constraints else {}
        return {
            text: condition(text)(known)
            for text in self.constraints
            if all(name in known for name in condition(text).names)
        }

    def allowed(self, values: Mapping[str, Any]) -> np.ndarray:
        """Whether each row of `values` meets the constraints."""
        met = np.ones(
            next((v.shape for v in values.values() if isinstance(v, np.ndarray) and v.ndim), ()), bool
        )
        for verdict in self.verdicts(values).values():
            met = met & verdict
        return np.asarray(met)

    def margins(self, values: Mapping[str, Any]) -> list[float]:
        """By how much one set of values meets each comparison. A broken one is below 0."""
        known = {**self.fixed, **self.derive(values)}
        return [margin for text in self.verdicts(values) for margin in margins(text)(known).tolist()]

    def breach(self, values: Mapping[str, Any]) -> tuple[int, str] | None:
        """The first row that breaks a constraint, and how."""
        for text, holds in self.verdicts(values).items():
            if not holds.all():
                row, known = int(holds.argmin()), {**self.fixed, **self.derive(values)}
                found = {
                    name: np.broadcast_to(known[name], holds.shape).flat[row]
                    for name in condition(text).names
                }
                shown = ", ".join(f"{name} is {float(value):g}" for name, value in found.items())
                return row, f"breaks the constraint {text}: {shown}"
        return None

    def sources(self, names: Iterable[str]) -> list[str]:
        """`names`, with each derived value replaced by the inputs that it comes from."""
        found = dict.fromkeys(names)
        for name in reversed(list(self.derived)):
            if name in found:
                del found[name]
                found |= dict.fromkeys(formula(self.derived[name]).names)
        return list(found)

    @property
    def ingredients(self) -> list[str]:
        """The inputs that the derived values come from."""
        return self.sources(self.derived)

    @property
    def links(self) -> dict[str, list[str]]:
        """Each constraint, with the inputs that it bears on."""
        return {text: self.sources(condition(text).names) for text in self.constraints}
