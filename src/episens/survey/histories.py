"""Each person's compartment at the survey, and their year before it, by the rules of the 2015 appendix.

Times are years before the interview. Where a rule gives a probability, a person counts as that fraction of
an event, with the time that they can expect in each compartment. Nothing is drawn at random.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from episens.errors import EpisensError
from episens.models.blaizot.strata import (
    COMPARTMENTS,
    GROUP_OF_AGE,
    GROUPS,
    I1,
    I2,
    STRATA,
    YOUNGEST,
    S,
    T,
    share,
)

CD4_THRESHOLD = 350
UNASSIGNED = -1
# Each rate, with the compartment that it empties.
TRANSITIONS = {"infection": S, "immunosuppression": I1, "treatment": I2}
_AT_RISK_FROM = YOUNGEST - 1  # the age of the youngest when the rebuilt year begins
_MONTH = 1 / 12
_ROUNDS = 5

# Each rule's kind and meaning. A record is decided by the first that fits it.
RULES = {
    "negative": ("observed", "HIV-negative, so negative all year"),
    "art_unknown": ("borrowed", "ART status unknown; others with HIV stand in"),
    "cd4_unknown": ("borrowed", "Untreated, CD4 unknown; other untreated people stand in"),
    "art_date_unknown": ("borrowed", "On ART, start unknown; others on ART stand in"),
    "dated": ("observed", "The dates of infection or of CD4 350 are given"),
    "art_all_year": ("observed", "Started ART over a year ago"),
    "art_this_year": ("logical", "Started ART within the year, so in I2 until then"),
    "art_date_vague": ("probabilistic", "The month or year of starting ART straddles the year's start"),
    "low_cd4_despite_test": ("logical", "In I2, so positive all year, despite a negative test within it"),
    "low_cd4_all_year": ("logical", "In I2, and already at or under 350 a year ago"),
    "low_cd4_this_year": ("logical", "In I2, and in I1 a year ago"),
    "positive_all_year": ("observed", "In I1, with a positive test over a year ago"),
    "negative_this_year": ("observed", "In I1, with a negative test within the year"),
    "between_tests": ("probabilistic", "In I1, infected since a negative test over a year ago"),
    "no_negative_test": ("probabilistic", "In I1, first positive within the year, no negative test"),
    "no_tests": ("probabilistic", "In I1, no dated test, so positive for at least a month"),
}


class Entry(NamedTuple):
    """Of passing a transition: the chance that it was within the year, and the expected part of the year since."""

    event: np.ndarray
    since: np.ndarray


def _at(time: np.ndarray) -> Entry:
    return Entry((time < 1).astype(float), time.clip(0, 1))


def _between(shortest: np.ndarray, longest: np.ndarray, decay: float | np.ndarray = 0) -> Entry:
    """For a time between two others, with a density proportional to exp(-decay · time)."""
    decay = np.maximum(decay, 1e-4)  # as good as uniform, and it spares the formulae a second form
    width = np.maximum(longest - shortest, 1e-9)
    inside = np.clip(1 - shortest, 0, width)
    event = np.expm1(-decay * inside) / np.expm1(-decay * width)
    with np.errstate(divide="ignore", invalid="ignore"):
        delay = np.where(decay * inside > 1e-7, 1 / decay - inside / np.expm1(decay * inside), inside / 2)
    return Entry(event, event * (shortest + delay) + (1 - event))


def _either(choice: np.ndarray, chosen: Entry, otherwise: Entry) -> Entry:
    return Entry(*(np.where(choice, one, other) for one, other in zip(chosen, otherwise, strict=True)))


def _compartments(person: dict[str, np.ndarray]) -> np.ndarray:
    untreated, cd4 = person["art"] == 0, person["cd4"]
    cases = [
        person["hiv"] == 0,
        person["art"] == 1,
        untreated & (cd4 > CD4_THRESHOLD),
        untreated & (cd4 >= 0),
    ]
    return np.select(cases, [S, T, I1, I2], UNASSIGNED)


def _stand_in_weights(person: dict[str, np.ndarray], compartment: np.ndarray) -> np.ndarray:
    """Weights under which those with HIV and a history also stand for their like without one.

    Leaving out the others would lose infections but no susceptible time, and so understate the rates.
    """
    weight, positive, art = person["weight"].copy(), person["hiv"] == 1, person["art"]
    steps = (
        ("an ART status", positive, np.isnan(art)),
        ("a CD4 count while untreated", positive & (art == 0), compartment == UNASSIGNED),
        ("a date of starting ART", positive & (art == 1), np.isnan(person["art_longest"])),
    )
    stratum = person["stratum"]
    ever_wider = (person["area"] * len(STRATA) + stratum, stratum, person["sex"], np.zeros_like(stratum))
    for what, like, unknown in steps:
        lacking, donors = like & unknown, like & ~unknown
        for cell in ever_wider:
            needed, offered = (np.bincount(cell, weight * rows) for rows in (lacking, donors))
            weight[donors] *= 1 + share(needed, offered, 0)[cell[donors]]
            weight[lacking & (offered[cell] > 0)] = 0
            lacking = lacking & (offered[cell] == 0)
        if lacking.any():
            raise EpisensError(f"no one with HIV has {what}, so the rates cannot be estimated")
    return weight


def _testing_rate(person: dict[str, np.ndarray]) -> np.ndarray:
    """In each person's stratum, from the share of its HIV-negative people who tested within the year."""
    negative = person["weight"] * (person["hiv"] == 0)
    tested, everyone = (
        np.bincount(person["stratum"], negative * rows) for rows in (person["known_negative"] < 1, 1)
    )
    return -np.log1p(-share(tested, everyone, 0).clip(max=0.99))[person["stratum"]]


