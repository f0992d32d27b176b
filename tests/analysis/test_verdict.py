import re

import numpy as np
import pytest

from episens import analyse
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.analysis.verdict.misfit import misfit
from tests.analysis.helpers import ISHIGAMI, UNIT, findings, ishigami, run, uniform_table


def verdicts(formula, rows=1000, methods=None):
    return analyse(uniform_table(rows, "abcd").eval(formula), "y", methods=methods, resamples=200).attrs[
        "verdicts"
    ]


def test_a_clear_linear_case_is_good():
    found = verdicts("y = 4 * a - 2 * b + c")
    assert found[0]["level"] == "good"
    assert "a matters most, then b and c" in findings(found, "ranking")[0]["text"]
    assert "d (by every method)" in findings(found, "zero")[0]["text"]


def test_a_lone_leader_is_spoken_of_alone():
    assert "a matters most; it keeps its place" in findings(verdicts("y = 4 * a"), "ranking")[0]["text"]


def test_ishigami_defeats_the_linear_model_and_the_methods_disagree(tmp_path):
    found = run(tmp_path, ishigami, ISHIGAMI, ["lmg", "sobol"], 1024).diagnostics["verdicts"]
    [linearity], [agreement] = findings(found, "linearity"), findings(found, "agreement")
    assert found[0]["level"] == "caution"
    assert not linearity["ok"] and "Rely on Sobol" in linearity["text"]
    assert not agreement["ok"] and "b matters by Sobol and shows no effect in LMG" in agreement["text"]
    assert findings(found, "ranking")[0]["text"].startswith("By Sobol, a matters most")


def test_a_reversed_order_is_a_disagreement(tmp_path):
    def model(a, b, c):
        return a + 0.5 * b + np.cos(4 * np.pi * b)

    [finding] = findings(
        run(tmp_path, model, UNIT, ["lmg", "sobol"], 4096).diagnostics["verdicts"], "agreement"
    )
    assert "Sobol puts b above a and LMG the reverse" in finding["text"]


def test_the_advised_size_settles_a_close_order():
    formula = "y = 1.06 * a + b + 0.3 * c"
    found = verdicts(formula, rows=60)
    assert "nearly tied" in findings(found, "ranking")[0]["text"]
    advised = re.search(r"about ([\d,]+) would [^,]*settle the order", findings(found, "samples")[0]["text"])
    rows = int(advised[1].replace(",", ""))
    assert rows % 60 == 0 and (rows // 60).bit_count() == 1
    assert "settle" not in findings(verdicts(formula, rows=max(rows, 3840)), "samples")[0]["text"]


def test_equal_inputs_are_a_tie_and_need_no_more_samples():
    found = verdicts("y = a + b", rows=20_000, methods="lmg")
    assert found[0]["level"] == "good" and "tied" in findings(found, "ranking")[0]["text"]


def test_nearly_tied_leaders_are_a_finding_and_no_caution():
    found = verdicts("y = 1.05 * a + b + 0.5 * c", rows=300)
    assert found[0]["level"] == "good" and "nearly tied" in findings(found, "ranking")[0]["text"]
    assert "settle the order" in findings(found, "samples")[0]["text"]


@pytest.mark.parametrize(
    ("term", "missed", "share"),
    [
        ("6 * (a - 0.5) ** 2", "curvature of a", 0.209),
        ("2.5 * (a - 0.5) ** 2", "curvature of a", 0.044),
        ("0.6 * cos(12.566 * a)", "curvature of a", 0.192),
        ("1.0 * (abs(a - 0.5) < 0.2)", "curvature of a", 0.241),
        ("6 * (a - 0.5) * (d - 0.5)", "interaction of a and d", 0.248),
        ("16 * (a - 0.5) * (c - 0.5) * (d - 0.5)", "interaction of a, c and d", 0.164),
    ],
)
@pytest.mark.parametrize("methods", ["linear,lmg,prcc", "prcc"])
def test_an_effect_that_a_good_fit_misses_is_named(term, missed, share, methods):
    found = verdicts(f"y = {term} + 3 * b + 0.3 * c", methods=methods)
    [finding] = findings(found, "linearity")
    assert found[0]["level"] == "caution" and "Add the method delta" in finding["text"]
    stated = int(re.search(rf"misses the {missed} \((\d+)%", finding["text"])[1]) / 100
    assert stated == pytest.approx(share, abs=0.05) or methods == "prcc"  # whose shares are of the ranks
    assert not any(re.search(r"\ba\b", zero["text"]) for zero in findings(found, "zero"))


def test_a_slight_curve_is_no_caution_and_no_zero():
    found = verdicts("y = (a - 0.5) ** 2 + 3 * b + c")
    assert found[0]["level"] == "good" and "curvature of a (0." in findings(found, "linearity")[0]["text"]
    assert findings(found, "zero")[0]["text"].startswith("These cannot be told from zero: d ")


def test_a_category_that_turns_an_effect_round_is_named():
    frame = uniform_table(600).assign(site=["u", "v", "w"] * 200)
    frame["y"] = 3 * frame["b"] + 2 * (frame["a"] - 0.5) * frame["site"].map({"u": 1, "v": -1, "w": 0})
    [finding] = findings(analyse(frame, "y").attrs["verdicts"], "linearity")
    assert "interaction of a and site" in finding["text"]


def test_a_study_is_told_to_add_sobol(tmp_path):
    found = run(tmp_path, lambda a, b, c: 6 * (a - 0.5) ** 2 + 3 * b + 0.3 * c, UNIT, ["lmg"], 100)
    assert "Add the method sobol" in findings(found.diagnostics["verdicts"], "linearity")[0]["text"]


@pytest.mark.parametrize("rows", [40, 400])
def test_noise_of_any_shape_seldom_raises_an_alarm(rows):
    rng, alarms = np.random.default_rng(rows), 0
    for _ in range(40):
        x = rng.random((5, rows))
        sample = Sample(tuple(map(Variable, "abcde", x)), {}, 0, 0)
        for noise in (rng.normal(size=rows), x[0] ** 2 * rng.standard_t(3, rows), rng.lognormal(size=rows)):
            alarms += bool(misfit(sample, 3 * x[0] + noise, ranked=False).missed)
    assert alarms <= 2


def test_pure_noise_has_no_ranking():
    frame = uniform_table(400, "abcy")
    found = analyse(frame, "y").attrs["verdicts"]
    assert "no input stands out" in findings(found, "ranking")[0]["text"]


@pytest.mark.parametrize("rows", [8, 30])
def test_few_rows_for_each_input_are_never_good(rows):
    [finding] = findings(verdicts("y = 100 * a + b", rows), "samples")
    assert not finding["ok"] and "10 rows" in finding["text"]
