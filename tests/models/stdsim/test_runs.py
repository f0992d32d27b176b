"""Whole runs: seeds, branching, outputs and refusals."""

import math

import numpy as np
import pandas as pd
import pytest

from episens.errors import InputError
from episens.models.stdsim import measures, stdsim
from episens.models.stdsim.outputs import COMPARISONS
from episens.models.stdsim.state import TALLY

SMALL = {"population": 2500, "start": 1980, "horizon": 10, "hiv_seed": 0.3}
COSTS = [name for name in stdsim.inputs if name.startswith("cost_")]


def assert_same(ours, theirs):
    for name, value in ours.items():
        np.testing.assert_array_equal(value, theirs[name], err_msg=name)


@pytest.fixture(scope="module")
def run():
    return stdsim(seed=3, **SMALL)


def test_a_seed_reproduces_a_run_exactly(run):
    assert run.keys() == stdsim.outputs.keys()
    assert not stdsim(seed=4, **SMALL)["prevalence"].equals(run["prevalence"])
    assert_same(stdsim(seed=3, **SMALL), run)


@pytest.mark.parametrize("last", [1900, 1999.5, 1999.6, 2012, math.inf])
def test_a_shortened_run_is_the_start_of_the_full_one(run, last):
    part = stdsim(seed=3, outputs={"prevalence": last}, **SMALL)["prevalence"]
    assert part.index[-1] >= min(last, 2019.5)
    assert part.equals(run["prevalence"][: len(part)])


def test_asking_for_fewer_outputs_changes_none(run):
    for name in ("life_years", "net_cost"):
        assert stdsim(seed=3, outputs={name: math.inf}, **SMALL) == {name: run[name]}


def test_the_comparator_is_the_run_at_the_base_threshold(run):
    base = stdsim(seed=3, threshold=200, **SMALL)
    assert run["prevalence"].loc[:2010].equals(base["prevalence"].loc[:2010])
    assert run["life_years_gained"] == pytest.approx(run["life_years"] - base["life_years"])
    assert run["net_cost"] == pytest.approx(run["total_cost"] - base["total_cost"])
    assert run["deaths_averted"] == pytest.approx((base["deaths"] - run["deaths"]).sum())
    assert run["infections_averted"] == pytest.approx((base["infections"] - run["infections"]).sum())
    for excess, series in (("extra_patients", "on_art"), ("extra_cost", "annual_cost")):
        assert run[excess] == pytest.approx(
            run[series].loc[2010:2015].sum() / base[series].loc[2010:2015].sum() - 1
        )
    assert run["extra_patients_year5"] == pytest.approx(run["on_art"][2014.5] / base["on_art"][2014.5] - 1)
    assert base["net_cost"] == base["extra_patients"] == 0
    assert math.isnan(base["break_even_year"])


def test_random_numbers_stay_common_after_the_policies_part():
    """With no effect on infection or survival, earlier ART must change nobody else's life."""
    inert = stdsim(seed=3, art_efficacy=0, art_duration_factor=1, art_stage="remainder", **SMALL)
    assert inert["extra_patients"] > 0.2
    assert inert["infections_averted"] == inert["deaths_averted"] == inert["life_years_gained"] == 0


def test_costs_add_up(run):
    free = dict.fromkeys(COSTS, 0)
    del free["cost_art_year1"], free["cost_art_year2"]  # so they follow cost_art
    prices = {"cost_art": 700, "cost_death": 90, "cost_pre_art": 50, "cost_pre_art_once": 400}
    priced = stdsim(seed=3, discount_rate=0.05, **SMALL, **free | prices | {"cost_start_200": 30})
    starts = run["art_starts"] * (400 + 30 * run["cd4_art_start_101_200"].fillna(0))
    annual = (700 * run["on_art"] + 90 * run["deaths"] + 50 * run["in_care"] + starts) / 1e6
    pd.testing.assert_series_equal(priced["annual_cost"], annual)
    assert priced["total_cost"] == pytest.approx(
        sum(c / 1.05 ** (t - 2010) for t, c in annual.loc[2010:].items())
    )
    assert run["residents"][2009.5] == pytest.approx(228_000)


