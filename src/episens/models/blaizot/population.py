"""The compartments at the survey: KwaZulu-Natal's, or those of a table."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from episens.errors import EpisensError, InputError
from episens.models.blaizot.strata import (
    AGES,
    COMPARTMENTS,
    I1,
    I2,
    IN_GROUP,
    OLDEST,
    SEX_WORDS,
    SEXES,
    STRATA,
    YOUNGEST,
    S,
    T,
    by_age,
    by_stratum,
    share,
    words,
)

BAND_WIDTH = 5

# Women, then men, in five-year bands. People: the age structure of the 2011 census (Statistics South Africa),
# scaled to the 61,179 of Blaizot et al. 2017. Tested and positive: counted from Grebe et al. 2018, S1 data.
_PEOPLE = (
    (5363, 5284, 5233, 4290, 3881, 3409, 2954, 2221, 1920),
    (4852, 4392, 4040, 3068, 3181, 2329, 1898, 1682, 1182),
)
_TESTED = ((733, 612, 515, 319, 276, 251, 258, 284, 261), (632, 457, 292, 186, 139, 117, 92, 104, 103))
_POSITIVE = ((51, 152, 200, 179, 161, 123, 92, 74, 53), (10, 20, 52, 63, 63, 48, 30, 32, 20))
# By age group; docs/models/blaizot.md derives these from viral suppression.
_TREATED = ((0.30, 0.49, 0.73), (0.19, 0.19, 0.57))
_LOW_CD4 = 0.377


def divide(people: np.ndarray, positive: Any, treated: Any, low_cd4: Any) -> np.ndarray:
    """People by sex and age in their compartments. Each share is of what the one before it leaves."""
    untreated = people * positive * (1 - treated)
    return np.array(
        [people * (1 - positive), untreated * (1 - low_cd4), untreated * low_cd4, people * positive * treated]
    )


@functools.cache
def _kwazulu_natal() -> np.ndarray:
    people = np.repeat(_PEOPLE, BAND_WIDTH, axis=1) / BAND_WIDTH
    positive = np.repeat(np.divide(_POSITIVE, _TESTED), BAND_WIDTH, axis=1)
    return divide(people, positive, by_age(np.array(_TREATED)), _LOW_CD4)


def initial(inputs: Mapping[str, Any]) -> np.ndarray:
    """The table's compartments, moved to any shares that the inputs give."""
    table = _kwazulu_natal() if inputs["compartments"] is None else read_compartments(inputs["compartments"])
    people, infected, untreated = table.sum(axis=0), table[I1:].sum(axis=0), table[I1] + table[I2]
    positive = _moved(infected, people, people, by_stratum(inputs, "positive"))
    treated = _moved(table[T], infected, people * positive, by_stratum(inputs, "treated"))
    low_cd4 = _moved(table[I2], untreated, people * positive * (1 - treated), by_stratum(inputs, "low_cd4"))
    return divide(people, positive, treated, low_cd4)


def _moved(part: np.ndarray, whole: np.ndarray, weights: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Each age's share `part / whole`, moved towards 0 or 1 until its stratum's mean is the `wanted` one."""
    in_stratum = by_age(share(part @ IN_GROUP, whole @ IN_GROUP, 0))
    shares = np.where(whole > 0, share(part, whole), in_stratum)
    if np.isnan(wanted).all():
        return shares
    mean = share((shares * weights) @ IN_GROUP, weights @ IN_GROUP, 0)
    lowered = shares * by_age(share(wanted, mean, 0))
    raised = 1 - (1 - shares) * by_age(share(1 - wanted, 1 - mean, 0))
    return np.select([by_age(wanted < mean), by_age(wanted > mean)], [lowered, raised], shares)


def entrants(inputs: Mapping[str, Any], population: np.ndarray) -> np.ndarray:
    """By default the mean cohort at 15-19, which is steadier in a sample than the 15-year-olds alone."""
    given = np.array([inputs[f"entrants_{sex}"] for sex in SEXES], float)
    return np.where(np.isnan(given), population[..., :BAND_WIDTH].sum(axis=(0, 2)) / BAND_WIDTH, given)


def read_compartments(file: str) -> np.ndarray:
    try:
        return _compartments(Path(file), Path(file).read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}", "compartments") from None
    except EpisensError as error:
        raise InputError(str(error), "compartments") from None


@functools.lru_cache(maxsize=32)
def _compartments(path: Path, content: bytes) -> np.ndarray:
    """`content` is there so that an edited file is read again."""
    table = read_counts(path, COMPARTMENTS)
    for stratum, susceptible in zip(STRATA, (table[S] @ IN_GROUP).flat, strict=True):
        if not susceptible:
            raise EpisensError(f"{path}: S is 0 for all {words(stratum)}, so they have no incidence")
    return table


def read_counts(path: Path, columns: tuple[str, ...]) -> np.ndarray:
    """Counts from a table with a row for each sex and single age, indexed [column, sex, age]."""
    from episens.tables.reading import read_table

    table = read_table(path, {"sex": str, "age": float} | dict.fromkeys(columns, float))
    counts = np.full((len(columns), len(SEXES), len(AGES)), np.nan)
    for line, sex, age, *values in table[["sex", "age", *columns]].itertuples():
        place = f"{path}, line {line}"
        if not (age >= 0 and age % 1 == 0):
            raise EpisensError(f"{place}: age must be in whole years, not {age:g}")
        if not YOUNGEST <= age <= OLDEST:
            continue
        cell = counts[:, sex_named(sex, place), int(age) - YOUNGEST]
        if not np.isnan(cell).all():
            raise EpisensError(f"{place}: {sex} aged {age:g} is listed twice")
        for column, value in zip(columns, values, strict=True):
            if not 0 <= value < np.inf:
                raise EpisensError(f"{place}: {column} must be a count of 0 or more, not {value:g}")
        cell[:] = values
    for sex, age in np.argwhere(np.isnan(counts[0])):
        raise EpisensError(
            f"{path}: has no row for {SEXES[sex]} aged {AGES[age]}; give each age from {YOUNGEST} to {OLDEST}"
        )
    return counts


def sex_named(word: object, place: str) -> int:
    for sex, name in enumerate(SEXES):
        if str(word).casefold() in SEX_WORDS[name]:
            return sex
    raise EpisensError(f"{place}: sex must be women or men, not {word!r}")
