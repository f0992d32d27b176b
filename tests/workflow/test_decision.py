"""A decision, through the real commands."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.decisions import BRENNAN
from tests.analysis.test_decisions import normal_loss
from tests.project import Project

NAMES = list(BRENNAN.section["parameters"])
GROUPS = {"response": ["X5", "X14"], "trial": ["X5", "X6", "X14", "X15"], "duration": ["X7", "X16"]}
PUBLISHED = dict(zip(["", *GROUPS], BRENNAN.truth.values(), strict=True))
MODEL = f"""
def f(option, {", ".join(NAMES)}):
    if option == 1:
        return {{"net": 10_000 * (X5 * X6 * X7 + X8 * X9 * X10) - (X1 + X2 * X3 * X4)}}
    return {{"net": 10_000 * (X14 * X15 * X16 + X17 * X18 * X19) - (X11 + X12 * X13 * X4)}}
"""
CALIBRATED = """
def f(effect, cost=0.0, treat=False):
    return {"seen": effect, "net": treat * (4 * effect - cost)}
"""


@pytest.fixture(scope="module")
def brennan(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("brennan"))
    project.write("m.py", MODEL)
    project.set(
        model="m.py:f",
        sensitivity={
            **BRENNAN.section,
            "groups": GROUPS,
            "methods": ["lmg"],
            "scenario": "second",
            "samples": 8000,
            "resamples": 100,
        },
        scenarios={"first": {"option": 1}, "second": {"option": 2}},
        decision={"options": ["first", "second"], "benefit": "net"},
    )
    return project, project.run()


def test_brennans_published_values(brennan):
    found = brennan[0].table("indices").query("method == 'information'").set_index("parameter")
    assert found.loc[list(PUBLISHED), "estimate"].to_dict() == pytest.approx(PUBLISHED, rel=0.05)
    assert all(found.loc[name, "low"] < value < found.loc[name, "high"] for name, value in PUBLISHED.items())
    assert set(found.index) == {*PUBLISHED, *NAMES} and found.loc["", "statistic"] == "evpi"


def test_each_option_has_the_hypercubes_draws(brennan):
    draws, runs = brennan[0].table("runs/lhs"), brennan[0].table("runs/decision")
    for _, option in runs.groupby("scenario"):
        assert np.array_equal(option[NAMES], draws[NAMES])
    assert np.array_equal(runs.query("scenario == 'second'")["net"], draws["net"])


def test_a_group_that_overlaps_an_earlier_one_gets_no_share(brennan):
    shared = set(brennan[0].table("indices").query("method == 'lmg'")["parameter"])
    assert {"response", "duration", "X6"} <= shared and "trial" not in shared


def test_the_options_are_compared_and_reported(brennan):
    project, said = brennan
    options = pd.read_csv(project.results / "decision.csv", index_col="option")
    # The mean of a product of correlated inputs has their covariance in it.
    exact = [1e4 * (0.3 * (2.1 + 0.03) - 0.0125) - 1208, 1e4 * (0.3 * (2.4 + 0.06) - 0.01) - 1695.2]
    assert list(options["benefit"]) == pytest.approx(exact, abs=30)
    net = project.table("runs/decision").pivot_table("net", "draw", "scenario")
    assert options.loc["second", "chance_best"] == pytest.approx((net["second"] > net["first"]).mean())
    assert "Highest expected net: second" in said and "most worth measuring: trial" in said
    assert (project.results / "figures" / "decision-information.svg").exists()


def test_the_calibration_is_one_more_input(tmp_path):
    project = Project(tmp_path)
    project.write("m.py", CALIBRATED)
    project.write("t.csv", "output,value\nseen,1.0\n")
    project.set(
        model="m.py:f",
        calibration={
            "parameters": {"effect": {"dist": "normal", "mean": 0, "sd": 1}},
            "targets": [{"file": "t.csv", "likelihood": "normal", "sd": 1}],
            "methods": ["posterior"],
            "draws": 1000,
        },
        baseline="posterior",
        sensitivity={
            "parameters": {"cost": {"dist": "normal", "mean": 1.5, "sd": 2}},
            "methods": ["information"],
            "samples": 2000,
        },
        scenarios={"none": {}, "treat": {"treat": True}},
        decision={"options": ["none", "treat"], "benefit": "net"},
    )
    project.run("--cores", "1")
    found = project.table("indices").set_index("parameter")
    # The posterior is normal with mean and variance 1/2, so treating gains 1/2, with a variance of 8 + 4.
    for name, variance in {"": 12, "calibration": 8, "cost": 4}.items():
        exact = normal_loss(0.5, variance**0.5)
        assert exact - 0.3 < found.loc[name, "low"] < exact < found.loc[name, "high"] < exact + 0.3
