"""A survey's records, checked: one row a person, with dates as years before the interview."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episens.errors import EpisensError
from episens.models.blaizot.strata import OLDEST, YOUNGEST
from episens.survey.cells import Cells
from episens.survey.codebook import EXPECTED, FIELDS, MEANINGS, OPTIONAL, Codebook
from episens.tables.dates import read_dates
from episens.tables.reading import read_table

DAYS = 365.25
SUPPRESSED_BELOW = 1000  # copies/mL
ALL = "all"

_DATES = ("first_positive", "last_test", "last_negative", "art_start", "infection_date", "cd4_350_date")
_SINCE_INFECTION = ("first_positive", "last_positive", "art_start", "cd4_350_date")
# Pairs of events of which the first cannot follow the second.
_IN_ORDER = (
    *(
        (test, later)
        for test in ("last_negative", "negative_test")
        for later in (*_SINCE_INFECTION, "infection_date")
    ),
    *(("infection_date", later) for later in _SINCE_INFECTION),
    ("first_positive", "last_positive"),
    ("first_positive", "art_start"),
)
_FIELD_OF = {"last_positive": "last_test", "negative_test": "last_test"}
_LONGEST_FIELDWORK = 3  # years
# None leaves a column as numbers unless it holds words, such as "<40".
_KINDS: dict[str, Any] = {"age": None, "cd4": None, "viral_load": None, "weight": float}


@dataclass(frozen=True)
class Records:
    """`people` holds those who can be used. A cell that `problems` lists is missing there."""

    people: pd.DataFrame
    left_out: pd.DataFrame
    problems: pd.DataFrame
    headings: Mapping[str, str]
    notes: list[str]


def read_records(path: Path, codebook: Codebook, **options: str | None) -> Records:
    """`options` go to `read_table`."""
    named = {name: name for name in FIELDS} | dict(codebook.columns)
    if codebook.survey_date:
        named["survey_date"] = None
    taken = [column for column in codebook.columns.values() if column]
    for column in taken:
        if taken.count(column) > 1:
            raise EpisensError(f"the codebook gives the column {column} to two fields; keep one")
    headings = {
        name: column
        for name, column in named.items()
        if column and (name in codebook.columns or column not in taken)
    }
    needed = {name for name in headings if name not in OPTIONAL or name in codebook.columns}
    required, optional = (
        {column: _KINDS.get(name, str) for name, column in headings.items() if (name in needed) == wanted}
        for wanted in (True, False)
    )
    try:
        table = read_table(path, required, optional, **options)
    except EpisensError as error:
        if "has no column" not in str(error):
            raise
        raise EpisensError(
            f"{error}\nName your own columns under `columns` in a --codebook. Give null there for any of "
            f"{', '.join(EXPECTED[1:])} that the survey lacks, and --survey-date if it has no column of dates."
        ) from None
    table = table.rename(columns={column: name for name, column in headings.items()})
    return interpret(Cells(table, codebook, str(path), {name: headings[name] for name in table.columns}))


def interpret(cells: Cells) -> Records:
    values = {name: cells.coded(name) for name in MEANINGS} | _measurements(cells)
    interview = _interview(cells)
    # Each event's longest and shortest possible time before the interview, in years.
    ago = {name: (interview[::-1] - cells.dates(name)) / DAYS for name in _DATES}
    _check_histories(cells, values, ago)
    _check_ids(cells)
    to_middle = (interview - interview.mean(axis=0)) / DAYS  # of an interview that is dated by its month
    times = {name: (span + to_middle).clip(0) for name, span in ago.items()}
    people = pd.DataFrame(
        {
            name: values[name]
            for name in ("sex", "age", "hiv", "art", "cd4", "viral_load", "circumcised", "weight")
        }
        | {"area": _areas(cells), "cluster": _clusters(cells)}
        | _history(times, values["last_result"]),
        index=cells.table.index,
    )
    reasons = _reasons_to_leave_out(people, interview)
    left_out = pd.DataFrame({"line": people.index, "reason": reasons})[reasons != ""]
    problems = pd.DataFrame(sorted(cells.problems), columns=["line", "column", "value", "problem"])
    people = people[reasons == ""].astype({"sex": int, "age": int})
    return Records(people, left_out, problems, cells.headings, cells.notes)


def _measurements(cells: Cells) -> dict[str, np.ndarray]:
    weight = cells.numbers("weight", 0, 1e15) if "weight" in cells.table else np.ones(len(cells.table))
    values = {
        "age": np.floor(cells.numbers("age", 0, 120)),
        "cd4": cells.numbers("cd4", 0, 4000),
        "viral_load": cells.numbers("viral_load", 0, 1e9, SUPPRESSED_BELOW),
        "weight": weight,
    }
    for name, most, unit in (("cd4", 100, "cells/µL"), ("viral_load", 10, "copies/mL")):
        known = values[name][values[name] > 0]
        if len(known) >= 10 and known.max() < most:
            raise EpisensError(
                f"{cells.source}: column {cells.headings[name]} never reaches {most}, so it seems not to be in "
                f"{unit}; give counts, not percentages, logarithms or categories"
            )
    if (heap := int((values["cd4"] == 999).sum())) > max(3, 0.005 * (values["cd4"] >= 0).sum()):
        cells.notes.append(f"{heap:,} CD4 counts are 999. If that means unknown, list it under missing.")
    return values


def _interview(cells: Cells) -> np.ndarray:
    if typed := cells.codebook.survey_date:
        column = read_dates([typed], cells.codebook.date_order)
        if column.faults:
            raise EpisensError(f"the survey date {typed!r} {column.faults[typed]}")
        days = np.tile(np.array(column.spans[typed], float)[:, None], len(cells.table))
        if days.size and np.ptp(days) > 31:
            raise EpisensError(f"the survey date {typed!r} is a whole year; give the day or the month")
        return days
    if "survey_date" not in cells.table:
        raise EpisensError(f"{cells.source}: give the column survey_date, or one date with --survey-date")
    days = cells.dates("survey_date")
    if (known := ~np.isnan(days[0])).any():
        stray = np.abs(days[0] - np.median(days[0][known])) > _LONGEST_FIELDWORK * DAYS
        cells.report(stray, "survey_date", f"is over {_LONGEST_FIELDWORK} years from the other interviews")
        cells.report(
            vague := days[1] - days[0] > 31, "survey_date", "is a whole year; give the day or the month"
        )
        days[:, stray | vague] = np.nan
    return days


def _check_histories(cells: Cells, values: dict[str, np.ndarray], ago: dict[str, np.ndarray]) -> None:
    """Report what cannot have happened, and blank the answers involved. The survey's own HIV test stands."""

    def refuse(rows: np.ndarray, name: str, problem: str, *others: str) -> None:
        cells.report(rows, name, problem)
        for blanked in (name, *others):
            (ago[blanked] if blanked in ago else values[blanked])[..., rows] = np.nan

    for name, (longest, shortest) in ago.items():
        refuse(longest < 0, name, "is after the interview")
        refuse(shortest > values["age"] + 1, name, "is before this person was born")
    negative, result = values["hiv"] == 0, values["last_result"]
    contradiction = "says that this person has HIV, but the survey's test was negative"
    for name in ("art", "last_result"):
        refuse(negative & (values[name] == 1), name, contradiction)
    for name in ("first_positive", "art_start", "infection_date", "cd4_350_date"):
        refuse(negative & ~np.isnan(ago[name][0]), name, contradiction)
    of_result = {"last_positive": result == 1, "negative_test": result == 0}
    for first, second in _IN_ORDER:
        earlier, later = _FIELD_OF.get(first, first), _FIELD_OF.get(second, second)
        rows = (ago[earlier][0] < ago[later][1]) & of_result.get(first, True) & of_result.get(second, True)
        if rows.any():
            what = "is of a negative test, but comes after" if first == "negative_test" else "comes after"
            refuse(rows, earlier, f"{what} {cells.headings[later]}", later)


