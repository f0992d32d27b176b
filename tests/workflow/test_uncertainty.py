"""Posteriors, profiles and ABC as users run them, and the intervals that they give to every result."""

import json
import shutil
import signal

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import episens
from tests.project import COUNTING, Project
from tests.workflow.test_interruptions import stop, wait_until


@pytest.fixture(scope="module")
def school(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("school"), "outbreak")
    project.fork("episens", "init", "outbreak")
    project.run()
    return episens.load(project.results)


@pytest.mark.parametrize(
    ("name", "mean", "low", "high"),
    [("beta", 1.74, 1.64, 1.85), ("gamma", 0.54, 0.46, 0.64), ("r0", 3.21, 2.74, 3.79)],
)
def test_the_boarding_school_matches_stans_case_study(school, name, mean, low, high):
    """Grinsztajn and others (2020) print means and 95% intervals to two decimals."""
    draws = school.posterior[name]
    assert abs(draws.mean() - mean) < 0.15 * draws.std() + 0.005
    assert abs(np.ptp(draws.quantile([0.025, 0.975])) - (high - low)) < 0.12 * (high - low) + 0.01


def in_bed(beta, gamma):
    def rates(_, y):
        return [-beta * y[0] * y[1] / 763, beta * y[0] * y[1] / 763 - gamma * y[1]]

    return solve_ivp(rates, (0, 28), [762, 1], t_eval=np.arange(29), rtol=1e-9, atol=1e-9).y[1]


def test_a_draw_has_its_likelihood_and_is_run_in_every_scenario(school):
    draw, runs = school.posterior.iloc[7], school.runs["projections"].query("draw == 7").set_index("scenario")
    means, phi = in_bed(draw["beta"], draw["gamma"])[1:15], 1 / draw["phi_inv"]
    expected = stats.nbinom.logpmf(school.targets["value"], phi, phi / (phi + means)).sum()
    assert draw["log_likelihood"] == pytest.approx(expected, abs=1e-3)
    for scenario, share in (("no_action", 1), ("distancing", 0.7)):
        assert runs["peak"][scenario] == pytest.approx(
            in_bed(share * draw["beta"], draw["gamma"]).max(), 1e-5
        )


def test_differences_are_paired_by_draw(school):
    peaks = school.runs["projections"].pivot(index="draw", columns="scenario", values="peak")
    row = school.projections.query("scenario == 'distancing' and output == 'peak'").iloc[0]
    levels = [0.5, 0.025, 0.975]
    assert list(row[["estimate", "low", "high"]]) == pytest.approx(
        peaks["distancing"].quantile(levels).tolist()
    )
    paired = (peaks["distancing"] - peaks["no_action"]).quantile(levels).tolist()
    assert list(row[["difference", "difference_low", "difference_high"]]) == pytest.approx(paired)
    assert paired[2] - paired[1] < (row["high"] - row["low"]) / 2
    fan = school.projections.query("scenario == 'no_action' and output == 'in_bed' and time > 0")
    assert len(fan) == 28 and (fan["low"] < fan["estimate"]).all() and (fan["estimate"] < fan["high"]).all()


LINE = """
import os, time
import numpy as np, pandas as pd

def f(a, b, dose=0.0, idle=0.0):
    if np.size(a) > 20:
        count(np.size(a))
        while os.path.exists("hold") and len(open("calls.log").readlines()) > 25:
            time.sleep(0.01)
        time.sleep(0.1 * os.path.exists("hold"))
    a, b, dose = np.broadcast_arrays(*map(np.atleast_1d, (a, b, dose)))
    return {"y": pd.DataFrame(a + np.arange(6.0)[:, None] * b), "forecast": a + 8 * b + dose}
"""
Y, SD, PRIOR = np.array([0.8, 1.7, 1.9, 2.6, 3.2, 3.4]), 0.3, 2.0
X = np.column_stack([np.ones(6), np.arange(6.0)])
COVARIANCE = np.linalg.inv(X.T @ X / SD**2 + np.eye(2) / PRIOR**2)
MEAN, AHEAD = COVARIANCE @ X.T @ Y / SD**2, np.array([1, 8])


def line(folder, **keys):
    """A straight line with normal priors and errors, and a parameter that the data cannot see."""
    project = Project(folder)
    project.write("model.py", COUNTING, LINE)
    pd.DataFrame({"time": range(6), "y": Y}).to_csv(project.folder / "data.csv", index=False)
    prior = {"dist": "normal", "mean": 0, "sd": PRIOR}
    calibration = {
        "parameters": {"a": prior, "b": dict(prior), "idle": [0, 1]},
        "targets": [{"file": "data.csv", "time": "time", "likelihood": "normal", "sd": SD}],
        "methods": ["posterior"],
    }
    model = {"function": "model.py:f", "vectorized": True}
    project.set(model=model, calibration=calibration | keys)
    return project


