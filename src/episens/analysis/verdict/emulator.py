"""Whether an emulator is close enough to the model for its indices to be the model's."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from episens.analysis.index import listing
from episens.analysis.verdict.finding import Finding
from episens.study.declarations import METHODS

ENOUGH_EXPLAINED = 0.9


def with_emulator(verdict: dict[str, Any], check: dict[str, Any] | None) -> dict[str, Any]:
    """The verdict on an output, with what the check of its emulator found, if it has one."""
    if check is None:
        return verdict
    findings = list(_findings(check))
    spoilt = verdict["level"] == "good" and not all(finding.ok for finding in findings)
    return verdict | {
        "level": "caution" if spoilt else verdict["level"],
        "findings": [*map(asdict, findings), *verdict["findings"]],
    }


def _findings(check: dict[str, Any]) -> Iterator[Finding]:
    ok = check["explained"] >= ENOUGH_EXPLAINED
    methods = listing([METHODS[method].title for method in check["methods"]])
    share = math.floor(1000 * check["explained"]) / 1000
    text = (
        f"The indices by {methods} come from an emulator of {check['runs']:,} points. At {check['held_out']:,} "
        f"points held out from it, it explains {share:.1%} of the variance"
        + " that is not noise"
        * check["less_noise"]
    )
    remedy = "double the Latin hypercube, or analyse a smoother output, such as a logarithm"
    yield Finding(
        "emulator", ok, f"{text}." if ok else f"{text}, which is too little to trust them; {remedy}."
    )
    if times := check["poor_times"]:
        where = (
            f"time {times[0]:g}"
            if len(times) == 1
            else f"{len(times)} times from {times[0]:g} to {times[-1]:g}"
        )
        yield Finding("emulator", False, f"It explains less than {ENOUGH_EXPLAINED:.0%} at {where}.")
    if check["dropped"]:
        text = "Where runs gave no value the emulator guesses one, and its indices cover those regions too."
        yield Finding("emulator", False, text)
    if check["links_inferred"]:
        links = "; ".join(listing(link) for link in check["links"])
        text = (
            f"The rows show that these inputs depend on one another: {links}. Others are taken as independent."
            if links
            else "The rows show no dependence between the inputs, so they are taken as independent."
        )
        yield Finding("emulator", True, text)
