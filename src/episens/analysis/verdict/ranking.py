"""How firmly a method orders the inputs, and whether two methods order them differently."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from episens.analysis.evidence import Evidence, Reading
from episens.analysis.index import ROUNDING

LEADERS = 3
STABLE = 0.9
"""The share of resamples in which an input must keep its place."""
TIE = 0.1
"""Two inputs are tied if their indices surely differ by less than this share of the larger."""
_SURE = 0.975


@dataclass(frozen=True)
class Place:
    """A leading input against its closest rival among those below it."""

    name: str
    rival: str
    support: float
    """The share of resamples in which it is ahead."""
    tied: bool
    growth: float
    """By what factor the sample must grow to settle the order, or to show a tie."""

    @property
    def settled(self) -> bool:
        return self.support >= STABLE or self.tied


def is_zero(evidence: Evidence, name: str) -> bool:
    reading = evidence.main[name]
    rounding = 0.0 if evidence.unitful else ROUNDING  # an index with a unit allows for it already
    return not (reading.low > rounding or reading.high < -rounding)


def ordered(evidence: Evidence) -> list[str]:
    main = evidence.main
    return sorted(main, key=lambda name: -abs(main[name].estimate))


def leaders(evidence: Evidence) -> list[str]:
    return [name for name in ordered(evidence) if not is_zero(evidence, name)][:LEADERS]


def _lead(first: Reading, second: Reading) -> np.ndarray:
    """By how much the first index is the larger, in each resample."""
    assert first.resamples is not None and second.resamples is not None
    lead = np.abs(first.resamples) - np.abs(second.resamples)
    return lead[~np.isnan(lead)] if np.isfinite(lead).any() else np.zeros(1)


def places(evidence: Evidence) -> list[Place]:
    main, order = evidence.main, ordered(evidence)
    found = []
    for name in leaders(evidence):
        leads = {rival: _lead(main[name], main[rival]) for rival in order[order.index(name) + 1 :]}
        if not leads:
            continue
        rival = min(leads, key=lambda rival: np.mean(leads[rival] > 0))
        size = abs(main[name].estimate)
        lead, gap = leads[rival] / size, 1 - abs(main[rival].estimate) / size
        tied = bool(np.mean(np.abs(lead) < TIE) >= STABLE)
        # At least half of TIE lies between the gap and one of the two ways to settle it.
        growth = float(1.645 * lead.std() / max(gap, TIE - gap)) ** 2
        found.append(Place(name, rival, float(np.mean(lead > 0)), tied, growth))
    return found


def reversals(first: Evidence, second: Evidence) -> list[tuple[str, str]]:
    """Pairs of leaders that the first method surely puts in one order, and the second in the other."""
    one, other = first.main, second.main
    names = [
        name for name in dict.fromkeys(leaders(first) + leaders(second)) if name in one and name in other
    ]

    def ahead(readings: dict[str, Reading], a: str, b: str) -> bool:
        clear = abs(readings[b].estimate) < (1 - TIE) * abs(readings[a].estimate)
        return bool(clear and np.mean(_lead(readings[a], readings[b]) > 0) >= _SURE)

    return [(a, b) for a, b in permutations(names, 2) if ahead(one, a, b) and ahead(other, b, a)]


def overlooked(seer: Evidence, blind: Evidence) -> list[str]:
    """Inputs that matter by one method, and that the other cannot tell from zero."""
    if seer.declared.matters is None:  # PRCC is large for any input that is detectable, however slight
        return []
    seen, missed = seer.main, blind.main
    bar = seer.declared.matters * max(abs(reading.estimate) for reading in seen.values())
    return [
        name
        for name, reading in seen.items()
        if name in missed
        and is_zero(blind, name)
        and not is_zero(seer, name)
        and min(abs(reading.low), abs(reading.high)) >= bar
    ]
