import numpy as np
import pytest
from scipy.stats import poisson

from episens import InputError
from episens.models.blaizot import blaizot, population
from episens.models.blaizot.strata import AGES, GROUPS, IN_GROUP, SEXES
from tests.models.blaizot.cases import ART_FOR_ALL, COMBINED, draw, every_stratum
from tests.models.blaizot.reference import Reference, worst_difference

CASES = {
    "no change": {},
    "combined": COMBINED,
    "one target": {
        "eligibility": "cd4_500",
        "art_target_25_34": 0.8,
        "dropout": 0.05,
        "art_targets_met": "despite_dropout",
    },
    "both variants": COMBINED
    | {
        "protection": "ageing",
        "art_uptake": "multiplied",
        "treatment_women_15_24": 0.5,
        "prep_men_15_24": 0.2,
    },
    "slow": every_stratum(treatment=0.01, immunosuppression=0.01) | {"entry": "yearly"},
    **{f"draw {seed}": draw(np.random.default_rng(seed)) for seed in range(12)},
}


def start_of(**values):
    return population.initial(blaizot.complete(values))


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_scipy(case):
    values = CASES[case]
    reference = Reference(blaizot.complete(values), start_of(**values), rtol=1e-8)
    assert worst_difference(blaizot(**values), reference.outputs()) < 1e-5


@pytest.mark.parametrize("entry", ["continuous", "yearly"])
def test_without_deaths_people_leave_only_by_ageing(entry):
    """Birthdays come as a Poisson process, whatever HIV and its treatment do."""
    values = (
        COMBINED | every_stratum(mortality=0) | {"entrants_women": 900, "entrants_men": 700, "entry": entry}
    )
    by_age = start_of().sum(axis=(0, 1))
    expected = [by_age @ poisson.cdf(59 - AGES, year) + 1600 * year for year in range(11)]
    np.testing.assert_allclose(blaizot(**values)["population"], expected, rtol=1e-7)


def table_of(tmp_path, row):
    path = tmp_path / "people.csv"
    path.write_text("sex,age,S,I1,I2,T\n" + "".join(f"{s},{a},{row(s, a)}\n" for s in SEXES for a in AGES))
    return str(path)


def test_people_are_conserved_to_rounding_when_none_can_leave(tmp_path):
    young = table_of(tmp_path, lambda sex, age: "700,100,50,150" if age == 15 else "1e-12,0,0,0")
    values = every_stratum(mortality=0) | {
        "entrants_women": 0,
        "entrants_men": 0,
        "dropout": 0.1,
        "eligibility": "all",
    }
    np.testing.assert_allclose(blaizot(compartments=young, **values)["population"], 2000, rtol=1e-12)
    dying = blaizot(compartments=young, **values | every_stratum(mortality=0.05, aids_ratio=0))
    np.testing.assert_allclose(dying["population"], 2000 * np.exp(-0.05 * np.arange(11)), rtol=1e-9)


def test_the_defaults_have_the_surveys_population_and_cascade():
    everyone = start_of().sum(axis=(1, 2))
    assert everyone.sum() == pytest.approx(61_179)
    assert everyone[3] / everyone[1:].sum() == pytest.approx(0.531, abs=0.01)
    assert blaizot()["art_coverage"][0] == pytest.approx(0.75, abs=0.01)


def test_incidence_starts_at_the_surveys_whatever_is_assumed_of_transmission():
    for values in ({}, {"epsilon": 0.5, "gamma_circumcision": 0.1}, {"infectiousness": "art"}, COMBINED):
        assert blaizot(**values, **every_stratum(infection=0.02))["incidence_men"][0] == pytest.approx(0.02)


def test_the_two_forms_agree_when_art_alone_suppresses():
    alike = {f"suppressed_{x}_{sex}": float(x == "t") for x in ("i1", "i2", "t") for sex in SEXES}
    assert blaizot(**alike)["reduction_10y"] == pytest.approx(blaizot(infectiousness="art")["reduction_10y"])


def test_targets_are_reached_and_never_lower_what_there_is():
    result = blaizot(**ART_FOR_ALL, scale_up=3)
    assert [result[f"art_coverage_{group}"][3] for group in GROUPS] == pytest.approx([0.5, 0.7, 0.8])
    assert blaizot(art_target_35_59=0.1, circumcision_target_15_24=0.1)["further_reduction_10y"] == 0


