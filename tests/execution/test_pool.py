"""A job's workers, and its time."""

import time
from functools import partial

import numpy as np
import pytest

from episens.execution import outcomes
from episens.execution.pool import OutOfTime, Pool, Shift
from episens.execution.runs import Runs
from episens.execution.worker import Worker
from episens.study.schema import Study

RUNS = Runs(30, varied={"x": np.arange(30.0)})
MODEL = """
import glob, os, time
import numpy as np

def meeting(x):
    "No run ends until three processes have each begun one."
    open(f"{os.getpid()}.here", "w").close()
    while len(glob.glob("*.here")) < 3:
        time.sleep(0.01)
    if np.any(x == 7): os._exit(3)
    if np.any(x == 11): raise ValueError("no good")
    time.sleep(0.02 * np.any(x % 3 == 0))
    return {"y": 2 * x}

def counted(x):
    with open("calls.log", "a") as log:
        log.write(f"{x}\\n")
    time.sleep(0.05)
    return {"y": x}
"""


def pool(project, function, shift, vectorized=False):
    project.write("model.py", MODEL)
    model = {"function": f"model.py:{function}", "vectorized": vectorized, "timeout": 60}
    study = Study.model_validate({"model": model, "scenarios": {"any": {"x": 0}}})
    return Pool(partial(Worker, study, project.folder), shift, vectorized)


@pytest.mark.parametrize("vectorized", [False, True])
def test_workers_run_at_once_and_each_outcome_keeps_its_row(project, vectorized):
    with pool(project, "meeting", Shift(workers=3), vectorized) as workers:
        tables = {first: table for first, table, _ in workers.run(RUNS)}
    table = outcomes.join([tables[first] for first in sorted(tables)])
    assert table["y:y"].to_pylist() == [None if x in (7, 11) else 2 * x for x in range(30)]
    assert "crashed" in table["error"][7].as_py()
    assert "no good" in table["error"][11].as_py()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_late_job_saves_something_and_starts_no_run_that_it_would_lose(project, workers):
    shift, made = Shift(workers, deadline=time.monotonic()), []
    with pytest.raises(OutOfTime), pool(project, "counted", shift) as late:
        for _, table, _ in late.run(RUNS):
            made += table["y:y"].to_pylist()
            shift.saved()
    assert 1 <= len(made) <= workers
    assert sorted(map(float, project.logged())) == sorted(made)
    assert shift.runs == len(made)
    assert shift.seconds >= 0.05 * len(made)
