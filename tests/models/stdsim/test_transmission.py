"""Many identical couples, against the chance per contact worked out by hand."""

import math

import numpy as np
import pytest

from episens.models.stdsim.state import (
    CASUAL,
    CHANCROID,
    GONORRHOEA,
    HIV,
    HSV2,
    MAN,
    ON_ART,
    PAID,
    PARTNERSHIP,
    PERSON,
    STEADY,
    SYPHILIS,
    WOMAN,
    entry,
)
from episens.models.stdsim.transmission import transmit
from tests.models.stdsim.worlds import assert_mean, world

COUPLES, WEEKS = 50_000, 20


@entry
def contacts(pairs, week, people, wake, rules):
    transmit(pairs, week, people, wake, rules)


def caught(infection, stage, *, sex=MAN, kind=PAID, year=1990, source=(), target=()):
    """For each couple and week, whether the source passed the infection on."""
    setting = world(population=500, start=year, hiv_start=year)
    setting.begin_year(0)
    people, pairs = np.zeros(2 * COUPLES, PERSON), np.zeros(COUPLES, PARTNERSHIP)
    keys = np.random.default_rng(0).integers(2**63, size=3 * COUPLES)
    people["key"], pairs["key"] = keys[COUPLES:], keys[:COUPLES]
    people["sex"], people["cofactor"] = np.repeat([MAN, WOMAN], COUPLES), 1
    pairs["man"], pairs["woman"], pairs["kind"] = np.arange(COUPLES), COUPLES + np.arange(COUPLES), kind
    sources, targets = np.split(people, 2)[:: 1 if sex == MAN else -1]
    sources["infected"] = sources["infectious"] = 1 << infection
    sources["stage"][:, infection] = stage
    for group, traits in ((sources, source), (targets, target)):
        for name, value in dict(traits).items():
            group[name] = value
    outcomes = []
    for week in range(WEEKS):
        people["acquired"] = 0
        contacts(pairs, week, people, np.zeros(len(people)), setting.rules[0])
        assert not sources["acquired"].any()
        outcomes.append(targets["acquired"] == 1 << infection)
    return np.concatenate(outcomes)


@pytest.mark.parametrize(("stage", "factor"), list(enumerate([15, 1, 1, 3, 3, 7.5])))
def test_hiv_infectivity_by_stage_sex_and_circumcision(stage, factor):
    assert_mean(caught(HIV, stage), 0.002 * factor)
    assert_mean(caught(HIV, stage, sex=WOMAN), 0.001 * factor)
    assert_mean(caught(HIV, stage, sex=WOMAN, target={"uncircumcised": True}), 0.002 * factor)


def test_art_cuts_infectivity_by_92_per_cent():
    assert_mean(caught(HIV, 5, source={"care": ON_ART}), 0.015 * 0.08)
    assert_mean(caught(GONORRHOEA, 0, source={"care": ON_ART}), 0.26)


def test_the_largest_cofactor_applies():
    assert_mean(caught(HIV, 1, source={"cofactor": 3}, target={"cofactor": 25}), 0.05)


def test_hsv2_ulcers_spread_both_viruses():
    ulcer = 4 / 52
    assert_mean(caught(HSV2, 1), ulcer * 0.2 + (1 - ulcer) * 0.01)
    early_latent = {"stage": [0, 0, 0, 0, 0, 1], "infected": 1 << HSV2}
    assert_mean(caught(HIV, 1, target=early_latent), 0.002 * (ulcer * 10 + 1 - ulcer))


def test_other_infections():
    assert_mean(caught(CHANCROID, 0, sex=WOMAN, target={"uncircumcised": True}), 0.23)
    assert_mean(caught(SYPHILIS, 1), 0.018)
    assert not caught(SYPHILIS, 0, target={"infected": 1 << SYPHILIS}).any()


@pytest.mark.parametrize(("year", "use"), [(1997, 0), (1998, 0.1), (2003, 0.2)])
def test_contacts_and_condoms_by_kind_of_partnership(year, use):
    protected = 0.26 * (1 - 0.9 * use)
    assert_mean(caught(GONORRHOEA, 0, year=year), protected)
    assert_mean(caught(GONORRHOEA, 0, year=year, kind=CASUAL), 1 - math.exp(-protected))
    assert_mean(caught(GONORRHOEA, 0, year=year, kind=STEADY), 1 - math.exp(-1.5 * 0.26))


def test_partners_who_live_apart_meet_less():
    assert_mean(caught(GONORRHOEA, 0, kind=STEADY, source={"away": True}), 1 - math.exp(-0.25 * 1.5 * 0.26))
