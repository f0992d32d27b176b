"""Running the workflow for one study, from any folder."""

import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import PIPE, STDOUT
from typing import TYPE_CHECKING, Any

from episens.api import shipped
from episens.errors import EpisensError
from episens.execution.processes import LOADING_VARIABLE
from episens.workflow.children import PYTHON, SERVER_VARIABLE, serving
from episens.workflow.driver import PARENT_VARIABLE, STUDY_VARIABLE
from episens.workflow.session import ERROR_VARIABLE, SCREEN_VARIABLE

if TYPE_CHECKING:
    from episens.results.folder import Results

_LINES_SHOWN = 25
_WARNING = "Warning: "


def _profile(name: str) -> str:
    """A folder of the user's, a shipped profile, or else a name for Snakemake to look up."""
    if Path(name).exists() and not (Path(name).is_dir() and not any(Path(name).glob("*.yaml"))):
        return str(Path(name).absolute())
    return str(shipped.PROFILES / name) if (shipped.PROFILES / name).is_dir() else name


def _passed_on(extra: Sequence[str], results: Path, ours: list[str]) -> list[str]:
    """The user's arguments for Snakemake, with `ours` added to any --config, of which only the last counts.

    Snakemake works in the results folder, where its own report would replace the study's.
    """
    words: list[str] = []
    for word in extra:
        words += (
            word.split("=", 1)
            if word.startswith(("--config=", "--report=", "--report-html-path="))
            else [word]
        )
    for place in reversed(range(len(words))):
        if words[place] in ("--config", "-C"):
            words[place + 1 : place + 1] = ours
        elif words[place] in ("--report", "--report-html-path"):
            named = place + 1 < len(words) and not words[place + 1].startswith("-")
            page = Path(words[place + 1] if named else "report.html").absolute()
            if page.resolve() == (results / "report.html").resolve():
                raise EpisensError(
                    f"{page} is the study's report; name another, as in --report workflow.html"
                )
            words[place + 1 : place + 1 + named] = [str(page)]
    return words if {"--config", "-C"}.intersection(words) else [*words, "--config", *ours]


def _command(
    results: Path,
    cores: int | None,
    profile: str | None,
    retry_failed: bool,
    fresh: bool,
    extra: Sequence[str],
) -> list[str]:
    options = ["--workflow-profile", str(shipped.PROFILES / "default")]
    options += ["--profile", _profile(profile)] if profile else []
    options += ["--cores", str(cores or "all")] if cores or not profile else []
    options += ["--forceall"] * fresh
    options += ["--quiet=host"] * bool(extra)  # which brings Snakemake's own account
    extra = _passed_on(extra, results, [f"retry_failed={retry_failed}", "in_place=True"])
    fixed = ["--snakefile", str(shipped.SNAKEFILE), "--directory", str(results.absolute())]
    return [*PYTHON, "snakemake", *options, *extra, *fixed]  # the last of an option wins


def _environment(study: Path, reason: Path) -> dict[str, str]:
    ours = {STUDY_VARIABLE: study.absolute(), PARENT_VARIABLE: os.getpid(), ERROR_VARIABLE: reason}
    environment = os.environ | {name: str(value) for name, value in ours.items()}
    if entries := environment.get("PYTHONPATH"):  # the workflow runs in another folder
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, entries.split(os.pathsep)))
    return environment


def _likely_stages(study: Path) -> list[str]:
    """A guess from the unchecked file, which decides only what is loaded early."""
    return ["sample lhs", "analyse"] * (b"sensitivity" in study.read_bytes()) + ["report"]


