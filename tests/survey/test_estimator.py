import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

from episens import EpisensError
from episens.models.blaizot.strata import STRATA, words
from episens.survey.estimates import estimate_rates, estimate_shares
from episens.survey.files import Options, estimate
from episens.survey.histories import count_rules, rebuild
from episens.survey.inference import Design, rate_intervals, share_intervals
from episens.survey.mortality import read_deaths, split_mortality
from examples.survey.simulate import Survey, simulate
from tests.survey.simulated import records_of, trials
from tests.survey.surveys import IN_I1, ON_ART, histories

AMOUNTS = [
    f"{rate}_{what}"
    for what in ("events", "years")
    for rate in ("infection", "immunosuppression", "treatment")
]
APRIL = 91 / 365.25  # from 1 April to the interview
CROSSED = math.log(320 / 350) / math.log(0.85)


@pytest.mark.parametrize(
    ("person", "rule", "events", "years"),
    [
        ({}, "negative", (0, 0, 0), (1, 0, 0)),
        (ON_ART, "art_all_year", (0, 0, 0), (0, 0, 0)),
        (ON_ART | {"art_start": "2013-04-01"}, "art_this_year", (0, 0, 1), (0, 0, 1 - APRIL)),
        (ON_ART | {"art_start": "2012"}, "art_date_vague", (0, 0, 0.5), (0, 0, 0.125)),
        (IN_I1 | {"cd4": 297}, "low_cd4_all_year", (0, 0, 0), (0, 0, 1)),
        (IN_I1 | {"cd4": 320}, "low_cd4_this_year", (0, 1, 0), (0, 1 - CROSSED, CROSSED)),
        (IN_I1 | {"cd4": 350}, "low_cd4_this_year", (0, 1, 0), (0, 1, 0)),
        (
            IN_I1 | {"cd4": 99, "last_test": "2013-04", "last_result": "neg"},
            "low_cd4_despite_test",
            (0, 0, 0),
            (0, 0, 1),
        ),
        (IN_I1 | {"cd4": 351, "first_positive": "2011"}, "positive_all_year", (0, 0, 0), (0, 1, 0)),
        (IN_I1 | {"last_test": "2011", "last_result": "pos"}, "positive_all_year", (0, 0, 0), (0, 1, 0)),
        (
            IN_I1 | {"last_test": "2013-04-01", "last_result": "neg"},
            "negative_this_year",
            (1, 0, 0),
            (1 - APRIL / 2, APRIL / 2, 0),
        ),
        # With no progression in the survey, the time of infection is uniform.
        (
            IN_I1 | {"last_test": "2009-07-01", "last_result": "neg"},
            "between_tests",
            (1 / 4, 0, 0),
            (1 / 8, 7 / 8, 0),
        ),
        (IN_I1 | {"age": 15}, "no_tests", (1, 0, 0), (11 / 24, 13 / 24, 0)),
        (IN_I1 | {"infection_date": "2013-04-01"}, "dated", (1, 0, 0), (1 - APRIL, APRIL, 0)),
        (
            ON_ART | {"art_start": "2013-04-01", "cd4_350_date": "2013-06"},
            "dated",
            (0, 0, 0),
            (0, 1 - APRIL, 0),
        ),
    ],
)
def test_each_rule_by_hand(tmp_path, person, rule, events, years):
    found = histories(tmp_path, person).iloc[0]
    assert found["rule"] == rule
    assert found[AMOUNTS].tolist() == pytest.approx([*events, *years], abs=0.003)


def test_the_cd4_decline_decides_who_crossed(tmp_path):
    people = [IN_I1 | {"cd4": count} for count in (279, 281, 297, 298, 314, 316)]
    crossed = [
        histories(tmp_path, *people, cd4_decline=d)["immunosuppression_events"].sum()
        for d in (0.1, 0.15, 0.2)
    ]
    assert crossed == [1, 3, 5]


