"""A user's folder, for tests that go through the real commands."""

import os
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas as pd
import yaml

from tests.forked import LONGEST_SECONDS, Command

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

# A model's source starts with this to have its calls counted. Those that check the stored runs are kept apart.
COUNTING = """
def count(*words):
    import sys
    with open("rechecks.log" if "plan" in sys.argv else "calls.log", "a") as log:
        log.write(" ".join(map(str, words)) + "\\n")
"""


def tables(results):
    """Every result table of a study, by its path."""
    paths = [*results.glob("*.parquet"), *results.glob("runs/*.parquet"), *results.glob("series/*.parquet")]
    assert paths
    return {str(path.relative_to(results)): pd.read_parquet(path) for path in paths}


def assert_same_tables(one, other):
    first, second = tables(one), tables(other)
    assert first.keys() == second.keys()
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True, obj=name)


def _checked(said, code, ok):
    assert (code == 0) == ok, said
    assert "Traceback" not in said, said
    return said


class Project:
    def __init__(self, folder, name="study"):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.study = self.folder / f"{name}.yaml"
        self.results = self.folder / "results" / name

    def write(self, name, *texts):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(map(textwrap.dedent, texts)), encoding="utf-8")
        return path

    def set(self, **keys):
        """Write the study, or replace these keys of it. None removes a key."""
        study = yaml.safe_load(self.study.read_bytes()) if self.study.exists() else {}
        study = {key: value for key, value in (study | keys).items() if value is not None}
        self.study.write_text(yaml.safe_dump(study, sort_keys=False))

    def call(self, *command, ok=True, **options):
        options = {"cwd": self.folder, "env": ENVIRONMENT, "text": True, "timeout": LONGEST_SECONDS} | options
        done = subprocess.run(list(map(str, command)), capture_output=True, check=False, **options)
        return _checked(done.stdout + done.stderr, done.returncode, ok)

    def _begin(self, *words):
        # Snakemake's plugins for clusters may look at their surroundings when they are imported.
        if sys.platform == "linux" and "--profile" not in words:
            return Command(words, self.folder, ENVIRONMENT)
        return subprocess.Popen(
            [BIN / words[0], *words[1:]],
            cwd=self.folder,
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def fork(self, *words, ok=True):
        """As `call`, for `episens` or `snakemake`, but with the libraries already loaded."""
        process = self._begin(*words)
        return _checked(process.communicate()[0], process.returncode, ok)

    def follow(self, commands):
        """Run a block of a manual's commands, one to a line."""
        lines = [(line, shlex.split(line, comments=True)) for line in commands.splitlines() if line]
        return "".join(
            self.fork(*words) if words[0] == "episens" else self.call("bash", "-ec", line)
            for line, words in lines
        )

    def run(self, *options, ok=True):
        return self.fork("episens", "run", self.study.name, *options, ok=ok)

    def start(self, *options):
        """A run in its own process group."""
        return self._begin("episens", "run", self.study.name, *options)

    def logged(self, name="calls.log"):
        log = self.folder / name
        return log.read_text().splitlines() if log.exists() else []

    def calls(self, *options):
        """Run the study, and return the model's calls during that run."""
        before = len(self.logged())
        self.run(*options)
        return self.logged()[before:]

    def table(self, name):
        return pd.read_parquet(self.results / f"{name}.parquet")