def launch(
    study: Path,
    out: Path,
    cores: int | None = None,
    profile: str | None = None,
    retry_failed: bool = False,
    snakemake_args: Sequence[str] = (),
    on_line: Callable[[str], None] | None = None,
    *,
    name: str | None = None,
    fresh: bool = False,
    show: bool = False,
) -> Path:
    """Run the study and return its results folder. `on_line` is given each line that Snakemake prints.

    With `snakemake_args`, its standard output is ours, since that is where --dag and the like answer.
    With `show`, so is its standard error from the moment that the workflow starts.
    """
    if LOADING_VARIABLE in os.environ:
        raise EpisensError(
            'importing the model starts a study; put that call under `if __name__ == "__main__":`'
        )
    if not study.is_file():
        raise EpisensError(f"{study}: there is no such study file; `episens init` writes one")
    results = out / (name or study.stem)
    command = _command(results, cores, profile, retry_failed, fresh, snakemake_args)
    made = [folder for folder in (results, *results.parents) if not folder.exists()]
    results.mkdir(parents=True, exist_ok=True)
    last: deque[str] = deque(maxlen=_LINES_SHOWN)
    with ExitStack() as held:
        reason = Path(held.enter_context(tempfile.TemporaryDirectory()), "reason")
        environment, lent = _environment(study, reason), []
        # It loads the libraries while Snakemake loads its own.
        if server := held.enter_context(serving(environment)):
            if not (profile or snakemake_args or (results / "report.html").exists()):
                server.expect(_likely_stages(study))
            environment[SERVER_VARIABLE] = str(server)
            lent.append(server.notices)
        if show:
            lent.append(os.dup(2))
            held.callback(os.close, lent[-1])
            environment[SCREEN_VARIABLE] = str(lent[-1])
        with subprocess.Popen(
            command,
            env=environment,
            stdout=None if snakemake_args else PIPE,
            stderr=PIPE if snakemake_args else STDOUT,
            errors="replace",
            pass_fds=lent,
        ) as process:
            try:
                for line in process.stdout or process.stderr or ():
                    last.append(line)
                    if on_line:
                        on_line(line)
            except KeyboardInterrupt:
                process.communicate()  # Snakemake got the interrupt too, and is cancelling its jobs
                raise
        message = reason.read_text(encoding="utf-8") if reason.exists() else ""
    if made and not (results / "work").exists():
        shutil.rmtree(results / ".snakemake", ignore_errors=True)
        with suppress(OSError):
            for folder in made:
                folder.rmdir()
    if process.returncode:
        raise EpisensError(
            message.replace(str(study.absolute()), str(study)) or f"the workflow stopped:\n{''.join(last)}"
        )
    return results


@contextmanager
def _as_file(study: Any, out: Path, name: str | None) -> Iterator[tuple[Path, str | None]]:
    if name is not None and not (isinstance(name, str) and re.fullmatch(r"\w[^/\\\0]*", name)):
        raise EpisensError(
            f"name={name!r} cannot be a folder's name; start with a letter or a digit, and use no /"
        )
    if isinstance(study, str | os.PathLike):
        yield Path(study), name
    elif isinstance(study, Mapping):
        from episens.api.dicts.running import study_file

        with study_file(study, out / (name or "study")) as path:
            yield path, name or "study"
    else:
        raise EpisensError(
            f"a study is a file's path or a dict, not a {type(study).__name__}; "
            'write episens.run({"model": f, "sensitivity": {"parameters": {"a": [0, 1]}}})'
        )


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    name: str | None = None,
    cores: int | None = None,
    out: str | os.PathLike[str] = "results",
    profile: str | None = None,
    retry_failed: bool = False,
    fresh: bool = False,
) -> "Results":
    """Run a study, or what of it is out of date, and return the results in `out/<name>`.

    study: a study file, or a dict with the same keys. A dict may hold a function as the model, DataFrames as
        tables, a SALib problem as the parameters, and frozen distributions from `scipy.stats`.
    name: by default the file's, or "study" for a dict.
    cores: how many to use; by default all.
    profile: a Snakemake profile, such as "slurm".
    retry_failed: make again the runs that failed.
    fresh: make every run again, whatever is stored.
    """
    from episens.results.folder import load

    said: list[str] = []

    def collect(line: str) -> None:
        if line.startswith(_WARNING):
            said.append(line.removeprefix(_WARNING).removeprefix(f"{path.absolute()}: ").strip())

    with _as_file(study, Path(out), name) as (path, name):
        try:
            results = load(
                launch(path, Path(out), cores, profile, retry_failed, (), collect, name=name, fresh=fresh)
            )
            said += results.provenance.get("warnings", [])
            return results
        finally:
            for text in dict.fromkeys(said):
                warnings.warn(text, stacklevel=2)
