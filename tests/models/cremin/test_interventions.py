import math

import numpy as np
import pytest

from episens.models.cremin import compartments as c
from episens.models.cremin import cremin
from episens.models.cremin.records import programme_of, setting_of
from episens.models.cremin.simulation import simulate
from tests.models.cremin.cases import COMBINATION

GAINS = ("infections_averted", "share_averted", "incidence_reduction", "qalys_gained", "additional_cost")


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"art_200_period1": 0.6, "late_art_dropout": 0.2, "beta0": 0.0006},
        {"prep_adherence": 0.3, "prep_start": 2014.2, "circumcision_rate": 2, "art_early_start": 2015.1},
        {"art_350": 0.9, "baseline_art_350": 0.9, "art_350_start": 2014.3},
        {**COMBINATION, **{name: 2030 for name in cremin.inputs if cremin.inputs[name].default == 2013}},
    ],
)
def test_a_null_intervention_averts_nothing(values):
    run = cremin(**values)
    assert [run[name] for name in GAINS] == [0] * len(GAINS)
    assert math.isnan(run["cost_per_infection_averted"]) and math.isnan(run["cost_per_qaly"])


@pytest.mark.parametrize(
    "values",
    [
        {"prep_15_24": 0.8, "prep_efficacy": 0},
        {"prep_25_54": 0.8, "prep_adherence": 0},
        {"circumcision": 0.8, "susceptibility_circumcised": 1},
    ],
)
def test_a_useless_intervention_costs_money_and_has_no_ratio(values):
    run = cremin(**values)
    assert abs(run["share_averted"]) < 1e-7 and run["additional_cost"] > 1e8
    assert math.isnan(run["cost_per_infection_averted"]) and math.isnan(run["cost_per_qaly"])


def test_art_can_be_at_full_coverage_from_its_start():
    """In its first half year, a rise over 5 years starts about a twentieth as many people."""
    usual = cremin()["on_art"][2013.5]
    at_once, within_an_hour, gradual = (
        cremin(art_350=0.95, art_350_scale_up=years, art_200=1, period2_scale_up=years)
        for years in (0, 1e-4, 5)
    )
    assert at_once["share_averted"] == pytest.approx(within_an_hour["share_averted"], rel=1e-4)
    assert 18 < (at_once["on_art"][2013.5] - usual) / (gradual["on_art"][2013.5] - usual) < 22


def test_art_at_350_keeps_the_pace_of_early_art_unless_it_has_its_own():
    def averted(**paces):
        return cremin(art_350=0.95, **paces)["share_averted"]

    assert averted(early_art_scale_up=2) == averted(art_350_scale_up=2) > averted()


def test_prep_rises_in_a_straight_line_to_each_target():
    targets = np.random.default_rng(0).uniform(0.6, 0.8, (c.SEXES, c.BANDS))
    values = {
        f"prep_{c.SEX_NAMES[sex]}_{c.BAND_NAMES[band]}": x for (sex, band), x in np.ndenumerate(targets)
    }
    values |= {"prep_start": 2014.2, "prep_scale_up_women": 2.5, "prep_scale_up_men": 6, "circumcision": 0.8}
    inputs = cremin.complete(values)
    course = simulate(setting_of(inputs), programme_of(inputs), 2023)
    for sex, kinds, years in ((c.WOMEN, [c.FEMALE], 2.5), (c.MEN, [c.UNCIRCUMCISED, c.CIRCUMCISED], 6)):
        without, on_prep = (course.people[:, stage, kinds].sum(axis=1) for stage in c.UNINFECTED)
        planned = np.clip((course.times - 2014.2) / years, 0, 1)[:, None] * targets[sex]
        np.testing.assert_allclose(on_prep / (on_prep + without), planned, atol=1e-6)


def test_prep_can_reach_all_but_a_days_newcomers():
    coverage = cremin(prep_15_24=1, prep_25_54=1)["prep_coverage"].loc[2018.5:]
    assert coverage.min() > 0.999 and coverage.max() <= 1


def test_users_who_outgrow_the_age_group_stay_on_prep_until_they_stop():
    long, short = (
        cremin(prep_15_24=0.5, prep_years=years)["prep_coverage_25_54"][2023] for years in (5, 0.1)
    )
    assert long > 0.05 and 0 < short < 0.005


def test_circumcision_reaches_each_target_and_holds_it():
    run = cremin(circumcision_15_24=0.6, circumcision_25_54=0.85)
    for ages, target in (("15_24", 0.6), ("25_54", 0.85)):
        assert run[f"circumcised_{ages}"][2013] < 0.3
        np.testing.assert_allclose(run[f"circumcised_{ages}"].loc[2019:], target, atol=1e-5)


def test_older_men_pass_their_target_as_circumcised_youths_age():
    run = cremin(circumcision=0.8)
    assert run["circumcised_15_24"][2023] == pytest.approx(0.8, abs=1e-5)
    assert 0.8 < run["circumcised_25_54"][2023] < 0.9


def test_circumcision_starts_at_its_constant_rate():
    """Older men leave the uncircumcised at η, save that a few more of them die of AIDS."""
    left = 1 - cremin(circumcision=0.9, circumcision_rate=0.2, beta0=0)["circumcised_25_54"]
    assert left[2013.5] / left[2013] == pytest.approx(math.exp(-0.1), rel=1e-3)


def test_costs_are_discounted_person_years_at_their_prices():
    values = COMBINATION | {"cost_circumcision": 0, "prep_scale_up": 10}
    run, baseline = cremin(**values), cremin()
    spending = (600 * (run["on_art"] - baseline["on_art"]) + 222 * run["on_prep"]).loc[2013:]
    discounted = spending / 1.03 ** (spending.index - 2013)
    assert run["additional_cost"] == pytest.approx(np.trapezoid(discounted, dx=0.5), rel=1e-3)
    spared = (baseline["new_infections"] - run["new_infections"]).loc[2013:]
    assert run["infections_averted_undiscounted"] == pytest.approx(np.trapezoid(spared, dx=0.5), rel=2e-3)


def test_each_added_intervention_and_more_adherence_avert_more():
    steps = [dict(list(COMBINATION.items())[:count]) for count in range(len(COMBINATION) + 1)]
    steps.append(COMBINATION | {"prep_adherence": 1})
    assert (np.diff([cremin(**values)["share_averted"] for values in steps]) > 0).all()
