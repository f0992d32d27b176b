"""On a real scheduler. `make test-cluster` starts the Slurm that these need."""

import os
import subprocess
from collections import Counter

import pytest

from tests.project import COUNTING, ENVIRONMENT, ROOT, Project, assert_same_tables
from tests.workflow.slow.helpers import GUESS, peaks
from tests.workflow.test_interruptions import MODEL, wait_until
from tests.workflow.test_uncertainty import line

pytestmark = pytest.mark.cluster

SLURM = [
    "--slurm-no-account",
    "--slurm-status-command",
    "squeue",
    "--slurm-init-seconds-before-status-checks",
    "1",
]
PROMPT = ["--seconds-between-status-checks", "1", "--latency-wait", "5", "--jobs", "2"]


def squeue(*options):
    return subprocess.check_output(["squeue", "--noheader", *options], text=True).splitlines()


def study(folder):
    project = Project(folder)
    project.write("model.py", COUNTING, MODEL)
    sensitivity = {"parameters": {"a": [0, 1], "b": [0, 1]}, "methods": ["lmg"], "samples": 40}
    project.set(model="model.py:f", sensitivity=sensitivity, resources={"mem_mb": 700, "runtime": 7})
    return project


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    project = study(tmp_path_factory.mktemp("local"))
    project.run()
    return project.results


def test_slurm_with_a_cancelled_job_equals_a_local_run(tmp_path, local):
    project = study(tmp_path)
    project.write("hold", "")
    process = project.start("--profile", "slurm", "--", *SLURM, *PROMPT)
    wait_until(lambda: len(project.logged()) > 10 and len(squeue("--states", "R")) == 2, process)
    victim = squeue("--states", "R", "--format", "%i")[0]
    subprocess.run(["scancel", victim], check=True)
    wait_until(lambda: not squeue("--states", "R", "--jobs", victim), process)
    (project.folder / "hold").unlink()
    said = process.communicate(timeout=600)[0]
    assert process.returncode == 0, said

    assert_same_tables(project.results, local)
    assert len(project.logged()) <= 40 + 2
    jobs = sorted(squeue("--states", "all", "--format", "%T %m %l"))
    # Two batches, the retry with twice the memory and time, and the analysis. The other steps stayed local.
    assert jobs == [
        "CANCELLED 700M 7:00",
        "COMPLETED 1400M 14:00",
        "COMPLETED 700M 7:00",
        "COMPLETED 700M 7:00",
    ]


def test_the_generic_profile_with_sbatch(tmp_path, local):
    project = study(tmp_path)
    submit = "sbatch --parsable --cpus-per-task {threads} --mem {resources.mem_mb} --time {resources.runtime}"
    commands = ["--cluster-generic-submit-cmd", submit, "--cluster-generic-cancel-cmd", "scancel"]
    project.run("--profile", "cluster-generic", "--", *commands, *PROMPT)
    assert_same_tables(project.results, local)


def test_a_posterior_on_slurm_equals_a_local_one(tmp_path):
    here, there = (line(tmp_path / name, draws=200) for name in ("here", "there"))
    here.run()
    there.run("--profile", "slurm", "--", *SLURM, *PROMPT)
    assert_same_tables(there.results, here.results)
    assert sum("posterior" in comment for comment in squeue("--states", "CD", "--format", "%k")) == 2


def test_work_of_many_time_limits_finishes_from_one_command_and_repeats_no_run(tmp_path):
    """A search, two samplers and a batch each hold over three minutes of runs. A job has one minute, and no retry."""
    here, there = (
        peaks(
            tmp_path / name,
            methods=["optimise", "posterior"],
            max_runs=200,
            draws=40,
            compare={"guess": GUESS},
        )
        for name in ("here", "there")
    )
    sensitivity = {"parameters": {"a": [1, 3], "b": [0.2, 0.6]}, "methods": ["linear"], "samples": 85}
    for project in (here, there):
        project.set(sensitivity=sensitivity, baseline="guess", batch_size=100)
    there.set(resources={"runtime": 1, "workers": 5, "mem_mb": 500})
    there.write("slow", "")
    before = set(squeue("--states", "all", "--format", "%i"))
    process = there.start("--profile", "slurm", "--", *SLURM, *PROMPT, "--jobs", "4", "--retries", "0")
    here.run("--cores", "1")
    said = process.communicate(timeout=1200)[0]
    assert process.returncode == 0, said

    assert_same_tables(there.results, here.results)
    # An unbroken run makes a few twice, such as the best fit with all its outputs.
    assert not Counter(there.logged()) - Counter(here.logged())
    for job in ("optimise-0", "posterior-0", "posterior-1", "run-lhs-0"):
        assert f"{job} has used its time" in said
    jobs = [line.split() for line in squeue("--states", "all", "--format", "%i %T %l")]
    assert {tuple(rest) for number, *rest in jobs if number not in before} == {("COMPLETED", "1:00")}


QSUB = """\
#!/bin/sh
for script; do :; done
setsid sh -c 'setsid -w sh "$0"; echo $? >"$1.part"; mv "$1.part" "$1"' "$script" "$JOBS/$$" >/dev/null 2>&1 &
echo $$
"""
QSTAT = """\
#!/bin/sh
[ -e "$JOBS/$3" ] || exec echo "job_state = R"
printf 'job_state = F\\nExit_status = %s\\n' "$(cat "$JOBS/$3")"
"""
MORTAL = """
import os

def f(a):
    count(a)
    if len(open("calls.log").readlines()) in (4, 8):
        os.killpg(0, 9)
    return {"y": a}
"""


def test_a_mock_pbs_job_that_is_killed_more_often_than_it_is_retried_goes_on_while_it_makes_progress(project):
    for name, script in (("qsub", QSUB), ("qstat", QSTAT)):
        project.write(f"bin/{name}", script).chmod(0o755)
    project.write("model.py", COUNTING, MORTAL)
    project.set(model="model.py:f", scenarios={f"s{a}": {"a": a} for a in range(10)}, batch_size=20)
    jobs = project.folder / "bin"
    environment = ENVIRONMENT | {"PATH": f"{jobs}{os.pathsep}{ENVIRONMENT['PATH']}", "JOBS": str(jobs)}
    options = ["--profile", "cluster-generic", "--", *PROMPT, "--retries", "1"]
    project.call("episens", "run", "study.yaml", *options, env=environment)
    assert sorted(project.table("runs/scenarios")["y"]) == list(range(10))
    assert sorted(path.read_text() == "0\n" for path in jobs.glob("[0-9]*")) == [False, False, True]


def test_the_script_leaves_an_existing_configuration_alone(project):
    assert "will not be replaced" in project.call(ROOT / "scripts" / "with-slurm", "true", ok=False)
    assert subprocess.check_output(["sinfo", "--noheader", "--format", "%P"], text=True).strip() == "test*"