def test_each_price_is_paid_for_its_own_count():
    inputs, tallies = (
        stdsim.prepare({"start": 2009, "hiv_start": 2009, "art_start": 2009}),
        np.zeros(31, TALLY),
    )
    counts = {"tests": 2, "in_care": 3, "on_art": 23, "on_art_year1": 5, "on_art_year2": 7, "deaths": 13}
    for name, count in (counts | {"residents": 228_000}).items():
        tallies[name] = count
    tallies["art_starts"][:, [9, 10, 19, 20]] = 17, 9, 10, 29  # at 91-100, 101-110, 191-200 and 201-210
    paid_for = {"test": 2, "pre_art": 3, "pre_art_once": 65, "art": 11, "art_year1": 5, "art_year2": 7}
    paid_for |= {"start_100": 17, "start_200": 19, "start_higher": 29, "death": 13}
    for name in COSTS:
        cost = measures.totals(tallies, inputs | dict.fromkeys(COSTS, 0) | {name: 1e6})["annual_cost"]
        assert cost[2010.5] == paid_for[name.removeprefix("cost_")]


@pytest.mark.parametrize(
    ("annual", "saving", "break_even"),
    [([3, 1, -2, -4], 2, 3.5), ([3, -1, 1, 0], 1, math.nan), ([0, 0], math.nan, math.nan), ([-1, 5], 0, 0)],
)
def test_break_even(annual, saving, break_even):
    assert measures.years_to_annual_saving(np.array(annual)) == pytest.approx(saving, nan_ok=True)
    assert measures.years_to_break_even(np.cumsum([0, *annual])) == pytest.approx(break_even, nan_ok=True)


@pytest.mark.parametrize(
    "values", [{"hiv_seed": 0}, {"hiv_transmission": 0, "hiv_start": 1980, "policy_start": 2030}]
)
def test_an_epidemic_that_dies_out_is_a_result(values):
    result = stdsim(**SMALL | values | {"art_start": 2030})
    assert result["prevalence"].iloc[-1] == result["total_cost"] == result["net_cost"] == 0
    for name in COMPARISONS:
        assert np.isfinite(result[name]).all() != stdsim.outputs[name].optional


@pytest.mark.parametrize("seed", range(12))
def test_any_values_within_the_limits_give_sound_results(seed):
    rng = np.random.default_rng(seed)
    fixed = {
        "population": 500,
        "start": 1985,
        "policy_start": 2000,
        "horizon": 8,
        "hiv_start": 1986,
        "art_start": 1990,
    }
    fixed |= {"base_threshold": 200, "seeking_intercept": 0, "threshold": 350}
    edges = {
        name: rng.choice([edge for edge in (spec.low, spec.default, spec.high) if edge is not None])
        for name, spec in stdsim.inputs.items()
    }
    for name, value in stdsim(seed=seed, **edges | fixed).items():
        spec, value = stdsim.outputs[name], np.atleast_1d(value)
        assert (np.isfinite(value) | (np.isnan(value) & spec.optional)).all(), name
        if name.startswith("prevalence"):
            assert not ((value < 0) | (value > 1)).any()


@pytest.mark.parametrize(
    "values",
    [
        {"population": 10},
        {"population": 1000.5},
        {"partner_change": 0},
        {"art_efficacy": 92},
        {"threshold": 100},
        {"policy_start": 1970},
        {"hiv_start": 1960},
        {"hiv_start": 2045},
        {"art_start": 1960},
        {"seeking_intercept": -2},
        {"horizon": 2},
        {"art_stage": "anew"},
        {"treshold": 350},
        {"seed": -1},
    ],
    ids=str,
)
def test_bad_input_is_refused_by_name(values):
    (name,) = values
    with pytest.raises(InputError, match=name) as refusal:
        stdsim(**values)
    assert name in refusal.value.names
