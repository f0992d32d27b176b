"""Making a few stored runs again before the rest are trusted, since no list of watched files is ever whole."""

import math
import os
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa

from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.runs import Runs
from episens.execution.witnesses import Witness, processor
from episens.execution.worker import Worker
from episens.results.formats import read_arrow
from episens.workflow.job import Job
from episens.workflow.planning.plan import Plan

_FEW, _MANY = 4, 32  # runs of each design: usually, and after an edit to data that nothing watches
_QUICK_RUN = 2.0
_SECONDS, _SECONDS_AFTER_CHANGE = 1.0, 10.0
# Relative differences that count as rounding. An adaptive solver magnifies another processor's last digits.
_ROUNDING, _ROUNDING_ELSEWHERE = 1e-9, 1e-5
_BEYOND_NOISE = 1000
_MACHINES_FAULT = ("timed out after", "ended by signal 9")

Pools = dict[str, list[Witness]]


@dataclass(frozen=True)
class Finding:
    notices: tuple[str, ...] = ()
    stale: bool = False
    mended: bool = False
    """A run that failed now works, and the others are as they were."""
    ran: bool = True


def _outputs(outcome: pa.Table) -> dict[str, np.ndarray]:
    row = outcome.to_pylist()[0]
    return {
        name: np.array(value, float, ndmin=1)
        for name, value in row.items()
        if name != "error" and value is not None
    }


def _size(values: np.ndarray) -> float:
    return float(np.nan_to_num(np.abs(values)).max(initial=0))


def _gap(one: pa.Table, other: pa.Table, sizes: dict[str, float]) -> tuple[float, str]:
    """The largest difference between two outcomes, relative to its output's size; and that output."""
    a, b = _outputs(one), _outputs(other)
    gaps = [(math.inf, name) for name in a.keys() ^ b.keys()]
    for name in a.keys() & b.keys():
        if a[name].shape != b[name].shape or (np.isnan(a[name]) != np.isnan(b[name])).any():
            gaps.append((math.inf, name))
        elif difference := _size(a[name] - b[name]):
            gaps.append((difference / max(_size(a[name]), _size(b[name]), sizes.get(name, 0)), name))
    gap, column = max(gaps, default=(0.0, ""))
    return gap, column.partition(":")[2]


