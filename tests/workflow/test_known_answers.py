"""The whole workflow on problems whose answers are known."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import episens
from tests.project import ROOT, Project


def estimates(indices, method, statistic, output):
    rows = indices.query("method == @method and statistic == @statistic and output == @output")
    return rows.set_index("parameter")["estimate"]


def test_ishigami_and_sobols_g(project):
    project.write(
        "model.py",
        """
        from math import pi, prod, sin
        def f(**u):
            x1, x2, x3 = (pi * (2 * u[name] - 1) for name in "abc")
            g = prod((abs(4 * u[name] - 2) + w) / (1 + w) for name, w in zip("abcde", (0, 1, 4.5, 9, 99)))
            return {"ishigami": sin(x1) + 7 * sin(x2) ** 2 + 0.1 * x3**4 * sin(x1), "g": g}
        """,
    )
    parameters = {name: [0, 1] for name in "abcde"}
    project.set(
        model="model.py:f", sensitivity={"parameters": parameters, "methods": ["sobol"], "samples": 8192}
    )
    project.run()
    indices = episens.load(project.results).indices

    v1, v2, v13 = 0.5 * (1 + 0.1 * math.pi**4 / 5) ** 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    parts = 1 / (3 * (1 + np.array([0, 1, 4.5, 9, 99])) ** 2)
    whole = np.prod(1 + parts)
    exact = {
        ("first", "ishigami"): np.array([v1, v2, 0, 0, 0]) / (v1 + v2 + v13),
        ("total", "ishigami"): np.array([v1 + v13, v2, v13, 0, 0]) / (v1 + v2 + v13),
        ("first", "g"): parts / (whole - 1),
        ("total", "g"): parts * whole / (1 + parts) / (whole - 1),
    }
    for (statistic, output), values in exact.items():
        np.testing.assert_allclose(
            estimates(indices, "sobol", statistic, output)[list("abcde")], values, atol=0.02
        )


def test_an_sir_fit_recovers_its_parameters_and_becomes_the_baseline(tmp_path):
    project = Project(tmp_path, "sir")
    project.fork("episens", "init", "sir")
    days = np.arange(7, 85, 7)  # odd days fall between the model's times
    exact = solve_ivp(
        lambda t, y: [-0.3 * y[0] * y[1], (0.3 * y[0] - 0.1) * y[1]],
        (0, 90),
        [0.999, 0.001],
        t_eval=days,
        rtol=1e-9,
    ).y[1]
    rows = "".join(f"infectious,{day},{value},0.005\n" for day, value in zip(days, exact, strict=True))
    project.write("sir_prevalence.csv", "output,time,value,se\n", rows)
    project.run()
    results = episens.load(project.results)
    best = results.fits[results.fits["name"] != "truth"].iloc[0]
    assert (best["beta"], best["gamma"]) == pytest.approx((0.3, 0.1), rel=0.005)
    assert best["converged"] and best["loss"] < best["start_loss"]
    assert results.runs["scenarios"].set_index("scenario").loc["no_action", "peak"] == best["peak"]
    assert results.indices.query("output == 'infectious' and method == 'sobol'")["time"].nunique() == 101
    assert results.targets["value"].tolist() == pytest.approx(exact)


def test_the_global_optimum_beats_a_false_one(project):
    project.write("model.py", "def f(x): return {'well': (x * x - 1) ** 2 + 1, 'tilt': 0.05 * x}")
    project.write("targets.csv", "output,time,value\nwell,,1\ntilt,,-0.05\n")
    calibration = {
        "parameters": {"x": [-2, 2]},
        "targets": "targets.csv",
        "loss": "squared",
        "samples": 20,
        "starts": 8,
    }
    project.set(model="model.py:f", calibration=calibration | {"compare": {"guess": {"x": 0}}})
    said = project.run()
    fits = project.table("fits")
    assert fits["x"][0] == pytest.approx(-1, abs=1e-3)
    assert fits["loss"].is_monotonic_increasing
    assert fits.set_index("name").loc["guess", "loss"] == pytest.approx((1 + 0.05**2) / 2)
    assert len(json.loads((project.results / "calibration.json").read_text())["optima"]) == 2
    assert "2 distinct optima" in said


def test_a_stochastic_model(project):
    project.write(
        "model.py",
        """
        import random
        def f(a, seed, shift=0, inert=0, kind="x"):
            return a + shift + (kind == "y") * 1e-9 + random.Random(seed).gauss(0, 1)
        """,
    )
    project.write("targets.csv", "output,value\ny,5\n")
    parameters = {"a": {"dist": "normal", "mean": 0, "sd": 1}, "inert": [0, 1]}
    parameters["kind"] = {"dist": "categorical", "values": ["x", "y"]}
    project.set(
        model="model.py:f",
        seed=0,
        replicates={"calibration": 400, "sensitivity": 4, "scenarios": 5},
        calibration={"parameters": {"a": [0, 10]}, "targets": "targets.csv", "samples": 10, "starts": 1},
        sensitivity={"parameters": parameters, "methods": ["linear", "sobol"], "samples": 512},
        scenarios={"base": {}, "up": {"shift": 2}},
    )
    project.run()
    assert project.table("fits")["a"][0] == pytest.approx(5, abs=0.2)
    indices = project.table("indices")
    assert estimates(indices, "noise", "share", "y").iloc[0] == pytest.approx(0.5, abs=0.05)
    assert estimates(indices, "sobol", "total", "y")["inert"] == 0
    paired = project.table("runs/scenarios").pivot(index="replicate", columns="scenario", values="y")
    assert paired["base"].nunique() == 5
    np.testing.assert_allclose(paired["up"] - paired["base"], 2)
    assert project.table("runs/lhs")["seed"].nunique() == 2048


def test_the_default_studies(project):
    config = project.write("config.yaml", f"results: {json.dumps(str(project.folder))}")
    command = ("snakemake", "--cores", "2", "--configfile", config)
    said = project.call(*command, cwd=ROOT)
    for country, most, fits, scenarios in (("zambia", 6e-5, 11, 15), ("south_africa", 2e-4, 10, 11)):
        results = episens.load(project.folder / f"popart_{country}")
        assert f"Report: {results.report}" in said
        assert len(results.fits) == fits and results.fits["loss"][0] <= most
        sizes = {design: (runs["status"] == "ok").sum() for design, runs in results.runs.items()}
        assert sizes == {
            "calibration": 9000,
            "fits": fits,
            "lhs": 1000,
            "sobol": 13 * 1024,
            "scenarios": scenarios,
        }
        shares = estimates(results.indices, "lmg", "share", "reduction_a")
        assert shares.sum() == pytest.approx(
            estimates(results.indices, "linear", "r2", "reduction_a").iloc[0]
        )
        page = results.report.read_text(encoding="utf-8")
        assert "Hayes 2014" in page
        assert ("much worse" in page) or country != "zambia"
    assert "Nothing to be done" in project.call(*command, cwd=ROOT)
