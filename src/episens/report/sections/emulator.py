"""Whether the model bore out the emulator that a calibration was made on."""

import math
from collections.abc import Iterator
from typing import Any

from episens.report.blocks import Section, Text
from episens.report.figures.emulator import checked_losses
from episens.report.reading.stored import Stored
from episens.report.wording import count, joined, number

_REMEDY = (
    "Do not quote the calibration or what rests on it; raise calibration.max_runs, or narrow the priors."
)


def _check_of(source: Stored) -> dict[str, Any] | None:
    return source.calibration.get("emulator") if source.study.calibration else None


def _checks(check: dict[str, Any]) -> Iterator[tuple[bool, str]]:
    runs = f"{count(len(check['actual']), 'point')} drawn from its answer, and kept from it"
    if "gap" in check:
        how = "scatter as it expects" if check["agrees"] else "do not scatter as it expects"
        yield (
            check["agrees"],
            f"At {runs}, the model's losses {how}: their ranks are {check['gap']:.0%} from even.",
        )
    elif check["agrees"]:
        most = f"{math.ceil(100 * check['shift'] + 1e-9) / 100:.2f}"
        yield (
            True,
            f"At {runs}, the model agrees: correcting for its errors would move no mean by more than {most} SD.",
        )
    else:
        yield False, f"At {runs}, the model disagrees, by enough to move the estimates."
    if check["failed"]:
        yield check["agrees"], f"The model failed at {check['failed']:,} of those points."
    if check["overlooked"]:
        yield (
            False,
            f"It rules out {count(check['overlooked'], 'point')} at which the model fits the data well.",
        )
    if check["false_matches"]:
        yield (
            False,
            f"The model rules out {check['false_matches']:,} of its most outlying draws, so its SDs are too wide.",
        )
    if not check["fit_agrees"]:
        actual, predicted = (check["fit"][key] for key in ("actual", "predicted"))
        claim = "no loss" if predicted is None else f"a loss of {number(predicted, 5)}"
        yield False, f"It gives the best fit {claim}, where the model gives {number(actual, 5)}."


def emulator_findings(source: Stored) -> list[Text]:
    if not (check := _check_of(source)):
        return []
    made = f"The calibration was made on an emulator, from {count(check['runs'], 'run')} in {check['waves']} waves."
    if check["good"]:
        return [Text("", "Emulator", points=[made, *(text for _, text in _checks(check))])]
    faults = [text for ok, text in _checks(check) if not ok]
    return [Text(joined(made, "The model did not bear it out.", *faults, _REMEDY), "Emulator", "caution")]


def emulator_section(source: Stored) -> list[Section]:
    if not (check := _check_of(source)):
        return []
    limit = Text("No check can show a narrow region of good fits that every wave missed.", tone="muted")
    gist = f"{count(check['runs'], 'run')}; {'' if check['good'] else 'not '}borne out by the model"
    return [Section("Emulator", [*emulator_findings(source), *checked_losses(check), limit], gist=gist)]
