"""From a survey's cells to values. Whatever cannot be read is noted with its line."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from episens.errors import EpisensError
from episens.survey.codebook import MEANINGS, Codebook, plain
from episens.tables.dates import read_dates

_UNDETECTABLE = {
    "undetectable",
    "undetected",
    "not detected",
    "target not detected",
    "tnd",
    "ldl",
    "bld",
    "bdl",
}
_COUNT = re.compile(
    r"(?P<sign>[<>]=?|[≤≥])? ?(?:(?P<grouped>[1-9]\d{0,2}(?:[, '.]\d{3}){2,}|[1-9]\d{0,2}[, ']\d{3})"
    r"|(?P<simple>\d+(?:[.,]\d{1,2})?|\d(?:[.,]\d+)?e\+?\d+))"
)


@dataclass
class Cells:
    """A table whose columns are named for their fields, and what has been found wrong in it."""

    table: pd.DataFrame
    codebook: Codebook
    source: str
    headings: Mapping[str, str]
    problems: list[tuple[int, str, str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def report(self, rows: np.ndarray, name: str, problem: str | Iterable[str]) -> None:
        """Note a problem in a field, for the `rows` of a mask."""
        if not rows.any():
            return
        cells = self.table[name][rows]
        texts = [problem] * len(cells) if isinstance(problem, str) else problem
        for (line, cell), text in zip(cells.items(), texts, strict=True):
            shown = "" if pd.isna(cell) else cell if isinstance(cell, str) else f"{cell:g}"
            self.problems.append((int(str(line)), self.headings[name], shown, text))

    def _distinct(self, name: str) -> tuple[np.ndarray, list[Any]]:
        """Each row's position among the field's different answers; -1 for no answer."""
        if name not in self.table:
            return np.full(len(self.table), -1), []
        positions, distinct = pd.factorize(self.table[name])
        answers, blanks = distinct.tolist(), self.codebook.blanks(name)
        kept = np.array([plain(answer) not in blanks for answer in answers], bool)
        renumbered = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
        return renumbered[positions], [answer for answer, keep in zip(answers, kept, strict=True) if keep]

    def _faults(self, name: str, positions: np.ndarray, faults: list[str]) -> np.ndarray:
        by_row = np.array([*faults, ""], object)[positions]
        self.report(rows := by_row != "", name, by_row[rows])
        return rows

    def labels(self, name: str) -> np.ndarray:
        """Text, with spellings that differ only in case or spacing made one. No answer is empty."""
        positions, answers = self._distinct(name)
        first: dict[str, str] = {}
        merged = [first.setdefault(" ".join(answer.casefold().split()), answer) for answer in answers]
        return np.array([*merged, ""], object)[positions]

    def coded(self, name: str) -> np.ndarray:
        """0, 1 or NaN. An unknown code stops everything, since the known ones may then be misread too."""
        positions, answers = self._distinct(name)
        meanings = self.codebook.meanings(name)
        strange = [
            f"{answer!r} (line {self.table.index[positions == at][0]})"
            for at, answer in enumerate(answers[:100])
            if plain(answer) not in meanings
        ]
        if strange or len(answers) > 100:
            example = ", ".join(f"{meaning}: ..." for meaning in MEANINGS[name])
            raise EpisensError(
                f"{self.source}: column {self.headings[name]} has unknown codes: {', '.join(strange[:6])}; give "
                f"them in a --codebook, as `codes: {{{name}: {{{example}}}}}` or `missing: {{{name}: [...]}}`"
            )
        values = np.array([*(meanings[plain(answer)] for answer in answers), np.nan], float)[positions]
        if "" in meanings and name in self.table:
            values[self.table[name].isna()] = meanings[""]
        return values

    def numbers(self, name: str, low: float, high: float, threshold: float | None = None) -> np.ndarray:
        """Numbers within limits. `<50` is read if it settles which side of `threshold` the number lies."""
        positions, answers = self._distinct(name)
        values = [_count(answer, threshold) if isinstance(answer, str) else answer for answer in answers]
        fault = f"must be a number from {low:g} to {high:g}; correct it, or list it under missing"
        wrong = self._faults(name, positions, ["" if low <= value <= high else fault for value in values])
        return np.where(wrong, np.nan, np.array([*values, np.nan], float)[positions])

    def dates(self, name: str) -> np.ndarray:
        """The first and last possible days, in two rows."""
        positions, answers = self._distinct(name)
        column = read_dates(answers, self.codebook.date_order)
        if column.note:
            self.notes.append(f"Column {self.headings[name]} was {column.note}.")
        wrong = self._faults(name, positions, [column.faults.get(answer, "") for answer in answers])
        spans = [column.spans.get(answer, (np.nan, np.nan)) for answer in (*answers, "")]
        return np.where(wrong, np.nan, np.array(spans, float)[positions].T)


def _count(text: str, threshold: float | None) -> float:
    """A number in a column that also holds words. `1.234` could be two things, so it is not read."""
    typed = plain(text)
    if threshold and typed in _UNDETECTABLE:
        return 0.0
    if not (found := _COUNT.fullmatch(typed)):
        return np.nan
    value = float(
        re.sub(r"\D", "", found["grouped"]) if found["grouped"] else found["simple"].replace(",", ".")
    )
    if not found["sign"]:
        return value
    if found["sign"][0] in "<≤":
        value = value - 1 if found["sign"] == "<" else value
        return value if threshold and value < threshold else np.nan
    return value if threshold and value >= threshold else np.nan
