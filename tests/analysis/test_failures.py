import re

import numpy as np
import pandas as pd
import pytest

from episens.analysis.verdict.failures import describe_failures
from episens.study.declarations import DESIGNS
from episens.study.schema import Sensitivity
from tests.analysis.helpers import uniform_table


def described(failed, runs):
    table = runs.assign(status=np.where(failed, "failed", "ok"), error=np.where(failed, "boom", ""))
    return describe_failures(table, list(runs))


def bounds(region):
    return [float(number) for number in re.findall(r"\d\.\d+", region)]


@pytest.mark.parametrize(
    ("rule", "words", "ends"),
    [
        ("b > 0.9", ["b is at least"], [0.9]),
        ("b < 0.02", ["b is at most"], [0.02]),
        ("0.43 < c < 0.52", ["c is between"], [0.43, 0.52]),
        ("a > 0.7 and c < 0.3", ["a is at least", "c is at most"], [0.3, 0.7]),
    ],
)
def test_the_region_is_found(rule, words, ends):
    runs = uniform_table(1000)
    region = described(runs.eval(rule), runs).region
    assert all(phrase in region for phrase in words) and region.count(" is ") == len(words)
    assert sorted(bounds(region)) == pytest.approx(ends, abs=0.03)


@pytest.mark.parametrize("values", [["x", "y", "z"], [1, 2, 3]])
def test_a_category_is_named(values):
    runs = uniform_table(90).assign(kind=values * 30)
    assert f"kind is {values[1]}: 30 of the 30" in described(runs["kind"] == values[1], runs).region


@pytest.mark.parametrize("repeats", [1, 8])
def test_random_failures_show_no_pattern_even_when_runs_repeat(repeats):
    runs = uniform_table(300).loc[np.repeat(np.arange(300), repeats)]
    failures = (np.repeat(np.random.default_rng([seed, 9]).random(300) < 0.08, repeats) for seed in range(40))
    assert sum("no pattern" in described(failed, runs).region for failed in failures) >= 38


def test_messages_that_differ_only_in_numbers_count_as_one():
    errors = ["KeyError: x1", "t = 1.5e-3 failed", "t = -20 failed", "KeyError: x2", ""]
    runs = uniform_table(5).assign(status=["failed"] * 4 + ["ok"], error=errors)
    found = describe_failures(runs, ["a"])
    assert (found.failed, found.total) == (4, 5)
    assert found.errors == [("t = 1.5e-3 failed", 2), ("KeyError: x1", 1), ("KeyError: x2", 1)]


def test_none_and_all():
    runs = uniform_table(20)
    assert described(np.zeros(20, bool), runs).region == ""
    assert "Every run failed" in described(np.ones(20, bool), runs).region


def test_a_sobol_design_names_no_bystander():
    parameters = {"a": [0, 1], "n": {"dist": "integer", "low": 1, "high": 5}, "b": [0, 1]}
    section = Sensitivity(parameters=parameters, methods=["sobol"], samples=64, second_order=True)
    regions = []
    for seed in range(20):
        runs = pd.DataFrame(DESIGNS["sobol"].draw(section, seed).values)
        runs = runs.assign(status=np.where(runs["a"] > 0.9, "failed", "ok"), error="")
        regions.append(describe_failures(runs, list(parameters), section.block("sobol")).region)
    assert all(region.startswith("Failures gather where a is at least 0.9") for region in regions)
    assert not any(" and " in region for region in regions)
