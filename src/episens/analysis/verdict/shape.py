"""Whether a linear or monotone model describes an output: how much it explains, and what it misses."""

import math
from collections.abc import Iterator

from episens.analysis.evidence import Evidence
from episens.analysis.index import listing
from episens.analysis.numerics.residuals import Missed
from episens.analysis.verdict import ranking
from episens.analysis.verdict.finding import Finding, percent

ENOUGH_FIT = 0.7
MOST_MISSED = 0.1
LEAST_MISSED = 0.02
"""Above this share of the variance, it matters that most of an input's effect is missed."""


def fit(evidence: Evidence) -> float:
    """Adjusted R², or NaN for a method that fits no model."""
    return evidence.readings["fit"][""].estimate


def misjudged(evidence: Evidence) -> list[str]:
    """The inputs whose index would mislead, since the model misses much of their effect."""
    missed: dict[str, float] = {}
    for one in evidence.misfit.missed:
        for name in one.inputs:
            missed[name] = missed.get(name, 0.0) + one.share
    seen = evidence.misfit.seen
    return [
        name for name, share in missed.items() if share >= min(MOST_MISSED, max(LEAST_MISSED, seen[name]))
    ]


def is_poor(evidence: Evidence) -> bool:
    return fit(evidence) < ENOUGH_FIT or bool(misjudged(evidence))


def hidden(defined: list[Evidence]) -> set[str]:
    """The inputs and groups that the residuals show to have an effect."""
    return {name for one in defined for missed in one.misfit.missed for name in one.misfit.factors(missed)}


def tangled(defined: list[Evidence]) -> set[str]:
    """The inputs that are nearly collinear, about which the methods are bound to differ."""
    return {name for one in defined for name in one.misfit.nearly_collinear}


def _described(missed: list[Missed]) -> str:
    parts = [
        f"the {'interaction' if one.inputs[1:] else 'curvature'} of {listing(list(one.inputs))} ({percent(one.share)})"
        for one in missed
    ]
    return listing(parts)


def _worth_naming(evidence: Evidence, zeros: set[str]) -> list[Missed]:
    """The largest term of each input that is misjudged, or that would otherwise seem to have no effect."""
    waiting, named = set(misjudged(evidence)) | zeros, []
    for one in evidence.misfit.missed:
        if waiting & (names := {*one.inputs, *evidence.misfit.factors(one)}):
            named.append(one)
            waiting -= names
    return named


def _remedy(defined: list[Evidence]) -> str:
    if free := [one.declared.title for one in defined if math.isnan(fit(one))]:
        return f"Rely on {listing(free)}"
    if defined[0].design == "table":
        return "Add the method delta or shapley, which assume no shape"
    return "Add the method sobol; or shapley or delta, which need no new runs"


def _finding(evidence: Evidence, text: str, defined: list[Evidence]) -> Finding:
    if not is_poor(evidence):
        return Finding("linearity", True, text)
    superseded = fit(evidence) >= ENOUGH_FIT and any(
        math.isnan(fit(one)) and one.declared.rank < evidence.declared.rank for one in defined
    )
    guide = " PRCC is a fair guide to the order." * (defined[0].method == "prcc" and not is_poor(defined[0]))
    return Finding("linearity", superseded, f"{text}{guide} {_remedy(defined)}.")


def linearity(defined: list[Evidence]) -> Iterator[Finding]:
    by_name = {one.method: one for one in defined}
    model, prcc = by_name.get("lmg") or by_name.get("linear"), by_name.get("prcc")
    zeros = {name for one in defined for name in one.main if ranking.is_zero(one, name)} - tangled(defined)
    named = _worth_naming(model, zeros) if model else []
    if model:
        text = f"A linear model explains {percent(fit(model))} of the variance"
        yield _finding(model, f"{text}, and misses {_described(named)}." if named else f"{text}.", defined)
    if prcc:
        told = {name for one in named for name in one.inputs}
        news = (zeros | set(misjudged(prcc))) - told
        more = [one for one in _worth_naming(prcc, zeros) if news & set(prcc.misfit.factors(one))]
        if not model or more or (is_poor(prcc) and not is_poor(model)):
            text = f"Monotone trends explain {percent(fit(prcc))} of the variance of the ranks"
            yield _finding(
                prcc, f"{text}, and PRCC misses {_described(more)}." if more else f"{text}.", defined
            )


def collinearity(defined: list[Evidence]) -> Iterator[Finding]:
    if names := list(dict.fromkeys(name for one in defined for name in one.misfit.nearly_collinear)):
        apart = bool(set(names) & set(defined[0].main))
        upshot = "only their group's index has a meaning"
        if apart:
            upshot = "their indices cannot be told apart. Group them, or leave one out"
        yield Finding("collinearity", not apart, f"{listing(names)} are nearly collinear, so {upshot}.")
