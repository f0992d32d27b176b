"""Whether to trust an output's indices, in plain sentences. docs/methods.md gives the rules."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from itertools import combinations, permutations
from typing import Any

from episens.analysis.evidence import Evidence
from episens.analysis.index import listing
from episens.analysis.verdict import ranking, shape
from episens.analysis.verdict.finding import Finding, percent
from episens.study.declarations import DESIGNS

WIDEST_MARGIN = 0.1
WIDEST_RELATIVE_MARGIN = 0.25
MOST_NOISE = 0.1
ROWS_PER_INPUT = 10


def judge(
    output: str, time: float, evidence: list[Evidence], replicates: int | None = None
) -> dict[str, Any]:
    """The verdict on one output. `replicates` is None unless the model is stochastic."""
    methods = [one for one in evidence if one.method != "noise"]
    defined = sorted((one for one in methods if one.main), key=_trust)
    findings = [*_undefined(methods, anything=bool(defined))]
    if defined:
        findings += [*shape.linearity(defined), *shape.collinearity(defined), _ranking(defined[0])]
        findings += [*_zero(defined), *_agreement(defined)]
        findings += [*_samples(defined), *_noise(evidence, replicates)]
    findings += _failures(methods)
    level = "undefined" if not defined else "good" if all(finding.ok for finding in findings) else "caution"
    return {
        "output": output,
        "time": None if math.isnan(time) else float(time),
        "level": level,
        "findings": [asdict(finding) for finding in findings],
    }


def _trust(evidence: Evidence) -> tuple[bool, float]:
    """Sorts first the method whose ranking is judged: never a poor fit, if there is a choice."""
    return shape.is_poor(evidence), evidence.declared.rank


def _title(evidence: Evidence) -> str:
    return evidence.declared.title


def _counted(evidence: Evidence) -> str:
    if evidence.blocks:
        return DESIGNS[evidence.design].counted
    return "rows" if evidence.design == "table" else "samples"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _undefined(methods: list[Evidence], anything: bool) -> Iterator[Finding]:
    affected: dict[str, dict[str, None]] = {}
    for one in methods:
        for reading in one.readings[one.declared.main].values():
            if math.isnan(reading.estimate):
                affected.setdefault(reading.note.removeprefix("undefined: "), {})[_title(one)] = None
    for reason, titles in affected.items():
        if anything and reason.endswith(" is constant") and not reason.startswith("the output"):
            yield Finding("undefined", True, f"{reason}, so it has no index.")
            continue
        scope = "" if len(titles) == len(methods) else f" of {listing(list(titles))}"
        text = f"{'some' if anything else 'the'} indices{scope} are undefined: {reason}"
        yield Finding("undefined", False, _sentence(text))


def _ranking(evidence: Evidence) -> Finding:
    leaders, places = ranking.leaders(evidence), ranking.places(evidence)
    by = f"By {_title(evidence)}"
    if not leaders:
        return Finding("ranking", False, f"{by}, no input stands out, so there is no ranking.")
    order = f"{by}, {leaders[0]} matters most" + (f", then {listing(leaders[1:])}" if leaders[1:] else "")
    if close := [place for place in places if place.support < ranking.STABLE]:
        pairs = ", and so are ".join(
            f"{p.name} and {p.rival}{'' if at else ' are nearly tied'}" for at, p in enumerate(close)
        )
        if not all(place.settled for place in close) and _margin(evidence) > _widest(evidence):
            pairs = listing([f"{p.name} is ahead of {p.rival} in only {p.support:.0%}" for p in close])
            return Finding("ranking", False, f"{order}, but {pairs} of resamples.")
        return Finding("ranking", True, f"{order}; {pairs}.")
    if not places:
        return Finding("ranking", True, f"{order}; there is no other input to rank.")
    least = math.floor(100 * min(place.support for place in places))
    share = "every resample" if least == 100 else f"at least {least}% of resamples"
    return Finding("ranking", True, f"{order}; {'each' if leaders[1:] else 'it'} keeps its place in {share}.")


def _zero(defined: list[Evidence]) -> Iterator[Finding]:
    by_methods: dict[str, list[str]] = {}
    explained = shape.hidden(defined) | shape.tangled(defined)
    zeros: dict[str, list[str]] = {}
    for one in defined:
        for name in one.main:
            zeros.setdefault(name, []).extend([_title(one)] * ranking.is_zero(one, name))
    for name, titles in zeros.items():
        if titles and name not in explained:
            every = len(titles) == len(defined) > 1
            by_methods.setdefault("every method" if every else listing(titles), []).append(name)
    if by_methods:
        parts = [f"{listing(names, most=12)} (by {methods})" for methods, names in by_methods.items()]
        yield Finding("zero", True, f"These cannot be told from zero: {'; '.join(parts)}.")
    elif not any(zeros.values()):
        yield Finding("zero", True, "Every input's index can be told from zero.")


def _agreement(defined: list[Evidence]) -> Iterator[Finding]:
    if len(defined) < 2:
        return
    tangled = shape.tangled(defined)
    missed: dict[str, tuple[str, dict[str, None]]] = {}
    for seer, blind in permutations(defined, 2):
        for name in ranking.overlooked(seer, blind):
            if name not in tangled:
                missed.setdefault(name, (_title(seer), {}))[1][_title(blind)] = None
    clashes = [
        f"{name} matters by {seer} and shows no effect in {listing(list(blind))}"
        for name, (seer, blind) in missed.items()
    ]
    told: set[frozenset[str]] = set()
    for first, second in combinations(defined, 2):
        for a, b in ranking.reversals(first, second):
            if frozenset((a, b)) not in told and not {a, b} & {*missed, *tangled}:
                told.add(frozenset((a, b)))
                clashes.append(f"{_title(first)} puts {a} above {b} and {_title(second)} the reverse")
    if clashes:
        more = f"; and {len(clashes) - 2} more" if len(clashes) > 2 else ""
        yield Finding("agreement", False, f"The methods disagree: {'; '.join(clashes[:2])}{more}.")
    elif not tangled:
        yield Finding("agreement", True, "No method contradicts another about the leading inputs.")


def _margin(evidence: Evidence) -> float:
    """Half the widest interval; for Morris, whose indices have units, as a share of the largest."""
    main = evidence.main.values()
    widest = max((reading.high - reading.low) / 2 for reading in main)
    scale = max(reading.estimate for reading in main) if evidence.unitful else 1
    return widest / scale if scale > 0 and math.isfinite(widest) else 0.0


def _widest(evidence: Evidence) -> float:
    return WIDEST_RELATIVE_MARGIN if evidence.unitful else WIDEST_MARGIN


def _samples(defined: list[Evidence]) -> Iterator[Finding]:
    """For each design, how precise its preferred method is, and what size would do."""
    for design in dict.fromkeys(one.design for one in defined):
        one = next(one for one in defined if one.design == design)
        margin, relative, target = _margin(one), one.unitful, _widest(one)
        shown, aim = (f"±{x:.0%} of the largest index" if relative else f"±{x:.2g}" for x in (margin, target))
        needs = {}
        if margin > target:
            needs[f"bring that to {aim}"] = (margin / target) ** 2
        if not one.blocks and one.used < (least := ROWS_PER_INPUT * len(one.main)):
            needs[f"give each input the {ROWS_PER_INPUT} rows that reliable intervals need"] = (
                least / one.used
            )
        text = f"With {one.used:,} {_counted(one)}, the widest interval by {_title(one)} is {shown}"
        enough = not needs
        if one is defined[0] and (growths := [p.growth for p in ranking.places(one) if not p.settled]):
            needs["settle the order"] = max(growths)
        yield Finding("samples", enough, f"{text}; {_advice(one.size, needs or {'halve it': 4})}.")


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
            f"Noise is {percent(share)} of a single run's variance, and {percent(left)} of the variance of "
            f"the means of {replicates} replicates"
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
                "for a failed run or a missing value, which may bias the indices."
            )
            yield Finding("failures", False, text)
