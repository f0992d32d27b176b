"""A dict's objects as the plain values of a study file."""

import datetime as dt
import hashlib
import inspect
import numbers
import os
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from episens.api.dicts.functions import installed_name, save_function
from episens.errors import EpisensError
from episens.execution.adapters.timelines import is_dated
from episens.interface import Model
from episens.results.atomic import replacing
from episens.study.base import fold
from episens.study.problems import from_frozen, from_salib, is_salib

# The keys that give a model its values, and how many mappings deep those lie.
_DEPTHS = {"settings": 1, "scenarios": 2, "grids": 4}
_VALUES = tuple(_DEPTHS)


class _Dumper(yaml.SafeDumper):
    """Quotes all text, since a study file reads 1/2 and yes as other things."""


_Dumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))


def _is_plain_key(key: Any) -> bool:
    """A study gives the model a key such as "2020" as a number."""
    return type(key) in (int, float) or (type(key) is str and not re.fullmatch(r"[-+.\deE_\s]+", key))


def _is_plain(value: Any) -> bool:
    """Whether a model loses nothing by getting `value` as a study file would give it."""
    if type(value) is list:
        return all(map(_is_plain, value))
    if type(value) is dict:
        return all(_is_plain_key(key) and _is_plain(item) for key, item in value.items())
    if isinstance(value, float | np.floating):
        return bool(np.isfinite(value))
    return value is None or isinstance(value, str | int | np.integer | np.bool_ | os.PathLike)


def _labelled(value: Any, depth: int, held: dict[str, Any]) -> Any:
    """`value`, with a label for each object that the model must get as it is. Those are added to `held`."""
    if depth and isinstance(value, Mapping | pd.Series):
        return {key: _labelled(item, depth - 1, held) for key, item in value.items()}
    if depth:  # the levels of a grid's axis, or else a mistake for the schema to name
        listed = isinstance(value, list | tuple | range | np.ndarray | pd.Index)
        return [_labelled(item, 0, held) for item in value] if listed else value
    if _is_plain(value):
        return value
    label = next((label for label, other in held.items() if other is value), None)
    label = label or f"<{getattr(value, '__name__', type(value).__name__)} {len(held) + 1}>"
    held[label] = value
    return label


def _as_salib_calls_it(function: Any, study: Mapping[str, Any]) -> dict[str, Any]:
    """The `model` keys that a SALib problem implies, for a function that takes none of its inputs by name."""
    sections = (study.get(key) for key in ("sensitivity", "calibration"))
    given = (section.get("parameters") for section in sections if isinstance(section, Mapping))
    problem: Any = next(filter(is_salib, given), None)
    if problem is None:
        return {}
    arguments = inspect.signature(function).parameters
    if any(name in problem["names"] or each.kind is each.VAR_KEYWORD for name, each in arguments.items()):
        return {}
    required = {name for name, each in arguments.items() if each.default is each.empty}
    settings = study.get("settings")
    if len(required - {"seed", "outputs", *(settings if isinstance(settings, Mapping) else ())}) > 1:
        return {}
    return {"arguments": "vector"} | (
        {"outputs": problem["outputs"]} if problem.get("outputs") is not None else {}
    )


def _as_table(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """With an index that is more than row numbers as a column."""
    frame = (
        table.to_frame("value" if table.name is None else table.name)
        if isinstance(table, pd.Series)
        else table
    )
    index = frame.index
    counted = index.dtype.kind in "iu" and isinstance(table, pd.DataFrame)
    if index.nlevels == 1 and index.name is None and not counted:
        frame = frame.rename_axis(
            "name" if index.inferred_type == "string" and not is_dated(index) else "time"
        )
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True).rename(columns=str)
    for name, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            frame[name] = column.dt.to_timestamp()
        elif isinstance(column.dtype, pd.DatetimeTZDtype):
            frame[name] = column.dt.tz_localize(None)
        elif column.dtype.kind == "O" and (column := column.astype(object).infer_objects()).dtype.kind == "O":
            frame[name] = column.map(str, na_action="ignore").astype("str")
        else:
            frame[name] = column
    return frame


class Document:
    """A study file's text. What no such file can hold is written under `folder`, and named by its contents."""

    def __init__(self, study: Mapping[str, Any], folder: Path) -> None:
        self._folder = folder
        self.tables: dict[str, str] = {}
        """The key of each DataFrame, by the path of its file."""
        content = self._plain(self._with_model({fold(key): value for key, value in study.items()}), "")
        self.text = yaml.dump(content, Dumper=_Dumper, sort_keys=False, width=1 << 30)

    def _with_model(self, study: dict[str, Any]) -> dict[str, Any]:
        model = study.get("model")
        model = {"function": model} if callable(model) else model
        if not isinstance(model, Mapping) or not callable(function := model.get("function")):
            return study
        model = _as_salib_calls_it(function, study) | dict(model)
        held: dict[str, Any] = {}
        if not isinstance(function, Model):  # a described model checks and converts its own
            study = study | {
                key: _labelled(study[key], _DEPTHS[key], held) for key in _VALUES if key in study
            }
        named = (None if held else installed_name(function)) or save_function(function, held, self._folder)
        return study | {"model": {**model, "function": named}}

    def _plain(self, value: Any, key: str) -> Any:
        if isinstance(value, pd.DataFrame | pd.Series) and not key.startswith(_VALUES):
            return self._table(value, key)
        if isinstance(value, Mapping | pd.Series):
            return self._mapping(dict(value.items()), key)
        if isinstance(value, np.datetime64):
            value = pd.Timestamp(value)
        if isinstance(value, np.ndarray | np.generic | pd.Index):
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return [self._plain(item, f"{key}[{place}]") for place, item in enumerate(value, 1)]
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, str | os.PathLike):
            return "".join(os.fspath(value))
        if isinstance(value, numbers.Real | Decimal):
            return int(value) if isinstance(value, numbers.Integral) else float(value)
        if isinstance(value, dt.date):
            return value.isoformat().removesuffix("T00:00:00")
        if hasattr(value, "cdf"):
            return self._plain(_blaming(key, from_frozen, value), key)
        raise EpisensError(
            f"{key}: a study cannot hold a {type(value).__name__} there; give a number, text, a list or a dict"
        )

    def _mapping(self, section: dict[Any, Any], key: str) -> dict[str, Any]:
        if not key.startswith(_VALUES) and is_salib(section.get("parameters")):
            problem = _blaming(f"{key}.parameters", from_salib, section["parameters"])
            groups = {"groups": problem["groups"]} if "groups" in problem and key == "sensitivity" else {}
            section = groups | section | {"parameters": problem["parameters"]}
        names = {name: str(self._plain(name, key)) for name in section}
        return {text: self._plain(section[name], f"{key}.{text}".lstrip(".")) for name, text in names.items()}

    def _table(self, table: pd.DataFrame | pd.Series, key: str) -> str:
        try:
            frame = _as_table(table)
            content = frame.to_parquet(index=False)
        except (TypeError, ValueError) as error:
            raise EpisensError(f"{key}: the DataFrame cannot be saved as a table: {error}") from None
        path = self._folder / f"table-{hashlib.sha256(content).hexdigest()[:20]}.parquet"
        if not path.exists():
            with replacing(path) as temporary:
                temporary.write_bytes(content)
        self.tables[os.path.relpath(path)] = key
        return os.path.relpath(path)


def _blaming(key: str, convert: Any, value: Any) -> Any:
    try:
        return convert(value)
    except EpisensError as error:
        raise EpisensError(f"{key}: {error}") from None