def test_the_probabilistic_rule_against_quadrature(tmp_path):
    tested = {"last_test": "2013-04-01", "last_result": "neg"}
    people = [
        IN_I1 | {"last_test": "2009-07-01", "last_result": "neg"},
        IN_I1 | {"first_positive": "2013-04-01"},
        IN_I1,
    ]
    found = histories(tmp_path, *people, IN_I1 | {"cd4": 320}, tested, {})
    progression = 1 / found["immunosuppression_years"].sum()
    windows = [(0, 4, progression), (APRIL, 16, progression + math.log(2)), (1 / 12, 16, progression)]
    for (start, end, decay), person in zip(windows, found.itertuples(), strict=False):
        whole, within, susceptible = (
            integrate.quad(lambda t, f=f, decay=decay: f(t) * math.exp(-decay * t), start, stop)[0]
            for f, stop in ((lambda t: 1, end), (lambda t: 1, 1), (lambda t: 1 - t, 1))
        )
        assert person.infection_events == pytest.approx(within / whole, rel=1e-3)
        assert person.infection_years == pytest.approx(susceptible / whole, rel=1e-3)


def test_people_without_a_history_are_stood_in_for_and_still_count_as_positive(tmp_path):
    recent = IN_I1 | {"infection_date": "2013-07-01"}
    found = histories(tmp_path, *[{}] * 7, recent, IN_I1 | {"cd4": ""}, IN_I1 | {"art": ""})
    assert estimate_rates(found, False)["estimate"][0] == pytest.approx(3 / 10)
    assert estimate_shares(found, False)["estimate"][0] == pytest.approx(3 / 10)
    assert count_rules(found).query("records > 0")["records"].tolist() == [7, 1, 1, 1]
    with pytest.raises(EpisensError, match="no one with HIV has a CD4 count"):
        histories(tmp_path, {}, IN_I1 | {"cd4": ""})


@pytest.mark.filterwarnings("ignore:.*in scalar divide")  # one observation leaves no degrees of freedom
def test_intervals_against_other_libraries():
    found = rate_intervals(np.array([0, 3, 40]) / 200, np.full(3, 200.0))
    assert found["interval"].tolist() == ["exact", "exact", "wald"]
    wald = np.exp(sm.GLM([40], [1], sm.families.Poisson(), exposure=[200]).fit().conf_int()[0])
    np.testing.assert_allclose(found["low"], [0, stats.chi2.ppf(0.025, 6) / 400, wald[0]], rtol=1e-5)
    np.testing.assert_allclose(
        found["high"], [-math.log(0.025) / 200, stats.chi2.ppf(0.975, 8) / 400, wald[1]], rtol=1e-5
    )
    shares = share_intervals(np.array([0, 0.35, 1]), np.full(3, 20.0))
    exact = [stats.binomtest(yes, 20).proportion_ci() for yes in (0, 7, 20)]
    np.testing.assert_allclose(np.transpose([shares["low"], shares["high"]]), exact, atol=1e-9)


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
def test_weights_and_clusters_against_a_sandwich_estimator():
    rng = np.random.default_rng(1)
    cluster, weight, years = np.arange(2000) // 40, rng.uniform(1, 5, 2000), rng.uniform(0.5, 1, 2000)
    events = rng.poisson(0.3 * years * rng.gamma(2, 0.5, 50)[cluster])
    found = Design(weight, cluster).ratios(events, years, np.zeros(2000, int), 1, binomial=False)
    glm = sm.GLM(events, np.ones(2000), sm.families.Poisson(), exposure=years, var_weights=weight)
    fit = glm.fit(cov_type="cluster", cov_kwds={"groups": cluster})
    ends = rate_intervals(found.estimate, found.effective)
    expected = np.exp(fit.params[0] + stats.t.ppf([0.025, 0.975], 49) * fit.bse[0])
    np.testing.assert_allclose([ends["low"][0], ends["high"][0]], expected, rtol=1e-4)


