"""One invocation of Snakemake: having studies planned, taking their folders, and saying how it ended.

Snakemake ignores `onstart` and `onerror` in a module, and skips them when it sees nothing to do, so the
session wraps `Workflow.execute` instead. A study is planned when the DAG first needs it: only then is it
known whether this is a dry run, and a study that no target needs is left alone.
"""

import atexit
import gc
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

from episens.errors import EpisensError
from episens.workflow import warm, workspace
from episens.workflow.children import Server, request_plan, serving
from episens.workflow.cluster import pbs
from episens.workflow.cluster.relay import on_cluster, on_node, relaying
from episens.workflow.display.account import Account, is_wanted
from episens.workflow.display.screen import Screen, printable
from episens.workflow.planning.growth import doublings
from episens.workflow.planning.plan import CERTAIN, ERRORS, PLAN, SUMMARY, Plan

ERROR_VARIABLE = "EPISENS_ERROR_FILE"  # where `episens run` collects the reason for a failure
SCREEN_VARIABLE = "EPISENS_SCREEN"  # its standard error, which becomes ours once Snakemake has had its say
STOPPED = "Stopped. The runs made so far are kept, and the same command carries on."


def summary(results: Path) -> str:
    """A finished study's headline, and where its report is."""
    return f"{(results / SUMMARY).read_text(encoding='utf-8')}Report: {results / 'report.html'}"


def _complain(message: str) -> None:
    if ERROR_VARIABLE in os.environ:
        with suppress(OSError):  # the disk may be full
            Path(os.environ[ERROR_VARIABLE]).write_text(message, encoding="utf-8", errors="replace")
            return
    print(f"Error: {printable(message)}", file=sys.stderr)


def stop(message: str) -> NoReturn:
    _complain(message)
    sys.exit(1)


def _errors(plans: Mapping[Path, Plan]) -> list[str]:
    """What the failed jobs said: each thing once, however many jobs and studies met it."""
    sources: dict[str, dict[str, None]] = {}
    for folder, plan in plans.items():
        for path in sorted((folder / ERRORS).glob("*.txt")):
            text = path.read_text(encoding="utf-8").removeprefix(f"{plan.source}: ")
            sources.setdefault(text, {})[plan.source] = None
    return [f"{' and '.join(names)}: {text}" for text, names in sources.items()]


def _stages(plan: Plan, results: Path) -> list[str]:
    """Those that have yet to write their files, each with its design, in the order in which they are needed."""
    steps = [step for step in plan.steps if not (results / plan.products[step][0]).exists()]
    return [step.replace("-", " ", 1) for step in steps]


