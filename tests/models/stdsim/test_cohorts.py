"""Simulated cohorts against the figures of the paper."""

import math

import numpy as np
import pytest
from scipy import stats

from episens.models.stdsim import interventions, measures, stdsim
from episens.models.stdsim.state import (
    CHANCROID,
    CHLAMYDIA,
    DROPPED_OUT,
    EARLY_SYMPTOMATIC,
    GONORRHOEA,
    HIV,
    HSV2,
    IN_CARE,
    LOST,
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
HELD = {"acute_weeks": 1, "asymptomatic_weeks": 5200, "early_symptomatic_weeks": 5200}  # CD4 hardly falls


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


def test_art_triples_every_stage():
    cohort = closed_cohort(HIV, population=3000, drop_out=0, **TESTED_AT_ONCE, **ALL_ELIGIBLE)
    treated = weeks_in_stages(cohort, HIV, years=110)
    for weeks, expected in zip(treated.T, np.multiply(STAGE_WEEKS, [1, 3, 3, 3, 3, 3]), strict=True):
        assert_mean(weeks, expected)


@pytest.mark.parametrize(("reading", "weeks"), [("afresh", 3 * 120), ("remainder", 3 * 120 / 2)])
def test_art_in_the_middle_of_a_stage(reading, weeks):
    """The threshold is the CD4 count halfway through the first symptomatic stage, with 180 of 490 weeks left."""
    halfway = math.exp(7.02) * (0.005 + 0.745 * 180 / 490)
    values = {"art_stage": reading, "cd4_log_sd": 0, "base_threshold": halfway, "drop_out": 0}
    cohort = closed_cohort(HIV, population=2000, **values, **TESTED_AT_ONCE)
    treated = sum(
        (people["care"] == ON_ART) & (people["stage"][:, HIV] == EARLY_SYMPTOMATIC)
        for people in weekly(cohort, 70)
    )
    assert_mean(treated, weeks)


def test_patients_are_counted_by_their_year_of_treatment():
    cohort = closed_cohort(HIV, population=2000, drop_out=0.3, **HELD, **TESTED_AT_ONCE, **ALL_ELIGIBLE)
    cohort.run_until(1974)
    on_art, first, second = (cohort.tallies[name][:4] for name in ("on_art", "on_art_year1", "on_art_year2"))
    assert first / on_art == pytest.approx([1, 0, 0, 0], abs=0.01)
    assert second / on_art == pytest.approx([0, 1, 0, 0], abs=0.01)


@pytest.mark.parametrize("seeking", [0, 0.25, 1])
def test_care_before_art_is_left_and_sought_again(seeking):
    """In care and lost are a chain of two states, which settles at the ratio of its rates."""
    values = {"pre_art_loss": 3, "seeking_when_lost": seeking, "seeking_intercept": 4, "seeking_slope": 0}
    cohort = closed_cohort(HIV, population=4000, base_threshold=0, **values, **HELD, **OPEN_CLINICS)
    *_, people = weekly(cohort, 5)
    assert set(people["care"]) <= {IN_CARE, LOST}
    assert np.mean(people["care"] == IN_CARE) == pytest.approx(4 * seeking / (4 * seeking + 3), abs=0.025)
    assert cohort.tallies["first_tests"].sum() == 4000


def test_nobody_on_art_is_lost_at_the_rate_before_it():
    values = {"pre_art_loss": 52, "drop_out": 0, "base_threshold": 350}
    *_, people = weekly(closed_cohort(HIV, population=500, **values, **TESTED_AT_ONCE), 10)
    assert set(people["care"]) == {IN_CARE, LOST, ON_ART}


def test_cd4_bands_and_medians_are_those_of_the_lognormal():
    values = {"cd4_log_mean": 6, "cd4_log_sd": 0.8, "base_threshold": 350} | HELD | TESTED_AT_ONCE
    cohort = closed_cohort(HIV, population=20_000, **values)
    for _ in zip(range(12), weekly(cohort, 1), strict=False):
        pass
    found = {name: series.iloc[0] for name, series in measures.ratios(cohort.tallies, cohort.inputs).items()}
    counts = stats.lognorm(0.8, scale=0.75 * math.exp(6))
    bands = ("0_100", "101_200", "201_350", "351_500", "above_500")
    for occasion, most in (("first_test", np.inf), ("art_start", 350)):
        below = counts.cdf(np.minimum([0, 100, 200, 350, 500, np.inf], most)) / counts.cdf(most)
        assert [found[f"cd4_{occasion}_{band}"] for band in bands] == pytest.approx(np.diff(below), abs=0.012)
        assert found[f"cd4_{occasion}_median"] == pytest.approx(counts.ppf(counts.cdf(most) / 2), rel=0.015)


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
    cohort = closed_cohort(
        HIV, population=20_000, base_threshold=threshold, threshold=1e5, **HELD, **TESTED_AT_ONCE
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
