"""Mortality split into AIDS and other causes: deaths ~ Poisson(E · μS · (p · r* + 1)), and δ = r* · μS.

E is person-years, p the share of people who are in I2, and r* the ratio of the two rates.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from episens.errors import EpisensError
from episens.models.blaizot.population import sex_named
from episens.models.blaizot.strata import AGES, GROUP_OF_AGE, GROUPS, OLDEST, SEXES, STRATA, YOUNGEST, words
from episens.survey.inference import rate_intervals
from episens.tables.reading import read_table


def read_deaths(path: Path) -> pd.DataFrame:
    """`stratum`, `deaths`, `person_years`, and one of `aids_ratio` and `aids_share`."""
    counts = {"deaths": float, "person_years": float}
    table = read_table(
        path, {"sex": str, "age_group": str} | counts, {"aids_ratio": float, "aids_share": float}
    )
    if ("aids_ratio" in table) == ("aids_share" in table):
        raise EpisensError(
            f"{path}: give one of the columns aids_ratio (the AIDS death rate in I2 over the rate from other "
            "causes) and aids_share (the share of deaths that are due to AIDS)"
        )
    covered = np.zeros((len(SEXES), len(AGES)), bool)
    strata = []
    for line, row in table.to_dict("index").items():
        place = f"{path}, line {line}"
        sex, ages = sex_named(row["sex"], place), _ages(str(row["age_group"]), place)
        if covered[sex, ages].any():
            raise EpisensError(f"{place}: {row['sex']} aged {row['age_group']} overlap an earlier row")
        covered[sex, ages] = True
        _check_numbers(row, place)
        strata.append(sex * len(GROUPS) + GROUP_OF_AGE[ages.start])
    for stratum, name in enumerate(STRATA):
        if stratum not in strata:
            raise EpisensError(f"{path}: has no row for {words(name)}; add one")
    return table.assign(stratum=strata)


def _ages(text: str, place: str) -> slice:
    if band := re.fullmatch(r"(\d\d)(?:\s*(?:[-–—−_]|to)\s*(\d\d))?", text):
        first, last = int(band[1]) - YOUNGEST, int(band[2] or band[1]) - YOUNGEST
        if 0 <= first <= last <= OLDEST - YOUNGEST and GROUP_OF_AGE[first] == GROUP_OF_AGE[last]:
            return slice(first, last + 1)
    raise EpisensError(
        f"{place}: age_group must lie within one of {', '.join(map(words, GROUPS))}, not {text!r}"
    )


def _check_numbers(row: dict, place: str) -> None:
    years = row["person_years"]
    limits = {
        "person_years": (0 < years < np.inf, "above 0"),
        "deaths": (0 <= row["deaths"] <= years, "from 0 to person_years"),
        "aids_ratio": (0 <= row.get("aids_ratio", 0) < np.inf, "0 or more"),
        "aids_share": (0 <= row.get("aids_share", 0) < 1, "a proportion below 1"),
    }
    for column, (within, allowed) in limits.items():
        if not within:
            raise EpisensError(f"{place}: {column} must be {allowed}, not {row[column]:g}")


def split_mortality(deaths: pd.DataFrame, in_i2: np.ndarray, variance: np.ndarray) -> pd.DataFrame:
    """`mortality` (μS) and `aids_mortality` (δ), given each stratum's p and the variance of its logarithm."""

    def total(values: pd.Series) -> np.ndarray:
        return np.bincount(deaths["stratum"], values)

    died, years = total(deaths["deaths"]), total(deaths["person_years"])
    if "aids_ratio" in deaths:
        ratio = total(deaths["aids_ratio"] * deaths["person_years"]) / years
        aids_share = in_i2 * ratio / (in_i2 * ratio + 1)
        from_p = (aids_share**2 * variance,) * 2
    else:
        aids_share = total(deaths["aids_share"] * deaths["deaths"]) / np.where(died > 0, died, 1)
        for name in np.array(STRATA)[(in_i2 == 0) & (aids_share > 0)]:
            raise EpisensError(
                f"the survey has no {words(name)} in I2, so aids_share gives no death rate for them; give aids_ratio"
            )
        ratio = aids_share / (1 - aids_share) / np.where(in_i2 > 0, in_i2, 1)
        from_p = (np.zeros_like(variance), variance)
    other_causes = died / years * (1 - aids_share)
    labels = dict(
        zip(("sex", "age_group"), zip(*(words(name).split() for name in STRATA), strict=True), strict=True)
    )
    tables = []
    for name, factor, added in zip(
        ("mortality", "aids_mortality"), (np.ones_like(ratio), ratio), from_p, strict=True
    ):
        # The delta method: the variance of the log rate is 1 / deaths, and `added` for the sampling error in p.
        effective = years / (1 - aids_share) / (1 + died * added)
        interval = rate_intervals(other_causes, effective)
        interval |= {end: interval[end] * factor for end in ("low", "high")}
        about = {"deaths": died, "person_years": years, "share_in_i2": in_i2, "aids_ratio": ratio}
        size = {"effective_size": effective / np.where(factor > 0, factor, np.nan)}
        tables.append(
            pd.DataFrame(
                {"quantity": name, **labels, "estimate": other_causes * factor} | interval | about | size
            )
        )
    return pd.concat(tables, ignore_index=True)
