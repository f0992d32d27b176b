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
        return "Add the method delta or pawn, which assume no shape"
    return "Add the method sobol, or delta, which needs no new runs"


def linearity(defined: list[Evidence]) -> Iterator[Finding]:
    by_name = {one.method: one for one in defined}
    model, prcc = by_name.get("lmg") or by_name.get("linear"), by_name.get("prcc")
    zeros = {name for one in defined for name in one.main if ranking.is_zero(one, name)} - tangled(defined)
    named = _worth_naming(model, zeros) if model else []
    if model:
        text = f"A linear model explains {percent(fit(model))} of the variance"
        text += f", and misses {_described(named)}." if named else "."
        if not is_poor(model):
            yield Finding("linearity", True, text)
        elif prcc and not is_poor(prcc) and defined[0] is prcc:
            yield Finding(
                "linearity", False, f"{text} PRCC is a fair guide to the order. {_remedy(defined)}."
            )
        else:
            yield Finding("linearity", False, f"{text} {_remedy(defined)}.")
    if prcc:
        told = {name for one in named for name in (*one.inputs, *prcc.misfit.factors(one))}
        more = [one for one in _worth_naming(prcc, zeros) if not told >= set(one.inputs)]
        if not model or more or (is_poor(prcc) and not is_poor(model)):
            text = f"Monotone trends explain {percent(fit(prcc))} of the variance of the ranks"
            text += f", and PRCC misses {_described(more)}." if more else "."
            yield Finding(
                "linearity", not is_poor(prcc), f"{text} {_remedy(defined)}." if is_poor(prcc) else text
            )


def collinearity(defined: list[Evidence]) -> Iterator[Finding]:
    if names := list(dict.fromkeys(name for one in defined for name in one.misfit.nearly_collinear)):
        apart = bool(set(names) & set(defined[0].main))
        upshot = (
            "their indices cannot be told apart. Group them, or leave one out"
            if apart
            else "only their group's index has a meaning"
        )
        yield Finding("collinearity", not apart, f"{listing(names)} are nearly collinear, so {upshot}.")
