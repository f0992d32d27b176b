"""Snakemake's own account of a run: kept in its log, and read for the display unless the user asks to see it."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from episens.workflow.display.progress import Progress, Task
from episens.workflow.display.screen import Screen
from episens.workflow.planning.plan import METERS, Plan

_STOPPING = ("Terminating processes on user request", "Will exit after finishing currently running jobs")
_NOTHING = "Nothing to be done"


def _quiet_about(workflow: Any) -> set[str]:
    return {each.name for each in workflow.output_settings.quiet or ()}


def is_silenced(workflow: Any) -> bool:
    return bool(_quiet_about(workflow) & {"PROGRESS", "ALL"})


def is_wanted(workflow: Any) -> bool:
    """Whether the user has chosen any of Snakemake's own options for what it prints, short of silence."""
    asked = workflow.output_settings
    chosen = asked.verbose or asked.printshellcmds or asked.debug_dag or asked.show_failed_logs
    return bool(
        chosen or asked.log_handler_settings or (_quiet_about(workflow) and not is_silenced(workflow))
    )


def _failure(job: Mapping[str, Any]) -> str:
    """For a job that left no reason of its own, as when it was killed."""
    logs, cause = job.get("log") or [], (job.get("rule_msg") or "").strip()
    with suppress(OSError, IndexError):
        cause = cause or Path(logs[0]).read_text(errors="replace").splitlines()[-1]
    return (
        f"a {job['rule_name']} job failed: {cause or 'it left no reason'}\n"
        f"See {' and '.join(str(Path(log).absolute()) for log in logs)}. Run the study again, and it carries on."
    )


class Account(logging.Handler):
    """Listens to Snakemake's logger. `plans` are by results folder."""

    def __init__(self, workflow: Any, plans: Mapping[Path, Plan], screen: Screen) -> None:
        super().__init__(logging.INFO)
        self._workflow, self._plans, self._screen = workflow, plans, screen
        self._tasks: dict[int, tuple[Progress, Task]] = {}
        self._instead = False
        self.stopped = False
        """Whether the user or a signal has ended the run."""
        self.errors: list[str] = []
        """What Snakemake found wrong, where that was not shown."""

    @contextmanager
    def listening(self, instead: bool) -> Iterator[None]:
        """With `instead`, the screen takes the place of Snakemake's own printing."""
        logger = self._workflow.logger_manager.logger
        hidden = [each for each in logger.handlers if instead and each.name == "DefaultStreamHandler"]
        self._instead = bool(hidden)
        for handler in hidden:
            logger.removeHandler(handler)
        logger.addHandler(self)
        try:
            with self._screen.showing():
                yield
        finally:
            logger.removeHandler(self)
            for handler in hidden:
                logger.addHandler(handler)

    def _follow(self) -> None:
        dag, studies = self._workflow.dag, {}
        self._tasks = {}
        for job in sorted(dag.needrun_jobs(), key=dag.jobid):
            if ticket := job.input.get("ticket"):
                ticket = Path(ticket if isinstance(ticket, str) else ticket[0])
                if (folder := ticket.parents[2]) not in studies:
                    plan = self._plans[folder]
                    studies[folder] = Progress(folder.name or Path.cwd().name, plan.runs, plan.jobs)
                task = studies[folder].add(
                    job.rule.name, ticket.stem, folder / METERS / Path(job.log[0]).stem
                )
                self._tasks[dag.jobid(job)] = studies[folder], task
        resources = self._workflow.resource_settings
        self._screen.follow(list(studies.values()), resources.nodes or resources.cores or 1)

    def _track(self, event: str, fields: Mapping[str, Any]) -> None:
        if event == "run_info" and "stats" in fields:
            self._follow()
        elif found := self._tasks.get(fields.get("jobid", fields.get("job_id"))):
            if event == "job_info":
                self._screen.start(*found)
            elif event in ("job_finished", "job_error"):
                self._screen.stop(*found, finished=event == "job_finished")

    def emit(self, record: logging.LogRecord) -> None:
        event, text = str(getattr(record, "event", "")), str(record.msg or "")
        if text.startswith(_STOPPING) and not self.stopped:
            self.stopped = True
            if self._instead and text.startswith(_STOPPING[1]):
                self._screen.say("Stopping once the running jobs have finished.")
        if not self._instead:
            return
        if not is_silenced(self._workflow):
            self._track(event, vars(record))
            if text.startswith(_NOTHING):
                self._screen.say(f"{_NOTHING}: the results are up to date.")
        if event == "job_error":
            self.errors.append(_failure(vars(record)))
        elif record.levelno == logging.WARNING and not self.stopped:
            self._screen.say(f"Warning: {text.strip()}")
        elif (
            record.levelno > logging.WARNING and "CalledProcessError" not in text and "Look above" not in text
        ):
            self.errors.append(text.strip())
