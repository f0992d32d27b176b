"""A start of the workflow without Snakemake: the plan and its check, then each design's jobs, in this process."""

from episens.errors import EpisensError
from episens.workflow import workspace
from episens.workflow.job import run_stage
from episens.workflow.planning.plan import ERRORS, TICKETS
from episens.workflow.planning.request import plan_start


def _make_designs(plan, results):
    (results / TICKETS).mkdir(exist_ok=True)
    for design in plan.designs:
        sample, gather = (results / plan.ticket(f"{step}-{design}") for step in ("sample", "gather"))
        if (results / "runs" / f"{design}.parquet").exists():
            continue
        sample.touch()
        gather.touch()
        batches = [["run", sample, design, batch] for batch in range(plan.jobs[design])]
        for words in [["sample", sample, design], *batches, ["gather", gather, design]]:
            if run_stage(list(map(str, words))):
                raise EpisensError(next((results / ERRORS).glob("*.txt")).read_text())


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
