"""Simulated cohorts against the figures of the paper."""

import math

import numpy as np
import pytest
from scipy import stats

from episens.models.stdsim import interventions, stdsim
from episens.models.stdsim.state import (
    CHANCROID,
    CHLAMYDIA,
    DROPPED_OUT,
    GONORRHOEA,
    HIV,
    HSV2,
    MAN,
    ON_ART,
    SYPHILIS,
    UNTESTED,
    WOMAN,
)
from tests.models.stdsim.worlds import assert_mean, carries, closed_cohort, weekly, weeks_in_stages

STAGE_WEEKS = [10, 125, 125, 120, 80, 40]
OPEN_CLINICS = {"start": 1970, "art_start": 1970, "rollout_years": 0}
TESTED_AT_ONCE = OPEN_CLINICS | {"seeking_intercept": 52, "seeking_slope": 52}
ALL_ELIGIBLE = {"base_threshold": 1e5, "threshold": 1e5}


@pytest.fixture(scope="module")
def untreated():
    return weeks_in_stages(closed_cohort(HIV, population=6000), HIV, years=45)


def test_stage_durations_and_survival(untreated):
    for weeks, expected in zip(untreated.T, STAGE_WEEKS, strict=True):
        assert_mean(weeks, expected)
    assert_mean(untreated.sum(axis=1), 500)


def test_stages_are_exponential_and_aids_is_weibull(untreated):
    variation = untreated.std(axis=0) / untreated.mean(axis=0)
    assert variation == pytest.approx([1, 1, 1, 1, 1, math.sqrt(4 / math.pi - 1)], rel=0.06)
    assert np.abs(np.corrcoef(untreated.T) - np.eye(6)).max() < 0.05


def test_art_triples_every_stage(untreated):
    cohort = closed_cohort(HIV, population=6000, drop_out=0, **TESTED_AT_ONCE, **ALL_ELIGIBLE)
    treated = weeks_in_stages(cohort, HIV, years=110)
    assert treated.sum(axis=0) / untreated.sum(axis=0) == pytest.approx([1, 3, 3, 3, 3, 3], rel=0.01)


def test_five_per_cent_drop_out_in_four_years_and_never_return():
    cohort = closed_cohort(
        HIV, population=20_000, acute_weeks=1, asymptomatic_weeks=5000, **TESTED_AT_ONCE, **ALL_ELIGIBLE
    )
    gone = np.zeros(20_000, bool)
    for people in weekly(cohort, 4):
        assert (people["care"][gone] == DROPPED_OUT).all()
        gone = people["care"] == DROPPED_OUT
    assert_mean(gone, 0.05)


def test_drop_outs_progress_as_if_untreated():
    brief = closed_cohort(HIV, population=3000, drop_out=52, **TESTED_AT_ONCE, **ALL_ELIGIBLE)
    assert_mean(weeks_in_stages(brief, HIV, years=45).sum(axis=1), 500)


@pytest.mark.parametrize("threshold", [550, 700, 837, 1000, 1300])
def test_cd4_after_the_acute_stage_is_three_quarters_of_a_lognormal(threshold):
    held = {"acute_weeks": 1, "asymptomatic_weeks": 5200, "early_symptomatic_weeks": 5200}
    cohort = closed_cohort(
        HIV, population=20_000, base_threshold=threshold, threshold=1e5, **held, **TESTED_AT_ONCE
    )
    for week, people in enumerate(weekly(cohort, 1)):
        if week == 12:
            tested = people[people["care"] != UNTESTED]
    expected = stats.lognorm(0.303, scale=0.75 * math.exp(7.02)).cdf(threshold)
    assert_mean(tested["care"] == ON_ART, expected)


@pytest.mark.parametrize(("threshold", "weeks"), [(350, 298.9), (200, 387.1)])
def test_cd4_falls_linearly_to_death(threshold, weeks):
    """From 1119 cells, x = 0.75 - 0.745 (t - 10) / 490 reaches the threshold at these weeks, on average."""
    cohort = closed_cohort(HIV, population=4000, cd4_log_sd=0, base_threshold=threshold, **TESTED_AT_ONCE)
    waited = sum((people["care"] < ON_ART) & people["alive"] for people in weekly(cohort, 45))
    assert_mean(waited, weeks)


def test_the_national_policy_covers_a_fixed_share_however_often_they_test():
    cohort = closed_cohort(HIV, population=8000, base_threshold=0, threshold=1e5, **TESTED_AT_ONCE)
    *_, people = weekly(cohort, 2, policy_share=0.19)
    assert_mean(people["care"] >= ON_ART, 0.19)


def test_health_seeking_rises_with_the_stage():
    cohort = closed_cohort(HIV, population=4000, base_threshold=0, **OPEN_CLINICS)
    weeks = weeks_in_stages(cohort, HIV, years=12).sum(axis=0)
    expected = weeks[1:] @ (0.1 + 1.1 * np.arange(1, 6)) / 52
    assert cohort.tallies["tests"].sum() == pytest.approx(expected, rel=0.025)  # the first year is at half


def test_seventeen_clinics_open_at_half_capacity():
    inputs = stdsim.prepare({"art_start": 2005, "rollout_years": 32})
    capacity = interventions.clinic_capacity(
        inputs, np.array([2004.9, 2005.5, 2006.5, 2007.5, 2037.5, 2038.5])
    )
    assert 17 * capacity == pytest.approx([0, 0.5, 1, 1.5, 16.5, 17])


@pytest.mark.parametrize("start", [1980, 2000])
@pytest.mark.parametrize(
    ("infection", "weeks", "symptomatic", "treated_since_1995"),
    [
        (CHANCROID, (11, 11), (0.9, 0.7), (0.6, 0.5)),
        (GONORRHOEA, (14, 14), (0.45, 0.14), (0.5, 0.4)),
        (CHLAMYDIA, (14, 52), (0.11, 0.06), (0.5, 0.4)),
        (SYPHILIS, (26, 26), (0.5, 0.2), (0.6, 0.5)),
    ],
)
def test_treatment_shortens_the_curable_infections(start, infection, weeks, symptomatic, treated_since_1995):
    cohort = closed_cohort(infection, population=8000, start=start)
    lasted = weeks_in_stages(cohort, infection, years=8)[:, 0]
    for sex in (MAN, WOMAN):
        treated = symptomatic[sex] * (treated_since_1995 if start > 1995 else (0.2, 0.15))[sex]
        expected = (1 - treated) * weeks[sex] + treated / (1 / weeks[sex] + 1 / 4)
        assert_mean(lasted[cohort.people["sex"][:8000] == sex], expected)


def test_hsv2_passes_through_its_stages_and_stays():
    cohort = closed_cohort(HSV2, population=2000)
    weeks = weeks_in_stages(cohort, HSV2, years=70)
    for stage, expected in enumerate([3, 2 * 52, 10 * 52]):
        assert_mean(weeks[:, stage], expected)
    assert carries(cohort.people[:2000], HSV2).all()
