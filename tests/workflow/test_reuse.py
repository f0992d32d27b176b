"""What an edit reruns, shown by counting the model's calls."""

from collections import Counter

import pandas as pd
import pytest

import episens
from tests.project import COUNTING, Project, assert_same_tables

VARY = {"parameters": {"a": [0, 1], "b": [0, 1]}, "methods": ["linear"], "samples": 20}
FIT = {"parameters": {"a": [0, 1]}, "targets": "targets.csv", "samples": 6, "starts": 2}


def counted(project, body="return a + 2 * b", head=""):
    project.write("model.py", COUNTING, f"{head}\ndef f(a=0, b=0, data=None):\n    count(a, b)\n    {body}\n")
    return project


def test_editing_the_study(project):
    counted(project).set(model="model.py:f", sensitivity=VARY, scenarios={"one": {"a": 1}})
    assert len(project.calls()) == 21
    written = (project.results / "report.html").stat().st_mtime_ns

    project.study.write_text(project.study.read_text() + "# a comment\n")
    assert "Nothing to be done" in project.run("--cores", "1")
    assert (project.results / "report.html").stat().st_mtime_ns == written

    project.set(sensitivity=VARY | {"methods": ["lmg", "prcc"], "outputs": ["y"]}, batch_size=7)
    assert project.calls() == []
    assert set(project.table("indices")["method"]) == {"lmg", "prcc"}
    first = project.table("runs/lhs")

    wider = VARY | {"parameters": {"a": [0, 2], "b": [0, 1]}}
    project.set(sensitivity=wider, scenarios={"new": {"b": 5}, "one": {"a": 1}})
    assert len(project.calls()) == 20 + 1
    assert project.table("runs/lhs")["a"].max() > 1

    project.set(sensitivity=VARY, scenarios=None)
    assert project.calls() == []
    pd.testing.assert_frame_equal(project.table("runs/lhs"), first)
    assert not (project.results / "runs" / "scenarios.parquet").exists()

    project.set(seed=1)
    assert len(project.calls()) == 20


def test_raising_samples_reuses_runs_and_equals_a_fresh_study(project):
    section = VARY | {"methods": ["linear", "sobol", "morris"]}
    counted(project).set(
        model="model.py:f", sensitivity=section | {"samples": {"lhs": 20, "sobol": 16, "morris": 2}}
    )
    project.run()
    before = {design: project.table(f"runs/{design}") for design in ("lhs", "sobol", "morris")}
    project.set(sensitivity=section | {"samples": {"lhs": 40, "sobol": 32, "morris": 2}})
    assert len(project.calls()) == 20 + 16 * 4
    for design, runs in before.items():
        pd.testing.assert_frame_equal(project.table(f"runs/{design}").head(len(runs)), runs)
    assert sorted((40 * project.table("runs/lhs")["a"]).astype(int)) == list(range(40))
    project.run("--out", "fresh")
    assert_same_tables(project.results, project.folder / "fresh" / "study")


def test_editing_the_models_files(project):
    project.write(
        "model.py",
        COUNTING,
        """
        import importlib, os
        from pathlib import Path

        def f(data=()):
            count(data)
            from local.terms import K
            Path("last_run.csv").write_text(str(os.getpid()))
            unlisted = (Path(__file__).parent / "data" / "unlisted.txt").read_text()
            numbers = [os.popen("cat listed.txt").read(), unlisted, *(open(name).read() for name in data)]
            return K + importlib.import_module("dynamic").K + sum(map(float, numbers))
        """,
    )
    files = {"local/terms.py": "K = 1", "dynamic.py": "K = 0", "listed.txt": "10", "data/unlisted.txt": "100"}
    for name, text in (files | {"given.csv": "1000"}).items():
        project.write(name, text)
    project.set(
        model="model.py:f", files=["**/l*.txt"], scenarios={"plain": {}, "more": {"data": ["given.csv"]}}
    )
    project.run()
    assert set(episens.load(project.results).provenance["files"]) == {*files, "given.csv", "model.py"}
    assert "Nothing to be done" in project.run()
    for name, text, calls, expected in [
        ("local/terms.py", "K = 2", 2, [112, 1112]),
        ("listed.txt", "20", 2, [122, 1122]),
        ("data/unlisted.txt", "200", 2, [222, 1222]),
        ("given.csv", "2000", 1, [222, 2222]),
        ("dynamic.py", "K = 1", 2, [223, 2223]),
        (
            "model.py",
            (project.folder / "model.py").read_text().replace("return K +", "return K *"),
            2,
            [222, 2222],
        ),
    ]:
        project.write(name, text)
        assert len(project.calls()) == calls, name
        assert project.table("runs/scenarios")["y"].tolist() == expected


