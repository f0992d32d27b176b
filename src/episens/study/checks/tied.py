"""Checks of inputs that vary together. Each yields the key at fault and what is wrong."""

from collections.abc import Iterator

from episens.study.declarations import DESIGNS, METHODS
from episens.study.distributions import Share, shares_in
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity


def tie_problems(study: Study) -> Iterator[tuple[str, str]]:
    calibrated = shares_in(study.calibration.parameters) if study.calibration else {}
    for key, parameters in study.ranges():
        for group, members in calibrated.items():
            if 0 < len(taken := [name for name in members if name in parameters]) < len(members):
                yield f"{key}.{taken[0]}", f"is a calibrated share of {group}; vary all the shares, or none"
        for name, share in parameters.items():
            if isinstance(share, Share) and not all(
                isinstance(parameters[each], Share) for each in share.alphas
            ):
                yield f"{key}.{share.group}", f"the design must give all the shares or none, and lacks {name}"
    if study.sensitivity:
        yield from _analysis(study.sensitivity)


def _analysis(section: Sensitivity) -> Iterator[tuple[str, str]]:
    ties = section.ties
    one_at_a_time = [name for name in section.decomposing if DESIGNS[METHODS[name].design].blocks]
    if one_at_a_time and (
        section.entangled or (section.design and section.inputs.keys() == {*section.design.order})
    ):
        by = "the rows of sensitivity.design" if section.design else "the constraints"
        yield (
            "sensitivity.methods",
            f"{' and '.join(one_at_a_time)} must change some inputs and hold the others, but {by} tie them all "
            "together; use lmg, shapley, prcc, pawn or delta",
        )
    for number, correlation in enumerate(section.correlations, 1):
        for name in (name for members in ties.values() for name in members if name in correlation.between):
            yield (
                f"sensitivity.correlations[{number}].between",
                f"{name} is a share, a column of the design or under a constraint, so the correlation would not "
                "hold; drop it, or draw the rows yourself and give them as sensitivity.design",
            )
    for label, members in {**shares_in(section.parameters), **section.tabled}.items():
        other = section.groups.get(label, [label] * (label in section.inputs and label not in members))
        if other and set(other) != set(members):
            yield (
                "sensitivity",
                f"the indices need the name {label} for {', '.join(members)}; rename the other {label}",
            )
