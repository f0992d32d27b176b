"""On a real scheduler. `make test-cluster` starts the Slurm that these need."""

import subprocess

import pytest

from tests.project import COUNTING, ROOT, Project, assert_same_tables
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


def test_the_script_leaves_an_existing_configuration_alone(project):
    assert "will not be replaced" in project.call(ROOT / "scripts" / "with-slurm", "true", ok=False)
    assert subprocess.check_output(["sinfo", "--noheader", "--format", "%P"], text=True).strip() == "test*"