def _typical_sizes(witnesses: list[Witness]) -> dict[str, float]:
    """So that rounding in a value that happens to be near zero does not look large."""
    sizes: dict[str, list[float]] = {}
    for witness in witnesses:
        for name, values in _outputs(witness.outcome).items():
            sizes.setdefault(name, []).append(_size(values))
    return {name: sorted(each)[len(each) // 2] for name, each in sizes.items()}


def _from_designs(previous: Plan, results: Path) -> Pools:
    """Witnesses for runs that were stored without any, from the designs that ordered them."""
    pools: Pools = {}
    for design in previous.designs:
        with suppress(EpisensError):
            job = Job(previous, results, f"gather-{design}", design)
            runs, keys = job.recipe.from_table(read_arrow(results / "work" / design / "design.parquet"))
            rows = np.random.default_rng().permutation(np.flatnonzero(~job.store.find(keys).missing))[:_MANY]
            if len(rows):
                table = outcomes.join(list(job.store.find(keys[rows]).chunks()))
                pools[design] = [
                    Witness(runs.take(rows[at : at + 1]), table.slice(at, 1), 0, "unknown")
                    for at in range(len(rows))
                ]
    return pools


def _machines_fault(outcome: pa.Table) -> bool:
    return any(words in (outcome["error"][0].as_py() or "") for words in _MACHINES_FAULT)


def _in_turn(pools: Pools, each: int) -> list[Witness]:
    """`each` that worked and one that failed from every design, taking the designs in turn."""
    queues = []
    for pool in random.sample(list(pools.values()), len(pools)):
        worked = [witness for witness in pool if not witness.error]
        failed = [witness for witness in pool if witness.error and not _machines_fault(witness.outcome)]
        # The least time, since a job's first run also pays for imports and compiling.
        seconds = min((witness.seconds for witness in worked), default=0)
        queues.append([replace(witness, seconds=seconds) for witness in worked[:each]] + failed[:1])
    return [witness for turn in zip_longest(*queues) for witness in turn if witness]


def _batch(run: Runs, others: list[Witness]) -> Runs:
    """`run` at the end of a batch of runs like it."""

    def shape(run: Runs) -> object:
        return run.fixed, run.outputs, {name: column.dtype for name, column in run.varied.items()}

    rows = [*[other.run for other in others if shape(other.run) == shape(run)][:_FEW], run]
    varied = {name: np.concatenate([row.varied[name] for row in rows]) for name in run.varied}
    seeds = (
        None if run.seeds is None else np.concatenate([row.seeds for row in rows if row.seeds is not None])
    )
    return replace(run, count=len(rows), varied=varied, seeds=seeds)


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    """What the model prints goes to a log, as it does in a job."""
    path.parent.mkdir(parents=True, exist_ok=True)
    sys.stderr.flush()
    saved = os.dup(2)
    with path.open("wb") as log:
        os.dup2(log.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


@dataclass(frozen=True)
class _Trial:
    job: Job
    chosen: list[Witness]
    pools: Pools
    changed: bool
    """Whether anything near the study has."""

    def _worker(self) -> Worker:
        """After a change it compiles afresh, since numba may have built the old data into its code."""
        compiled = None if self.changed else self.job.compiled
        return Worker(self.job.study, Path(self.job.plan.folder), compiled=compiled)

    def _allowed(self, witness: Witness) -> float:
        alike = witness.processor == processor() and self.job.study.resources.threads == 1
        return _ROUNDING if alike else _ROUNDING_ELSEWHERE

    def repeat(self) -> list[tuple[Witness, pa.Table]]:
        """As many of the chosen as there is time for, each with its measured time and new outcome."""
        least, left = (2, _SECONDS_AFTER_CHANGE) if self.changed else (1, _SECONDS)
        made: list[tuple[Witness, pa.Table]] = []
        with self._worker() as worker:
            for witness in self.chosen:
                if len(made) < least or witness.seconds <= left:
                    [outcome] = worker.run(witness.run)
                    left -= worker.seconds if made else witness.seconds
                    made.append((replace(witness, seconds=worker.seconds), outcome))
        return made

    def _noise(self, differing: list[tuple[Witness, pa.Table]], sizes: dict[str, float]) -> float:
        """How far the model differs from itself: in another process, in a later call, and in a batch."""
        others = [witness for pool in self.pools.values() for witness in pool]
        quick = min(witness.seconds for witness, _ in differing) < _SECONDS / 10
        gaps = []
        with self._worker() as worker:
            for witness, outcome in differing[: _FEW if quick else 1]:
                calls = [witness.run] * (_FEW if quick else 2)
                if self.job.model["vectorized"]:
                    calls[-1] = _batch(witness.run, others)
                for runs in calls:
                    again = outcomes.join(list(worker.run(runs))).slice(runs.count - 1)
                    gaps.append(_gap(outcome, again, sizes)[0])
        return max(gaps)

    def judge(self, made: list[tuple[Witness, pa.Table]]) -> Finding:
        worked = [(old, new) for old, new in made if not old.error and not _machines_fault(new)]
        sizes = _typical_sizes([old for old, _ in worked])
        differing = [
            (old, new) for old, new in worked if _gap(old.outcome, new, sizes)[0] > self._allowed(old)
        ]
        if not differing:
            if any(old.error and new["error"].null_count for old, new in made):
                return Finding(
                    ("a run that failed now works, so the failed runs will be made again.",), mended=True
                )
            return Finding()
        gap, output = max(_gap(old.outcome, new, sizes) for old, new in differing)
        notices: tuple[str, ...] = ()
        if (noise := self._noise(differing, sizes)) > _ROUNDING:
            notices = (
                "the model differs from itself: the same inputs gave different outputs. It must take any random "
                "numbers from a `seed` argument, and a run must not depend on others. Until then its results "
                "cannot be reproduced or checked; after editing what it reads, use --fresh.",
            )
            if gap <= _BEYOND_NOISE * noise:
                return Finding(notices)
        if all(errors := [new["error"][0].as_py() for _, new in worked]):
            raise EpisensError(errors[0])
        size = f"by {gap:.2g} of its size" if gap < math.inf else "which is missing or has another shape"
        found = f"{len(differing)} of {len(worked)} stored runs came out differently when made again ({output}, {size})"
        if not self.changed and all(old.processor not in (processor(), "unknown") for old, _ in differing):
            return Finding(
                (
                    *notices,
                    f"{found}, but on another kind of processor. They are kept; --fresh would replace them.",
                )
            )
        return Finding(
            (
                *notices,
                f"{found}, so every run will be made again. Something that the model depends on has changed "
                "unseen; if you changed nothing, it may depend on the clock or on the order of a set.",
            ),
            stale=True,
        )


def recheck(plan: Plan, previous: Plan | None, results: Path, local: bool) -> Finding:
    """Whether the runs stored for this plan's model still stand. `local` is whether jobs run on this machine."""
    job = Job(plan, results, "", "")
    witnesses, before = job.witnesses, previous.surroundings if previous else {}
    unwitnessed = previous and previous.identity == plan.identity and not witnesses.folder.exists()
    pools = _from_designs(previous, results) if previous and unwitnessed else witnesses.draw(_MANY)
    for pool in pools.values():  # `replicates` decides whether a command gets a seed
        pool[:] = [each for each in pool if (each.run.seeds is not None) == plan.model["stochastic"]]
    changed = plan.surroundings["all"] != before.get("all")
    chosen = _in_turn(pools, _FEW if before.get("data") in (None, plan.surroundings["data"]) else _MANY)
    chosen = [witness for witness in chosen if changed or witness.seconds <= _QUICK_RUN]
    if not chosen:
        return Finding(ran=False)
    if chosen[0].seconds > _QUICK_RUN:
        print(
            f"Checking {plan.name}'s stored runs, at about {chosen[0].seconds:.0f} s each.", file=sys.stderr
        )
    trial = _Trial(job, chosen, pools, changed)
    try:
        with _logging_to(results / "work" / "logs" / "recheck.log"):
            finding = trial.judge(made := trial.repeat())
    except EpisensError as error:
        if not local:  # a cluster's front end may lack what its nodes have
            return Finding((f"the stored runs could not be checked on this machine: {error}",))
        raise EpisensError(
            f"{plan.source}: runs that worked before now fail: {error}\n"
            "The results are untouched. Mend the cause, or make every run again with --fresh."
        ) from None
    if unwitnessed and not finding.stale:
        seconds = min((witness.seconds for witness, _ in made if not witness.error), default=0)
        for design, pool in pools.items():
            for witness in pool:
                witnesses.keep(design, replace(witness, seconds=seconds))
    return finding
