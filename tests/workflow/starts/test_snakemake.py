"""Snakemake's own options and habits."""

import os
import shutil
import subprocess

import pytest

import episens
from episens.api.run import _passed_on
from tests.project import BIN, COUNTING, ENVIRONMENT, ROOT

SNAKEFILE = ROOT / "workflow" / "Snakefile"
MODEL = "import os\ndef f(a): count(a); return a + float(os.environ.get('DRIFT', 0))"


def test_as_a_module_without_our_profile_or_conda(project):
    project.write("model.py", COUNTING, MODEL)
    project.set(model="model.py:f", scenarios={"one": {"a": 1}})
    project.write("config/config.yaml", "studies: [study.yaml, unwanted.yaml]\nresult: the parent's own\n")
    project.write(
        "Snakefile",
        f"""
        configfile: "config/config.yaml"
        rule paper:
            input: "part/results/study/report.html"
            output: touch("paper")
        module sensitivity:
            snakefile: {str(SNAKEFILE)!r}
            config: config
            prefix: "part"
        use rule * from sensitivity exclude all as episens_*
        use rule run from sensitivity as episens_run with:
            priority: 1
        """,
    )
    environment = ENVIRONMENT | {"PATH": f"{BIN}:/usr/bin:/bin"}
    said = project.call("snakemake", "--cores", "1", "--workflow-profile", "none", "paper", env=environment)
    assert "Report: part/results/study/report.html" in said
    project.call("snakemake", "--cores", "1", "--forceall", "paper", env=environment)
    assert project.logged() == ["1", "1"]


def test_options_that_are_passed_on_and_warnings_that_come_back(project, monkeypatch):
    project.write("model.py", COUNTING, MODEL)
    project.set(model="model.py:f", scenarios={"one": {"a": 1}})
    episens.run(project.study, out=project.results.parent)
    page = (project.results / "report.html").read_bytes()
    project.run("--", "--report")
    assert (project.folder / "report.html").read_bytes() != page
    command = [BIN / "episens", "run", "study.yaml", "--fresh", "--", "--dag", "--config", "mine=1"]
    assert subprocess.check_output(command, cwd=project.folder).startswith(b"digraph")

    project.set(scenarios={"one": {"a": 2}})
    assert "--touch would pass them off as current" in project.run("--", "--touch", ok=False)
    assert (project.results / "report.html").read_bytes() == page
    assert project.table("runs/scenarios")["y"].tolist() == [1]

    monkeypatch.setenv("DRIFT", "10")
    with pytest.warns(UserWarning, match="came out differently"):
        results = episens.run(project.study, out=project.results.parent)
    assert results.runs["scenarios"]["y"].tolist() == [12]
    episens.run(project.study, out=project.results.parent, fresh=True)
    assert project.logged() == ["1", "2", "2"]


def test_a_users_config_is_kept_and_the_report_is_safe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert _passed_on(["--config=a=1", "-n"], tmp_path, ["ours=1"]) == ["--config", "ours=1", "a=1", "-n"]
    with pytest.raises(episens.EpisensError, match="is the study's report"):
        _passed_on(["--report", "report.html"], tmp_path, [])


def test_only_a_job_that_might_work_is_retried(project):
    source = """
        import os
        def f(a):
            count(a)
            if os.path.getsize("calls.log") < 3:
                os.kill(os.getpid(), 15)
            return {"a": 5}
        """
    project.write("model.py", COUNTING, source)
    project.set(model="model.py:f", scenarios={"one": {"a": 1}})
    said = project.run("--", "--retries", "5", ok=False)
    assert "has the name of an input" in said and said.count("Trying to restart") == 1


@pytest.mark.skipif(not shutil.which("gcc") or os.uname().sysname != "Linux", reason="needs GNU OpenMP")
def test_a_model_that_uses_openmp_when_it_is_imported(project):
    project.write(
        "team.c",
        "int team(void) { int n = 0;\n#pragma omp parallel num_threads(2) reduction(+:n)\nn++;\nreturn n; }",
    )
    project.call("gcc", "-shared", "-fPIC", "-fopenmp", "-o", "team.so", "team.c")
    project.write(
        "model.py", "import ctypes\nteam = ctypes.CDLL('./team.so').team\nteam()\ndef f(a=0): return team()"
    )
    project.set(model={"function": "model.py:f", "timeout": 20}, scenarios={"one": {"a": 1}})
    assert "is valid" in project.call("episens", "check", "study.yaml")
    assert '"y": 2' in project.call("episens", "simulate", "study.yaml")
