"""However a run is stopped, the same command finishes it, with the same tables."""

import os
import random
import resource
import signal
import time
from collections import Counter
from contextlib import suppress

import psutil
import pytest

from tests.project import COUNTING, Project, assert_same_tables

MODEL = """
import os, random, time
import pandas as pd

def f(a, seed, b=0):
    count(a, b, seed)
    time.sleep(0.02)
    while os.path.exists("hold") and len(open("calls.log").readlines()) > 10:
        time.sleep(0.01)
    y = a + b + random.Random(seed).random() / 10
    return {"y": y, "curve": pd.Series([a, y])}
"""


def slow_study(folder):
    project = Project(folder)
    project.write("model.py", COUNTING, MODEL)
    project.write("targets.csv", "output,value\ny,0.5\n")
    project.set(
        model="model.py:f",
        calibration={"parameters": {"a": [0, 1]}, "targets": "targets.csv", "samples": 24, "starts": 2},
        sensitivity={"parameters": {"b": [0, 1]}, "methods": ["linear"], "samples": 40, "outputs": ["y"]},
    )
    return project


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.01)


def stop(process, signal_number):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal_number)
    return process.communicate()[0]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The study run without interruption."""
    project = slow_study(tmp_path_factory.mktemp("reference"))
    project.run("--cores", "2")
    return project


def assert_finishes_like(project, reference, interruptions):
    project.run("--cores", "2")
    assert_same_tables(project.results, reference.results)
    repeated = Counter(project.logged()) - Counter(reference.logged())
    # For each core: the run in flight, and one whose result was on its way to the journal.
    assert repeated.total() <= 2 * 2 * interruptions
    assert not list(project.results.rglob("*.partial"))


@pytest.mark.parametrize("seed", range(5))
def test_kills_at_random_moments(tmp_path, reference, seed):
    """Twenty kills in all. Each comes a random time after a random step is reached, so they span the workflow."""
    project, rng = slow_study(tmp_path), random.Random(seed)
    milestones = ["work/plan.json", "work/runs/calibration", "runs/calibration.parquet", "work/runs/optimise"]
    milestones += ["work/runs/fits", "work/runs/lhs", "runs/lhs.parquet", "indices.parquet"]
    for milestone in sorted(
        rng.sample([".snakemake", *milestones], 4), key=[".snakemake", *milestones].index
    ):
        process = project.start("--cores", "2")
        wait_until((project.results / milestone).exists, process)
        time.sleep(rng.uniform(0, 0.25))
        stop(process, signal.SIGKILL)
    assert_finishes_like(project, reference, 4)


def test_a_second_run_is_refused_and_ctrl_c_loses_nothing(tmp_path, reference):
    project = slow_study(tmp_path)
    project.write("hold", "")
    process = project.start("--cores", "2")
    try:
        wait_until(lambda: len(project.logged()) > 10, process)
        assert "another run is already using these results" in project.run(ok=False)
    finally:
        said = stop(process, signal.SIGINT)
    assert process.returncode and "Traceback" not in said
    (project.folder / "hold").unlink()
    assert_finishes_like(project, reference, 1)


def test_a_disk_that_takes_no_more(tmp_path, reference):
    """A limit on the size of files fails writes as a full disk does, and needs no privilege."""
    project = slow_study(tmp_path)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    said = project.call("episens", "run", "study.yaml", "--cores", "2", ok=False, preexec_fn=limit)
    assert "File too large; make room" in said
    assert project.logged()
    project.run("--cores", "2")
    assert_same_tables(project.results, reference.results)


@pytest.mark.parametrize("name", ["model.py", "data.txt"])
def test_an_edit_during_a_run_is_not_filed_under_the_old_model(tmp_path, name):
    project = slow_study(tmp_path)
    project.write("model.py", COUNTING, MODEL, "open('data.txt').read()\n")
    project.write("data.txt", "")
    project.write("hold", "")
    process = project.start("--cores", "2")
    wait_until(lambda: len(project.logged()) > 10, process)
    project.write(name, "# edited\n")
    (project.folder / "hold").unlink()
    assert f"{name} changed while the study was running" in process.communicate()[0]


def test_killing_only_the_command_ends_its_jobs(tmp_path, reference):
    project = slow_study(tmp_path)
    project.write("hold", "")
    process = project.start("--cores", "2")
    wait_until(lambda: len(project.logged()) > 10, process)
    descendants = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    survivors = psutil.wait_procs(descendants, timeout=60)[1]
    stop(process, signal.SIGKILL)
    assert not survivors
    (project.folder / "hold").unlink()
    assert_finishes_like(project, reference, 1)


def test_a_damaged_file_of_runs_costs_only_its_runs(tmp_path):
    project = slow_study(tmp_path)
    project.set(calibration=None, settings={"a": 0}, batch_size=10)
    project.run()
    next(project.results.glob("work/runs/lhs/*.parquet")).write_bytes(b"")
    (project.results / "runs" / "lhs.parquet").unlink()
    assert "10 of the finished lhs runs are lost or damaged" in project.run(ok=False)
    assert len(project.calls()) == 10
