"""Passing unfinished work from one cluster job to the next, for every rule that runs the model.

Snakemake knows only jobs that succeed or fail. A job that nears its time ends well but without its outputs, and says
so in its note. The Snakemake on the node then ends too, and the one that submitted the job submits it again.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from episens.workflow.cluster.notes import Note

BEGAN_VARIABLE = "EPISENS_BEGAN"
_SLOWEST_START = 300  # seconds; a container may misreport when a process began


class _Unfinished(Exception):
    """Ends the Snakemake on a node, which would otherwise wait for the outputs and then fail the job."""


def on_cluster(workflow: Any) -> bool:
    """A dry run stands in for the profile's executor, which leaves its trace only in `use_threads`."""
    if workflow.is_main_process and workflow.local_exec:
        return bool(
            workflow.resource_settings.nodes and workflow.dryrun and workflow.execution_settings.use_threads
        )
    return not workflow.subprocess_exec


@contextmanager
def relaying(workflow: Any, is_ours: Callable[[Any], bool]) -> Iterator[None]:
    """Around an execution of the workflow that submits jobs, or that is part of one."""
    from unittest.mock import patch

    from snakemake.scheduling.job_scheduler import JobScheduler

    if workflow.is_main_process:
        os.environ.pop(BEGAN_VARIABLE, None)
    submit, finish, fail = JobScheduler.run, JobScheduler._finish_jobs, JobScheduler._handle_error

    def notes(job: Any) -> list[Note]:
        members = [] if workflow.is_main_process and job.is_local else job.jobs if job.is_group() else [job]
        logs = [Path(each.log[0]) for each in members if is_ours(each.rule) and each.log]
        return [Note(log.parents[2], log.stem) for log in logs]

    def said(job: Any, what: str) -> bool:
        return any(note.said.get(what) for note in notes(job))

    def on_submit(scheduler: Any, jobs: list[Any], executor: Any = None) -> None:
        for job in jobs if workflow.is_main_process else ():
            for note in notes(job):
                note.ask(job.threads, job.resources.get("runtime"))
        submit(scheduler, jobs, executor)

    def on_finish(scheduler: Any) -> None:
        for job in list(scheduler._tofinish):
            if said(job, "unfinished"):
                if not workflow.is_main_process:
                    raise _Unfinished
                scheduler._tofinish.remove(job)
                on_failure(scheduler, job)
            elif workflow.is_main_process:
                for note in notes(job):
                    note.close()
        finish(scheduler)

    def on_failure(scheduler: Any, job: Any, postprocess_job: bool = True) -> None:
        if not workflow.is_main_process:
            return fail(scheduler, job, postprocess_job)
        attempt, unfinished = job.attempt, said(job, "unfinished")
        # A job that was killed gets its retries, with their growing resources, and then more while it makes progress.
        spent = not job.restart_times > attempt - 1 and job.restart_times > 0
        free = unfinished or (spent and said(job, "progressed"))
        for note in notes(job):
            note.close()
            if unfinished:
                print(f"{note.job} has used its time, and goes on in another job.", file=sys.stderr)
        if not free:
            return fail(scheduler, job, postprocess_job)
        with patch.object(type(job), "restart_times", attempt):  # one more try, which is then not counted
            fail(scheduler, job, postprocess_job)
        job.attempt = attempt
        return None

    with patch.multiple(JobScheduler, run=on_submit, _finish_jobs=on_finish, _handle_error=on_failure):
        yield


def on_node(
    workflow: Any,
    is_ours: Callable[[Any], bool],
    execute: Callable[..., Any],
    *arguments: Any,
    **options: Any,
) -> Any:
    """Execute the workflow within a job. The job's time runs from the start of its first Snakemake."""
    import psutil

    if not workflow.remote_exec:
        return execute(*arguments, **options)
    age = time.time() - psutil.Process().create_time()
    os.environ.setdefault(BEGAN_VARIABLE, str(time.time() - min(max(age, 0), _SLOWEST_START)))
    try:
        with relaying(workflow, is_ours):
            return execute(*arguments, **options)
    except _Unfinished:
        print(
            "The job has used its time. Its work is saved, and another will go on with it.", file=sys.stderr
        )