def _check_ids(cells: Cells) -> None:
    """Numbers may restart in each cluster or household, so only a row that is repeated whole is a problem."""
    if "id" in cells.table and cells.table["id"].dropna().duplicated().any():
        repeated = cells.table.duplicated() & cells.table["id"].notna()
        for line in cells.table.index[repeated]:
            raise EpisensError(
                f"{cells.source}: line {line} repeats an earlier record, its {cells.headings['id']} included, as "
                f"do {repeated.sum() - 1:,} other lines; delete them, or put `id: null` under columns in a codebook"
            )


def _areas(cells: Cells) -> np.ndarray:
    if "area" not in cells.table:
        return np.full(len(cells.table), ALL, object)
    areas = cells.labels("area")
    if (areas == ALL).any() and (areas != ALL).any():
        raise EpisensError(
            f"{cells.source}: an area is called {ALL}, which stands for the whole survey; rename it"
        )
    return np.where(areas == "", "(no area)", areas)


def _clusters(cells: Cells) -> np.ndarray:
    """Each person's cluster as a number. Without one, a person is a cluster alone."""
    labels = cells.labels("cluster")
    if "cluster" in cells.table:
        cells.report(labels == "", "cluster", "is empty; give this person's cluster")
        if len(labels) > 1 and len(set(labels)) == 1:
            raise EpisensError(
                f"{cells.source}: column {cells.headings['cluster']} has one value, so it cannot show how clusters "
                "differ; put `cluster: null` under columns in a codebook"
            )
    numbers, distinct = pd.factorize(labels)
    return np.where(labels == "", len(distinct) + np.arange(len(labels)), numbers)


def _history(times: dict[str, np.ndarray], last_result: np.ndarray) -> dict[str, np.ndarray]:
    """What bounds each event. A test that is dated by its month or year is put in the middle of it."""
    last = {result: np.where(last_result == result, times["last_test"], np.nan) for result in (0, 1)}
    positive = np.fmax.reduce([times["first_positive"], last[1], times["art_start"]])
    negative = np.fmin(times["last_negative"], last[0])
    # Where two such dates overlap, the negative test still came first.
    positive[0] = np.where(positive[0] > negative[0], negative[0], positive[0])
    negative[1] = np.where(negative[1] < positive[1], positive[1], negative[1])
    return {
        "known_positive": positive.mean(axis=0),
        "known_negative": negative.mean(axis=0),
        "negative_asked": np.full(len(last_result), not np.isnan(times["last_negative"]).all()),
        "art_longest": times["art_start"][0],
        "art_shortest": times["art_start"][1],
        "infected": times["infection_date"].mean(axis=0),
        "immunosuppressed": times["cd4_350_date"].mean(axis=0),
    }


def _reasons_to_leave_out(people: pd.DataFrame, interview: np.ndarray) -> np.ndarray:
    reasons = {
        "no sex": people["sex"].isna(),
        "no age": people["age"].isna(),
        f"not aged {YOUNGEST}-{OLDEST}": ~people["age"].between(YOUNGEST, OLDEST),
        "no HIV result": people["hiv"].isna(),
        "no interview date": np.isnan(interview[0]),
        "no weight, or a weight of 0": ~(people["weight"] > 0),
    }
    return np.select(list(reasons.values()), list(reasons), "")
