"""What a study's runs come to: each job's load, the core-hours, and the longest serial chain."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from episens.study.schema import Study
from episens.study.sections.calibration import FITTING, SAMPLERS
from episens.workflow.cluster.sizes import Load, count_workers, rounds

DAY = 86400
_ITERATIONS = 20  # of least squares in an easy fit. Nelder-Mead takes as many for each parameter
_ADVICE = {
    "optimise": "raise resources.workers, lower max_evaluations",
    "simplex": "Nelder-Mead tries one point at a time; use least squares if the model is smooth",
    "profile": "leave the profiles out",
    "posterior": "raise resources.workers, lower max_runs",
}


def duration(seconds: float) -> str:
    units = ((DAY, "days"), (3600, "hours"), (60, "minutes"), (1, "s"), (1e-3, "ms"))
    scale, unit = next((entry for entry in units if seconds >= 2 * entry[0]), (1e-6, "µs"))
    return f"{seconds / scale:,.0f} {unit}"


def _search(evaluations: int, size: int, together: int, rough: bool) -> list[list[int]]:
    """`together` runs go with each set of values: its replicates, in each search that the job has in step."""
    if rough or not size:
        return [[evaluations, together]]
    iterations = -(-evaluations // (size + 1))
    return [[iterations, together], [iterations, size * together]]


@dataclass(frozen=True)
class Work:
    """A study's runs as they usually come out, or the `most` that are expected."""

    study: Study
    stochastic: bool
    jobs: Mapping[str, int]
    most: bool = False

    @property
    def _rough(self) -> bool:
        assert self.study.calibration
        return self.study.calibration.optimiser_for(self.stochastic) == "nelder_mead"

    @cached_property
    def runs(self) -> dict[str, int]:
        """Of each design and method."""
        runs, replicates = self.study.most_runs(), self.study.replicates.calibration
        if not (section := self.study.calibration):
            return runs
        runs["fits"] = ((section.starts if section.optimises else 1) + len(section.named)) * replicates
        for name, (low, high) in ({} if section.emulator else section.searches(replicates)).items():
            usual, size = math.isqrt(low * high), len(section.parameters)
            if name == "optimise":
                usual = _ITERATIONS * (size + 1) * (size if self._rough else 1) * section.starts * replicates
            runs[name] = high if self.most else min(usual, high)
        return runs

    @cached_property
    def loads(self) -> dict[str, Load]:
        """Of one job of each step."""
        runs, jobs, replicates = self.runs, self.jobs, self.study.replicates.calibration
        loads: dict[str, Load] = {name: [[1, -(-runs[name] // jobs[name])]] for name in self.study.points()}
        if section := self.study.calibration:
            loads["fits"], size = [[1, runs["fits"]]], len(section.parameters)
            for name, searches, free in (("optimise", section.starts, size), ("profile", 2 * size, size - 1)):
                if name in runs:
                    each, together = -(-runs[name] // (searches * replicates)), -(-searches // jobs[name])
                    loads[name] = _search(each, free, together * replicates, self._rough)
            if sampled := [runs[name] for name in section.sampled if name in runs]:
                loads["posterior"] = [[1, -(-max(sampled) // SAMPLERS)]]  # its batches are wider than any job
        return loads

    def chain(self, seconds: float) -> dict[str, int]:
        """The steps along the longest chain on a cluster, each with its runs that follow one another."""
        study, resources = self.study, self.study.resources.model_dump()
        lengths = dict.fromkeys(study.points(), 1)  # a design can have a job for each run
        for name, load in self.loads.items():
            lengths.setdefault(name, rounds(load, count_workers(resources, load, seconds)))
        first = [name for name in study.points() if name in FITTING]
        last = [name for name in study.points() if name not in FITTING][:1]
        fitted = [*first, "optimise", "fits"]
        routes = [[*fitted, *last], [*fitted, "profile"], ["posterior", "fits", *last]]
        chains = [{name: lengths[name] for name in route if name in lengths} for route in routes]
        return max(chains, key=lambda chain: sum(chain.values()))

    def summary(self, seconds: float) -> Iterator[str]:
        def hours(runs: int) -> str:
            amount = runs * seconds * self.study.resources.threads / 3600
            return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}" if amount >= 0.01 else "under 0.01"

        both = self, replace(self, most=True)
        usual, most = (sum(work.runs.values()) for work in both)
        more = f"; up to {most:,} runs and {hours(most)}" * (most > usual)
        yield f"In all: {'about ' * bool(more)}{usual:,} run{'s' * (usual > 1)} and {hours(usual)} core-hours{more}."
        usual, most = (sum(work.chain(seconds).values()) for work in both)
        more = f"; up to {most:,}, or {duration(most * seconds)}" * (most > usual)
        yield (
            f"Longest serial chain, on a cluster with room for every job: {'about ' * bool(more)}{usual:,} "
            f"run{'s' * (usual > 1)}, or {duration(usual * seconds)}{more}."
        )

    def warnings(self, seconds: float, cluster: bool) -> Iterator[str]:
        chain, minutes = self.chain(seconds), self.study.resources.fixed_runtime
        if (length := sum(chain.values())) * seconds >= DAY:
            step = max(chain, key=chain.__getitem__)
            advice = _ADVICE.get("simplex" if step == "optimise" and self._rough else step)
            yield (
                f"at {duration(seconds)} a run, this study takes about {duration(length * seconds)} however many "
                f"jobs run at once, since {length:,} runs must wait for one another."
                + (f" Most are in {step}: {advice}, or set calibration.emulator." if advice else "")
            )
        if cluster and minutes and seconds > 60 * minutes:
            yield (
                f"a run takes {duration(seconds)}, and on a cluster resources.runtime gives a job only "
                f"{minutes:,} minute{'s' * (minutes > 1)}. Raise it, or leave it out."
            )
