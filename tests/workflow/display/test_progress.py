"""The runs done and the time left, against arithmetic done by hand."""

import pytest

from episens.execution import meter
from episens.execution.meter import Meter, read_meter
from episens.workflow.display.progress import Progress, duration


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(meter.time, "monotonic", lambda: now[0])
    return now


def make(path, clock, ordered, runs, pace, compiling=0):
    counter = Meter(path)
    counter.order(ordered)
    clock[0] += compiling
    for _ in range(runs):
        clock[0] += pace
        counter.count(1)
    counter.write()


def test_compiling_does_not_set_the_pace_and_a_later_job_counts_on(tmp_path, clock):
    make(tmp_path / "job", clock, 10, 4, 2, compiling=100)
    assert read_meter(tmp_path / "job") == (4, 10, 2)
    make(tmp_path / "job", clock, 6, 3, 2)
    assert read_meter(tmp_path / "job") == (7, 10, 2)
    (tmp_path / "job").write_text("7 10 2")  # caught while it is written
    assert read_meter(tmp_path / "job") is None


def test_the_time_left_covers_later_stages_and_leaves_out_stored_runs(tmp_path, clock):
    study = Progress("s", {"lhs": 100, "sobol": 60}, {"lhs": 2, "sobol": 2})
    first, second = (study.add("run", "sample-lhs", tmp_path / f"lhs-{job}") for job in range(2))
    for job in range(2):
        study.add("run", "sample-sobol", tmp_path / f"sobol-{job}")
    assert (study.text(), study.time_left(2, 0)) == ("waiting", "")
    study.start(first, 0)
    study.start(second, 0)
    make(first.meter, clock, 50, 10, 1)
    make(second.meter, clock, 30, 10, 1)  # 20 of its 50 are stored
    study.read(10)
    assert study.text() == "lhs design: 20 of 80 runs"
    assert study.time_left(2, 10) == "about 60 s left"  # 40 + 20 + 60 runs of a second, on two cores
    assert study.time_left(100, 10) == "about 40 s left"  # no sooner than the longest job
    assert study.stop(first, 10, finished=True) is None
    assert study.stop(second, 12, finished=True) == "lhs design: 20 runs in 12 s"


def test_a_search_gives_a_bound_and_a_failure_gives_no_time(tmp_path, clock):
    study = Progress("s", {"posterior": 1000}, {"posterior": 1})
    study.start(task := study.add("posterior", "posterior", tmp_path / "job"), 0)
    make(task.meter, clock, 0, 400, 1)
    study.read(400)
    assert (study.text(), study.time_left(1, 400)) == ("sampling: 400 runs", "up to 10 min left")
    assert study.stop(task, 400, finished=False) is None
    assert (study.text(), study.time_left(1, 400)) == ("a job failed", "")


def test_durations():
    assert list(map(duration, [0.1, 89, 600, 7200, 3e5])) == ["1 s", "89 s", "10 min", "2 h", "3 days"]
