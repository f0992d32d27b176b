"""Published figures against a refit, and against what assumed inputs allow."""

import pandas as pd
import pytest


def test_refits_and_assumptions(project):
    project.write(
        "model.py", "def f(a, b, dose=1, k=1, idle=0):\n    return {'y': a + b, 'z': dose * k * a, 'w': b}\n"
    )
    project.write("targets.csv", "output,value\ny,5\nw,1\n")
    figure = {"scenario": "double", "output": "z", "tolerance": 0.01}
    project.set(
        model="model.py:f",
        calibration={
            "parameters": {"a": [0, 10], "b": [0, 10]},
            "targets": "targets.csv",
            "samples": 20,
            "starts": 1,
            "compare": {"paper": {"a": 1, "b": 2}},
            "refits": {"mended": {"start": "paper", "parameters": "a", "scenarios": "mended_double"}},
        },
        baseline="paper",
        scenarios={"double": {"dose": 2}, "mended_double": {"dose": 2}},
        assumptions={"parameters": {"idle": [0, 1], "k": [0.5, 1.5], "dose": [7, 8]}, "samples": 200},
        published=[
            figure | {"value": 2},
            figure | {"value": 2.8},
            figure | {"value": 3.1},
            figure | {"value": 2, "basis": "fitted"},
            figure | {"value": 6, "scenario": "mended_double"},
        ],
    )
    project.run()
    fits = project.table("fits").set_index("name")
    assert list(fits.loc["mended", ["a", "b"]]) == pytest.approx([3, 2], abs=1e-3)
    assert list(fits.loc["start_1", ["a", "b"]]) == pytest.approx([4, 1], abs=1e-3)
    table = pd.read_csv(project.results / "published.csv")
    assert list(table["standing"]) == ["reproduced", "consistent", "differs", "fitted", "reproduced"]
    assert set(table["assumption"]) == {"k"}
    assert list(table["assumed_low"]) == pytest.approx([1.05] * 4 + [3.15], rel=0.02)
    assert list(table["assumed_high"]) == pytest.approx([2.95] * 4 + [8.85], rel=0.02)