def test_a_removed_scenario_leaves_no_trace_and_earlier_results_are_not_mistaken_for_later(project):
    counted(project, "return {'y': a, 'a': round(a, 4)} | ({'cost': b} if b else {})")
    project.set(model="model.py:f", scenarios={"one": {"a": 1 / 3}, "costly": {"b": 1}}, batch_size=2)
    project.run()
    earlier = episens.load(project.results)
    assert "cost" in earlier.runs["scenarios"]
    project.set(scenarios={"one": {"a": 1 / 3}})
    assert project.calls() == []
    assert list(project.table("runs/scenarios")) == ["run_id", "status", "error", "scenario", "a", "y"]
    with pytest.raises(episens.EpisensError, match="has been replaced"):
        earlier.runs["scenarios"]


def test_an_output_with_a_taken_name_stops_the_study_at_once(project):
    counted(project, "time.sleep(0.05); return {'a': 2 * a}", "import time").set(
        model="model.py:f", sensitivity=VARY
    )
    assert "output a has the name of an input" in project.run("--cores", "1", ok=False)
    assert len(project.logged()) < 20


def test_editing_the_targets_reruns_the_fit_and_what_stands_on_it(project):
    project.write("targets.csv", "output,value\ny,0.3\n")
    calibration = FIT | {"compare": {"paper": {"a": 0.5}}}
    counted(project).set(model="model.py:f", calibration=calibration, scenarios={"one": {"b": 1}})
    project.run()
    draws = {f"{a} 0" for a in project.table("runs/calibration")["a"]}
    project.write("targets.csv", "output,value\ny,0.7\n")
    calls = project.calls()
    starts = {f"{a} 0" for a in project.table("runs/calibration").nsmallest(2, "loss")["a"]}
    assert calls and draws.intersection(calls) <= starts  # a search begins by running its start
    assert round(project.table("runs/scenarios")["y"][0], 6) == 2.7

    project.set(baseline="paper")
    assert project.calls() == ["0.5 1"]

    project.set(
        calibration=calibration | {"scenario": "less"}, scenarios={"one": {"b": 1}, "less": {"b": 0.1}}
    )
    project.run()
    assert round(project.table("fits")["a"][0], 6) == 0.5


def test_failures_stop_the_study_keep_their_runs_and_can_be_retried_alone(project):
    body = (
        "if a > 0.7 and os.path.exists('outage'): raise OSError('=no licence for <b>')\n    return a + 2 * b"
    )
    counted(project, body, "import os").set(model="model.py:f", sensitivity=VARY)
    project.write("outage", "")
    said = project.run(ok=False)
    assert "6 of the 20 lhs runs failed" in said and "OSError: =no licence" in said
    runs = project.table("runs/lhs")
    assert ((runs["status"] == "failed") == (runs["a"] > 0.7)).all()
    assert runs["y"].isna().equals(runs["status"] == "failed")

    project.set(max_failures=0.5)
    assert project.calls() == []
    assert "no licence for &lt;b&gt;" in (project.results / "report.html").read_text(encoding="utf-8")

    (project.folder / "outage").unlink()
    retried = project.calls("--retry-failed")
    assert Counter(float(call.split()[0]) > 0.7 for call in retried) == {True: 6}
    assert set(project.table("runs/lhs")["status"]) == {"ok"}
    assert "Nothing to be done" in project.run()


def test_cores_and_batches_change_no_table(tmp_path):
    projects = [Project(tmp_path / name) for name in ("one", "two")]
    for project, cores, batch_size in zip(projects, "12", (None, 13), strict=True):
        project.write("targets.csv", "output,time,value\nprevalence_c,1995.5,0.15\nprevalence_c,2005,0.14\n")
        project.set(
            model="popart",
            batch_size=batch_size,
            calibration=FIT | {"parameters": {"lambda0": [0.05, 1], "c_high": [1, 10]}, "samples": 40},
            sensitivity=VARY
            | {"parameters": {"p_test": [0.6, 0.95], "t0": [1979, 1982]}, "outputs": ["reduction_a"]},
        )
        project.run("--cores", cores)
    assert_same_tables(*(project.results for project in projects))
