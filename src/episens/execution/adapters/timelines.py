"""Finding the times in what a model returned. Row numbers stand for times only where nothing else could."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from episens.errors import RunFailed
from episens.study.sections.time import NEEDS_TIME, Time

_TIME = "t|ts|tt|times?|tspan|tvec|timepoints?|timestamp|dates?|datetime|zeit|temps|tiempo|tempo|tijd"
_UNIT = "day|(?:epi)?week|month|year|yr|quarter|hour|minute|second|(?:time)?step|tick|cycle|jour|tag|dia"
_FILLER = "sim|simulation|model|epi|calendar|elapsed|in|no|num|number|index|eval|points?|ending|d|h|s|y|w"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")


@lru_cache(maxsize=4096)
def time_word(label: Any) -> Literal["time", "unit", "perhaps", ""]:
    """How plainly a name means time. `T` and `days` are as often a compartment and a running total."""
    if not isinstance(label, str):
        return ""
    if label.strip() == "T":
        return "perhaps"
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", label).lower())
    kept = [word for word in words if not re.fullmatch(_FILLER, word)]
    if not kept or not all(re.fullmatch(f"{_TIME}|(?:{_UNIT})s?", word) for word in kept):
        return ""
    if len(words) == 1 and re.fullmatch(f"{_TIME}|{_UNIT}", kept[0]):
        return "time" if re.fullmatch(_TIME, kept[0]) else "unit"
    return "perhaps"


def is_dated(values: Any) -> bool:
    """Whether a list, an array, a column or an index holds dates or durations."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind not in "OUT" or not len(values):
        return kind in "mM"
    first = next(iter(values))
    if isinstance(first, str):
        return bool(_ISO_DATE.fullmatch(first))
    return isinstance(first, np.datetime64) or hasattr(first, "year") or hasattr(first, "total_seconds")


def are_times(labels: Any) -> bool:
    """Whether these labels are dates or numbers, also if they are written as text."""
    try:
        return is_dated(labels) or np.array(labels, float).ndim == 1
    except (TypeError, ValueError):
        return False


def is_numbered(index: Any) -> bool:
    """Whether a pandas index may be nothing but row numbers."""
    return index.name is None and index.dtype.kind in "iu"


def rising(values: Any, evenly: bool = False) -> bool:
    array = np.asarray(values)
    if array.ndim != 1 or len(array) < 2 or array.dtype.kind not in "iuf":
        return False
    steps = np.diff(array.astype(float))
    return bool((steps > 0).all() and (not evenly or np.allclose(steps, steps[0], rtol=1e-6, atol=0)))


def _distinct(values: Any) -> np.ndarray:
    """In the order of their first appearance."""
    return np.array(list(dict.fromkeys(values)))


def _could_be_times(label: Any, values: Any) -> bool:
    if np.asarray(values).dtype.kind not in "iuf":
        return False
    if time_word(label) == "perhaps":
        return rising(_distinct(values), evenly=label.strip() == "T")
    return len(values) == 1 or len(_distinct(values)) > 1


def time_key(columns: Mapping[Any, Any], calendar: Time | None) -> Any:
    """Which of these sequences holds the times, or None."""
    dated = [label for label, values in columns.items() if is_dated(values)]
    named = [label for label in columns if time_word(label) and label not in dated]
    numbers = [label for label in named if time_word(label) == "time"]
    numbers = [label for label in numbers if label.lower() == "time"] or numbers
    if len(numbers) == 1 and not dated:
        return numbers[0]
    numbers = numbers or [label for label in named if _could_be_times(label, columns[label])]
    dated = [label for label in dated if time_word(label) == "time"] or dated
    sizes = {label: len(_distinct(columns[label])) for label in (*dated, *numbers)}
    if not sizes:
        return None
    finest = [label for label, size in sizes.items() if size == max(sizes.values())]
    dates, counts = ([label for label in finest if label in kind] for kind in (dated, numbers))
    chosen = dates if dates and (calendar or not counts) else counts
    first = _distinct(columns[chosen[0]])
    if not all(np.array_equal(first, _distinct(columns[label])) for label in chosen[1:]):
        raise RunFailed(
            f"{' and '.join(map(str, chosen))} could each be the times; "
            f"name one with the outputs under model, as in outputs: [{chosen[0]}, cases]"
        )
    falls = np.count_nonzero(first[1:] < first[:-1])
    if time_word(chosen[0]) == "unit" and falls == 1 and len(first) > 3 and first[-1] < first[0]:
        if dates:
            return dates[0]
        raise RunFailed(f"{chosen[0]} starts again part of the way through; return a time that keeps rising")
    return chosen[0]


def as_times(values: Any, name: str, calendar: Time | None) -> np.ndarray:
    """A copy of numbers, dates or durations as the model's times."""
    try:
        if not is_dated(values):
            return np.array(values, float)
        if calendar is None:
            raise RunFailed(f"the times of {name} are dates or durations; in the study, {NEEDS_TIME}")
        import pandas as pd

        index = pd.Index(values)
        if index.dtype.kind == "m":
            return calendar.times_of(calendar.date_of(0) + index)
        return calendar.times_of(
            index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)
        )
    except (TypeError, ValueError):
        raise RunFailed(f"the times of {name} must be numbers, or dates with the year first") from None


def in_order(name: str, times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times, ascending, and the values, which have a row for each."""
    if len(times) != len(values):
        raise RunFailed(f"the series {name} has {len(values):,} values for {len(times):,} times")
    if not (times[1:] > times[:-1]).all():
        order = np.argsort(times)
        times, values = times[order], values[order]
    if not len(times) or not np.isfinite(times).all() or (times[1:] == times[:-1]).any():
        raise RunFailed(f"the series {name} must have times that are finite and distinct, and at least one")
    return times, values
