"""What a slow study's jobs ask for, and what `check` says of it."""

import os
import re

import pytest

from episens.api.check import Preview
from episens.study.schema import Study
from episens.workflow.cluster.costs import Work
from episens.workflow.cluster.notes import Note, run_seconds
from episens.workflow.cluster.sizes import count_minutes, count_workers, retry_minutes
from episens.workflow.planning.jobs import count_jobs
from tests.workflow.slow.helpers import RANGES, peaks

RESOURCES = {"threads": 1, "workers": None, "mem_mb": 2000, "runtime": None}
GRADIENTS = [[20, 1], [20, 5]]


@pytest.fixture(autouse=True)
def _large_machine(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)


@pytest.mark.parametrize(
    ("given", "load", "seconds", "local", "expected"),
    [
        ({}, GRADIENTS, 600, None, 5),
        ({}, GRADIENTS, None, None, 1),
        ({}, GRADIENTS, 0.1, None, 1),
        ({}, [[600, 1]], 600, None, 1),
        ({}, [[1, 16_000]], 1, None, 16),
        ({"threads": 8}, [[1, 16_000]], 1, None, 2),
        ({"mem_mb": 64_000}, GRADIENTS, 600, None, 1),
        ({"workers": 4}, GRADIENTS, None, None, 3),  # a fourth would not shorten a gradient
        ({"workers": 100}, [[1, 16_000]], None, None, 100),
        ({}, GRADIENTS, None, 2, 2),
        ({}, GRADIENTS, None, 0, 1),
        ({}, GRADIENTS, 0.001, 8, 1),
    ],
)
def test_workers(given, load, seconds, local, expected):
    assert count_workers(RESOURCES | given, load, seconds, local) == expected


def test_minutes():
    assert count_minutes(RESOURCES, [[1, 3]], 600, 1) == 70
    assert count_minutes(RESOURCES, GRADIENTS, 60, 5) == 90
    assert count_minutes(RESOURCES, GRADIENTS, 600, 1) == 480
    assert count_minutes(RESOURCES, [[1, 1]], 36_000, 1) == 1810
    assert count_minutes(RESOURCES, GRADIENTS, None, 1) == 120
    assert count_minutes(RESOURCES | {"runtime": 7}, GRADIENTS, 600, 1) == 7
    assert [retry_minutes(RESOURCES, 480, attempt) for attempt in (1, 2, 3)] == [480, 960, 1440]


@pytest.mark.parametrize(("given", "expected"), [({}, 480), ({"runtime": 120}, 120)])
def test_only_a_time_that_was_given_is_fixed(given, expected):
    study = Study.model_validate({"model": "m.py:f", "scenarios": {"s": {}}, "resources": given})
    saved = Study.model_validate(study.model_dump(mode="json")).model_dump()
    assert count_minutes(saved["resources"], GRADIENTS, 600, 1) == expected


def test_a_measured_cost_holds_for_its_model_alone(tmp_path):
    for job, runs, seconds in (("run-lhs-0", 1, 100), ("run-lhs-1", 3, 700)):
        Note(tmp_path, job).say(["a"], True, False, runs, seconds)
        Note(tmp_path, job).close()
    assert [run_seconds(tmp_path, ["a"], declared) for declared in (None, 1, 900)] == [200, 200, 900]
    assert run_seconds(tmp_path, ["edited"], None) is None


def work(seconds, **calibration):
    section = {"parameters": RANGES, "targets": "t.csv"} | calibration
    study = Study.model_validate({"model": "m.py:f", "calibration": section})
    return Work(study, False, count_jobs(study, seconds, 100, cluster=True))


def test_the_chain_by_hand():
    """The draws at once, 20 steps and their gradients, and the fits at once; or 600 points in turn."""
    assert work(600).chain(600) == {"calibration": 1, "optimise": 40, "fits": 1}
    assert not list(work(600).warnings(600, cluster=True))
    [warning] = work(600, optimiser="nelder_mead").warnings(600, cluster=True)
    assert "about 4 days" in warning
    assert "602 runs" in warning
    assert work(1, methods=["abc"], max_runs=32_000).chain(1) == {"posterior": 1000, "fits": 1}
    assert max(work(600, emulator=True, methods=["optimise", "posterior"]).chain(600).values()) == 1


def test_check_uses_the_declared_cost(tmp_path):
    project = peaks(tmp_path, optimiser="nelder_mead", samples=100)
    project.set(model={"function": "model.py:f", "seconds": 600}, resources={"runtime": 5})
    preview = Preview(project.study, 2, tmp_path / "scratch")
    said = "\n".join(preview.trial())
    assert "about 701 runs and 117 core-hours" in said
    assert "about 602 runs, or 4 days" in said
    assert "Warning: at 10 minutes a run, this study takes about 4 days" in said
    assert "Warning: the runs would keep 2 cores busy for about 2 days" in said
    assert "gives a job only 5 minutes" in said
    project.set(model="model.py:f")
    assert Preview(project.study, 2, tmp_path / "scratch").plan.identity == preview.plan.identity


def test_a_dry_run_shows_what_a_commands_jobs_would_ask_for(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    project = peaks(tmp_path, samples=12)
    project.set(model={"command": "cp {input} {output}", "seconds": 600}, resources={"workers": 5})
    said = project.run("--profile", "cluster-generic", "--", "--dry-run", "--quiet", "host")
    jobs = re.findall(
        r"rule (run|optimise):(?:\n .*)*?\n +(?:threads: (\d+)\n +)?resources:.*runtime=(\d+)", said
    )
    assert sorted(set(jobs)) == [("optimise", "5", "480"), ("run", "", "40")]
