"""Whether a study's designs can meet its constraints, as far as that is known before anything is fitted."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from episens.design.joint import Joint
from episens.errors import EpisensError
from episens.study.inputs.files import rows_of
from episens.study.inputs.ties import DESIGN
from episens.study.schema import Study


def before_fitting(study: Study, key: str, folder: Path) -> Joint:
    """The distribution of what the study varies under `key`, with priors standing in for the fitted values."""
    inputs, fitted = dict(study.ranges())[key], study.calibration
    section = key.partition(".")[0]
    held: dict[str, Any] = study.changes_for(
        {"calibration": "fits", "sensitivity": "lhs"}.get(section, section)
    )
    if fitted and section != "calibration":
        if study.baseline in fitted.compare:
            held = fitted.compare[study.baseline] | held
        else:
            inputs = {name: prior for name, prior in fitted.parameters.items() if name not in held} | inputs
    design = study.sensitivity.design if study.sensitivity and section == "sensitivity" else None
    return Joint(inputs, study.relations.holding(held), {DESIGN: rows_of(design, folder)} if design else {})


def central(study: Study, key: str, folder: Path) -> dict[str, Any]:
    """Values in the middle of the ranges under `key` that meet the constraints."""
    return before_fitting(study, key, folder).central()


def unmet(study: Study, folder: Path) -> Iterator[tuple[str, str]]:
    """The key of each design that cannot be drawn, and why."""
    for key, _ in study.ranges() if study.constraints else ():
        joint = before_fitting(study, key, folder)
        rows = joint.tables.get(DESIGN, {})
        drawn = joint.relations.bearing_on(joint.inputs.keys() - rows.keys()).constraints
        given = replace(
            joint.relations, constraints=[text for text in study.constraints if text not in drawn]
        )
        if breach := given.breach(rows):
            yield (
                "sensitivity.design",
                f"row {breach[0] + 1} {breach[1]}; delete such rows, or the constraint",
            )
        else:
            try:
                joint.central()
            except EpisensError as error:
                yield "constraints", f"in {key}, {error}"
