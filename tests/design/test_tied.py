"""Inputs that are drawn together: what each design draws, and the indices against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from episens import EpisensError
from episens.analysis.designed_runs import analyse_study
from episens.design import prior
from episens.results.formats import write_parquet
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from tests.analysis.helpers import pick

SHARES = {"dist": "dirichlet", "alpha": {"low": 7, "mid": 2, "high": 1}}
PARAMETERS = {"start": [0, 1], "x": [0, 1], "shares": SHARES, "end": [0, 1]}
COVARIANCE = [[0.04, -0.03], [-0.03, 0.04]]
POSTERIOR = dict(
    zip("ab", np.random.default_rng(1).multivariate_normal([1, 2], COVARIANCE, 4000).T, strict=True)
)


def study(
    samples, methods=("lmg", "sobol", "morris"), parameters=PARAMETERS, limits=("start < end",), **more
):
    section = {"parameters": parameters, "methods": list(methods), "samples": samples, "resamples": 50} | more
    calibration = {"parameters": {"a": [-9, 9], "b": [-9, 9], "x": [5, 6]}, "targets": "t.csv"}
    made = Study(
        model="m.py:f",
        constraints=list(limits),
        calibration=calibration | {"methods": ["posterior"]},
        baseline="posterior",
        sensitivity=section,
    )
    setting = replace(made.sensitivity.setting, tables={"calibration": POSTERIOR})
    return made.model_copy(update={"sensitivity": made.sensitivity.within(setting)})


def draw(design, samples, seed=0, **more):
    return pd.DataFrame(DESIGNS[design].draw(study(samples, **more).sensitivity, seed).values)


@pytest.mark.parametrize("design", DESIGNS)
class TestEveryDesign:
    def test_keeps_the_ties(self, design):
        points = draw(design, 64)
        assert len(points) == study(64).points()[design]
        assert (points["start"] < points["end"]).all() and points["x"].max() <= 1
        assert points[["low", "mid", "high"]].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-12)
        rows = set(zip(*POSTERIOR.values(), strict=True))
        assert set(zip(points["a"], points["b"], strict=True)) <= rows

    def test_a_larger_design_starts_with_the_smaller(self, design):
        small = draw(design, 6)
        pd.testing.assert_frame_equal(draw(design, 24)[: len(small)], small)

    def test_draws_follow_the_conditional_distribution(self, design):
        made = study(2048).sensitivity
        points = draw(design, 2048)[:: made.block(design)]
        expected = {"start": (1, 2), "end": (2, 1), "low": (7, 3), "mid": (2, 8), "high": (1, 9)}
        for name, shapes in expected.items():
            assert stats.kstest(points[name], stats.beta(*shapes).cdf).pvalue > 0.001, name

    def test_constraints_that_almost_nothing_meets(self, design):
        with pytest.raises(
            EpisensError, match=r"only \d+ of 204,800 draws of start, end met start \+ end < 0.006"
        ):
            draw(design, 8, limits=["start + end < 0.006"])


def test_a_constraint_leaves_the_other_inputs_as_they_were():
    free, cut = draw("lhs", 100, limits=[]), draw("lhs", 100)
    kept = free["start"] < free["end"]
    pd.testing.assert_frame_equal(cut[kept], free[kept])
    pd.testing.assert_frame_equal(cut.drop(columns=["start", "end"]), free.drop(columns=["start", "end"]))


def test_the_prior_transform_gives_a_dirichlet_its_covariance():
    parameters = study(8).sensitivity.parameters
    assert prior.dimensions(parameters) == 5
    values = prior.transform(parameters, stats.qmc.Sobol(5, rng=0).random(4096))
    found = np.cov([values[name] for name in SHARES["alpha"]])
    assert found == pytest.approx(stats.dirichlet([7, 2, 1]).cov(), rel=0.02)


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({}, ["start+end", "x", "shares", "calibration"]),
        ({"groups": {"timing": ["end", "start"]}}, ["timing", "x", "shares", "calibration"]),
        ({"groups": {"g": ["x", "low"]}}, ["start+end", "g+shares", "calibration"]),
        ({"limits": ["x < 0.5", "end < a"]}, ["start", "x", "shares", "end+calibration"]),
        ({"limits": ["start < x", "x < end"]}, ["start+x+end", "shares", "calibration"]),
    ],
)
def test_the_names_of_factors(keys, names):
    factors = study(8, **keys).sensitivity.factors
    assert list(factors) == names
    assert sorted(name for members in factors.values() for name in members) == sorted(
        study(8).sensitivity.inputs
    )


def analyse(folder, made, model):
    for design in made.sensitivity.designs:
        points = pd.DataFrame(DESIGNS[design].draw(made.sensitivity, 0).values)
        runs = points.assign(y=points.eval(model), status="ok", error="").rename_axis("run_id").reset_index()
        series = pd.DataFrame({"run_id": [0], "output": "", "time": 0.0, "value": 0.0})[:0]
        for kind, table in {"runs": runs, "series": series}.items():
            (folder / kind).mkdir(exist_ok=True)
            write_parquet(folder / kind / f"{design}.parquet", table)
    return analyse_study(made, folder, 0).indices


def test_indices_of_ties_match_the_closed_form(tmp_path):
    made = study({"lhs": 8000, "sobol": 4096, "morris": 1000})
    indices = analyse(tmp_path, made, "end - start + x + 2 * low + a + b")
    # The gap between two ordered uniforms is Beta(1, 2), and the first share is Beta(7, 3).
    fitted = np.var(POSTERIOR["a"] + POSTERIOR["b"])
    parts = pd.Series({"start+end": 1 / 18, "x": 1 / 12, "shares": 4 * 21 / 1100, "calibration": fitted})
    for key in [("lmg", "share"), ("sobol", "first"), ("sobol", "total")]:
        found = pick(indices, *key)["estimate"].to_dict()
        assert found == pytest.approx((parts / parts.sum()).to_dict(), abs=0.015), key
    # Two Beta(1, 2) draws lie 4/15 apart on average, and two normal ones 2 / sqrt(pi) SDs.
    expected = {"start+end": 3 * 4 / 15, "x": 1, "calibration": 6 * np.sqrt(fitted / np.pi)}
    assert pick(indices, "morris", "mu_star")["estimate"][list(expected)].to_dict() == pytest.approx(
        expected, rel=0.07
    )
    assert pick(indices, "morris", "sigma")["estimate"].isna().to_dict() == {
        name: name != "x" for name in parts.index
    }


def test_morris_counts_a_tie_that_draws_the_same_values_twice(tmp_path):
    coins = {name: {"dist": "integer", "low": 0, "high": 2} for name in ("m", "n")} | {"x": [0, 1]}
    made = study(1500, ["morris"], coins, ["m > 0", "n < 2"])
    found = pick(analyse(tmp_path, made, "m + 2 * n + x"), "morris", "mu_star")["estimate"]
    assert found.to_dict() == pytest.approx({"m": 1.5, "n": 3, "x": 1, "calibration": 0}, rel=0.07)