@pytest.fixture(scope="module")
def straight(tmp_path_factory):
    project = line(tmp_path_factory.mktemp("line"), methods=["profile", "posterior"], samples=20, starts=2)
    dose = {"dose": {"dist": "normal", "mean": 0, "sd": 0.6}}
    sensitivity = {"parameters": dose, "outputs": ["forecast"], "methods": ["sobol"], "samples": 2048}
    project.set(baseline="posterior", sensitivity=sensitivity)
    project.run("--cores", "2")
    return project


def test_a_line_gives_its_normal_posterior_and_forecast(straight):
    found = straight.table("estimates").query("method == 'posterior'").set_index("parameter").loc[["a", "b"]]
    sd = np.sqrt(np.diag(COVARIANCE))
    assert np.abs((found["estimate"] - MEAN) / sd).max() < 0.1
    assert found["sd"].to_numpy() == pytest.approx(sd, rel=0.06)
    forecast = stats.norm(AHEAD @ MEAN, np.sqrt(AHEAD @ COVARIANCE @ AHEAD))
    row = straight.table("projections").query("output == 'forecast'").iloc[0]
    assert list(row[["low", "high"]]) == pytest.approx(forecast.interval(0.95), abs=0.2 * forecast.std())


def test_a_lines_profiles_give_the_intervals_of_least_squares(straight):
    found = straight.table("estimates").query("method == 'profile'").set_index("parameter")
    best, errors = np.linalg.lstsq(X, Y)[0], SD * np.sqrt(np.diag(np.linalg.inv(X.T @ X)))
    for name, middle, error in zip("ab", best, errors, strict=True):
        ends = stats.norm(middle, error).interval(0.95)
        assert list(found.loc[name, ["low", "high"]]) == pytest.approx(ends, abs=0.02 * error)
    assert list(found["note"]) == ["bounded by the data"] * 2 + ["not identified"]
    assert found.loc["idle", ["low", "high"]].isna().all()
    assert list(episens.load(straight.results).profiles) == ["parameter", "value", "loss"]


def test_the_calibration_is_one_more_input_with_its_true_share(straight):
    totals = straight.table("indices").query("statistic == 'total'").set_index("parameter")["estimate"]
    unknown = AHEAD @ COVARIANCE @ AHEAD
    assert totals.to_dict() == pytest.approx(
        {"calibration": unknown / (unknown + 0.36), "dose": 0.36 / (unknown + 0.36)}, abs=0.03
    )


def test_a_killed_posterior_goes_on_to_the_same_draws_on_fewer_cores(straight, tmp_path):
    project = line(tmp_path)
    project.write("hold", "")
    process = project.start("--cores", "1")
    wait_until(lambda: len(project.logged()) > 25, process)
    stop(process, signal.SIGKILL)
    (project.folder / "hold").unlink()
    later = sum(map(int, project.calls("--cores", "1")))
    pd.testing.assert_frame_equal(project.table("posterior"), straight.table("posterior"), check_exact=True)
    assert later < json.loads((project.results / "posterior.json").read_text())["posterior"]["runs"] - 5000


def test_a_limit_ends_with_what_there_is_and_failures_are_counted(project):
    project.write(
        "model.py",
        """
        def f(rate):
            if rate > 6:
                raise ValueError("too fast")
            return {"cases": rate}
        """,
    )
    project.write("data.csv", "output,value\ncases,0\ncases,3\n")
    targets = [{"file": "data.csv", "likelihood": "poisson"}]
    calibration = {"parameters": {"rate": [0, 10]}, "targets": targets, "methods": "posterior"}
    project.set(model="model.py:f", calibration=calibration | {"max_runs": 200})
    said = project.run()
    summary = json.loads((project.results / "posterior.json").read_text())["posterior"]
    assert 0 < summary["failed"] < summary["runs"] <= 200 and not summary["converged"]
    assert "unconverged" in said and "unconverged" in project.table("estimates")["note"][0]
    assert "too fast" in (project.results / "report.html").read_text()
    assert project.table("posterior")["rate"].max() < 6


def test_abc_finds_a_binomial_proportion(project):
    """The count is discrete, so the tolerance reaches 0 and the answer is the exact beta posterior."""
    source = "import numpy\ndef f(p, seed): return {'sick': numpy.random.default_rng(seed).binomial(20, p)}"
    project.write("model.py", source)
    project.write("data.csv", "output,value\nsick,6\n")
    calibration = {"parameters": {"p": [0, 1]}, "targets": "data.csv", "methods": "abc", "max_runs": 20_000}
    project.set(model="model.py:f", calibration=calibration, baseline="posterior")
    project.run()
    row, exact = project.table("estimates").iloc[0], stats.beta(7, 15)
    assert row["method"] == "abc" and row["note"] == "tolerance 0"
    assert [row["estimate"], row["sd"]] == pytest.approx([exact.median(), exact.std()], abs=0.008)


