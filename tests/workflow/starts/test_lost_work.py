"""A hopeless study stops early, and no other does."""

import fcntl

import pytest

from episens.errors import EpisensError
from episens.execution.store import Store
from episens.workflow import workspace
from episens.workflow.planning.plan import CERTAIN
from tests.workflow.starts.helpers import calls, job, start
from tests.workflow.starts.test_stale_runs import VARY, calibrated, function


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_model_that_always_fails_stops_at_once(project, monkeypatch, vectorized):
    model = {"function": "model.py:f", "vectorized": vectorized}
    function(
        project, "return a * int(os.environ['LICENCE'])", model=model, sensitivity=VARY | {"samples": 5000}
    )
    with pytest.raises(EpisensError, match=r"(?s)5,000 lhs runs .* all failed.*KeyError: 'LICENCE'"):
        start(project)
    assert len(project.logged()) < 36
    assert (project.results / CERTAIN).exists()
    monkeypatch.setenv("LICENCE", "1")
    start(project)
    assert set(project.table("runs/lhs")["status"]) == {"ok"}


def test_a_sampler_stops_too(project):
    calibrated(project, "return a / 0", methods=["posterior"])
    with pytest.raises(EpisensError, match=r"(?s)all failed.*ZeroDivisionError"):
        job(start(project), project.results, "posterior", "posterior", 0)
    assert len(project.logged()) <= 36


def test_most_of_a_prior_may_be_ruled_out(project):
    calibrated(project, "return a / (os.path.getsize('calls.log') > 600)", samples=200)
    start(project)
    assert 8 + 12 < sum(project.table("runs/calibration")["status"] == "failed") < 8 + 36


def test_a_whole_batch_may_fail_within_max_failures(project):
    function(project, "return 1 / (a >= 20)", grids={"grid": {"a": list(range(200))}}, batch_size=20)
    assert calls(project) <= 200 + 2
    assert list(project.table("runs/scenarios")["status"]) == ["failed"] * 20 + ["ok"] * 180
    assert 20 <= calls(project, retry_failed=True) <= 20 + 2


def test_a_lost_process_may_be_retried(project):
    function(project, "os.kill(os.getpid(), 15)")
    with pytest.raises(EpisensError, match="through no run's fault"):
        start(project)
    assert not (project.results / CERTAIN).exists()


def test_a_vectorised_function_keeps_what_it_has_finished(project):
    source = """
        import os
        done = 0
        def f(a, b):
            global done
            if (done := done + len(a)) > 300:
                os.kill(os.getpid(), 15)
            return a
        """
    project.write("model.py", source)
    project.set(model={"function": "model.py:f", "vectorized": True}, sensitivity=VARY | {"samples": 400})
    with pytest.raises(EpisensError, match="through no run's fault"):
        start(project)
    assert sum(map(len, Store(project.results / "work" / "runs" / "lhs", "").everything())) >= 24


def test_a_disk_without_locks_is_not_taken_for_another_run(tmp_path, monkeypatch, capsys):
    with workspace.lock(tmp_path), pytest.raises(EpisensError, match="another run"):
        workspace.lock(tmp_path)

    def refuse(*_):
        raise OSError(524, "Unknown error 524")

    monkeypatch.setattr(fcntl, "flock", refuse)
    workspace.lock(tmp_path).close()
    assert "has no locks" in capsys.readouterr().err