def _infection_in_i1(person: dict[str, np.ndarray], progression: float) -> Entry:
    """The probabilistic rule: a time between the tests, weighted by the chance of staying in I1 since.

    Where only the first positive test is known, it is also weighted by the chance of no test until that one.
    """
    positive, negative = person["known_positive"], person["known_negative"]
    untested = np.isnan(positive) & np.isnan(negative)
    shortest = np.where(untested, _MONTH, np.nan_to_num(positive))
    longest = np.where(np.isnan(negative), person["age"] - _AT_RISK_FROM, negative)
    unrecorded = np.isnan(negative) & ~untested & ~person["negative_asked"]
    return _between(shortest, longest, progression + unrecorded * person["testing_rate"])


def rebuild(people: pd.DataFrame, cd4_decline: float) -> pd.DataFrame:
    """For each person: `compartment`, `rule`, `history_weight`, and each transition's events and years at risk."""
    person = {str(name): people[name].to_numpy() for name in people if name != "area"}
    person |= {"area": pd.factorize(people["area"])[0], "group": GROUP_OF_AGE[person["age"] - YOUNGEST]}
    person["stratum"] = person["sex"] * len(GROUPS) + person["group"]
    person["testing_rate"] = _testing_rate(person)
    compartment = _compartments(person)
    weight = _stand_in_weights(person, compartment)
    never, long_ago = Entry(*np.zeros((2, len(people)))), _at(np.ones(len(people)))

    treated = _either(compartment == T, _between(person["art_shortest"], person["art_longest"]), never)
    by_decline = np.log(CD4_THRESHOLD / np.fmax(person["cd4"], 1)) / -math.log1p(-cd4_decline)
    low = _either(compartment == I2, _at(by_decline), _either(compartment == T, long_ago, never))
    low_dated = (compartment >= I2) & ~np.isnan(person["immunosuppressed"])
    low = _either(low_dated, _at(person["immunosuppressed"]), low)
    # Someone who started ART before reaching 350 left I1 then, but by neither of the model's transitions.
    early = low_dated & (low.since < treated.since)
    low, treated = (_either(early, Entry(never.event, treated.since), entry) for entry in (low, treated))

    infection_dated = (compartment >= I1) & ~np.isnan(person["infected"])
    progression = 0.0
    for _ in range(_ROUNDS):  # the rule needs the immunosuppression rate, which depends a little on the rule
        infected = _either(compartment == I1, _infection_in_i1(person, progression), long_ago)
        infected = _either(compartment == S, never, infected)
        infected = _either(infection_dated, _at(person["infected"]), infected)
        low = low._replace(since=np.minimum(low.since, infected.since))
        events, years = (np.nansum(weight * amount) for amount in (low.event, infected.since - low.since))
        progression = float(share(events, years, 0))

    columns = {"group": person["group"], "compartment": compartment, "history_weight": weight}
    before = long_ago
    for name, entry in zip(TRANSITIONS, (infected, low, treated), strict=True):
        columns[f"{name}_events"] = np.where(weight > 0, entry.event, 0)
        columns[f"{name}_years"] = np.where(weight > 0, (before.since - entry.since).clip(0), 0)
        before = entry
    rule = _rules(person, compartment, low_dated | infection_dated, treated, low)
    return people.assign(**columns, rule=pd.Categorical.from_codes(rule, pd.Index(list(RULES))))


def _rules(
    person: dict[str, np.ndarray], compartment: np.ndarray, dated: np.ndarray, treated: Entry, low: Entry
) -> np.ndarray:
    on_art, in_i2 = compartment == T, compartment == I2
    positive, negative = person["known_positive"], person["known_negative"]
    fits = {
        "negative": compartment == S,
        "art_unknown": np.isnan(person["art"]),
        "cd4_unknown": compartment == UNASSIGNED,
        "art_date_unknown": on_art & np.isnan(person["art_longest"]),
        "dated": dated,
        "art_all_year": on_art & (treated.event == 0),
        "art_this_year": on_art & (treated.event == 1),
        "art_date_vague": on_art,
        "low_cd4_despite_test": in_i2 & (negative < 1),
        "low_cd4_all_year": in_i2 & (low.event == 0),
        "low_cd4_this_year": in_i2,
        "positive_all_year": positive >= 1,
        "negative_this_year": negative <= 1,
        "between_tests": negative > 1,
        "no_negative_test": positive < 1,
        "no_tests": compartment == I1,
    }
    return np.argmax([fits[name] for name in RULES], axis=0)


def count_rules(histories: pd.DataFrame) -> pd.DataFrame:
    """How many records each rule decided, and the infections that it counted, both unweighted."""
    tally = histories.groupby("rule", observed=False)["infection_events"].agg(
        records="size", infections="sum"
    )
    rules = pd.DataFrame(
        [(name, *about) for name, about in RULES.items()], columns=["rule", "kind", "meaning"]
    )
    return rules.join(tally, on="rule")


def compartment_names(histories: pd.DataFrame) -> np.ndarray:
    return np.array([*COMPARTMENTS, ""])[histories["compartment"]]