def test_protection_that_ages_stays_with_those_who_had_it():
    """With few infections and no deaths, only birthdays, a Poisson process, change who is susceptible."""
    values = every_stratum(infection=1e-9, mortality=0) | {f"circumcised_{group}": 0 for group in GROUPS}
    values |= {"protection": "ageing", "entrants_men": 0, "gamma_circumcision": 0}
    without, with_it = (
        blaizot(**values, circumcision_target_15_24=share)["incidence_men"][4] for share in (0, 0.7)
    )
    remaining = start_of()[0, 1] * poisson.cdf(59 - AGES, 4)
    assert 1 - with_it / without == pytest.approx(0.7 * remaining[:10].sum() / remaining.sum(), rel=1e-6)


def test_protection_of_everyone_is_the_same_whether_it_ages_or_not():
    values = every_stratum(prep=1) | {f"circumcised_{group}": 1 for group in GROUPS} | {"gamma_prep": 0}
    ageing, fixed = (blaizot(**values, scale_up=1, protection=way) for way in ("ageing", "by_age"))
    assert ageing["incidence"][0] == fixed["incidence"][0] > 0
    assert ageing["reduction_4y"] == pytest.approx(1) == fixed["reduction_4y"]


@pytest.mark.parametrize("rate", [0, 0.25])
def test_multiplying_equal_treatment_rates_is_adding_to_them(rate):
    values = ART_FOR_ALL | every_stratum(treatment=rate)
    assert blaizot(**values, art_uptake="multiplied")["reduction_4y"] == blaizot(**values)["reduction_4y"]


def test_the_further_reduction_is_against_no_change():
    ours, unchanged = blaizot(**COMBINED), blaizot(dropout=0.05)
    assert ours["further_reduction_4y"] == pytest.approx(1 - ours["incidence"][4] / unchanged["incidence"][4])
    assert blaizot(outputs={"reduction_4y": np.inf}, **COMBINED) == {"reduction_4y": ours["reduction_4y"]}


@pytest.mark.parametrize("wanted", [0.01, 0.9])
def test_initial_shares_can_be_set(wanted):
    start = start_of(**every_stratum(positive=wanted, treated=wanted, low_cd4=wanted))
    s, i1, i2, on_art = start @ IN_GROUP
    for part, rest in ((i1 + i2 + on_art, s), (on_art, i1 + i2), (i2, i1)):
        np.testing.assert_allclose(part / (part + rest), wanted)
    np.testing.assert_allclose(start.sum(axis=0), start_of().sum(axis=0))
    assert start.min() >= 0


def test_without_infections_a_reduction_is_undefined():
    result = blaizot(**every_stratum(infection=0))
    assert np.isnan(result["reduction_4y"]) and result["incidence_4y"] == 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"art_target_15_24": 0.999, "eligibility": "all"}, "art_target_15_24 of 0.999 is out of reach"),
        (
            {"art_target_35_59": 0.99, "art_uptake": "multiplied", "treatment_men_35_59": 0},
            "out of reach.* the sex with the higher treatment rate",
        ),
        (every_stratum(positive=0), "infection_women_15_24 is 0.0305, but women 15-24 meet almost no"),
        ({"treatment_men_15_24": 500}, "treatment_men_15_24 must be at most 100"),
        ({"aids_ratio_men_15_24": 1e9}, "aids_ratio_men_15_24 times mortality_men_15_24"),
        ({"compartments": "nowhere.csv"}, "nowhere.csv: cannot be read"),
    ],
)
def test_impossible_inputs_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        blaizot(**values)


def test_a_bad_table_is_refused_by_line(tmp_path):
    with pytest.raises(InputError, match="line 7: I1 must be a count"):
        blaizot(compartments=table_of(tmp_path, lambda sex, age: f"9,{-1 if age == 20 else 1},1,1"))
    with pytest.raises(InputError, match="S is 0 for all men 15-24"):
        blaizot(compartments=table_of(tmp_path, lambda sex, age: f"{9 * (sex == 'women')},1,1,1"))