def test_the_analysis_is_repeated_at_each_good_fit(project):
    """The data give only k squared. At k = 1 the risk follows u, and at k = -1 it follows v."""
    project.write("model.py", "def f(k, u=0, v=0): return {'seen': k * k, 'risk': (2 + k) * u + (2 - k) * v}")
    project.write("data.csv", "output,value\nseen,1\n")
    project.set(
        model="model.py:f",
        calibration={"parameters": {"k": [-2, 2]}, "targets": "data.csv", "samples": 40, "starts": 6},
        baseline="fits",
        scenarios={"none": {}, "high": {"u": 1}},
        sensitivity={"parameters": {"u": [0, 1], "v": [0, 1]}, "outputs": "risk", "methods": "lmg"},
    )
    assert "depends on the fit" in project.run()
    fitted = project.table("fits").set_index("name")["k"]
    shares = project.table("indices_by_fit").query("statistic == 'share' and parameter == 'u'")
    assert sorted(fitted[shares["fit"]]) == pytest.approx([-1, 1], abs=1e-3)
    assert list(shares["estimate"]) == pytest.approx(list(0.5 + 0.4 * fitted[shares["fit"]]), abs=0.02)
    row = project.table("projections").query("scenario == 'high' and output == 'risk'").iloc[0]
    assert [row["low"], row["high"]] == pytest.approx([1, 3], abs=1e-3)


def test_dropping_a_method_removes_its_results_and_keeps_the_draws(straight, tmp_path):

    project = Project(shutil.copytree(straight.folder, tmp_path / "copy"))
    line(project.folder)
    project.set(baseline=None)
    assert sum(map(int, project.calls())) <= 2048 * 3  # only the Sobol design, now around the best fit
    results = episens.load(project.results)
    assert results.profiles is None and results.projections is None
    assert not list(project.results.glob("pro[fj]*"))
    assert results.posterior.equals(straight.table("posterior"))


PELTS = {  # Hudson's Bay Company, in thousands, from 1900
    "hare": "30 47.2 70.2 77.4 36.3 20.6 18.1 21.4 22 25.4 27.1 40.3 57 76.6 52.3 19.5 11.2 7.6 14.6 16.2 24.7",
    "lynx": "4 6.1 9.8 35.2 59.4 41.7 19 13 8.3 9.1 7.4 8 12.3 19.5 45.7 51.1 29.7 15.8 9.7 10.1 8.6",
}
POSTERIORDB = {  # the mean and SD of its reference draws for hudson_lynx_hare-lotka_volterra
    "alpha": (0.5469, 0.06305),
    "beta": (0.02775, 0.004155),
    "gamma": (0.8001, 0.08937),
    "delta": (0.02409, 0.003528),
    "hare0": (34.04, 2.917),
    "lynx0": (5.936, 0.5306),
    "sigma_hare": (0.2481, 0.04326),
    "sigma_lynx": (0.2510, 0.04359),
}


def test_the_lynx_and_the_hare_match_posteriordb(project):
    project.write(
        "model.py",
        """
        from episens import ode

        def rates(t, y, p):
            return {"hare": (p.alpha - p.beta * y.lynx) * y.hare, "lynx": (p.delta * y.hare - p.gamma) * y.lynx}

        def f(alpha, beta, gamma, delta, hare0, lynx0):
            given = {"alpha": alpha, "beta": beta, "gamma": gamma, "delta": delta}
            return ode.solve(rates, {"hare": hare0, "lynx": lynx0}, range(21), given)
        """,
    )
    for animal, pelts in PELTS.items():
        pd.DataFrame({"time": range(21), animal: pelts.split()}).to_csv(
            project.folder / f"{animal}.csv", index=False
        )
    priors = [
        {"dist": "truncnormal", "mean": mean, "sd": sd, "low": 0} for mean, sd in [(1, 0.5), (0.05, 0.05)] * 2
    ]
    priors += [{"dist": "lognormal", "meanlog": mean, "sdlog": 1} for mean in [2.302585, 2.302585, -1, -1]]
    calibration = {
        "parameters": dict(zip(POSTERIORDB, priors, strict=True)),
        "targets": [
            {"file": f"{animal}.csv", "time": "time", "likelihood": "lognormal", "sd": f"sigma_{animal}"}
            for animal in PELTS
        ],
        "methods": "posterior",
    }
    project.set(model={"function": "model.py:f", "vectorized": True}, calibration=calibration)
    project.run()
    draws, (mean, sd) = project.table("posterior")[list(POSTERIORDB)], np.array(list(POSTERIORDB.values())).T
    assert np.abs((draws.mean() - mean) / sd).max() < 0.15
    assert list(draws.std()) == pytest.approx(sd, rel=0.12)
