"""One job of the workflow: a stage of one study's plan."""

import gc
import resource
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from episens.errors import EpisensError
from episens.results.atomic import write_text
from episens.workflow.planning.plan import ERRORS, PLAN, Plan

# A job imports only its own stage.
_STAGES = {
    "sample": ("running", "sample"),
    "run": ("running", "run_batch"),
    "gather": ("gathering", "gather"),
    "optimise": ("optimising", "optimise_starts"),
    "fits": ("fitting", "tabulate_fits"),
    "analyse": ("analysing", "analyse"),
    "report": ("reporting", "report"),
}


def preload(words: list[str]) -> None:
    """Import what the job `words` will need, for it and for the jobs that are forked later."""
    stage, _, *arguments = words
    modules = ["pandas", "pyarrow.parquet", "pyarrow.compute", f"episens.workflow.{_STAGES[stage][0]}"]
    if stage == "sample" and arguments != ["scenarios"]:
        modules += ["episens.design", "scipy.stats"]
    for module in modules:
        import_module(module)
    gc.freeze()  # a fork's collector would otherwise copy every page of them


def _peak_megabytes() -> float:
    """The job's own peak and its model's, added: an upper bound, since they share pages."""
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def run_stage(words: list[str]) -> int:
    """Do one job: a stage, its ticket and its arguments. A failure is left in a file for the workflow to show."""
    from episens.workflow.context import Context

    stage, ticket, arguments = words[0], Path(words[1]), words[2:]
    results = ticket.parents[2]
    started = time.monotonic()
    complaint = results / ERRORS / f"{'-'.join([stage, *arguments])}.txt"
    try:
        plan = Plan.load(results / PLAN)
        if ticket.name not in {Path(plan.ticket(step)).name for step in plan.steps}:
            raise EpisensError("this job belongs to an earlier version of the study")
        module, function = _STAGES[stage]
        work = getattr(import_module(f"episens.workflow.{module}"), function)
        work(Context(plan, results), *(int(word) if word.isdigit() else word for word in arguments))
    except Exception as error:
        message = str(error) if isinstance(error, EpisensError | OSError) else traceback.format_exc()
        print(message, flush=True)
        write_text(complaint, message)
        return 1
    complaint.unlink(missing_ok=True)
    print(f"Done in {time.monotonic() - started:.2f} s, with at most {_peak_megabytes():.0f} MB.")
    return 0
