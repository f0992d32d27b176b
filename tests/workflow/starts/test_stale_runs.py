"""No edit to what a model depends on leaves an old number standing. The jobs are done in this process."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest

from episens.api.simulate import simulate
from episens.errors import EpisensError
from episens.execution import witnesses
from episens.workflow.planning import planner
from episens.workflow.planning.plan import PLAN, Plan
from tests.project import COUNTING, Project
from tests.workflow.starts.helpers import calls, job, start

VARY = {"parameters": {"a": [0, 1], "b": [0, 1]}, "methods": ["linear"], "samples": 40}
ONE = {"one": {"a": 1}}
COMMAND = "import json, sys\n{}\njson.dump(RATE, open(sys.argv[2], 'w'))\n"
DRIFTING = "return a + float(os.environ.get('DRIFT', 0))"


def function(project, body, head="", arguments="a, b=0", **keys):
    project.write(
        "model.py", COUNTING, f"import os, time\n{head}\ndef f({arguments}):\n    count(a)\n    {body}\n"
    )
    project.set(**{"model": "model.py:f"} | (keys or {"scenarios": ONE}))


def answer(project, **options):
    start(project, **options)
    return project.table("runs/scenarios")["y"].tolist()


def assert_watched(project, edit, before=2, after=3):
    """The plan sees the edit by itself: with no run made again, as for a slow model or a dry run."""
    assert answer(project) == [before]
    identity = start(project).identity
    edit()
    assert start(project, real=False).identity != identity
    assert answer(project) == [after]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_recompiled_library(project):
    def build(rate):
        project.write("rate.c", f"int rate(void) {{ return {rate}; }}")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", "rate.so", "rate.c"], cwd=project.folder, check=True)

    build(2)
    function(project, "return LIBRARY.rate()", "import ctypes\nLIBRARY = ctypes.CDLL('./rate.so')")
    assert_watched(project, lambda: build(3))


def execute(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def test_a_database_that_is_read_and_one_that_is_written(project):
    for name in ("rates.db", "log.db"):
        execute(project.folder / name, "create table t(x); insert into t values (2)")
    body = """sqlite3.connect('log.db').executescript('insert into t values (0)')
    return sqlite3.connect('file:rates.db?mode=ro', uri=True).execute('select x from t').fetchone()[0]"""
    function(project, body, "import sqlite3")
    assert_watched(project, lambda: execute(project.folder / "rates.db", "update t set x = 3"))
    assert calls(project) == 0


def test_a_file_without_a_suffix_outside_the_study(project):
    inner = Project(project.folder / "inner")
    project.write("rate", "2")
    function(inner, "return int(open('../rate').read())")
    assert_watched(inner, lambda: project.write("rate", "3"))


def test_a_file_stamped_by_a_clock_that_is_ahead(project):
    os.utime(project.write("rate.txt", "2"), (time.time() + 30,) * 2)
    function(project, "return int(open('rate.txt').read())")
    assert_watched(project, lambda: project.write("rate.txt", "3"))


def test_an_optional_file_that_fails_to_open_until_it_is_made(project):
    function(project, "try: return int(open('rate.txt').read())\n    except OSError: return 2")
    assert_watched(project, lambda: project.write("rate.txt", "3"))


def test_a_file_that_an_earlier_model_wrote(project):
    function(project, "return open('rate.txt', 'w').write('2')")
    start(project)
    function(project, "return int(open('rate.txt').read())")
    assert_watched(project, lambda: project.write("rate.txt", "3"))


def test_a_commands_package(project, monkeypatch):
    project.write("package/__init__.py", "")
    project.write("package/__main__.py", COMMAND.format("from .terms import RATE"))
    project.write("package/terms.py", "RATE = 2")
    monkeypatch.setenv("PYTHONPATH", str(project.folder))
    project.set(
        model={"command": [sys.executable, "-B", "-m", "package", "{input}", "{output}"]}, scenarios=ONE
    )
    assert_watched(project, lambda: project.write("package/terms.py", "RATE = 3"))


def test_a_file_that_a_shell_script_sources(project):
    project.write("model.sh", '. "$(dirname "$0")/lib/rate.sh"\necho $RATE >"$2"\n')
    project.write("lib/rate.sh", "RATE=2")
    project.set(model={"command": "sh model.sh {input} {output}"}, scenarios=ONE)
    assert_watched(project, lambda: project.write("lib/rate.sh", "RATE=3"))


def test_a_path_that_a_script_joins(project):
    read = "from pathlib import Path\nRATE = int((Path(__file__).parent / 'data' / 'rates.csv').read_text())"
    project.write("model.py", COMMAND.format(read))
    project.write("data/rates.csv", "2")
    project.set(model={"command": [sys.executable, "model.py", "{input}", "{output}"]}, scenarios=ONE)
    assert_watched(project, lambda: project.write("data/rates.csv", "3"))


def test_a_registered_models_package_data(project):
    project.write("site-packages/theirs/__init__.py", "")
    project.write(
        "site-packages/theirs/core/__init__.py",
        "def f(a): return int(open(__path__[0] + '/../rate.txt').read())",
    )
    project.write("site-packages/theirs/rate.txt", "2")
    project.write("site-packages/theirs-1.dist-info/METADATA", "Name: theirs\nVersion: 1\n")
    project.write(
        "site-packages/theirs-1.dist-info/entry_points.txt", "[episens.models]\ntheirs = theirs.core:f\n"
    )
    sys.path.append(str(project.folder / "site-packages"))
    project.set(model="theirs", scenarios=ONE)
    assert_watched(project, lambda: project.write("site-packages/theirs/rate.txt", "3"))


def test_a_constant_that_numba_compiled_in(project):
    head = "import numba, numpy\nRATES = numpy.loadtxt('rates.txt')\n"
    head += "@numba.njit(cache=True)\ndef kernel(): return RATES[0]"
    function(project, "return kernel()", head, "a=0")
    project.write("rates.txt", "2 0")
    assert answer(project) == [simulate(project.study, {}, 0)["y"]] == [2]
    project.write("rates.txt", "3 0")
    assert answer(project) == [simulate(project.study, {}, 0)["y"]] == [3]


def test_a_comment_costs_no_run_but_renews_the_record(project):
    project.write("lazy.py", "K = 1\n")
    function(project, "return a + __import__('lazy').K", sensitivity=VARY)
    start(project)
    before = start(project)
    for name in ("model.py", "lazy.py"):
        project.write(name, "# a comment\n\n", (project.folder / name).read_text())
    assert calls(project) == 0
    after = start(project)
    assert {step for step in after.steps if after.steps[step] != before.steps[step]} == {"report"}
    project.write("lazy.py", "K = 2\n")
    assert calls(project) == 40


def test_an_unseen_edit_to_data_that_one_scenario_of_many_reads(project):
    body = "return pyarrow.csv.read_csv('rates.csv')['rate'][0].as_py() if a == 7 else 0"
    function(project, body, "import pyarrow.csv", scenarios={f"s{a}": {"a": a} for a in range(15)})
    project.write("rates.csv", "rate\n2\n")
    assert sum(answer(project)) == 2
    project.write("rates.csv", "rate\n3\n")
    assert "1 of 15 stored runs came out differently" in start(project).notices[0]
    assert sum(answer(project)) == 3


def test_an_optional_file_that_the_model_only_looks_for(project):
    function(project, "return 2 + os.path.exists('extra')")
    assert answer(project) == [2]
    project.write("extra", "")
    assert answer(project) == [3]


def test_each_start_checks_a_few_other_runs_of_every_design(project):
    function(project, "return a", sensitivity=VARY, scenarios={"far": {"a": 5}})
    start(project)
    checked = []
    for _ in range(3):
        (project.folder / "calls.log").unlink()
        assert not start(project).notices
        checked.append(frozenset(project.logged()))
    assert all(len(each) == 5 and "5" in each for each in checked)
    assert len(set(checked)) > 1


def test_runs_are_outdated_once_and_for_good_and_not_by_a_dry_run(project, monkeypatch):
    function(project, DRIFTING + " + seed", arguments="a, b, seed", sensitivity=VARY, replicates=2)
    first = start(project)
    assert not start(project).notices
    monkeypatch.setenv("DRIFT", "100")
    files = {path: path.stat().st_mtime_ns for path in project.folder.rglob("*")}
    start(project, real=False, fresh=True)
    assert files == {path: path.stat().st_mtime_ns for path in project.folder.rglob("*")}
    killed = start(project, jobs=False)
    assert killed.identity != first.identity and not (project.results / "runs" / "lhs.parquet").exists()
    assert calls(project) == 80
    assert calls(project) == 0 and start(project).identity == killed.identity
    assert calls(project, fresh=True) == 80


def calibrated(project, body, **keys):
    project.write("targets.csv", "output,value,sd\ny,0.5,0.2\n")
    targets = [{"file": "targets.csv", "likelihood": "normal"}]
    function(project, body, calibration={"parameters": {"a": [0, 1]}, "targets": targets} | keys)


def test_a_posterior_is_outdated_though_its_runs_are_not_stored(project, monkeypatch):
    calibrated(project, DRIFTING, methods=["posterior"], draws=200, max_runs=8000)
    first = start(project)
    job(first, project.results, "posterior", "posterior", 0)
    shutil.rmtree(next(project.results.glob("work/witnesses/*/posterior")))
    assert not first.designs and start(project).steps == first.steps
    assert start(project, real=False, fresh=True).steps["posterior"] != first.steps["posterior"]
    monkeypatch.setenv("DRIFT", "0.1")
    assert start(project).steps["posterior"] != first.steps["posterior"]
    assert not list(project.results.rglob("*.npz"))


def test_going_back_to_an_earlier_model_checks_its_runs(project, monkeypatch):
    for body in (DRIFTING, "return 0"):
        function(project, body)
        start(project)
    monkeypatch.setenv("DRIFT", "1")
    function(project, DRIFTING)
    assert answer(project) == [2]


def test_a_slow_model_is_checked_only_when_something_near_it_changes(project, monkeypatch):
    monkeypatch.setattr("episens.workflow.planning.recheck._QUICK_RUN", 0.01)
    function(project, "time.sleep(0.02); " + DRIFTING)
    start(project)
    start(project)  # its own log has changed
    monkeypatch.setenv("DRIFT", "1")
    assert answer(project) == [1]
    project.write("deep/notes.txt", "")
    assert answer(project) == [2]
    start(project)
    monkeypatch.setenv("DRIFT", "2")
    packages = planner.installed_packages()
    monkeypatch.setattr(planner, "installed_packages", lambda: packages | {"numpy": "99"})
    assert answer(project) == [3]


def test_upgraded_libraries_are_announced_and_reach_the_report(project, monkeypatch):
    function(project, "return a")
    before = start(project)
    monkeypatch.setattr(planner, "installed_packages", lambda: before.packages | {"numpy": "99"})
    after = start(project)
    assert f"numpy {before.packages['numpy']} to 99" in after.notices[0]
    assert after.steps["report"] != before.steps["report"]
    assert start(project).earlier_packages == [{"numpy": before.packages["numpy"]}]
    assert start(project, fresh=True).earlier_packages == []


@pytest.mark.parametrize(
    ("drift", "elsewhere", "stale"),
    [(1e-14, False, False), (1e-7, False, True), (1e-7, True, False), (1, True, True)],
)
def test_rounding_is_no_change(project, monkeypatch, drift, elsewhere, stale):
    function(project, DRIFTING)
    with monkeypatch.context() as patch:
        if elsewhere:
            patch.setattr(witnesses, "processor", lambda: "another")
        before = start(project)
    monkeypatch.setenv("DRIFT", str(drift))
    assert (start(project).identity != before.identity) == stale


@pytest.mark.parametrize(
    ("head", "body", "vectorized"),
    [
        ("import random", "return a + random.random()", False),
        ("import random; R = random.Random(0)", "return a + R.random()", False),
        ("import random; K = random.random()", "return a + K", False),
        ("", "return a + 1e-3 * len(a)", True),
    ],
)
def test_a_model_that_differs_from_itself_is_told_so_and_keeps_its_runs(project, head, body, vectorized):
    function(
        project, body, head, sensitivity=VARY, model={"function": "model.py:f", "vectorized": vectorized}
    )
    before, after = start(project), start(project)
    assert after.identity == before.identity
    assert "differs from itself" in after.notices[0]


def test_failed_runs_stand_until_they_work(project, monkeypatch):
    function(
        project,
        "return 1 / (a - 1 + float(os.environ.get('DRIFT', 0))) if a else 0",
        scenarios=ONE | {"no": {"a": 0}},
    )
    start(project)
    assert calls(project) == 0
    monkeypatch.setenv("DRIFT", "1")
    assert calls(project) == 1
    assert answer(project) == [1, 0] and not start(project).notices


def test_an_outage_loses_no_result(project, monkeypatch):
    function(project, DRIFTING)
    before = start(project)
    monkeypatch.setenv("DRIFT", "no licence")
    with pytest.raises(EpisensError, match=r"worked before now fail: ValueError.*no licence"):
        start(project)
    on_a_cluster = start(project, local=False)
    assert on_a_cluster.identity == before.identity and "could not be checked" in on_a_cluster.notices[0]


@pytest.mark.parametrize("drift", ["0", "1"])
def test_runs_stored_without_witnesses_are_checked_and_kept(project, monkeypatch, drift):
    function(project, DRIFTING, sensitivity=VARY)
    before = start(project)
    for folder in ("witnesses", "reads"):
        shutil.rmtree(project.results / "work" / folder)
    replace(before, version="", aliases=[], surroundings={}).save(project.results / PLAN)
    monkeypatch.setenv("DRIFT", drift)
    assert calls(project) == 40 * int(drift)
    monkeypatch.setenv("DRIFT", "2")
    assert calls(project) == 40
    assert Plan.load(project.results / PLAN).identity != before.identity
