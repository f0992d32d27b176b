"""A slow model's whole study, on a line whose posterior and Shapley effects have closed forms."""

import json
import shutil

import numpy as np
import pytest

import episens
from episens.report.reading.posterior import Posterior
from episens.report.reading.stored import Stored
from episens.report.sections.emulator import emulator_findings
from tests.analysis.test_emulated import linear_shapley
from tests.project import COUNTING, Project

TIMES, DATA = np.array([1.0, 2, 3]), np.array([2.4, 2.9, 4.3])
ROWS = np.column_stack([np.ones(3), TIMES])
COVARIANCE = np.linalg.inv(ROWS.T @ ROWS / 0.25 + np.eye(2) / 4)
MEAN = COVARIANCE @ ROWS.T @ DATA / 0.25
MODEL = """
def line(a, b, c=0.0):
    count("fit" if c == 0 else "other")
    return {"y": [a + b * time for time in range(4)], "later": a + 4 * b + c}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("emulator"))
    project.write("model.py", COUNTING, MODEL)
    project.write("data.csv", "time,y\n", *(f"{t},{y}\n" for t, y in zip(TIMES, DATA, strict=True)))
    calibration = {
        "parameters": {name: {"dist": "normal", "mean": 0, "sd": 2} for name in "ab"},
        "targets": [{"file": "data.csv", "likelihood": "normal", "sd": 0.5}],
        "methods": ["optimise", "profile", "posterior"],
        "emulator": True,
        "max_runs": 70,
        "starts": 2,
        "draws": 1000,
    }
    unknown = {"c": {"dist": "normal", "mean": 5, "sd": 0.5}}
    project.set(
        model="model.py:line",
        calibration=calibration,
        baseline="posterior",
        scenarios={"raised": {"c": 1}},
        sensitivity={"parameters": unknown, "methods": "shapley", "samples": 32, "outputs": "later"},
    )
    project.run("--cores", "1")
    return project


def test_the_budget_holds_and_the_estimates_are_right(project):
    results = episens.load(project.results)
    assert 65 <= project.logged().count("fit") <= 70
    sds, draws = np.sqrt(np.diag(COVARIANCE)), results.posterior[["a", "b"]]
    assert (np.abs(draws.mean() - MEAN) < 0.15 * sds).all()
    assert draws.std().to_numpy() == pytest.approx(sds, rel=0.1)
    profiles = results.estimates.query("method == 'profile'")
    best, errors = np.linalg.lstsq(ROWS, DATA)[0], 0.5 * np.sqrt(np.diag(np.linalg.inv(ROWS.T @ ROWS)))
    assert profiles["estimate"].to_numpy() == pytest.approx(best, abs=0.01)
    assert profiles["high"].to_numpy() == pytest.approx(best + 1.96 * errors, abs=0.03)
    assert results.estimates["note"].str.endswith("from an emulator").all()


def test_the_report_shows_the_check(project):
    found = json.loads((project.results / "calibration.json").read_text())["emulator"]
    real = project.table("runs/check")["loss"][: len(found["actual"])]
    assert found["good"] and found["actual"] == pytest.approx(list(real))
    assert (project.results / "figures" / "calibration-emulator.svg").exists()
    assert "the model agrees" in (project.results / "report.html").read_text()


def test_shapley_effects_split_the_calibrations_share(project):
    covariance = np.diag([0, 0, 0.25])
    covariance[:2, :2] = np.cov(project.table("posterior")[["a", "b"]].T)
    a, b, c = linear_shapley(np.array([1.0, 4, 1]), covariance, [(0, 1, 2), (1, 0, 2)])
    found = project.table("indices").set_index(["statistic", "parameter"])["estimate"]
    assert dict(found["share"]) == pytest.approx({"calibration": a + b, "c": c}, abs=0.02)
    assert dict(found["part"]) == pytest.approx({"a": a, "b": b}, abs=0.02)


def test_a_budget_too_small_is_refused(tmp_path, project):
    other = Project(tmp_path)
    for name in ("model.py", "data.csv", "study.yaml"):
        other.write(name, (project.folder / name).read_text().replace("max_runs: 70", "max_runs: 30"))
    assert "calibration.max_runs: an emulator of these parameters needs at least 63 runs" in other.run(
        ok=False
    )


def test_a_poor_emulator_is_a_warning(tmp_path, project):
    shutil.copytree(project.results, tmp_path / "copy", ignore=shutil.ignore_patterns("work"))
    summary = json.loads((path := tmp_path / "copy" / "calibration.json").read_text())
    summary["emulator"] |= {"good": False, "agrees": False, "shift": None, "overlooked": 2}
    path.write_text(json.dumps(summary))
    [said] = emulator_findings(source := Stored(episens.load(tmp_path / "copy")))
    assert said.tone == "caution" and "Do not quote" in said.text and "rules out 2 points" in said.text
    assert not all(ok for ok, _ in Posterior(source).checks())
