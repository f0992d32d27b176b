"""An input's values in a sample."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from episens.analysis.numerics.arithmetic import is_constant
from episens.study.distributions import Categorical, Distribution

if TYPE_CHECKING:
    import pandas as pd

_MOST_CATEGORIES = 200


@dataclass(frozen=True)
class Variable:
    """Numbers or, for a categorical input, positions in `levels`. A missing value is NaN."""

    name: str
    values: np.ndarray
    levels: tuple[str, ...] = ()
    tied: bool = False
    """Whether it only marks the move of tied inputs along a Morris trajectory."""

    def take(self, rows: np.ndarray | slice) -> Self:
        return replace(self, values=self.values[rows])

    def problem(self) -> str:
        """Why no method can attribute anything to this input, if none can."""
        if is_constant(self.values):
            return f"{self.name} is constant"
        if len(self.levels) > 2:
            present = len(np.unique(self.values))
            if present > min(_MOST_CATEGORIES, max(2, len(self.values) / 2)):
                return f"{self.name} has too many categories: {present} in {len(self.values)} rows"
        return ""


def lookalikes(variable: Variable) -> list[str]:
    """Two categories that differ only in letter case, width, spacing or a final stop, if there are any."""
    seen: dict[str, str] = {}
    for level in variable.levels:
        plain = "".join(unicodedata.normalize("NFKC", level).casefold().split()).rstrip(".,;")
        if plain in seen:
            return [seen[plain], level]
        seen[plain] = level
    return []


def _label(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def categorical(name: str, column: "pd.Series", order: Sequence[Any] = ()) -> Variable:
    """Levels follow `order`, then the alphabet; never the order of the rows."""
    codes, found = column.factorize()
    labels = [_label(value) for value in found]
    place = {_label(value): position for position, value in enumerate(order)}
    levels = sorted(set(labels), key=lambda label: (place.get(label, len(place)), label))
    position = {label: float(code) for code, label in enumerate(levels)}
    return Variable(name, np.array([*(position[label] for label in labels), np.nan])[codes], tuple(levels))


def drawn(name: str, column: "pd.Series", distribution: Distribution) -> Variable:
    """A column of a study's runs."""
    if isinstance(distribution, Categorical):
        return categorical(name, column, distribution.values)
    return Variable(name, column.to_numpy(float))