def test_an_areas_estimates_are_those_of_its_records_alone():
    found = rebuild(records_of(simulate(Survey(design=True, people=3000), 0)).people, 0.15)
    rates = estimate_rates(found, True).set_index(["quantity", "area", "sex", "age_group"])["estimate"]
    here = found.query("area == 'Hills' and sex == 1 and 25 <= age <= 34")
    expected = here["infection_events"].sum() / here["infection_years"].sum()
    assert rates["infection", "Hills", "men", "25-34"] == pytest.approx(expected)
    assert len(rates) == 3 * 4 * 3 * 4


def test_complete_histories_give_no_bias_and_nominal_coverage():
    for _, found in trials(Survey(complete=True, aids_ratio=0, design=True), 40).groupby("quantity"):
        assert abs(found["error"].mean()) < 3 * found["error"].sem()
        assert 0.92 <= found["cover"].mean() <= 0.98


def test_the_rules_miss_people_who_move_twice_in_the_year():
    """Of those who enter a compartment that is left at rate r, (1 - exp(-r)) / r are still there at the end."""
    errors = trials(Survey(people=40_000, aids_ratio=0), 5).groupby("quantity")["error"].mean()
    assert errors["infection"] == pytest.approx(-math.expm1(-0.21) / 0.21 - 1, abs=0.05)
    assert errors["immunosuppression"] == pytest.approx(-math.expm1(-0.43) / 0.43 - 1, abs=0.05)


def deaths_table(tmp_path, column, value):
    rows = [f"{words(stratum).replace(' ', ',')},120,10000,{value}" for stratum in STRATA]
    (tmp_path / "deaths.csv").write_text("\n".join([f"sex,age_group,deaths,person_years,{column}", *rows]))
    return tmp_path / "deaths.csv"


@pytest.mark.filterwarnings("ignore:.*in scalar divide")
@pytest.mark.parametrize(("column", "value"), [("aids_ratio", 20), ("aids_share", 0.5)])
def test_mortality_is_split_as_the_appendixs_regressions_do(tmp_path, column, value):
    table = split_mortality(read_deaths(deaths_table(tmp_path, column, value)), np.full(6, 0.05), np.zeros(6))
    other, aids = table.iloc[0], table.iloc[6]
    for rate, offset in ((other["estimate"], 2), (other["estimate"] + aids["estimate"], 2 / 21)):
        fit = sm.GLM([120], [1], sm.families.Poisson(), exposure=[10_000 * offset]).fit()
        assert rate == pytest.approx(math.exp(fit.params[0]))
    assert aids["high"] / aids["estimate"] == pytest.approx(math.exp(1.959964 / math.sqrt(120)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("women,25-34", "women,20-34", "line 3: age_group must lie within"),
        ("women,25-34", "women,20-24", "overlap"),
        (",10000,", ",0,", "line 2: person_years"),
    ],
)
def test_a_bad_table_of_deaths_is_refused(tmp_path, old, new, message):
    path = deaths_table(tmp_path, "aids_ratio", 20)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(EpisensError, match=message):
        read_deaths(path)


def test_a_census_sets_the_people_and_a_small_area_borrows_rates(tmp_path):
    census = pd.DataFrame(
        [(sex, age, 100) for sex in "FM" for age in range(80)], columns=["sex", "age", "count"]
    )
    census.to_csv(tmp_path / "census.csv", index=False)
    records = records_of(simulate(Survey(design=True, people=1500), 0).drop(columns="viral_load"))
    found = estimate(records, "survey.csv", Options(area="town", population=tmp_path / "census.csv"))
    np.testing.assert_allclose(found.tables["compartments"][["S", "I1", "I2", "T"]].sum(axis=1), 100)
    assert "treatment_men_15_24 rests on too few records" in found.study
    assert "infectiousness: art" in found.study