def _lift_rate_limit(settings: Any) -> None:
    """Snakemake's default limit protects a cluster's scheduler. Its timer keeps any run alive for a second more."""
    if (limit := settings.max_jobs_per_timespan) and (limit.max_jobs, limit.timespan) == (100, 1):
        settings.max_jobs_per_timespan = None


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
        self._module = not workflow.modifier.is_main_snakefile()
        self._screen = Screen()
        self._account = Account(workflow, self._plans, self._screen)
        execute = self._execute if workflow.is_main_process else partial(on_node, workflow, is_ours)
        workflow.execute = partial(execute, workflow.execute)
        atexit.register(self._held.close)  # a command such as --lint executes nothing
        if workflow.is_main_process and not self._module:
            self._server  # noqa: B018 (it loads the libraries while Snakemake reads the rules)
            gc.freeze()  # Snakemake's own modules are no garbage, and searching them slows its exit
        gc.enable()  # `episens run` starts Snakemake without it

    @cached_property
    def _server(self) -> Server | None:
        return self._held.enter_context(serving(dict(os.environ)))

    def _execute(self, execute: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        self._executing = True
        os.environ.pop(warm.SOCKET_VARIABLE, None)
        for rule in filter(self._is_ours, self._workflow.rules):
            rule.restart_times = retries = _Retries(rule.restart_times)
            retries.hopeless = self._hopeless
        executor = options["executor_plugin"].common_settings
        own = not self._module and all(
            rule.name == "all" or rule.input.get("ticket") for rule in self._workflow.rules
        )
        instead = own and not (executor.dryrun_exec or executor.touch_exec or is_wanted(self._workflow))
        if lent := os.environ.pop(SCREEN_VARIABLE, None):
            os.dup2(int(lent), 2)
            os.close(int(lent))
        if own and executor.local_exec:
            _lift_rate_limit(self._workflow.scheduling_settings)
        pbs.adapt(options.get("executor_settings"))
        with self._held:
            if not executor.local_exec:
                self._held.enter_context(relaying(self._workflow, self._is_ours))
            try:
                with self._account.listening(instead):
                    result = execute(*arguments, **options)
                    while self._double():
                        result = execute(*arguments, **options)
            except (Exception, KeyboardInterrupt) as error:
                self._fail(error, instead)
            if self._refusal:
                stop(self._refusal)
        for folder in self._plans if instead else self._working:
            if folder.name and (folder / SUMMARY).exists():
                print(f"\n{folder.name}\n{summary(folder)}", flush=True)
        return result

    def _hopeless(self) -> bool:
        return any((folder / CERTAIN).exists() for folder in self._working)

    def _fail(self, error: BaseException, instead: bool) -> NoReturn:
        """Say why, once. Unless we speak `instead` of Snakemake, it goes on to say that a job failed."""
        if self._refusal or isinstance(error, EpisensError):
            stop(self._refusal or str(error))
        if (self._account.stopped or isinstance(error, KeyboardInterrupt)) and not self._hopeless():
            (_complain if ERROR_VARIABLE in os.environ else self._screen.say)(STOPPED)
            sys.exit(130)
        messages = _errors({folder: self._plans[folder] for folder in self._working if folder in self._plans})
        messages += filter(None, map(workspace.disk_trouble, self._working))
        if messages := messages or self._account.errors[-1:]:
            _complain("\n".join(dict.fromkeys(messages)))
            if instead and self._account.errors:
                sys.exit(1)
        raise error

    def _double(self) -> bool:
        """Adopt a larger plan for each study whose intervals are still too wide, and say whether there is one."""
        doubled = False
        for folder, replan in self._replan.items():
            if sizes := doublings(old := self._plans[folder], folder):
                plan = replace(replan(), surroundings=old.surroundings)
                if (
                    plan.grown_from == old.grown_from
                ):  # else it was edited meanwhile, and waits for the next start
                    self._adopt(plan, folder)
                    self._plans[folder], doubled = plan, True
                    counts = " and ".join(f"{size:,} for {design}" for design, size in sizes.items())
                    self._screen.say(f"Doubling the samples of {plan.name}, for precision: {counts}")
        if doubled:
            settings = self._workflow.dag_settings
            self._workflow.dag_settings = replace(
                settings, forceall=False, forcetargets=False, forcerun=frozenset()
            )
        return doubled

    def _adopt(self, plan: Plan, folder: Path) -> None:
        workspace.adopt(plan, folder)
        self._workflow.iocache.clear()  # Snakemake may have looked at the folder already
        if self._server and warm.SOCKET_VARIABLE in os.environ:
            self._server.expect(_stages(plan, folder))

    @cached_property
    def _stand_ins(self) -> "tempfile.TemporaryDirectory[str]":
        return tempfile.TemporaryDirectory(prefix="episens-")

    def ticket(self, path: Path, seen_as: Path) -> str:
        """A ticket that Snakemake will look for at `seen_as`.

        Only a real run writes tickets. Any other gets a new file elsewhere, which outdates the same jobs.
        """
        if not self._workflow.is_main_process or seen_as.exists():
            return str(path)
        stand_in = Path(self._stand_ins.name, seen_as.absolute().parents[2].name, "outdated", path.name)
        stand_in.parent.mkdir(parents=True, exist_ok=True)
        stand_in.touch()
        return str(stand_in)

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
            "cluster": on_cluster(workflow),
        }
        if real and local and self._server:
            os.environ[warm.SOCKET_VARIABLE] = self._server.address
        request = partial(request_plan, server=self._server)
        # A folder is made only for a valid study; one that exists is locked first, so that its plan stays true.
        used = [folder for folder in studies if (folder / "work").exists() and real]
        for folder in used:
            self._held.enter_context(workspace.lock(folder))
        with ThreadPoolExecutor(min(slots, 4)) as pool:
            plans = dict(
                zip(
                    studies,
                    pool.map(partial(request, **options), studies.values(), studies),
                    strict=True,
                )
            )
        for folder, plan in plans.items():
            unfinished = not plan.is_finished(folder)
            if unfinished and workflow.touch:
                raise EpisensError(
                    f"{plan.source}: its results are out of date, and --touch would pass them off as current. "
                    "Nothing was changed. Run without it: only the runs that are not stored will be made."
                )
            for warning in plan.forecast * (unfinished and self._executing):
                self._screen.say(f"Warning: {plan.source}: {warning}")
            if real:
                if folder not in used:
                    self._held.enter_context(workspace.lock(folder))
                self._adopt(plan, folder)
                again: dict[str, Any] = options | {"retry_failed": False, "fresh": False, "real": False}
                self._replan[folder] = partial(request, studies[folder], folder, **again)
                for warning in plan.warnings * unfinished + plan.notices:
                    self._screen.say(f"Warning: {plan.source}: {warning}")
                if unfinished or forced.forcerun or forced.forcetargets:
                    self._working.append(folder)
        return plans
