"""Which designs `precision` doubles, and when it stops."""

import pandas as pd
import pytest

from episens.analysis.designed_runs import analyse_study
from episens.analysis.precision import next_step
from episens.study.checks.consistency import inconsistencies
from episens.study.schema import Study
from tests.analysis.helpers import UNIT, pick, write_runs


def model(a, b, c):
    return 600 * a + 300 * b * c


def step(folder, methods, samples, model=model, **section):
    study = write_runs(folder, model, UNIT, methods, samples, **section)
    found = analyse_study(study, folder, 0)
    return next_step(study, found.indices, found.diagnostics["verdicts"]), found.indices


def test_only_a_design_whose_intervals_are_too_wide_is_doubled(tmp_path):
    found, indices = step(tmp_path, ["linear", "sobol"], {"lhs": 2000, "sobol": 32}, precision=0.1)
    assert found["next"] == {"sobol": 64} and not found["reached"] and found["runs"] == 2000 + 32 * 5
    assert found["width"] == indices.query("method == 'sobol'").eval("high - low").max()


def test_an_index_with_a_unit_is_measured_against_the_largest(tmp_path):
    found, indices = step(tmp_path, ["morris"], 200, precision=0.1)
    assert found["reached"] and not found["next"]
    widest, largest = indices.eval("high - low").max(), pick(indices, "morris", "mu_star")["estimate"].max()
    assert widest > 1 and found["width"] == pytest.approx(widest / largest)


@pytest.mark.parametrize(
    ("budget", "doubled"), [(520, {"sobol": 64, "lhs": 200}), (519, {"sobol": 64}), (419, {"lhs": 200})]
)
def test_the_widest_design_that_the_budget_allows_comes_first(tmp_path, budget, doubled):
    sizes = {"lhs": 100, "sobol": 32}
    assert step(tmp_path, ["lmg", "sobol"], sizes, precision=0.001, max_runs=budget)[0]["next"] == doubled


def test_a_spent_budget_is_said(tmp_path):
    found, _ = step(tmp_path, ["lmg"], 100, precision=0.001, max_runs=199)
    assert not found["next"] and not found["reached"] and "would pass max_runs (199)" in found["text"]


def test_too_few_runs_for_an_interval_are_not_precise_enough(tmp_path):
    found, _ = step(tmp_path, ["sobol"], 4, precision=0.9)
    assert found["next"] == {"sobol": 8} and "too few to estimate" in found["text"]


def test_a_constant_output_asks_for_nothing(tmp_path):
    found, _ = step(tmp_path, ["lmg"], 50, lambda a, b, c: 0 * a, precision=0.1)
    assert not found["next"] and "no index has an interval" in found["text"]


def test_a_series_counts_at_the_time_when_it_is_judged(tmp_path):
    def series(a, b, c):
        return {"s": pd.DataFrame({0: (a * b * c) ** 4, 1: 100 * a})}

    found, indices = step(tmp_path, ["lmg"], 400, series, precision=0.05)
    assert found["reached"] and indices.eval("high - low").max() > 0.05


def test_designs_that_start_above_the_budget_are_refused():
    study = Study(model="m.py:f", sensitivity={"parameters": UNIT, "precision": 0.1, "max_runs": 500})
    [(key, text)] = inconsistencies(study)
    assert key == "sensitivity.max_runs" and "start with 1,000 runs" in text
