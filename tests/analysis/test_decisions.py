"""The value of information, against closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks import decisions as benchmark
from episens.analysis.decisions.options import decide
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable, categorical


def decided(inputs, benefits, stochastic=False, **more):
    variables = tuple(x if isinstance(x, Variable) else Variable(name, x) for name, x in inputs.items())
    sample = Sample(variables, {name: [name] for name in inputs}, 0, 200, **more)
    runs = np.stack([np.reshape(option, (sample.size, -1)) for option in benefits], axis=-1)
    indices, summary = decide(sample, list("ABC"[: len(benefits)]), "net", runs, stochastic)
    return indices.set_index("parameter"), summary


def normal_loss(mean, sd):
    return sd * norm.pdf(mean / sd) - abs(mean) * norm.sf(abs(mean) / sd)


def assert_holds(found, truth):
    rows, values = found.loc[list(truth)], np.array(list(truth.values()))
    assert ((rows["low"] <= values + 1e-9) & (values - 1e-9 <= rows["high"])).all(), (rows, truth)
    assert (rows["high"] - rows["low"]).max() < 0.3 * found.loc["", "estimate"]


def test_normal_benefits_with_an_input_that_only_resembles_another():
    a, b, c, d = np.random.default_rng(1).normal(size=(4, 4000))
    inputs = {"a": a, "b": b, "proxy": 0.6 * a + 0.8 * c, "inert": d}
    found, summary = decided(inputs, [0 * a, 1 + 4 * a + 3 * b], links=[["a", "proxy"]])
    sds = {"": 5, "a": 4, "b": 3, "proxy": 2.4}
    assert_holds(found, {name: normal_loss(1, sd) for name, sd in sds.items()} | {"inert": 0})
    chance = summary["options"][1]
    assert chance["chance_best_low"] < norm.cdf(1 / 5) < chance["chance_best_high"]


@pytest.mark.parametrize("shape", benchmark.SHAPES)
def test_curves_skew_and_thresholds_against_a_grid(shape):
    problem = benchmark.on_a_grid(benchmark.SHAPES[shape])
    truth = np.array(list(problem.truth.values()))
    assert benchmark.estimates(problem, 2000, 0, 20)[0] == pytest.approx(truth, abs=0.08 * truth[0])


def test_a_category():
    site, b = np.tile(["u", "v", "w"], 700), np.random.default_rng(0).normal(size=2100)
    gain = np.tile([-3, 3, 1], 700) + b
    found, _ = decided({"site": categorical("site", pd.Series(site)), "b": b}, [0 * b, gain])
    assert_holds(found, {"site": 1, "b": normal_loss(1 / 3, 1)})


def test_an_option_that_always_wins_leaves_nothing_to_learn():
    a = np.random.default_rng(0).random(200)
    found, summary = decided({"a": a}, [a, a + 1])
    assert not found["estimate"].any() and "best in all 200 draws" in found.loc["", "note"]
    assert [option["chance_best"] for option in summary["options"]] == [0, 1]


def test_options_that_differ_by_rounding_share_their_wins():
    a = np.random.default_rng(0).random(200)
    _, summary = decided({"a": a}, [a * 0.3, a * 0.1 * 3, a - 2])
    assert [option["chance_best"] for option in summary["options"]] == [0.5, 0.5, 0]


def test_a_draw_that_fails_in_one_option_is_dropped_from_all():
    a = np.linspace(0, 1, 200)
    found, summary = decided({"a": a}, [a, np.where(a < 0.75, 0.5, np.nan)])
    assert summary["options"][0]["benefit"] == pytest.approx(a[:150].mean())
    assert found["note"].str.contains("50 of 200 draws dropped").all() and summary["cautions"]


def test_noise_is_a_caution_and_leaves_evppi_sound():
    rng = np.random.default_rng(2)
    a, noise = rng.normal(size=4000), rng.normal(size=(4000, 2))
    found, summary = decided({"a": a}, [0 * noise, a[:, None] + 2 * noise], stochastic=True)
    assert "Noise is 6" in summary["cautions"][0]  # two thirds
    assert_holds(found, {"a": normal_loss(0, 1)})


@pytest.mark.parametrize("finished", [0, 1, 10])
def test_too_few_draws_give_a_reason(finished):
    a = np.linspace(-1, 1, 50)[np.random.default_rng(0).permutation(50)]
    found, _ = decided({"a": a}, [0 * a, np.where(np.arange(50) < finished, a, np.nan)])
    assert found.loc["a", "note"].startswith("undefined: too few draws")


def test_the_interval_allows_for_a_step_that_the_regression_blunts():
    problem = benchmark.on_a_grid(benchmark.SHAPES["Threshold"])
    value, _, high = benchmark.estimates(problem, 16_000, 0, 50)[:, -1]
    assert value < 0.99 * problem.truth["a,b"] and high > problem.truth["a,b"]
