"""One invocation of Snakemake: having studies planned, taking their folders, and saying how it ended.

Snakemake ignores `onstart` and `onerror` in a module, and skips them when it sees nothing to do, so the
session wraps `Workflow.execute` instead. A study is planned when the DAG first needs it: only then is it
known whether this is a dry run, and a study that no target needs is left alone.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from episens.errors import EpisensError
from episens.workflow import warm, workspace
from episens.workflow.planning.growth import doublings
from episens.workflow.planning.plan import CERTAIN, ERRORS, PLAN, SUMMARY, Plan

PYTHON = [sys.executable, "-P", "-m", "episens.workflow"]
ERROR_VARIABLE = "EPISENS_ERROR_FILE"  # where `episens run` collects the reason for a failure


def summary(results: Path) -> str:
    """A finished study's headline, and where its report is."""
    return f"{(results / SUMMARY).read_text(encoding='utf-8')}Report: {results / 'report.html'}"


def _complain(message: str) -> None:
    if ERROR_VARIABLE in os.environ:
        with suppress(OSError):  # the disk may be full
            Path(os.environ[ERROR_VARIABLE]).write_text(message, encoding="utf-8", errors="replace")
            return
    print(f"Error: {message}", file=sys.stderr)


def stop(message: str) -> NoReturn:
    _complain(message)
    sys.exit(1)


def _request_plan(study: Path, results: Path, **options: Any) -> Plan:
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder, "request.json")
        request.write_text(json.dumps({"study": str(study), "results": str(results.absolute())} | options))
        code = subprocess.call([*PYTHON, "plan", request], stdout=2, env=os.environ | warm.ONE_THREAD)
        answer = json.loads(request.read_bytes())
        if "steps" not in answer:
            raise EpisensError(answer.get("error", f"{study}: validation ended with status {code}"))
        return Plan.load(request)


class _Retries(int):
    """A rule's `retries`, which run out once `hopeless()`. Snakemake asks if they exceed the attempts so far."""

    hopeless: Callable[[], bool]

    def __gt__(self, attempts: int) -> bool:
        return int(self) > attempts and not self.hopeless()


class Session:
    """Plans are known by their results folders."""

    def __init__(self, workflow: Any, is_ours: Callable[[Any], bool]) -> None:
        self._workflow, self._is_ours = workflow, is_ours
        self._plans: dict[Path, Plan] = {}
        self._replan: dict[Path, Callable[[], Plan]] = {}
        self._working: list[Path] = []  # the studies that have something to do
        self._held = ExitStack()  # the locks and the job server
        self._executing = False
        self._refusal = ""
        if workflow.is_main_process:
            workflow.execute = partial(self._execute, workflow.execute)

    def _execute(self, execute: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        self._executing = True
        os.environ.pop(warm.SOCKET_VARIABLE, None)
        for rule in filter(self._is_ours, self._workflow.rules):
            rule.restart_times = retries = _Retries(rule.restart_times)
            retries.hopeless = lambda: any((folder / CERTAIN).exists() for folder in self._working)
        with self._held:
            try:
                result = execute(*arguments, **options)
                while self._double():
                    result = execute(*arguments, **options)
            except EpisensError as error:
                self._refusal = self._refusal or str(error)
            except Exception:
                if not self._refusal:
                    self._show_errors()
                    raise
            if self._refusal:
                stop(self._refusal)
        for folder in self._working:
            if folder.name and (folder / SUMMARY).exists():
                print(f"\n{folder.name}\n{summary(folder)}", flush=True)
        return result

    def _double(self) -> bool:
        """Adopt a larger plan for each study whose intervals are still too wide, and say whether there is one."""
        doubled = False
        for folder, replan in self._replan.items():
            if sizes := doublings(old := self._plans[folder], folder):
                plan = replace(replan(), surroundings=old.surroundings)
                if (
                    plan.grown_from == old.grown_from
                ):  # else it was edited meanwhile, and waits for the next start
                    workspace.adopt(plan, folder)
                    self._plans[folder], doubled = plan, True
                    counts = " and ".join(f"{size:,} for {design}" for design, size in sizes.items())
                    print(f"Doubling the samples of {plan.name}, for precision: {counts}", file=sys.stderr)
        if doubled:
            settings = self._workflow.dag_settings
            self._workflow.dag_settings = replace(
                settings, forceall=False, forcetargets=False, forcerun=frozenset()
            )
        return doubled

    def _show_errors(self) -> None:
        files = [path for folder in self._working for path in sorted((folder / ERRORS).glob("*.txt"))]
        messages = [path.read_text(encoding="utf-8") for path in files]
        messages += filter(None, map(workspace.disk_trouble, self._working))
        if messages:
            _complain("\n".join(dict.fromkeys(messages)))

    def plans(self, studies: Mapping[Path, Path], retry_failed: bool, run_rule: str) -> list[Plan]:
        """The plan for each results folder, given its study file. Forcing `run_rule` asks for fresh runs."""
        if new := {folder: study for folder, study in studies.items() if folder not in self._plans}:
            try:
                if self._refusal:
                    raise EpisensError(self._refusal)
                self._plans |= self._begin(new, retry_failed, run_rule)
            except (EpisensError, OSError) as error:
                self._refusal = str(error)  # Snakemake would bury it in a traceback
                if not self._executing:
                    _complain(self._refusal)
                raise
        return [self._plans[folder] for folder in studies]

    def _begin(self, studies: Mapping[Path, Path], retry_failed: bool, run_rule: str) -> dict[Path, Plan]:
        workflow = self._workflow
        if not workflow.is_main_process:  # a cluster job, which later edits must not affect
            return {folder: Plan.load(folder / PLAN) for folder in studies}
        forced = workflow.dag_settings
        real = self._executing and not workflow.dryrun and not workflow.touch
        local = workflow.local_exec and not workflow.deployment_settings.deployment_method
        slots = workflow.resource_settings.nodes or workflow.resource_settings.cores or 1
        fresh = self._executing and not workflow.touch and (forced.forceall or run_rule in forced.forcerun)
        options: dict[str, Any] = {
            "slots": slots,
            "retry_failed": retry_failed,
            "fresh": fresh,
            "real": real,
            "local": local,
        }
        # A folder is made only for a valid study; one that exists is locked first, so that its plan stays true.
        used = [folder for folder in studies if (folder / "work").exists() and real]
        for folder in used:
            self._held.enter_context(workspace.lock(folder))
        with ThreadPoolExecutor(min(slots, 4)) as pool:
            plans = dict(
                zip(
                    studies,
                    pool.map(partial(_request_plan, **options), studies.values(), studies),
                    strict=True,
                )
            )
        for folder, plan in plans.items():
            unfinished = not all((folder / path).exists() for path in plan.goals)
            if unfinished and workflow.touch:
                raise EpisensError(
                    f"{plan.source}: its results are out of date, and --touch would pass them off as current. "
                    "Nothing was changed. Run without it: only the runs that are not stored will be made."
                )
            if real:
                if folder not in used:
                    self._held.enter_context(workspace.lock(folder))
                workspace.adopt(plan, folder)
                again: dict[str, Any] = options | {"retry_failed": False, "fresh": False, "real": False}
                self._replan[folder] = partial(_request_plan, studies[folder], folder, **again)
                for warning in plan.warnings * unfinished + plan.notices:
                    print(f"Warning: {plan.source}: {warning}", file=sys.stderr)
                if unfinished or forced.forcerun or forced.forcetargets:
                    self._working.append(folder)
        if self._working and local and sys.platform == "linux" and warm.SOCKET_VARIABLE not in os.environ:
            self._start_server()
        return plans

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
