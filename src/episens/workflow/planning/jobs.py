"""How many jobs share each step's runs."""

import math

from episens.study.schema import Study
from episens.study.sections.calibration import SAMPLERS

MAX_BATCHES = 20_000
_SHORTEST_JOB, _SHORTEST_ON_CLUSTER = (
    4.0,
    60.0,
)  # seconds; starting a job costs about one, or a wait in a queue
_LONGEST_JOB = 1800.0
_LARGEST_BATCH = 50_000


def count_jobs(study: Study, seconds: float | None, slots: int, cluster: bool = False) -> dict[str, int]:
    longest = min(_LONGEST_JOB, 30 * (study.resources.fixed_runtime or math.inf)) if cluster else _LONGEST_JOB
    shortest = _SHORTEST_ON_CLUSTER if cluster else _SHORTEST_JOB

    def share(runs: int) -> int:
        if seconds is None:
            return slots
        return max(min(slots, math.ceil(runs * seconds / shortest)), math.ceil(runs * seconds / longest))

    jobs = {}
    for design, runs in study.most_runs().items():
        automatic = min(runs, MAX_BATCHES, max(share(runs), math.ceil(runs / _LARGEST_BATCH)))
        jobs[design] = math.ceil(runs / study.batch_size) if study.batch_size else automatic
    if section := study.calibration:
        searches = section.searches(study.replicates.calibration)
        for name, most in (("optimise", section.starts), ("profile", 2 * len(section.parameters))):
            if name in searches:
                jobs[name] = 1 if section.emulator else min(most, share(searches[name][1]))
    if section and section.sampled:
        jobs["posterior"] = SAMPLERS * len(section.sampled)
    return jobs
