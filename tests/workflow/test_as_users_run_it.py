"""Odd paths, bad studies, dry runs, the record, and Snakemake's own commands."""

import json
import re
import shutil

import pandas as pd
import pytest

import episens
from tests.project import ROOT, Project

VARY = {"parameters": {"a": [0, 1], "b": [0, 1]}, "methods": ["linear"], "samples": 20}


def test_odd_paths_and_names_stay_text_and_the_record_reproduces(tmp_path):
    project = Project(tmp_path / "Zoë's {draft} $HOME", "étude {1} *")
    project.write("modèle {x}.py", "def f(a, b, label=''): return {'=cmd|<i>{y}</i>': a + b}")
    project.set(model="modèle {x}.py:f", sensitivity=VARY, scenarios={"@sum(<b>)": {"a": 1, "b": 1}})
    assert "report.html" in project.run()
    page = (project.results / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;{y}" in page and "<i>{y}" not in page
    assert ",=cmd" not in (project.results / "indices.csv").read_text(encoding="utf-8")

    moved = shutil.move(project.results, tmp_path / "archive")
    shutil.rmtree(moved / "work")
    said = project.fork("episens", "verify", moved)
    assert (
        "every table is identical" in said
        and "is missing since the study ran; the record's copy was used" in said
    )


def test_verify_reports_what_differs_and_which_versions_changed(project):
    project.write("model.py", "import os\ndef f(a, b): return a + b + float(os.environ.get('DRIFT', 0))")
    project.set(model="model.py:f", sensitivity=VARY)
    project.run()
    path = project.results / "provenance.json"
    record = json.loads(path.read_text())
    assert str(project.folder) not in path.read_text()
    record["packages"]["numpy"] = "0.9"
    path.write_text(json.dumps(record))
    (project.results / "indices.csv").write_text("edited")
    said = project.call("env", "DRIFT=0.5", "episens", "verify", project.results, ok=False)
    assert "runs/lhs.parquet: y differs in 20 of 20 rows, by at most 0.5" in said
    assert "numpy was 0.9 and is now" in said
    assert "indices.csv has changed since it was written" in said


def test_a_bad_study_stops_before_any_run_and_costs_no_result(project):
    project.write("model.py", "def f(a, b): return a + b")
    project.set(model="model.py:f", sensitivity=VARY | {"sampels": 3})
    assert (
        project.run(ok=False)
        == "Error: study.yaml: sensitivity.sampels: no such key; did you mean samples?\n"
    )
    assert not (project.folder / "results").exists()
    with pytest.raises(episens.EpisensError, match="sampels"):
        episens.run(project.study, out=project.folder / "results")

    project.set(sensitivity=VARY)
    project.write("config/config.yaml", "studies: [study.yaml]")
    snakemake = ("snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "2")
    foreseen = re.findall(r"^(?:local)?rule (\w+):", project.fork(*snakemake, "--dry-run"), re.MULTILINE)
    assert not (project.folder / "results").exists()
    said = project.fork(*snakemake)
    assert "Report: results/study/report.html" in said and "jobid" not in said
    assert re.findall(r"^study: (.*?)\d+ s$", said, re.MULTILINE) == [
        "lhs design: 20 runs in ",
        "analysing: ",
        "writing the report: ",
    ]
    account = max(project.folder.glob(".snakemake/log/*")).read_text()
    assert re.findall(r"^(?:local)?rule (\w+):", account, re.MULTILINE) == foreseen
    assert foreseen == ["sample", "run", "run", "gather", "analyse", "report", "all"]
    before = project.table("indices")
    project.fork(*snakemake, "--report", "workflow.html")
    assert "report.html" in (project.folder / "workflow.html").read_text(encoding="utf-8")
    assert "Nothing to be done" in project.run()

    project.set(sensitivity=VARY | {"resamples": 200})
    stamps = {path: path.stat().st_mtime_ns for path in project.results.glob("[!.]*/**/*")}
    foreseen = re.findall(r"^(?:local)?rule (\w+):", project.fork(*snakemake, "--dry-run"), re.MULTILINE)
    assert foreseen == ["analyse", "report", "all"]
    assert stamps == {path: path.stat().st_mtime_ns for path in project.results.glob("[!.]*/**/*")}

    project.set(sensitivity=VARY | {"parameters": {"a": [1, 0]}})
    assert "study.yaml: sensitivity.parameters.a: the bounds are reversed" in project.fork(
        *snakemake, ok=False
    )
    pd.testing.assert_frame_equal(episens.load(project.results).indices, before)
