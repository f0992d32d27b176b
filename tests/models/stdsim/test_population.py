"""Demography and the network."""

import numpy as np
import pytest

from episens.models.stdsim import demography
from episens.models.stdsim.state import (
    CASUAL,
    CHANCROID,
    GONORRHOEA,
    MAN,
    NOBODY,
    PAID,
    STEADY,
    SYPHILIS,
    WOMAN,
)
from tests.models.stdsim.worlds import age_at_death, assert_mean, carries, weekly, world


@pytest.fixture(scope="module")
def grown():
    """Twenty years on, without HIV."""
    population = world(population=30_000, start=1960, hiv_seed=0)
    population.run_until(1980)
    return population


@pytest.mark.parametrize("seed", [1, 2])
def test_partnerships_are_always_mutual_and_among_the_living(seed):
    population = world(seed, population=1500, start=1985, hiv_start=1986, hiv_seed=1, partner_change=3)
    kinds = set()
    for week, _ in enumerate(weekly(population, 25)):
        people, pairs = population.people, population.partnerships
        if week == 52:
            people["acquired"] |= (people["debut"] < 1986) & people["alive"]
            population.wake[:] = 0
        for side, sex in (("man", MAN), ("woman", WOMAN)):
            partners = people[pairs[side]]
            assert (
                partners["alive"] & (partners["sex"] == sex) & (partners["debut"] <= 1985 + week / 52)
            ).all()
        steady = pairs[pairs["kind"] == STEADY]
        assert (people["steady_partner"][steady["man"]] == steady["woman"]).all()
        assert (people["steady_partner"][steady["woman"]] == steady["man"]).all()
        assert (people["steady_partner"] != NOBODY).sum() == 2 * len(steady)
        kinds |= set(pairs["kind"])
    assert kinds == {STEADY, CASUAL, PAID}
    assert population.tallies["deaths"].sum() > 200


def test_partnerships_overlap_and_men_are_older(grown):
    pairs = grown.partnerships[grown.partnerships["kind"] != PAID]
    concurrent = [(np.bincount(pairs[side]) > 1).sum() for side in ("man", "woman")]
    assert concurrent[MAN] > concurrent[WOMAN] > 0
    men, women = (grown.people["born"][pairs[side]] for side in ("man", "woman"))
    # Near debut and in old age, who is available bends the gap away from the preference.
    gap = (women - men)[(pairs["kind"] == CASUAL) & (abs(1980 - (men + women) / 2 - 37) < 8)]
    assert_mean(gap, 4)
    assert gap.std() == pytest.approx(4, abs=0.3)


def test_partnerships_last_as_long_as_asked(grown):
    for kind, years in ((STEADY, 8), (CASUAL, 0.5)):  # what remains of an exponential has the same mean
        assert_mean(grown.partnerships["ends"][grown.partnerships["kind"] == kind] - (1980 - 1 / 52), years)


def test_first_partnerships_begin_at_the_mean_age_of_debut():
    population = world(population=8000, start=1960, casual_duration=2)
    first = np.full(8000, np.inf)
    for week, _ in enumerate(weekly(population, 26)):
        partners = np.concatenate([population.partnerships["man"], population.partnerships["woman"]])
        np.minimum.at(first, partners[partners < 8000], 1960 + week / 52)
    people = population.people[:8000]
    for sex, age in ((MAN, 20), (WOMAN, 18)):
        young = (people["born"] > 1950) & (people["sex"] == sex) & np.isfinite(first)
        assert (first - people["born"])[young].mean() == pytest.approx(age, abs=0.25)


def test_the_partner_change_factor_scales_casual_partnerships():
    counts = []
    for factor in (1, 2):
        population = world(population=20_000, start=1960, partner_change=factor, steady_share=0)
        population.run_until(1966)
        counts.append((population.partnerships["kind"] == CASUAL).sum())
    assert counts[1] / counts[0] == pytest.approx(2, rel=0.1)


def test_life_expectancy_is_55(grown):
    newborn = grown.people[30_000:]
    assert_mean(age_at_death(newborn), 55)
    assert_mean(age_at_death(newborn) < 1, 0.112)


def test_the_starting_population_is_stable(grown):
    tallies = grown.tallies[:20]
    assert tallies["adults"][10] / tallies["residents"][10] == pytest.approx(
        tallies["adults"][19] / tallies["residents"][19], abs=0.015
    )
    living = grown.people[grown.people["alive"]]
    start = demography.stable_population(30_000, 4.4).sum(axis=1)
    assert start.sum() == 30_000
    assert_mean(1980 - living["born"], np.average(np.arange(100) + 0.5, weights=start))


@pytest.mark.parametrize(("year", "fertility"), [(1991, 4.4), (1992, 3.9), (2001, 3.3), (2002, 2.8)])
def test_fertility_falls(year, fertility):
    population = world(population=200_000, start=year, hiv_start=year)
    women = population.people[population.people["sex"] == WOMAN]
    one_child_each = demography.BIRTH_SHARE[np.minimum(year + 0.5 - women["born"], 100).astype(int)].sum()
    population.begin_year(0)
    assert demography.BIRTH_SHARE.sum() == pytest.approx(1)
    assert (len(population.people) - 200_000) / one_child_each == pytest.approx(fertility, rel=0.04)


def test_migration_by_age_and_sex(grown):
    living = grown.people[grown.people["alive"]]
    age = 1980 - living["born"]
    for sex, leaving in ((MAN, 0.3), (WOMAN, 0.12)):
        settled = (living["sex"] == sex) & (age > 30) & (age < 40)
        assert_mean(living["away"][settled], leaving / (leaving + 0.2))
    assert not living["away"][age < 15].any()
    assert living["away"][age > 70].mean() < 0.03


def test_circumcision_and_cofactors(grown):
    people = grown.people[grown.people["alive"]]
    assert_mean(~people["uncircumcised"][people["sex"] == MAN], 0.26)
    primary_syphilis = (people["infected"] == 1 << SYPHILIS) & (people["stage"][:, SYPHILIS] == 0)
    assert set(people["cofactor"][carries(people, CHANCROID)]) == {25}
    assert set(people["cofactor"][primary_syphilis]) == {7.5}
    assert set(people["cofactor"][people["infected"] == 1 << GONORRHOEA]) == {3}
    assert set(people["cofactor"][people["infected"] == 0]) == {1}


def test_clients_visit_at_their_rate():
    population = world(population=10_000, start=1960, client_share=1, visit_rate=5, visits_away=3)
    visits, expected = 0, 0.0
    for week, people in enumerate(weekly(population, 4)):
        now = 1960 + week / 52
        young = (
            people["alive"] & (people["sex"] == MAN) & (people["debut"] < now) & (now - people["born"] < 30)
        )
        paid = population.partnerships[population.partnerships["kind"] == PAID]
        workers = people[paid["woman"]]
        assert ((workers["sex_work_start"] <= now) & (workers["sex_work_end"] > now - 1 / 52)).all()
        visits += young[paid["man"]].sum()
        expected += np.where(people["away"], 15, 5)[young].sum() / 52
    assert visits == pytest.approx(expected, rel=0.03)
