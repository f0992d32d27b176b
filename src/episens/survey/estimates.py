"""Rates and shares by area, sex and age group, and the compartments at the survey."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from episens.models.blaizot.population import BAND_WIDTH, divide
from episens.models.blaizot.strata import (
    AGES,
    GROUP_OF_AGE,
    GROUPS,
    I1,
    I2,
    IN_GROUP,
    MEN,
    SEXES,
    YOUNGEST,
    T,
    by_age,
    share,
    words,
)
from episens.survey.histories import TRANSITIONS
from episens.survey.inference import Design, rate_intervals, share_intervals
from episens.survey.records import ALL, SUPPRESSED_BELOW

KEYS = ["area", "sex", "age_group"]
AGE_GROUPS = tuple(map(words, GROUPS))

Breakdown = tuple[bool, bool, bool]
"""Whether estimates are split by area, by sex and by age group."""
EVERY_BREAKDOWN: list[Breakdown] = [(a, s, g) for a, s, g in itertools.product((False, True), repeat=3)]


def _cells(
    histories: pd.DataFrame, breakdowns: Sequence[Breakdown]
) -> Iterator[tuple[np.ndarray, pd.DataFrame]]:
    """For each breakdown: everyone's cell, and the cells' labels."""
    area, areas = pd.factorize(histories["area"], sort=True)
    factors = ((area, list(areas)), (histories["sex"], SEXES), (histories["group"], AGE_GROUPS))
    for breakdown in breakdowns:
        if breakdown[0] and list(areas) == [ALL]:
            continue
        cell, levels = np.zeros(len(histories), int), []
        for split, (codes, labels) in zip(breakdown, factors, strict=True):
            cell = cell * len(labels) + np.asarray(codes) if split else cell
            levels.append(labels if split else [ALL])
        yield cell, pd.DataFrame(itertools.product(*levels), columns=KEYS)


def _estimate(
    histories: pd.DataFrame,
    quantities: dict[str, tuple[np.ndarray, np.ndarray]],
    design: Design,
    breakdowns: Sequence[Breakdown],
    binomial: bool,
) -> pd.DataFrame:
    counted, of = ("count", "people") if binomial else ("events", "person_years")
    intervals = share_intervals if binomial else rate_intervals
    cells = list(_cells(histories, breakdowns))
    tables = []
    for name, (count, size) in quantities.items():
        rows = (size > 0) | (count > 0)
        among = Design(design.weight[rows], None if design.cluster is None else design.cluster[rows])
        for cell, labels in cells:
            found = among.ratios(count[rows], size[rows], cell[rows], len(labels), binomial)
            columns: dict = {"quantity": name, **labels.to_dict("series"), "estimate": found.estimate}
            columns |= intervals(found.estimate, found.effective)
            tables.append(
                pd.DataFrame(
                    columns | {counted: found.count, of: found.size, "effective_size": found.effective}
                )
            )
    return pd.concat(tables, ignore_index=True)


def _design(histories: pd.DataFrame, weight: str, clustered: bool) -> Design:
    return Design(histories[weight].to_numpy(), histories["cluster"].to_numpy() if clustered else None)


def estimate_rates(
    histories: pd.DataFrame, clustered: bool, breakdowns: Sequence[Breakdown] = EVERY_BREAKDOWN
) -> pd.DataFrame:
    quantities = {
        name: (histories[f"{name}_events"].to_numpy(), histories[f"{name}_years"].to_numpy())
        for name in TRANSITIONS
    }
    design = _design(histories, "history_weight", clustered)
    return _estimate(histories, quantities, design, breakdowns, binomial=False)


def estimate_shares(histories: pd.DataFrame, clustered: bool) -> pd.DataFrame:
    """Each share is among those who answered, and is named as the model's input is."""
    compartment, positive, art = histories["compartment"], histories["hiv"] == 1, histories["art"]
    load, circumcised = histories["viral_load"], histories["circumcised"]
    questions = {
        "positive": (positive, histories["hiv"].notna()),
        "treated": (art == 1, positive & art.notna()),
        "low_cd4": (compartment == I2, compartment.isin([I1, I2])),
        "below_500": (histories["cd4"] < 500, compartment == I1),
        **{
            f"suppressed_{name}": (load < SUPPRESSED_BELOW, (compartment == code) & load.notna())
            for name, code in (("i1", I1), ("i2", I2), ("t", T))
        },
        "circumcised": (circumcised == 1, (histories["sex"] == MEN) & ~positive & circumcised.notna()),
    }
    quantities = {
        name: ((yes & asked).to_numpy(float), asked.to_numpy(float))
        for name, (yes, asked) in questions.items()
        if asked.any()
    }
    return _estimate(
        histories, quantities, _design(histories, "weight", clustered), EVERY_BREAKDOWN, binomial=True
    )


def initial_compartments(
    histories: pd.DataFrame, census: np.ndarray | None, treated: np.ndarray, low_cd4: np.ndarray
) -> np.ndarray:
    """The census, or else the weighted sample, divided by prevalence in five-year bands and the strata's shares."""
    cell = histories["sex"] * len(AGES) + histories["age"] - YOUNGEST
    sampled, positive = (
        np.bincount(cell, weights, len(SEXES) * len(AGES)).reshape(len(SEXES), -1)
        for weights in (histories["weight"], histories["weight"] * histories["hiv"])
    )
    band = np.arange(len(GROUP_OF_AGE)) // BAND_WIDTH
    same_band = np.equal.outer(band, band)
    in_band = share(positive @ same_band, sampled @ same_band)
    prevalence = np.where(np.isnan(in_band), by_age(share(positive @ IN_GROUP, sampled @ IN_GROUP)), in_band)
    return divide(sampled if census is None else census, prevalence, by_age(treated), by_age(low_cd4))
