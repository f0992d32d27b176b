"""A decision, through the real commands."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from tests.project import Project

# Brennan and others (2007), as Giles and Goda (arXiv:1708.05531) state it: means and SDs from their table 1.
MEANS = [1000, 0.1, 5.2, 400, 0.7, 0.3, 3, 0.25, -0.1, 0.5, 1500, 0.08, 6.1, 0.8, 0.3, 3, 0.2, -0.1, 0.5]
SDS = [1, 0.02, 1, 200, 0.1, 0.1, 0.5, 0.1, 0.02, 0.2, 1, 0.02, 1, 0.1, 0.05, 1, 0.05, 0.02, 0.2]
NAMES = [f"X{number}" for number in range(1, 20)]
GROUPS = {"response": ["X5", "X14"], "trial": ["X5", "X6", "X14", "X15"], "duration": ["X7", "X16"]}
PUBLISHED = {"": 1047, "response": 248, "trial": 841, "duration": 538}
MODEL = f"""
def f(option, {", ".join(NAMES)}):
    if option == 1:
        return {{"net": 10_000 * (X5 * X6 * X7 + X8 * X9 * X10) - (X1 + X2 * X3 * X4)}}
    return {{"net": 10_000 * (X14 * X15 * X16 + X17 * X18 * X19) - (X11 + X12 * X13 * X4)}}
"""


@pytest.fixture(scope="module")
def brennan(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("brennan"))
    project.write("m.py", MODEL)
    spearman = float(6 / np.pi * np.arcsin(0.6 / 2))  # of normal inputs whose Pearson correlation is 0.6
    project.set(
        model="m.py:f",
        sensitivity={
            "parameters": {
                name: {"dist": "normal", "mean": mean, "sd": sd}
                for name, mean, sd in zip(NAMES, MEANS, SDS, strict=True)
            },
            "correlations": [
                {"between": list(pair), "rho": spearman}
                for pair in combinations(["X5", "X7", "X14", "X16"], 2)
            ],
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
    assert "“second” has the highest expected net" in said and "Most worth measuring: trial" in said
    assert (project.results / "figures" / "decision-information.svg").exists()
