"""Indices from an emulator, against closed forms."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import episens
from benchmarks.emulator import BOREHOLE, borehole, borehole_totals
from episens.cli import main
from episens.errors import EpisensError
from tests.analysis.helpers import ISHIGAMI, UNIT, findings, ishigami, pick, run, uniform_table

# Ishigami's shares of variance: of a alone, of b alone, and of a with c.
_PARTS = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, np.pi**8 * 8 / 22_500])
A, B, AC = _PARTS / _PARTS.sum()
NORMAL = {"dist": "normal", "mean": 0, "sd": 1}


def holds(rows, truth, within):
    truth = pd.Series(truth)
    rows = rows.loc[truth.index]
    assert rows["estimate"].to_numpy() == pytest.approx(truth.to_numpy(), abs=within)
    assert (rows["low"] - 1e-4 <= truth).all() and (truth <= rows["high"] + 1e-4).all()


def linear_shapley(slopes, covariance, orders=None):
    """For normal inputs, the variance of the mean given some inputs is a quadratic form."""

    def known(given):
        reach = (covariance @ slopes)[list(given)]
        return reach @ np.linalg.solve(covariance[np.ix_(given, given)], reach) if given else 0

    orders = orders or list(permutations(range(len(slopes))))
    gains = [
        [known(o[: o.index(i) + 1]) - known(o[: o.index(i)]) for i in range(len(slopes))] for o in orders
    ]
    return np.mean(gains, axis=0) / (slopes @ covariance @ slopes)


def test_the_borehole_from_100_runs(tmp_path):
    found = run(tmp_path, borehole, BOREHOLE, ["sobol"], 100, emulator=True)
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["lhs.parquet"]
    holds(pick(found.indices, "sobol", "total"), borehole_totals(), 0.005)
    assert found.diagnostics["verdicts"][0]["level"] == "good"
    [check] = found.diagnostics["emulators"]
    assert sorted(check["actual"]) == sorted(pd.read_parquet(tmp_path / "runs/lhs.parquet")["y"])
    assert check["predicted"] == pytest.approx(check["actual"], rel=0.1)


def test_ishigami(tmp_path):
    found = run(
        tmp_path, ishigami, ISHIGAMI, ["sobol", "shapley"], 200, emulator=True, second_order=True
    ).indices
    holds(pick(found, "sobol", "first"), {"a": A, "b": B, "c": 0}, 0.02)
    holds(pick(found, "sobol", "total"), {"a": A + AC, "b": B, "c": AC}, 0.02)
    holds(pick(found, "sobol", "second"), {"a:b": 0, "a:c": AC, "b:c": 0}, 0.02)
    shares = pick(found, "shapley", "share")
    holds(shares, {"a": A + AC / 2, "b": B, "c": AC / 2}, 0.02)
    assert shares["estimate"].sum() == pytest.approx(1, abs=1e-12)


def test_shapley_with_correlations_and_a_group(tmp_path):
    slopes, covariance = np.array([1.0, 1, 2, 0]), np.eye(4)
    links = {(1, 2): 0.7, (2, 3): -0.5}
    for (i, j), r in links.items():
        covariance[i, j] = covariance[j, i] = r
    correlations = [
        {"between": ["abcd"[i], "abcd"[j]], "rho": 6 / np.pi * np.arcsin(r / 2)}
        for (i, j), r in links.items()
    ]
    study = (lambda a, b, c, d: a + b + 2 * c, dict.fromkeys("abcd", NORMAL), "shapley", 64)
    alone = run(tmp_path, *study, correlations=correlations).indices
    holds(
        pick(alone, "shapley", "share"),
        dict(zip("abcd", linear_shapley(slopes, covariance), strict=True)),
        0.01,
    )

    grouped = run(tmp_path, *study, correlations=correlations, groups={"ab": ["a", "b"]}).indices
    orders = [order for order in permutations(range(4)) if abs(order.index(0) - order.index(1)) == 1]
    a, b, c, d = linear_shapley(slopes, covariance, orders)
    shares, parts = pick(grouped, "shapley", "share"), pick(grouped, "shapley", "part")
    holds(shares, {"ab": a + b, "c": c, "d": d}, 0.01)
    holds(parts, {"a": a, "b": b}, 0.01)
    assert parts["estimate"].sum() == pytest.approx(shares["estimate"]["ab"], abs=1e-12)


def test_categories_and_a_skewed_input(tmp_path):
    effects = {"north": 0.0, "east": 3.0, "south": 1.0}
    parameters = {
        "site": {"dist": "categorical", "values": list(effects), "weights": [2, 1, 1]},
        "rate": {"dist": "loguniform", "low": 0.01, "high": 100},
        "count": {"dist": "integer", "low": 1, "high": 4},
    }
    variances = pd.Series({"site": 1.5, "rate": 16 / 12, "count": 15 / 12})

    def model(site, rate, count):
        return pd.Series(site).map(effects).to_numpy() + np.log10(rate) + count

    found = run(tmp_path, model, parameters, "sobol", 48, emulator=True).indices
    holds(pick(found, "sobol", "total"), variances / variances.sum(), 0.01)


def test_noise_is_left_out_of_a_stochastic_models_indices(tmp_path):
    rng = np.random.default_rng(0)

    def model(a, b, c):
        return 2 * a + b + rng.normal(0, 0.6, len(a))

    found = run(tmp_path, model, UNIT, "sobol", 128, emulator=True, replicates=4)
    holds(pick(found.indices, "sobol", "total"), {"a": 0.8, "b": 0.2, "c": 0}, 0.06)
    [said] = findings(found.diagnostics["verdicts"], "emulator")
    assert said["ok"] and "not noise" in said["text"]


def test_a_series_whose_leading_input_changes(tmp_path):
    times = np.linspace(0, 1, 501)

    def model(a, b, c):
        curve = pd.DataFrame((np.outer(a, 1 - times) + np.outer(b, times)) * times, columns=times)
        return {"curve": curve}

    found = run(tmp_path, model, UNIT, "sobol", 32, emulator=True).indices
    rows = pick(found, "sobol", "total", "curve").loc["b"]
    t = rows["time"].to_numpy()
    assert len(t) == 201 and "at 201 of the 501 times" in rows["note"].iloc[0]
    assert rows["estimate"].to_numpy() == pytest.approx(t**2 / (t**2 + (1 - t) ** 2), abs=0.01)


def test_a_series_whose_runs_end_early(tmp_path):
    def model(a, b, c):
        curve = pd.DataFrame(np.outer(2 * a + b, np.arange(4)))
        curve.loc[c > 0.7, 2:] = np.nan
        curve.loc[c > 0.1, 3:] = np.nan
        return {"curve": curve}

    found = run(tmp_path, model, UNIT, "sobol", 32, emulator=True).indices
    rows = pick(found, "sobol", "total", "curve").loc["a"].set_index("time")
    assert list(rows["estimate"][[1.0, 2.0]]) == pytest.approx([0.8, 0.8], abs=0.01)
    assert (
        "constant" in rows["note"][0.0] and "dropped" in rows["note"][2.0] and "too few" in rows["note"][3.0]
    )


def test_a_poor_emulator_is_never_good_and_its_intervals_say_so(tmp_path):
    found = run(tmp_path, lambda a, b, c: a + 0.3 * np.sin(900 * b), UNIT, "sobol", 100, emulator=True)
    assert found.diagnostics["verdicts"][0]["level"] == "caution"
    [said] = findings(found.diagnostics["verdicts"], "emulator")
    assert not said["ok"] and "too little" in said["text"]
    totals, of_b = pick(found.indices, "sobol", "total"), 0.045 / (0.045 + 1 / 12)
    holds(totals, {"a": 1 - of_b, "b": of_b}, 1)
    assert totals["note"].str.contains("explains only").all()


def test_a_table(tmp_path):
    table = uniform_table(200).assign(y=lambda t: 2 * t["a"] + t["b"], fixed=1.0, flat=2.0)
    table.to_csv(tmp_path / "runs.csv", index=False)
    arguments = ["--outputs", "y,flat", "--emulator", "--methods", "sobol", "--resamples", "50"]
    result = CliRunner().invoke(main, ["analyse", str(tmp_path / "runs.csv"), *arguments])
    assert result.exit_code == 0 and "y: sobol total" in result.output
    assert "fixed is constant" in result.output and "the output is constant" in result.output
    found = episens.analyse(table, "y", list("abc"), "sobol", emulator=True)
    own, totals = table[list("abc")].var() * [4, 1, 0], pick(found, "sobol", "total")
    holds(totals, own / own.sum(), 0.005)
    # The rows leave doubt about the inputs' spreads: a uniform's sample variance has a relative variance of 0.8/n.
    assert (totals["high"] - totals["low"])["a"] / 2 == pytest.approx(
        1.96 * 0.16 * (1.6 / 200) ** 0.5, rel=0.4
    )
    shuffled = episens.analyse(table.sample(frac=1, random_state=0), "y", list("abc"), "sobol", emulator=True)
    pd.testing.assert_frame_equal(found, shuffled)
    with pytest.raises(EpisensError, match="--emulator"):
        episens.analyse(table, "y", methods="sobol")
    with pytest.raises(EpisensError, match="only sobol and shapley use an emulator"):
        episens.analyse(table, "y", methods="lmg", emulator=True)


def test_a_table_whose_inputs_depend_on_one_another():
    covariance = np.array([[1, 0, 0], [0, 1, 0.8], [0, 0.8, 1]])
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 200)
    table = pd.DataFrame(rows, columns=list("abc")).assign(y=rows[:, 0] + rows[:, 1])
    found = episens.analyse(table, "y", emulator=True)
    truth = linear_shapley(np.array([1.0, 1, 0]), covariance)
    holds(pick(found, "shapley", "share"), dict(zip("abc", truth, strict=True)), 0.1)
    assert (
        pick(found, "sobol", "total")["note"].str.startswith("undefined: b and c depend on one another").all()
    )
