"""Whether to trust an output's indices, in plain sentences. docs/methods.md gives the rules."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import combinations, permutations
from typing import Any

from episens.analysis.evidence import Evidence
from episens.analysis.index import listing
from episens.analysis.verdict import ranking
from episens.study.declarations import DESIGNS

ENOUGH_FIT = 0.7
WIDEST_MARGIN = 0.1
WIDEST_RELATIVE_MARGIN = 0.25
MOST_NOISE = 0.1
ROWS_PER_INPUT = 10


@dataclass(frozen=True)
class Finding:
    topic: str
    ok: bool
    text: str


def judge(
    output: str, time: float, evidence: list[Evidence], replicates: int | None = None
) -> dict[str, Any]:
    """The verdict on one output. `replicates` is None unless the model is stochastic."""
    methods = [one for one in evidence if one.method != "noise"]
    defined = sorted((one for one in methods if one.main), key=_trust)
    findings = [*_undefined(methods, anything=bool(defined))]
    if defined:
        findings += [*_linearity(defined), _ranking(defined[0]), _zero(defined), *_agreement(defined)]
        findings += [*_samples(defined), *_noise(evidence, replicates)]
    findings += _failures(methods)
    level = "undefined" if not defined else "good" if all(finding.ok for finding in findings) else "caution"
    return {
        "output": output,
        "time": None if math.isnan(time) else float(time),
        "level": level,
        "findings": [asdict(finding) for finding in findings],
    }


def _fit(evidence: Evidence) -> float:
    """Adjusted R², or NaN for a method that fits no model."""
    return evidence.readings["fit"][""].estimate


def _trust(evidence: Evidence) -> tuple[bool, float]:
    """Sorts first the method whose ranking is judged: never a poor fit, if there is a choice."""
    return _fit(evidence) < ENOUGH_FIT, evidence.declared.rank


def _title(evidence: Evidence) -> str:
    return evidence.declared.title


def _counted(evidence: Evidence) -> str:
    if evidence.blocks:
        return DESIGNS[evidence.design].counted
    return "rows" if evidence.design == "table" else "samples"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _percent(share: float) -> str:
    return f"{max(share, 0):.1%}" if share > 0.99 or share < 0.01 else f"{share:.0%}"


def _undefined(methods: list[Evidence], anything: bool) -> Iterator[Finding]:
    affected: dict[str, dict[str, None]] = {}
    for one in methods:
        for reading in one.readings[one.declared.main].values():
            if math.isnan(reading.estimate):
                affected.setdefault(reading.note.removeprefix("undefined: "), {})[_title(one)] = None
    for reason, titles in affected.items():
        scope = "" if len(titles) == len(methods) else f" of {listing(list(titles))}"
        text = f"{'some' if anything else 'the'} indices{scope} are undefined: {reason}"
        yield Finding("undefined", False, _sentence(text))


def _linearity(defined: list[Evidence]) -> Iterator[Finding]:
    by_name = {one.method: one for one in defined}
    free = [_title(one) for one in defined if math.isnan(_fit(one))]
    other = "PAWN or delta" if defined[0].design == "table" else "Sobol, PAWN or delta"
    remedy = f"rely on {listing(free)}" if free else f"use {other}, which assume no shape"
    if model := by_name.get("lmg") or by_name.get("linear"):
        ok = _fit(model) >= ENOUGH_FIT
        what = "the LMG shares" if model.method == "lmg" else "its coefficients"
        upshot = (
            f"enough for {what} to describe it" if ok else f"too little for {what} to mean much; {remedy}"
        )
        text = f"A linear model explains {_percent(_fit(model))} of the variance (adjusted R²), {upshot}."
        yield Finding("linearity", ok, text)
    if (prcc := by_name.get("prcc")) and (_fit(prcc) < ENOUGH_FIT or not model or _fit(model) < ENOUGH_FIT):
        ok = _fit(prcc) >= ENOUGH_FIT
        upshot = "so PRCC is a fair guide" if ok else f"so PRCC may miss inputs that matter; {remedy}"
        text = f"Monotone trends explain {_percent(_fit(prcc))} of the variance of the ranks, {upshot}."
        yield Finding("linearity", ok, text)


def _ranking(evidence: Evidence) -> Finding:
    leaders, places = ranking.leaders(evidence), ranking.places(evidence)
    by = f"By {_title(evidence)}"
    if not leaders:
        return Finding("ranking", False, f"{by}, no input stands out, so there is no ranking.")
    order = f"{by}, {leaders[0]} matters most" + (f", then {listing(leaders[1:])}" if leaders[1:] else "")
    if unsettled := [place for place in places if not place.settled]:
        doubts = [f"{p.name} is ahead of {p.rival} in only {p.support:.0%}" for p in unsettled]
        return Finding(
            "ranking", False, f"{order}, but the order is not stable: {listing(doubts)} of resamples."
        )
    if ties := [f"{p.name} and {p.rival}" for p in places if p.support < ranking.STABLE]:
        text = f"{order}; the order is stable, except that {', and '.join(ties)} are as good as tied."
        return Finding("ranking", True, text)
    if not places:
        return Finding("ranking", True, f"{order}; there is no other input to rank.")
    least = math.floor(100 * min(place.support for place in places))
    share = "every resample" if least == 100 else f"at least {least}% of resamples"
    return Finding("ranking", True, f"{order}; {'each' if leaders[1:] else 'it'} keeps its place in {share}.")


def _zero(defined: list[Evidence]) -> Finding:
    by_methods: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for one in defined for name in one.main):
        titles = [_title(one) for one in defined if name in one.main and ranking.is_zero(one, name)]
        if titles:
            every = len(titles) == len(defined) > 1
            by_methods.setdefault("every method" if every else listing(titles), []).append(name)
    if not by_methods:
        return Finding("zero", True, "Every input's index can be told from zero.")
    parts = [f"{listing(names, most=12)} (by {methods})" for methods, names in by_methods.items()]
    return Finding("zero", True, f"These cannot be told from zero: {'; '.join(parts)}.")


def _agreement(defined: list[Evidence]) -> Iterator[Finding]:
    if len(defined) < 2:
        return
    missed: dict[str, tuple[str, dict[str, None]]] = {}
    for seer, blind in permutations(defined, 2):
        for name in ranking.overlooked(seer, blind):
            missed.setdefault(name, (_title(seer), {}))[1][_title(blind)] = None
    clashes = [
        f"{name} matters by {seer} and shows no effect in {listing(list(blind))}"
        for name, (seer, blind) in missed.items()
    ]
    told: set[frozenset[str]] = set()
    for first, second in combinations(defined, 2):
        for a, b in ranking.reversals(first, second):
            if frozenset((a, b)) not in told and a not in missed and b not in missed:
                told.add(frozenset((a, b)))
                clashes.append(f"{_title(first)} puts {a} above {b} and {_title(second)} the reverse")
    if clashes:
        more = f"; and {len(clashes) - 4} more differences" if len(clashes) > 4 else ""
        yield Finding("agreement", False, f"The methods disagree: {'; '.join(clashes[:4])}{more}.")
    else:
        yield Finding("agreement", True, "No method contradicts another about the leading inputs.")


def _margin(evidence: Evidence) -> float:
    """Half the widest interval; for Morris, whose indices have units, as a share of the largest."""
    main = evidence.main.values()
    widest = max((reading.high - reading.low) / 2 for reading in main)
    scale = max(reading.estimate for reading in main) if evidence.unitful else 1
    return widest / scale if scale > 0 and math.isfinite(widest) else 0.0


def _samples(defined: list[Evidence]) -> Iterator[Finding]:
    """For each design, how precise its preferred method is, and what size would do."""
    for design in dict.fromkeys(one.design for one in defined):
        one = next(one for one in defined if one.design == design)
        margin, relative = _margin(one), one.unitful
        target = WIDEST_RELATIVE_MARGIN if relative else WIDEST_MARGIN
        shown, aim = (f"±{x:.0%} of the largest index" if relative else f"±{x:.2g}" for x in (margin, target))
        needs = {}
        if margin > target:
            needs[f"bring that to {aim}"] = (margin / target) ** 2
        if one is defined[0] and (growths := [p.growth for p in ranking.places(one) if not p.settled]):
            needs["settle the order"] = max(growths)
        if not one.blocks and one.used < (least := ROWS_PER_INPUT * len(one.main)):
            needs[f"give each input the {ROWS_PER_INPUT} rows that reliable intervals need"] = (
                least / one.used
            )
        text = f"With {one.used:,} {_counted(one)}, the widest interval by {_title(one)} is {shown}"
        if needs:
            yield Finding("samples", False, f"{text}; {_advice(one.size, needs)}.")
        else:
            yield Finding(
                "samples", True, f"{text}; that is enough, and {4 * one.size:,} would about halve it."
            )


def _advice(size: int, needs: dict[str, float]) -> str:
    """Sizes are doublings, which keep a hypercube Latin and a Sobol design balanced, and reuse every run."""
    aims: dict[int, list[str]] = {}
    for aim, growth in needs.items():
        aims.setdefault(size * 2 ** math.ceil(math.log2(max(2.0, growth))), []).append(aim)
    return ", and ".join(f"about {enough:,} would {listing(aims[enough])}" for enough in sorted(aims))


def _noise(evidence: list[Evidence], replicates: int | None) -> Iterator[Finding]:
    if replicates is None:
        return
    if replicates == 1:
        text = (
            "The model is stochastic and its noise is unmeasured; set replicates to 2 or more to measure it."
        )
        yield Finding("noise", False, text)
    for share in (one.main[""].estimate for one in evidence if one.method == "noise" and one.main):
        left = share / (share + replicates * (1 - share))
        text = (
            f"Noise is {_percent(share)} of a single run's variance, and {_percent(left)} of the variance of "
            f"the means of {replicates} replicates, which are what is analysed"
        )
        if left > MOST_NOISE and share < 0.999:
            needed = math.ceil(share / (1 - share) * (1 - MOST_NOISE) / MOST_NOISE)
            text += f"; about {needed:,} replicates would bring that to {MOST_NOISE:.0%}"
        yield Finding("noise", left <= MOST_NOISE, f"{text}.")


def _failures(methods: list[Evidence]) -> Iterator[Finding]:
    for one in {one.design: one for one in methods}.values():
        if 0 < one.used < one.size:
            unit = f"{_title(one)} {one.blocks}" if one.blocks else _counted(one)
            text = (
                f"{one.size - one.used:,} of {one.size:,} {unit} were dropped{' whole' * bool(one.blocks)} "
                "for a failed run or a missing value; the indices describe the rest, and are biased if "
                "the losses gather in one region."
            )
            yield Finding("failures", False, text)
