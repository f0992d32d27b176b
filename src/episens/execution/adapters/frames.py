"""A returned DataFrame, wide or long, as a column for each output and stratum and a row for each time."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from episens.errors import RunFailed
from episens.execution.adapters.timelines import are_times, is_dated, is_numbered, time_key, time_word
from episens.study.sections.time import Time

_STRATUM = re.compile(r"(age|risk)?.?(group|band|class)|age|stratum|sex|region|patch|strain", re.IGNORECASE)
_OUTPUT_COLUMNS = ("output", "variable", "compartment", "state")


def strata_among(table: Any, labels: Iterable[Any]) -> list[Any]:
    """The columns that could tell apart the rows of one time: text, and numbers with a name like `age`."""
    return [label for label in labels if _STRATUM.fullmatch(str(label)) or not are_times(table[label])]


def _level_names(index: Any) -> list[Any]:
    unnamed = [at for at, name in enumerate(index.names) if name is None]
    timed = [at for at in unnamed if are_times(index.get_level_values(at))]
    guessed = timed if len(timed) == 1 and not any(map(time_word, index.names)) else []
    return ["time" if at in guessed else name or f"level {at}" for at, name in enumerate(index.names)]


def indexed_by_time(table: Any, calendar: Time | None) -> Any:
    """The table as it is, if it has no times but its index."""
    across = table.columns.dtype.kind in "iufmM" or is_dated(table.columns)
    if (
        across
        and table.index.inferred_type in ("string", "categorical", "interval")
        and not are_times(table.index)
    ):
        table = table.T  # a row for each stratum, and a column for each time
    index = table.index
    if not table.columns.is_unique:
        raise RunFailed(f"the table has two columns called {table.columns[table.columns.duplicated()][0]}")
    if table.columns.nlevels > 1:
        key = next((label for label in table if time_word(label[0]) in ("time", "unit")), None)
        return table if key is None or not is_numbered(index) else table.set_index(key).rename_axis("time")
    stratified = index.nlevels > 1 or _STRATUM.fullmatch(str(index.name))
    dated = not stratified and is_dated(index)
    timed = not stratified and (calendar is not None if dated else time_word(index.name))
    if timed and index.is_unique and all(dtype.kind in "biuf" for dtype in table.dtypes):
        return table
    levels = _level_names(index) if stratified or timed else []
    flat = table.drop(columns=levels, errors="ignore").reset_index(names=levels) if levels else table
    if timed:
        return _spread(flat, levels[0], [])
    # An index that is more than row numbers gives way only to a column that is called time outright.
    yielding = stratified or dated or is_numbered(index)
    columns = {
        label: flat[label]
        for label, dtype in flat.dtypes.items()
        if time_word(label) == "time" or (yielding and (time_word(label) or dtype.kind in "mMO"))
    }
    key = time_key(columns, calendar)
    return table if key is None else _spread(flat, key, [level for level in levels if level != key])


def _spread(table: Any, time: Any, levels: Sequence[Any]) -> Any:
    if not are_times(table[time]):
        raise RunFailed(f"the column {time} must hold numbers, or dates with the year first")
    others = [label for label in table if label != time and not is_dated(table[label])]
    strata = list(dict.fromkeys([*levels, *strata_among(table, others)]))
    if table[time].is_unique:
        values = [label for label in others if label not in levels and are_times(table[label])]
        return table.set_index(time)[values].rename_axis("time")
    values = [label for label in others if label not in strata]
    strata = [label for label in strata if table[label].nunique(dropna=False) > 1]
    if not strata or table.duplicated([time, *strata]).any():
        raise RunFailed(
            f"the table has several rows for one {time}, and nothing to tell them apart; "
            "give each stratum a label, in a column of text"
        )
    naming = [label for label in strata if str(label).lower() in _OUTPUT_COLUMNS][:1]
    if naming and [str(label).lower() for label in values] == ["value"]:
        strata, values = list(dict.fromkeys([*naming, *strata])), values[0]
    return table.pivot(index=time, columns=strata, values=values).rename_axis("time")
