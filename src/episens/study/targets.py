"""One observation that a calibration fits, and the output that it is compared with."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from episens.errors import suggestion
from episens.interface import Output
from episens.study.strata import output_of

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
    since: float | None = None
    """If the value is a rise in the output, the time at which its period begins."""
    date: str | None = None
    table: int = 0
    """The place of its table among the study's."""
    likelihood: str | None = None
    spread: float | str | None = None
    """The SD or the dispersion that its table gives, or the parameter that is."""
    scale: float | str | None = None
    trials: float | None = None

    @property
    def standard_error(self) -> float | None:
        if self.se is None and self.low is not None and self.high is not None:
            return (self.high - self.low) / _INTERVAL_IN_SE
        return self.se

    @property
    def own_spread(self) -> float:
        """What the likelihood needs of this row, where its table gives no `spread`."""
        if self.likelihood == "lognormal":
            if self.se is None and self.low and self.high:
                return math.log(self.high / self.low) / _INTERVAL_IN_SE
            return (self.se or math.nan) / self.value  # the delta method
        if self.likelihood == "normal":
            return self.standard_error or math.nan
        return self.trials or 1.0

    def __str__(self) -> str:
        date = f" ({self.date})" if self.date else ""
        return self.output if self.time is None else f"{self.output} at {self.time:g}{date}"


@dataclass
class Data:
    targets: list[Target] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True
    """False if some table's columns cannot be chosen until the model's outputs are known."""


def loosely(name: str) -> str:
    """A name without what varies between tables: letter case, brackets, kinds of dash, and idle zeros."""
    name = re.sub(r"(?<![\d.])0+(?=\d)", "", name)
    return re.sub(r"[][()\s_,:−–—-]+", "_", re.sub(r"(?<=\d)\.0\b", "", name.casefold())).strip("_")


def match_output(name: str, outputs: Mapping[str, object]) -> str:
    """The model's spelling of an output that a table gives in other letter case or with other separators."""
    for form in (str, str.lower, loosely):
        if matches := [known for known in outputs if form(known) == form(name)]:
            return matches[0] if len(matches) == 1 else name
    return name


def spelled(name: str, outputs: Mapping[str, object]) -> str:
    """As `match_output`, but also for a stratum of an output that a model declares whole."""
    if (exact := match_output(name, outputs)) in outputs:
        return exact
    return match_output(output_of(name), outputs) + name.removeprefix(output_of(name))


def output_of_heading(heading: str, outputs: Mapping[str, object]) -> str | None:
    """The output that a column is named after. `0-14` names `cases[0-14]`, if nothing else has that stratum."""
    if output_of(name := spelled(heading, outputs)) in outputs or name in outputs:
        return name
    strata = [name for name in outputs if "[" in name and loosely(name.partition("[")[2]) == loosely(heading)]
    return strata[0] if len(strata) == 1 else None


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


def value_problem(target: Target, loss: str) -> str | None:
    """Why `target` cannot be scored by its likelihood, or else by `loss`."""
    for name in ("value", "time", "low", "high", "se", "trials"):
        if getattr(target, name) in (math.inf, -math.inf):
            return f"{name} must be finite"
    if (target.low is None) != (target.high is None):
        return "give both low and high, or neither"
    if target.low is not None and target.high is not None and not target.low <= target.value <= target.high:
        return f"the value {target.value:g} is not between low {target.low:g} and high {target.high:g}"
    if target.se is not None and target.se <= 0:
        return f"se must be above 0, not {target.se:g}"
    if target.likelihood:
        return _likelihood_problem(target)
    if loss == "relative" and target.value == 0:
        return "a value of 0 has no relative error; use a likelihood such as poisson, or loss: squared or gaussian"
    if loss == "gaussian" and not target.standard_error:
        return "loss: gaussian needs se, or low below high, in every row"
    return None


def _likelihood_problem(target: Target) -> str | None:
    name, value = f"likelihood: {target.likelihood}", target.value
    if target.likelihood in ("normal", "lognormal"):
        if target.likelihood == "lognormal" and value <= 0:
            return f"{name} needs values above 0, not {value:g}; for counts, use poisson or negative_binomial"
        if target.spread is None and not target.own_spread > 0:
            above = ", both above 0" * (target.likelihood == "lognormal")
            return f"{name} needs sd in the study, or in every row se, or low below high{above}"
    elif value < 0 or value % 1:
        return f"{name} needs counts, not {value:g}; leave a missing count empty, or use normal or lognormal"
    elif target.likelihood == "binomial" and (
        not target.trials or target.trials % 1 or target.trials < value
    ):
        given = "empty" if target.trials is None else f"{target.trials:g}"
        return f"the trials must be a whole number, and at least the count of {value:g}, not {given}"
    return None


def percentage_warnings(targets: Sequence[Target], proportions: Sequence[str]) -> Iterator[str]:
    """A warning for each output among `proportions` whose targets look like percentages."""
    plain = [target for target in targets if target.trials is None and target.scale is None]
    for name in proportions:
        largest = max((target.value for target in plain if target.output == name), default=0)
        if 1 < largest <= 100:
            yield (
                f"The targets for {name} reach {largest:g}, but the output is a proportion. "
                "If they are percentages, divide them by 100."
            )
