import json
import re
import sys

import pytest
from click.testing import CliRunner

from episens.api import shipped
from episens.cli import main


@pytest.fixture
def episens(project, monkeypatch):
    monkeypatch.chdir(project.folder)

    def invoke(*words, ok=True):
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert (result.exit_code == 0) == ok, result.output
        return result.output

    return invoke


@pytest.mark.parametrize(
    "code",
    [
        "from episens.cli import main; main(['--help'], standalone_mode=False)",
        "import episens.workflow.driver",
    ],
)
def test_help_and_the_snakefile_import_no_numerical_library(project, code):
    loaded = project.call(sys.executable, "-c", f"{code}; import sys; print(*sys.modules)").split()
    assert "episens" in loaded
    assert not {"numpy", "pandas", "pyarrow", "scipy", "numba", "matplotlib"}.intersection(loaded)


def test_simulate(project, episens):
    project.write(
        "model.py",
        """
        import pandas as pd
        print("chatter")
        def f(a, seed, word="no", flag=False):
            print("chatter")
            return {"y": a + seed + len(word) + flag, "curve": pd.Series([a, 2], [1990.5, 1991])}
        """,
    )
    said = episens(
        "simulate", "model.py:f", "--set", "a=1/4", "--set", "word=four", "--set", "flag=true", "--seed", "10"
    )
    assert json.loads(said) == {"y": 15.25, "curve": {"1990.5": 0.25, "1991": 2}}
    assert "needs a value for a" in episens("simulate", "model.py:f", ok=False)
    assert "write NAME=VALUE" in episens("simulate", "model.py:f", "--set", "a", ok=False)
    assert "the run failed: TypeError" in episens("simulate", "model.py:f", "--set", "a=text", ok=False)
    assert "did you mean p_test?" in episens("simulate", "popart", "--set", "p_tst=1", ok=False)


def test_another_package_can_register_a_model(project, episens):
    project.write("site/theirs-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    project.write("site/theirs-1.0.dist-info/entry_points.txt", "[episens.models]\ngrowth = theirs:grow\n")
    project.write("site/theirs.py", "def grow(rate=2):\n    '''Doubling.'''\n    return 10 * rate")
    sys.path.append(str(project.folder / "site"))
    assert json.loads(episens("simulate", "growth", "--set", "rate=3")) == {"y": 30}
    listing = episens("models")
    assert "growth: Doubling." in listing and "rate = 2" in listing and "p_test = 0.837" in listing


@pytest.mark.parametrize("name", shipped.studies())
def test_init_copies_all_that_a_shipped_study_needs(project, episens, name):
    from episens.workflow.planning.inspection import inspect_study

    assert f"episens run 'new folder/{name}.yaml'" in episens("init", name, "--dir", "new folder")
    copy, original = (
        inspect_study(p) for p in (project.folder / "new folder" / f"{name}.yaml", shipped.studies()[name])
    )
    assert (copy.study, copy.files) == (original.study, original.files)


def test_init_replaces_nothing(project, episens):
    project.write("model.py", "mine")
    assert "model.py already exists" in episens("init", ok=False)
    assert [path.name for path in project.folder.iterdir()] == ["model.py"]


def test_check_keeps_long_names_whole_and_gives_the_optimiser_a_limit(project, episens):
    name = "the_share_of_partnerships_that_are_formed_outside_the_community"
    project.write("model.py", f"def f({name}): return {name}")
    project.write("targets.csv", "output,value\ny,0.5\n")
    project.set(model="model.py:f", calibration={"parameters": {name: [0, 1]}, "targets": "targets.csv"})
    said = episens("check", "study.yaml")
    assert re.search(rf"{name} +uniform +0.025 +0.25 +0.5 +0.75 +0.975", said)
    assert re.search(r"about \d+ s, and up to \d+ \w+ for the optimiser", said)


def test_check(project, episens):
    project.write("model.py", "import random\ndef f(a): return {'cost': a + random.random()}")
    parameters = {"a": {"dist": "normal", "mean": 0, "sd": 1}}
    project.set(
        model="model.py:f", sensitivity={"parameters": parameters, "methods": ["sobol"], "samples": 8}
    )
    said = episens("check", "study.yaml")
    for expected in (
        "-1.96",
        "0.67449",
        "24 sobol",
        "Estimated time",
        "the same inputs gave different outputs",
    ):
        assert expected in said
    assert not (project.folder / "results").exists()
    project.set(sensitivity={"parameters": parameters, "outputs": ["costs"]})
    assert "sensitivity.outputs: costs is not an output of model.py:f; did you mean cost?" in episens(
        "check", "study.yaml", ok=False
    )
