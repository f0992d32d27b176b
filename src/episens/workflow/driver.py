"""The Snakefile's view of the studies. It imports no numerical library: validation runs in other processes."""

import atexit
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NoReturn

from episens.errors import EpisensError, suggestion
from episens.execution.processes import interrupt_after
from episens.workflow import warm, workspace
from episens.workflow.planning.plan import ERRORS, PLAN, SUMMARY, Plan

PYTHON = [sys.executable, "-P", "-m", "episens.workflow"]
# How `episens run` names its study and itself, and collects the reason for a failure.
STUDY_VARIABLE, PARENT_VARIABLE, ERROR_VARIABLE = "EPISENS_STUDY", "EPISENS_PARENT", "EPISENS_ERROR_FILE"
_KEYS = ("studies", "results", "retry_failed", "in_place")

Paths = Callable[[Any], list[str]]


def summary(results: Path) -> str:
    """A finished study's headline, and where its report is."""
    return f"{(results / SUMMARY).read_text(encoding='utf-8')}Report: {results / 'report.html'}"


def _complain(message: str) -> None:
    if ERROR_VARIABLE in os.environ:
        with suppress(OSError):  # the disk may be full
            Path(os.environ[ERROR_VARIABLE]).write_text(message, encoding="utf-8", errors="replace")
            return
    print(f"Error: {message}", file=sys.stderr)


def _stop(message: str) -> NoReturn:
    _complain(message)
    sys.exit(1)


def _request_plan(study: Path, results: Path, slots: int, retry_failed: bool) -> Plan:
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder, "request.json")
        asked = {
            "study": str(study),
            "results": str(results.absolute()),
            "slots": slots,
            "retry_failed": retry_failed,
        }
        request.write_text(json.dumps(asked))
        code = subprocess.run([*PYTHON, "plan", request], stdout=2, check=False).returncode
        answer = json.loads(request.read_bytes())
        if "steps" not in answer:
            raise EpisensError(answer.get("error", f"{study}: validation crashed with status {code}"))
        return Plan.load(request)


def _listed_studies(config: Mapping[str, Any]) -> dict[str, Path]:
    for key in config.keys() - _KEYS:
        raise EpisensError(f"config/config.yaml: {key}: no such key{suggestion(key, _KEYS[:-1])}")
    listed = config.get("studies") or []
    paths: dict[str, Path] = {}
    for entry in [listed] if isinstance(listed, str) else listed:
        path = Path(str(entry))
        path = path if path.suffix else Path("config", "studies", f"{entry}.yaml")
        if paths.setdefault(path.stem, path) != path:
            raise EpisensError(
                f"config/config.yaml: studies: {path} and {paths[path.stem]} would share their results"
            )
    if not paths:
        raise EpisensError("config/config.yaml: studies: list at least one study file")
    return paths


class Studies:
    """The plans of the configured studies, and the files and resources of each rule's jobs.

    `root` begins every path: a study's results folder, with the wildcard `study`. Under `episens run` that
    folder is the working directory and `root` is empty, so no user's path ever passes through a pattern.
    """

    command = shlex.join(PYTHON)

    def __init__(self, config: Mapping[str, Any], main_process: bool, slots: int) -> None:
        self._in_place = bool(config.get("in_place"))
        self._results = Path(str(config.get("results", "results")))
        escaped = str(self._results).replace("{", "{{").replace("}", "}}")
        self.root = "" if self._in_place else f"{escaped}/{{study}}/"
        self._held = ExitStack()  # the locks and the job server, until the process ends
        atexit.register(self._held.close)
        if main_process and self._in_place:
            interrupt_after(int(os.environ[PARENT_VARIABLE]))
        try:
            paths = (
                {"": Path(os.environ.get(STUDY_VARIABLE, ""))} if self._in_place else _listed_studies(config)
            )
            retry = str(config.get("retry_failed")).lower() in ("true", "yes", "1")

            def plan(name: str) -> Plan:
                if main_process:
                    return _request_plan(paths[name], self._folder(name), slots, retry)
                return Plan.load(
                    self._folder(name) / PLAN
                )  # a cluster job, which later edits must not affect

            with ThreadPoolExecutor(min(slots, 4)) as pool:
                self._plans = dict(zip(paths, pool.map(plan, paths), strict=True))
        except EpisensError as error:
            _stop(str(error))

    def _folder(self, name: str) -> Path:
        return Path() if self._in_place else self._results / name

    def _paths(self, choose: Callable[[Plan, Any], list[str]]) -> Paths:
        def paths(wildcards: Any) -> list[str]:
            name = wildcards.get("study", "")
            return [str(self._folder(name) / path) for path in choose(self._plans[name], wildcards)]

        return paths

    def targets(self, _: Any) -> list[str]:
        """Every ticket and table, since Snakemake remakes a missing file only if it is asked for."""
        return [
            str(self._folder(name) / path)
            for name, plan in self._plans.items()
            for path in [*map(plan.ticket, plan.steps), *plan.tables, "report.html"]
        ]

    def ticket(self, step: str) -> Paths:
        return self._paths(lambda plan, wildcards: [plan.ticket(step.format_map(wildcards))])

    def needs(self, step: str) -> Paths:
        return self._paths(lambda plan, wildcards: plan.needs[step.format_map(wildcards)])

    @property
    def designs(self) -> str:
        """The pattern of the wildcard `design`."""
        return "|".join(sorted({design for plan in self._plans.values() for design in plan.designs}))

    def _resources(self, wildcards: Any) -> dict[str, int]:
        return self._plans[wildcards.get("study", "")].study["resources"]

    @property
    def threads(self) -> Callable[[Any], int]:
        return lambda wildcards: self._resources(wildcards)["threads"]

    def growing(self, resource: str) -> Callable[[Any, int], int]:
        """The study's `mem_mb` or `runtime`, doubled at each retry."""
        return lambda wildcards, attempt: self._resources(wildcards)[resource] * 2 ** (attempt - 1)

    def _start_server(self) -> None:
        address = str(Path(self._held.enter_context(tempfile.TemporaryDirectory(prefix="episens-")), "jobs"))
        with suppress(OSError), warm.listen(address) as listener:  # without it, jobs only start more slowly
            server = subprocess.Popen(
                [*PYTHON, "serve", str(listener.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                env=os.environ | warm.ONE_THREAD,
            )
            self._held.enter_context(server)
            os.environ[warm.SOCKET_VARIABLE] = address

    def start(self, local: bool) -> None:
        """Take the results folders. `local` is whether jobs run on this machine and in this environment."""
        os.environ.pop(warm.SOCKET_VARIABLE, None)
        try:
            for name in self._plans:
                self._held.enter_context(workspace.lock(self._folder(name)))
            for name, plan in self._plans.items():
                workspace.adopt(plan, self._folder(name))
                for warning in plan.warnings:
                    print(f"Warning: {plan.source}: {warning}", file=sys.stderr)
        except (EpisensError, OSError) as error:
            _stop(str(error))
        if local and sys.platform == "linux":
            self._start_server()

    def show_headlines(self) -> None:
        for name in () if self._in_place else self._plans:
            if (self._folder(name) / SUMMARY).exists():
                print(f"\n{name}\n{summary(self._folder(name))}", flush=True)

    def show_errors(self) -> None:
        folders = [self._folder(name) for name in self._plans]
        files = [path for folder in folders for path in sorted((folder / ERRORS).glob("*.txt"))]
        messages = [path.read_text(encoding="utf-8") for path in files]
        messages += filter(None, map(workspace.disk_trouble, folders))
        if messages:
            _complain("\n".join(dict.fromkeys(messages)))
