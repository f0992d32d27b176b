"""The data that a calibration fits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from episens.errors import EpisensError, suggestion
from episens.interface import Output

_INTERVAL_IN_SE = 2 * 1.959963984540054


@dataclass(frozen=True)
class Target:
    """One observed value. `time` is None for a scalar output; `low` and `high` bound a 95% interval."""

    output: str
    value: float
    time: float | None = None
    low: float | None = None
    high: float | None = None
    se: float | None = None

    @property
    def standard_error(self) -> float | None:
        if self.se is None and self.low is not None and self.high is not None:
            return (self.high - self.low) / _INTERVAL_IN_SE
        return self.se

    def __str__(self) -> str:
        return self.output if self.time is None else f"{self.output} at {self.time:g}"


def match_output(name: str, outputs: Mapping[str, object]) -> str:
    """The model's spelling of an output that a table gives in other letter case."""
    matches = [known for known in outputs if known.lower() == name.lower()]
    return matches[0] if len(matches) == 1 else name


def target_problem(target: Target, outputs: Mapping[str, Output]) -> str | None:
    """Why `target` cannot be compared with a model's outputs. Nothing is known if `outputs` is empty."""
    if not outputs:
        return None
    name = match_output(target.output, outputs)
    if name not in outputs:
        return f"the model has no output {name}{suggestion(name, outputs)}"
    if outputs[name].series != (target.time is not None):
        return (
            f"{name} is a series, so give a time"
            if target.time is None
            else f"{name} is one number; leave time empty"
        )
    return None


def _value_problem(target: Target, loss: str) -> str | None:
    if (target.low is None) != (target.high is None):
        return "give both low and high, or neither"
    if target.low is not None and target.high is not None and not target.low <= target.value <= target.high:
        return f"the value {target.value:g} is not between low {target.low:g} and high {target.high:g}"
    if target.se is not None and target.se <= 0:
        return f"se must be above 0, not {target.se:g}"
    if loss == "relative" and target.value == 0:
        return "a value of 0 has no relative error; use loss: squared or gaussian, or drop the row"
    if loss == "gaussian" and not target.standard_error:
        return "loss: gaussian needs se, or low below high, in every row"
    return None


def read_targets(path: Path, loss: str, outputs: Mapping[str, Output]) -> list[Target]:
    from episens.tables.reading import read_table

    table = read_table(
        path, {"output": str, "value": float}, dict.fromkeys(["time", "low", "high", "se"], float)
    )
    targets = []
    for line, row in zip(table.index, table.to_dict("records"), strict=True):
        cells = {
            str(name): cell for name, cell in row.items() if isinstance(cell, str) or not math.isnan(cell)
        }
        for name in ("output", "value"):
            if name not in cells:
                raise EpisensError(f"{path}: line {line}: {name} is empty; fill it in or drop the row")
        if infinite := [name for name, cell in cells.items() if cell in (math.inf, -math.inf)]:
            raise EpisensError(f"{path}: line {line}: {infinite[0]} must be finite")
        target = Target(**cells)
        if problem := _value_problem(target, loss) or target_problem(target, outputs):
            raise EpisensError(f"{path}: line {line}: {problem}")
        targets.append(replace(target, output=match_output(target.output, outputs)))
    if not targets:
        raise EpisensError(f"{path}: has no targets under its header")
    return targets


def percentage_warnings(targets: Sequence[Target], proportions: Sequence[str]) -> Iterator[str]:
    """A warning for each output among `proportions` whose targets look like percentages."""
    for name in proportions:
        largest = max((target.value for target in targets if target.output == name), default=0)
        if 1 < largest <= 100:
            yield (
                f"The targets for {name} reach {largest:g}, but the output is a proportion. "
                "If they are percentages, divide them by 100."
            )
