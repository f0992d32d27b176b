"""Studies given as dicts, as a notebook's user gives them."""

import contextlib
import os
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episens
from episens.api.dicts.running import study_file
from episens.errors import EpisensError
from episens.workflow.planning.inspection import inspect_study
from tests.api.test_functions import cell
from tests.project import BIN, ROOT

UNIT = {"parameters": {"a": [0, 1], "b": (0, 1)}}


@pytest.fixture(autouse=True)
def _in_the_users_folder(project):
    with contextlib.chdir(project.folder):
        yield


def inspected(**study):
    with study_file(study, Path("results/study")) as path:
        return inspect_study(path, None)


def test_the_notebook_in_a_real_kernel(project, monkeypatch):
    monkeypatch.setenv("PATH", str(BIN), prepend=os.pathsep)
    notebook = nbformat.read(ROOT / "examples/notebook/epidemic.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=900).execute()
    shown, table = (output.data["text/html"] for each in notebook.cells for output in each.get("outputs", ()))
    assert "<h3>epidemic</h3>" in shown and "Main drivers" in shown and "data:image/svg+xml" in shown
    assert "days_infectious" in table
    results = episens.load("results/epidemic")
    runs = results.runs["lhs"]
    assert (runs["r0"].min(), runs["r0"].max()) == pytest.approx((1.8, 3), abs=0.005)
    np.testing.assert_allclose(
        runs["peak"], 1 - (1 + np.log((1 - runs["seeded"]) * runs["r0"])) / runs["r0"], atol=0.015
    )
    assert results.indices.query("output == 'peak' and statistic == 'share'")["estimate"].max() > 0.95
    assert [path.name for path in project.folder.iterdir()] == ["results"]


GROWTH = """
import numpy as np, pandas as pd
SPEED = 1
TIMES = np.arange(0, 5, 0.5)

def grown(rate):
    return np.exp(SPEED * rate * TIMES)

def f(rate, sizes):
    return pd.DataFrame({"time": TIMES, "cases": (2 * sizes).sum() * grown(rate)})
"""


def test_a_fit_to_a_dataframe_follows_a_global():
    namespace = cell(GROWTH)
    times = np.arange(1.0, 5)
    study = {
        "model": namespace["f"],
        "settings": {"sizes": np.array([2, 3])},
        "calibration": {
            "targets": pd.DataFrame({"time": times, "cases": 10 * np.exp(0.3 * times)}),
            "parameters": {"rate": [0, 1]},
            "samples": 10,
            "starts": 1,
        },
    }
    first = episens.run(study, cores=1)
    assert "Findings" in first._repr_html_()
    namespace["f"].__globals__["SPEED"] = 2
    second = episens.run(study, cores=1)
    assert [each.fits["rate"][0] for each in (first, second)] == pytest.approx([0.3, 0.15], abs=1e-4)
    assert first._repr_html_() is None


@pytest.mark.parametrize(
    "value", [np.eye(2), (1, 2), {"2020": 1}, {True: 1}, pd.Series([1]), np.exp, float("inf"), [1, 2], "1/2"]
)
def test_a_value_reaches_the_function_as_it_is(value):
    found = inspected(
        model=lambda a: repr(a),
        settings={"a": value},
        scenarios={"one": {"a": value}},
        grids={"g": {"a": [value]}},
    )
    given = [found.study.settings, *found.study.all_scenarios.values()]
    assert [found.loaded.model.function(**values) for values in given] == [repr(value)] * 3


def test_tables():
    dates = pd.date_range("2020-01-02", periods=2, freq="2D")
    counts = pd.DataFrame({"n": [5, 6]}, dates)
    tables = [counts, counts["n"], counts.to_period("D"), pd.Series([5, 6], [1, 3], name="n")]
    for table in tables:
        targets = [{"file": table, "columns": {"n": "cases"}}]
        found = inspected(
            model=lambda a, b: 0, time={"start": "2020-01-01"}, calibration=UNIT | {"targets": targets}
        )
        assert [(each.time, each.value) for each in found.data.targets] == [(1, 5), (3, 6)]
    ranges = pd.DataFrame({"low": [0, 1], "high": [2, 3]}, ["a", "b"])
    parameters = inspected(
        model=lambda a, b: 0, sensitivity={"parameters": ranges}
    ).study.sensitivity.parameters
    assert {name: (each.low, each.high) for name, each in parameters.items()} == {"a": (0, 2), "b": (1, 3)}


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"sensitivty": UNIT}, "^sensitivty: no such key; did you mean sensitivity"),
        ({"model": lambda p: p["a"], "sensitivity": UNIT}, '"arguments": "dict"'),
        ({"sensitivity": {"parameters": {"a": stats.norm}}}, r"^sensitivity.parameters.a: .*norm\(0, 1\)"),
        ({"sensitivity": {"parameters": {"names": ["x", "y"], "bounds": [[0, 1]] * 2}}}, "no such input"),
        ({"calibration": UNIT | {"targets": pd.DataFrame({"y": []})}}, "^calibration.targets: has no"),
    ],
)
def test_a_refusal_names_the_key_and_leaves_nothing(project, keys, error):
    with pytest.raises(EpisensError, match=error):
        inspected(**{"model": lambda a, b: a + b} | keys)
    assert not list(project.folder.iterdir())
