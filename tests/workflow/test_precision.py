"""Designs that double, through the real commands."""

import json

import pytest

from episens.workflow.planning.planner import make_plan
from tests.project import COUNTING, Project

MODEL = """
def f(a, b):
    count(a, b)
    return {"y": 2 * a + a * b}
"""
SECTION = {"parameters": {"a": [0, 1], "b": [0, 1]}, "methods": ["sobol"], "resamples": 100}


@pytest.fixture(scope="module")
def doubled(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("doubled"))
    project.write("m.py", COUNTING, MODEL)
    project.set(model="m.py:f", sensitivity=SECTION | {"samples": 64, "precision": 0.36})
    return project, project.run("--cores", "1", "--fresh"), project.logged()


def test_one_command_doubles_until_the_intervals_are_narrow_enough(doubled):
    project, said, _ = doubled
    assert project.table("indices").eval("high - low").max() <= 0.36
    assert "128 for sobol" in said and "256 for sobol" in said and "512 for sobol" not in said
    assert "Precision: With 1,024 runs" in said and "still being doubled" not in said
    record = json.loads((project.results / "provenance.json").read_bytes())
    assert record["study"]["sensitivity"]["samples"]["sobol"] == 256


def test_no_run_is_made_twice(doubled):
    project, _, calls = doubled
    assert len(calls) == len(set(calls)) == len(project.table("runs/sobol")) == 1024


def test_the_finished_study_stays_at_its_size(doubled):
    assert "Nothing to be done" in doubled[0].run("--cores", "1", "--", "--dry-run")


def test_only_an_edit_to_the_analysis_starts_again_from_the_first_size(doubled):
    project = doubled[0]

    def size():
        return make_plan(project.study, project.results, 1, False).study["sensitivity"]["samples"]["sobol"]

    project.set(report={"title": "Another"})
    assert size() == 256
    project.set(seed=5)
    assert size() == 64
    project.set(seed=None, report=None)
