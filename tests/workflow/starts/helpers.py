"""A start of the workflow without Snakemake: the plan and its check, then each design's jobs, in this process."""

from episens.errors import EpisensError
from episens.workflow import workspace
from episens.workflow.job import run_stage
from episens.workflow.planning.plan import ERRORS
from episens.workflow.planning.request import plan_start


def job(plan, results, stage, step, *arguments):
    ticket = results / plan.ticket(step)
    if run_stage(list(map(str, [stage, ticket, *arguments]))):
        raise EpisensError(next((results / ERRORS).glob("*.txt")).read_text())


def _make_designs(plan, results):
    for design in plan.designs:
        if not (results / "runs" / f"{design}.parquet").exists():
            job(plan, results, "sample", f"sample-{design}", design)
            for batch in range(plan.jobs[design]):
                job(plan, results, "run", f"sample-{design}", design, batch)
            job(plan, results, "gather", f"gather-{design}", design)


def start(project, jobs=True, **options):
    options = {"slots": 1, "retry_failed": False, "fresh": False, "real": True, "local": True} | options
    plan = plan_start(project.study, project.results, **options)
    if options["real"]:
        workspace.adopt(plan, project.results)
        if jobs:
            _make_designs(plan, project.results)
    return plan


def calls(project, **options):
    """How often a start's jobs call a counted model."""
    plan = start(project, jobs=False, **options)
    before = len(project.logged())
    _make_designs(plan, project.results)
    return len(project.logged()) - before
