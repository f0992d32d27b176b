"""Inputs as people state them, through the whole workflow."""

import numpy as np
import pandas as pd
import pytest

from tests.project import COUNTING

MODEL = """
def f(beta, start=10, end=60, gamma=0.25, plan="none"):
    count(beta, start, end)
    assert start < end
    return {"growth": beta - gamma, "began": start, "y": beta + (end - start) / 100 + (plan == "all")}
"""


def test_derived_values_constraints_and_files(project):
    project.write("model.py", COUNTING, MODEL)
    project.write("targets.csv", "output,time,value\ngrowth,,0.5\nbegan,,70\n")
    project.write("ranges.csv", "name,low,high\nstart,0,80\nend,20,80\n")
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"gamma": rng.uniform(0.1, 0.3, 40), "plan": rng.choice(["none", "all"], 40)})
    rows.to_csv(project.folder / "rows.csv", index=False)
    project.set(
        model="model.py:f",
        derived={"beta": "r0 * gamma", "herd": "1 - 1 / r0"},
        constraints=["start < end"],
        calibration={
            "parameters": {"r0": [1, 5], "start": [0, 100]},
            "targets": "targets.csv",
            "samples": 20,
            "starts": 1,
        },
        sensitivity={"parameters": "ranges.csv", "design": "rows.csv", "methods": ["lmg"], "outputs": ["y"]},
        scenarios={"slow": {"gamma": 0.1}, "mild": {"r0": 2}},
    )
    project.run("--cores", "1")

    fit = project.table("fits").loc[0, ["r0", "start", "beta", "herd"]].to_dict()
    assert fit == pytest.approx({"r0": 3, "start": 60, "beta": 0.75, "herd": 2 / 3}, rel=1e-3)
    assert project.table("runs/scenarios")["beta"].tolist() == pytest.approx([0.3, 0.5], rel=1e-3)
    runs = project.table("runs/lhs")
    assert runs["gamma"].tolist() == rows["gamma"].tolist() and runs["plan"].tolist() == rows["plan"].tolist()
    assert runs["beta"].to_numpy() == pytest.approx(fit["r0"] * rows["gamma"].to_numpy())
    assert project.table("indices")["parameter"].tolist() == ["start+end", "design"]
    calls = np.array([line.split() for line in project.logged()], float)
    assert (calls[:, 1] < calls[:, 2]).all()
    assert (project.results / "record" / "ranges.csv").exists()

    # One edited row costs one run, a value that only the tables hold costs none, and a late start is refused.
    rows.assign(gamma=[0.2, *rows["gamma"][1:]]).to_csv(project.folder / "rows.csv", index=False)
    project.set(derived={"beta": "r0 * gamma", "herd": "100 - 100 / r0"}, scenarios={"early": {"end": 30}})
    said = project.run("--cores", "1", ok=False)
    assert "the scenario early breaks the constraint start < end: start is 60, end is 30" in said
    assert len(project.logged()) - len(calls) <= 1
