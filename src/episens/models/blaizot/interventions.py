"""Wider ART, circumcision and PrEP, as changes to the baseline's rates."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from episens.errors import InputError
from episens.models.blaizot.baseline import CIRCUMCISION, PREP, covered
from episens.models.blaizot.equations import Rates, project
from episens.models.blaizot.strata import (
    GROUPS,
    I1,
    I2,
    IN_GROUP,
    MEN,
    T,
    by_age,
    by_group,
    by_stratum,
    share,
)

_FASTEST_UPTAKE = 26.0  # per year: the eligible start ART within a fortnight
_TOLERANCE, _NUDGE, _ITERATIONS = 1e-9, 1e-6, 50


def eligible_in_i1(inputs: Mapping[str, Any]) -> float:
    return float({"cd4_350": 0, "cd4_500": inputs["below_500"], "all": 1}[inputs["eligibility"]])


def eligible(people: np.ndarray, inputs: Mapping[str, Any]) -> np.ndarray:
    """Those on ART and those who may start it, from an array whose first axis is the compartment."""
    return people[T] + people[I2] + eligible_in_i1(inputs) * people[I1]


def intervene(inputs: Mapping[str, Any], start: np.ndarray, baseline: Rates) -> Rates:
    shares = covered(inputs)
    shares[CIRCUMCISION, MEN] = np.maximum(shares[CIRCUMCISION, MEN], by_group(inputs, "circumcision_target"))
    shares[PREP] = by_stratum(inputs, "prep")
    return _widen_art(inputs, start, baseline._replace(covered_last=by_age(shares)))


def _widen_art(inputs: Mapping[str, Any], start: np.ndarray, rates: Rates) -> Rates:
    """In a group with a target, all the eligible start at an added rate that reaches it.

    That rate is one for both sexes, or else in proportion to their treatment rates. In a group without a target,
    the newly eligible start at the treatment rate of I2.
    """
    targets = by_group(inputs, "art_target")
    untargeted = rates.treatment * by_age(np.isnan(targets))
    pace = np.ones_like(rates.treatment)
    if inputs["art_uptake"] == "multiplied":
        pace = share(rates.treatment, rates.treatment.max(axis=0), 1)

    def with_uptake(added: np.ndarray) -> Rates:
        uptake = pace * by_age(added)
        early = eligible_in_i1(inputs) * (untargeted + uptake)
        return rates._replace(treatment=rates.treatment + uptake, early_treatment=early)

    def coverage(added: np.ndarray) -> np.ndarray:
        dropout = rates.dropout if inputs["art_targets_met"] == "despite_dropout" else 0.0
        people, _ = project(start, with_uptake(added)._replace(dropout=dropout), inputs["scale_up"])
        groups = people[-1].sum(axis=1) @ IN_GROUP
        return share(groups[T], eligible(groups, inputs), 1)

    if np.isnan(targets).all():
        return with_uptake(np.zeros(len(GROUPS)))
    fastest = (
        "the eligible" if (pace == 1).all() else "the eligible of the sex with the higher treatment rate"
    )
    return with_uptake(_uptake(coverage, targets, fastest))


def _uptake(coverage: Callable[[np.ndarray], np.ndarray], targets: np.ndarray, fastest: str) -> np.ndarray:
    """The added rates that reach the targets, by Newton's method. A target that is passed anyway needs none."""
    added = np.zeros(len(GROUPS))
    for _ in range(_ITERATIONS):
        reached = coverage(added)
        gaps = targets - reached
        active = np.flatnonzero((added > 0) | (gaps > 0))
        if (np.abs(gaps[active]) < _TOLERANCE).all():
            return added
        if ((added == _FASTEST_UPTAKE) & (gaps > 0)).any():
            break
        nudged = np.array([coverage(added + _NUDGE * unit) for unit in np.eye(len(GROUPS))[active]])
        slopes = (nudged - reached).T[active] / _NUDGE
        added[active] += np.linalg.lstsq(slopes, gaps[active])[0]
        added = added.clip(0, _FASTEST_UPTAKE)
    worst = int(np.nanargmax(gaps))
    name = f"art_target_{GROUPS[worst]}"
    raise InputError(
        f"{name} of {targets[worst]:g} is out of reach: coverage is {reached[worst]:.4f} even if {fastest} "
        "start ART within a fortnight; lower it",
        name,
    )
