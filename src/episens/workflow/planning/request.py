"""Answering the Snakefile's request for a plan. A start that will really run has the stored runs checked too."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

from episens.errors import EpisensError
from episens.execution.processes import apart
from episens.study.schema import Study
from episens.workflow.planning.plan import Plan, previous_plan
from episens.workflow.planning.planner import make_plan
from episens.workflow.planning.recheck import Finding, recheck
from episens.workflow.planning.surroundings import surroundings


def plan_start(
    study: Path,
    results: Path,
    slots: int,
    retry_failed: bool,
    fresh: bool,
    real: bool,
    local: bool,
    cluster: bool = False,
) -> Plan:
    """Unless the start is `real`, no model is run. Runs are outdated only when the plan is adopted."""
    planning = partial(make_plan, study, results, slots, cluster=cluster)
    plan = apart(partial(planning, retry_failed, fresh))
    if not real:
        return plan
    previous = previous_plan(results)
    plan = replace(plan, surroundings=surroundings(plan, results))
    finding = Finding(ran=False) if fresh else recheck(plan, previous, results, local)
    if finding.stale or finding.mended:
        plan = apart(partial(planning, retry_failed or finding.mended, finding.stale))
    # Taken again, since the model may have just written to its own files.
    if finding.ran:
        plan = replace(plan, surroundings=surroundings(plan, results))
    return replace(plan, notices=[*plan.notices, *finding.notices])


def prepare() -> None:
    """Build the schema once, for this process and its forks."""
    Study.model_rebuild()


def answer_request(path: str) -> int:
    """Put in the place of the request its answer: a plan, or the reason for refusing the study."""
    request = Path(path)
    asked = json.loads(request.read_bytes())
    prepare()
    try:
        plan_start(Path(asked.pop("study")), Path(asked.pop("results")), **asked).save(request)
    except (EpisensError, OSError) as error:
        request.write_text(json.dumps({"error": str(error)}))
        return 1
    return 0
