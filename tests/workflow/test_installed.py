"""A wheel, and an install from a git URL, each used read-only and away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from episens.api import shipped
from tests.project import ENVIRONMENT, ROOT, Project


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the project as it stands, committed or not."""
    folder = tmp_path_factory.mktemp("source") / "episens"
    anywhere = shutil.ignore_patterns(".git", ".venv", ".snakemake", "__pycache__", ".*_cache")

    def ignored(parent, names):
        return {*anywhere(parent, names), *["results", "tests"] * (Path(parent) == ROOT)}

    shutil.copytree(ROOT, folder, symlinks=True, ignore=ignored)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize(("source", "study"), [("wheel", "outbreak"), ("git", "outbreak")])
def test_an_installed_copy(tmp_path, repository, source, study):
    user, home = Project(tmp_path / "empty"), tmp_path / "environment"
    offline = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")
    user.call(sys.executable, "-m", "venv", "--without-pip", home)
    site = Path(sysconfig.get_path("purelib", vars={"base": str(home)}))
    # The libraries are borrowed; a path given this way brings none of its own .pth files, so not the checkout.
    (site / "libraries.pth").write_text(str(Path(pytest.__file__).parents[1]))
    requirement = f"git+{repository.as_uri()}"
    if source == "wheel":
        user.call(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", tmp_path, repository)
        (requirement,) = tmp_path.glob("*.whl")
    user.call(home / "bin" / "python", "-m", "pip", "install", *offline, "--ignore-installed", requirement)
    user.call("chmod", "-R", "a-w", home)
    before = files_in(home)  # permissions do not bind root, so the files are compared too

    def episens(*words):
        return user.call(
            home / "bin" / "episens",
            *words,
            env=ENVIRONMENT | {"EPISENS_CACHE": str(repository.parent / "cache")},
        )

    try:
        assert (site / "episens/_shipped/workflow/profiles/slurm/config.yaml").is_file()
        assert episens("init", "--list").split() == list(shipped.studies())
        episens("init", study)
        assert f"results/{study}/report.html" in episens("run", f"{study}.yaml")
        assert str(site) in user.call(
            home / "bin" / "python", "-c", "import episens; print(episens.__file__)"
        )
        assert files_in(home) == before
    finally:
        user.call("chmod", "-R", "u+w", home)
