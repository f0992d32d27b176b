"""The status command for PBS, against a qstat that answers as PBS Pro's and Torque's manuals say."""

import subprocess
from types import SimpleNamespace

import pytest
import yaml

from episens.workflow.cluster import pbs
from tests.project import ROOT

PROFILE = yaml.safe_load((ROOT / "workflow/profiles/cluster-generic/config.yaml").read_text())


def record(state, status=None):
    ending = "" if status is None else f"    Exit_status = {status}\n"
    return f"printf 'Job Id: 7.pbs\n    Job_Name = episens\n    job_state = {state}\n    substate = 92\n{ending}'"


def refusal(text, code):
    return f"echo 'qstat: {text}' >&2; exit {code}"


def without_history(answer):
    return (
        f'if [ "$2" = -x ]; then {refusal("PBS is not configured to maintain job history", 1)}; fi; {answer}'
    )


@pytest.fixture
def qstat(tmp_path, monkeypatch):
    def install(script):
        (tmp_path / "qstat").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "qstat").chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("SGE_ROOT", raising=False)
    return install


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        *((record(state), "running") for state in "QHRWS"),
        (record("E", 0), "running"),
        (record("F", 0), "success"),
        (record("F", 1), "failed"),
        (record("F", -29), "failed"),  # killed at its walltime
        (record("F", 271), "failed"),
        (record("F"), "failed"),  # deleted while it waited
        ("echo '<Data><Job><job_state>C</job_state><exit_status>0</exit_status></Job></Data>'", "success"),
        ("echo '<Data><Job><job_state>C</job_state><exit_status>-11</exit_status></Job></Data>'", "failed"),
        (without_history(record("R")), "running"),
        (without_history(refusal("Unknown Job Id 7.pbs", 153)), "success"),
        (refusal("cannot connect to server pbs (errno=15010)", 1), "running"),
    ],
)
def test_each_answer(qstat, script, expected):
    qstat(script)
    assert pbs.status("7.pbs") == expected


def adapted(submit=PROFILE["cluster-generic-submit-cmd"], status=PROFILE["cluster-generic-status-cmd"]):
    pbs.adapt(settings := SimpleNamespace(submit_cmd=submit, status_cmd=status))
    return settings.status_cmd


def test_the_profiles_command_as_snakemake_calls_it(qstat):
    def call():
        return subprocess.run(f"{adapted()} '7.pbs'", shell=True, capture_output=True, text=True, check=False)

    assert "qstat could not be run" in call().stderr
    qstat(f'[ "$3" = 7.pbs ] && {record("F", -29)}')
    assert call().stdout == "failed\n"


def test_another_scheduler_is_not_asked_with_qstat(monkeypatch):
    assert adapted(submit="sbatch --parsable") is None
    assert adapted(submit="bsub", status="mine") == "mine"
    monkeypatch.setenv("SGE_ROOT", "/opt/sge")
    assert adapted() is None
