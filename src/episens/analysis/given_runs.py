"""Which columns of a user's table are inputs, and what their cells mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episens.analysis.variables import Variable, categorical
from episens.errors import EpisensError
from episens.results.formats import RUN_COLUMNS, read_json
from episens.study.sections.calibration import LATER_WAVES
from episens.tables.reading import match_column

_NUMERAL = r"\s*[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*"
_IDENTIFIER = re.compile(r"(?i)(.*[_. ])?(id|index|seed)|run|row|rep|iter(ation)?|sim(ulation)?|sample|draw")
# Names that mark an identifier only if no value repeats, as when some rows of a numbered table are gone.
_NUMBERING = re.compile(r"(?i)unnamed: \d+|#|(run|row|sim(ulation)?|sample|draw)?[_. ]?(no\.?|nr|num(ber)?)")


@dataclass(frozen=True)
class Table:
    """Runs made elsewhere. `path` is None if they came as a data frame."""

    frame: pd.DataFrame
    path: Path | None = None

    def error(self, cause: str) -> EpisensError:
        return EpisensError(f"{self.path}: {cause}" if self.path else cause)

    def find(self, names: str | Sequence[str]) -> list[str]:
        """The columns that the names mean. A text may list several, with commas."""
        found = []
        for name in [names] if isinstance(names, str) else map(str, names):
            try:
                found.append(match_column(self.frame, name))
            except EpisensError as error:
                if "," not in name:
                    raise self.error(str(error)) from None
                found += self.find([part.strip() for part in name.split(",") if part.strip()])
        return list(dict.fromkeys(found))

    def numbers(self, name: str, remedy: str = "correct it, or leave the cell empty") -> np.ndarray:
        column = self.frame[name]
        if not pd.api.types.is_numeric_dtype(column):
            text = column.astype("str").str.strip()
            text = text.mask(text.str.lower().isin(["", "na", "nan"]))
            column = pd.to_numeric(text.str.lower().replace({"true": "1", "false": "0"}), errors="coerce")
            if (stray := column.isna() & text.notna()).any():
                words = stray & ~text.str.fullmatch(_NUMERAL)  # likelier at fault than a decimal comma
                at = int((words if words.any() else stray).to_numpy().argmax())
                cell = f"row {self.frame.index[at]}: column {name}: {text.iloc[at][:60]!r}"
                raise self.error(f"{cell} is not a number; {remedy}")
        values = column.to_numpy(float, na_value=np.nan)
        return values if np.isfinite(values).all() else np.where(np.isfinite(values), values, np.nan)

    def is_text(self, name: str) -> bool:
        """Whether a column holds categories, as opposed to numbers with perhaps a stray word."""
        column = self.frame[name]
        if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.is_bool_dtype(column):
            return True
        if pd.api.types.is_numeric_dtype(column):
            return False
        counts = column.dropna().astype("str").value_counts()
        numeric = np.asarray(counts.index.str.fullmatch(_NUMERAL), dtype=bool)
        return (
            bool(counts[numeric].sum() <= counts.sum() / 2 and numeric.mean() <= 0.75)
            if len(counts)
            else False
        )

    def variable(self, name: str, categories: Sequence[Any] | None) -> Variable:
        """An input. Given `categories`, even none, it is categorical whatever its cells hold."""
        column = self.frame[name]
        if categories is None and not self.is_text(name):
            return Variable(
                name, self.numbers(name, "correct it, empty the cell, or declare the column categorical")
            )
        order = list(column.cat.categories) if isinstance(column.dtype, pd.CategoricalDtype) else []
        return categorical(name, column, categories or order)

    def recorded_inputs(self) -> dict[str, dict[str, Any]]:
        """For a study's own table of runs, its varied inputs; its other columns are outputs."""
        if not self.path or self.path.resolve().parent.name != "runs" or self.path.suffix != ".parquet":
            return {}
        record = self.path.resolve().parents[1] / "provenance.json"
        study = read_json(record).get("study", {}) if record.is_file() else {}
        section = (
            study.get("calibration" if self.path.stem in ("calibration", *LATER_WAVES) else "sensitivity")
            or {}
        )
        return {name: given for name, given in section.get("parameters", {}).items() if name in self.frame}

    def default_inputs(self, outputs: list[str]) -> tuple[list[str], list[str]]:
        """Every other column that can be an input, and warnings about the choice."""
        if recorded := [name for name in self.recorded_inputs() if name not in outputs]:
            return recorded, []
        inputs, warnings = [], []
        for name in self.frame:
            if name in outputs or str(name).lower() in RUN_COLUMNS:
                continue
            column, name = self.frame[name].dropna(), str(name)
            if column.empty:
                warnings.append(f"{name} is empty, so it is not taken as an input.")
            elif self.is_text(name) and column.nunique() > max(2, len(column) / 2):
                warnings.append(
                    f"{name} looks like an identifier or a label, so it is not taken as an input."
                )
            elif not self.is_text(name) or column.nunique() > 1:  # one word throughout labels the table
                inputs.append(name)
        suspects = [name for name in inputs if self._identifies(name)]
        if len(suspects) == len(inputs):  # a lone column that counts up is what was varied
            return inputs, warnings
        warnings += [
            f"{name} looks like an identifier, so it is not taken as an input; if it is one, name the inputs."
            for name in suspects
        ]
        return [name for name in inputs if name not in suspects], warnings

    def _identifies(self, name: str) -> bool:
        column = self.frame[name].dropna()
        if (
            not pd.api.types.is_numeric_dtype(column)
            or pd.api.types.is_bool_dtype(column)
            or (column % 1).any()
        ):
            return False
        numbers_rows = column.max() - column.min() < 1.25 * len(column) or _NUMBERING.fullmatch(name)
        return bool((column.is_unique and numbers_rows) or _IDENTIFIER.fullmatch(name))
