"""The distributions of varied inputs. Each has named arguments and maps quantiles to values."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator
from pydantic_core import PydanticCustomError

from episens.errors import suggestion
from episens.study.base import Number, Positive, Section, Whole, fold
from episens.study.inputs.nearest import Pair, nearest, quantiles

_LEVEL = 0.95
_EXACT = 5e-4
_TAIL = 1e-9
POOR_MATCH = 0.1


def _stats() -> Any:
    import scipy.stats  # seconds to import, and uniform inputs do without it

    return scipy.stats


class _Distribution(Section):
    dist: str

    def support(self) -> tuple[float, float]:
        """The least and greatest values, which may be infinite."""
        low, high = getattr(self, "low", None), getattr(self, "high", None)
        return (-math.inf if low is None else low, math.inf if high is None else high)

    def ppf(self, q: np.ndarray) -> np.ndarray:
        """The values at the quantiles `q`, which lie in [0, 1]."""
        return self._ppf(q).clip(*self.support())

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    @property
    def discrete(self) -> bool:
        return self.dist in ("integer", "categorical")

    def describe(self) -> str:
        arguments = self.model_dump(exclude={"dist"}, exclude_none=True)
        shown = (f"{k} {v:.6g}" if isinstance(v, float) else f"{k} {v}" for k, v in arguments.items())
        return f"{self.dist} ({', '.join(shown)})"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        low, high = self.support()
        if low > high:
            raise ValueError(f"the bounds are reversed: low {low:g} is above high {high:g}")
        if low == high:
            raise ValueError(f"both bounds are {low:g}; put an input that does not vary under settings")
        if not low <= (mode := getattr(self, "mode", low)) <= high:
            raise ValueError(f"the mode {mode:g} is outside {low:g} to {high:g}")
        return self


class Uniform(_Distribution):
    """Also written `[low, high]`."""

    dist: Literal["uniform"]
    low: Number
    high: Number

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return self.low + q * (self.high - self.low)


class LogUniform(_Distribution):
    """Uniform in the logarithm, between positive bounds."""

    dist: Literal["loguniform"]
    low: Positive
    high: Positive

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return self.low * (self.high / self.low) ** q


class _Stated(_Distribution):
    """A family that may be given by its own arguments, by `mean` and `sd`, or by an `interval`."""

    mean: Number | None = None
    sd: Positive | None = None
    median: Number | None = None
    interval: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = None
    level: Annotated[Number, Field(gt=0, lt=1)] | None = None

    forms: ClassVar[tuple[str, ...]] = ()
    """The ways to give its own arguments."""

    def _own(self) -> Any:
        raise NotImplementedError

    def _from_moments(self, mean: float, sd: float) -> Pair:
        raise NotImplementedError

    def _span(self) -> Pair:
        """The origin and the unit of the scale on which `arguments` hold."""
        return 0.0, 1.0

    @property
    def arguments(self) -> Pair:
        """As `nearest.quantiles` takes them."""
        origin, unit = self._span()
        mean, median = (None if x is None else (x - origin) / unit for x in (self.mean, self.median))
        if self.interval:
            low, high = ((end - origin) / unit for end in self.interval)
            return nearest(self.dist, (low, high), self.level or _LEVEL, mean, median)
        return self._from_moments(mean, self.sd / unit) if mean is not None and self.sd else self._own()

    @property
    def reached(self) -> list[float]:
        """Its own interval, to hold against the stated one."""
        level = self.level or _LEVEL
        return self.ppf(np.array([1 - level, 1 + level]) / 2).tolist()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_dump(exclude={"dist", "low", "high"}, exclude_none=True).keys()
        forms = [*self.forms, "mean and sd"]
        if given in ({"mean"}, {"sd"}):
            lacking = {"key": "sd" if "mean" in given else "mean"}
            raise PydanticCustomError(
                "key", "is required" + ", or else an interval" * ("mean" in given), lacking
            )
        if given - {"level"} not in ({"interval"}, {"interval", "mean"}, {"interval", "median"}) and not any(
            given == set(form.split(" and ")) for form in forms
        ):
            raise ValueError(
                f"give either {', or '.join(forms)}, or an interval with or without a mean or median"
            )
        low, high = self.support()
        centre = self.median if self.mean is None else self.mean
        if centre is not None and not low < centre < high:
            raise ValueError(f"the centre {centre:g} is outside a {self.dist}'s range, {low:g} to {high:g}")
        if self.interval:
            start, end = self.interval
            closed = self.dist == "beta" and centre is not None
            if start >= end:
                raise ValueError(f"the interval must rise, and runs from {start:g} to {end:g}")
            if not (low <= start and end <= high if closed else low < start and end < high):
                raise ValueError(f"the interval must lie inside a {self.dist}'s range, {low:g} to {high:g}")
            if centre is not None and not start < centre < end:
                raise ValueError(f"the centre {centre:g} is outside its interval, {start:g} to {end:g}")
        elif self.sd and centre is not None and self.sd**2 >= (most := (centre - low) * (high - centre)):
            raise ValueError(f"a {self.dist} with a mean of {centre:g} has an sd below {math.sqrt(most):.4g}")
        return self


class Normal(_Stated):
    """Unbounded. `mean` and `sd`, or an [`interval`](inputs.md#distributions)."""

    dist: Literal["normal"]

    def _from_moments(self, mean: float, sd: float) -> Pair:
        return mean, sd

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return quantiles("normal", self.arguments, q)


class TruncatedNormal(_Distribution):
    """`mean` and `sd` are those of the normal before it is cut. One bound may be left out."""

    dist: Literal["truncnormal"]
    mean: Number
    sd: Positive
    low: Number | None = None
    high: Number | None = None

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        a, b = ((edge - self.mean) / self.sd for edge in self.support())
        return _stats().truncnorm.ppf(q, a, b, self.mean, self.sd)


class LogNormal(_Stated):
    """`meanlog` and `sdlog`, of the natural logarithm; `mean` and `sd`, of the values; or an `interval`."""

    dist: Literal["lognormal"]
    meanlog: Number | None = None
    sdlog: Positive | None = None

    forms = ("meanlog and sdlog",)

    def _own(self) -> Any:
        return self.meanlog, self.sdlog

    def _from_moments(self, mean: float, sd: float) -> Pair:
        variance = math.log1p((sd / mean) ** 2)
        return math.log(mean) - variance / 2, math.sqrt(variance)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        meanlog, sdlog = self.arguments
        return quantiles("lognormal", (0.0, sdlog), q) * math.exp(meanlog)


class Beta(_Stated):
    """`alpha` and `beta`, `mean` and `sd`, or an `interval`. It lies from `low` to `high`, by default 0 to 1."""

    dist: Literal["beta"]
    alpha: Positive | None = None
    beta: Positive | None = None
    low: Number = 0.0
    high: Number = 1.0

    forms = ("alpha and beta",)

    def _own(self) -> Any:
        return self.alpha, self.beta

    def _span(self) -> Pair:
        return self.low, self.high - self.low

    def _from_moments(self, mean: float, sd: float) -> Pair:
        size = mean * (1 - mean) / sd**2 - 1
        return size * mean, size * (1 - mean)

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return _stats().beta.ppf(q, *self.arguments, *self._span())


class Gamma(_Stated):
    """`shape` with one of `scale` and `rate`; `mean` and `sd`; or an `interval`."""

    dist: Literal["gamma"]
    shape: Positive | None = None
    scale: Positive | None = None
    rate: Positive | None = None

    forms = ("shape and scale", "shape and rate")

    def _own(self) -> Any:
        return self.shape, 1 / self.rate if self.rate else self.scale

    def _from_moments(self, mean: float, sd: float) -> Pair:
        return (mean / sd) ** 2, sd**2 / mean

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return quantiles("gamma", self.arguments, q)


class Exponential(_Distribution):
    """One of `rate` and `mean`."""

    dist: Literal["exponential"]
    rate: Positive | None = None
    mean: Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.rate is None) == (self.mean is None):
            raise ValueError("give either rate or mean")
        return self

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return _unit_exponential(q) * (1 / self.rate if self.rate else self.mean or 0)


class Weibull(_Distribution):
    """Starts at `low`, which defaults to 0."""

    dist: Literal["weibull"]
    shape: Positive
    scale: Positive
    low: Number = 0.0

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return self.low + self.scale * _unit_exponential(q) ** (1 / self.shape)


def _unit_exponential(q: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)


class Triangular(_Distribution):
    """Peaks at `mode`."""

    dist: Literal["triangular"]
    low: Number
    mode: Number
    high: Number

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        width = self.high - self.low
        return _stats().triang.ppf(q, (self.mode - self.low) / width, self.low, width)


class Pert(_Distribution):
    """The beta distribution whose mean is (low + 4 mode + high) / 6."""

    dist: Literal["pert"]
    low: Number
    mode: Number
    high: Number

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        width = self.high - self.low
        place = (self.mode - self.low) / width
        return _stats().beta.ppf(q, 1 + 4 * place, 5 - 4 * place, self.low, width)


class Integer(_Distribution):
    """Whole numbers, equally likely, both bounds included."""

    dist: Literal["integer"]
    low: Whole
    high: Whole

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return self.low + (q * (self.high - self.low + 1)).astype("int64")


class Categorical(_Distribution):
    """Unordered `values`, equally likely unless there are `weights`."""

    dist: Literal["categorical"]
    values: list[Any] = Field(min_length=2)
    weights: list[Positive] | None = None

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if not all(isinstance(value, str | int | float) for value in self.values):
            raise ValueError("each of values must be a word, a number, true or false")
        if len(set(self.values)) < len(self.values):
            raise ValueError("a value is listed twice; use weights to make one more likely")
        if self.weights and len(self.weights) != len(self.values):
            raise ValueError(f"{len(self.weights)} weights for {len(self.values)} values")
        return self

    def ppf(self, q: np.ndarray) -> np.ndarray:
        edges = np.cumsum(self.weights or [1.0] * len(self.values))
        return np.array(self.values, dtype=object)[np.searchsorted(edges[:-1] / edges[-1], q, "right")]


class SciPy(_Distribution):
    """Any other `family` of `scipy.stats`, with its `arguments` by name: `{family: t, arguments: {df: 4}}`."""

    dist: Literal["scipy"]
    family: str
    arguments: dict[str, Number] = {}

    @property
    def _family(self) -> Any:
        stats = _stats()
        if not isinstance(family := vars(stats).get(self.family), stats.rv_continuous | stats.rv_discrete):
            raise ValueError(f"scipy.stats has no distribution called {self.family}")
        return family

    @property
    def discrete(self) -> bool:
        return isinstance(self._family, _stats().rv_discrete)

    def support(self) -> tuple[float, float]:
        """Whole numbers end where their tails become negligible."""
        try:
            ends = np.array(self._family.support(**self.arguments), float)
        except TypeError:
            names = ", ".join(filter(None, [self._family.shapes, "loc", "scale" * (not self.discrete)]))
            raise ValueError(f"the arguments of {self.family} are {names}") from None
        if np.isnan(ends).any() or (self.discrete and self.arguments.get("loc", 0) % 1):
            raise ValueError(f"{self.family} cannot have the arguments {self.arguments}")
        if self.discrete and np.isinf(ends).any():
            ends = np.where(np.isinf(ends), self._family.ppf([_TAIL, 1 - _TAIL], **self.arguments), ends)
        return float(ends[0]), float(ends[1])

    def ppf(self, q: np.ndarray) -> np.ndarray:
        values = self._family.ppf(q, **self.arguments).clip(*self.support())
        return values.astype("int64") if self.discrete else values

    def describe(self) -> str:
        return f"{self.family} ({', '.join(f'{key} {value:.6g}' for key, value in self.arguments.items())})"


class Dirichlet(_Distribution):
    """Shares that sum to 1. `alpha` maps each input to its weight, such as its count in a survey."""

    dist: Literal["dirichlet"]
    alpha: dict[str, Positive] = Field(min_length=2)


class Share(_Distribution):
    """One input of the Dirichlet called `group`. Its quantiles are those that it has alone."""

    dist: Literal["dirichlet"] = "dirichlet"
    group: str
    alphas: dict[str, float]
    alpha: float

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return quantiles("beta", (self.alpha, sum(self.alphas.values()) - self.alpha), q)

    def describe(self) -> str:
        return f"dirichlet (alpha {self.alpha:.6g} of {sum(self.alphas.values()):.6g} in {self.group})"


class Column(_Distribution):
    """A column of numbers under `sensitivity.design`, as far as checks and reports need to know it."""

    dist: Literal["design"] = "design"
    percentiles: list[float]
    first: float
    whole: bool

    def support(self) -> tuple[float, float]:
        return self.percentiles[0], self.percentiles[-1]

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return np.interp(q, np.linspace(0, 1, len(self.percentiles)), self.percentiles)

    def describe(self) -> str:
        return "the design's rows (from {:.6g} to {:.6g})".format(*self.support())

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        """Any column will do: the analysis says so of a constant one."""
        return self


_Any = (
    Uniform | LogUniform | Normal | TruncatedNormal | LogNormal | Beta | Gamma | Exponential | Weibull
) | (Triangular | Pert | Integer | Categorical | SciPy | Dirichlet)
FAMILIES: dict[str, type[_Distribution]] = {
    family.__annotations__["dist"].__args__[0]: family for family in get_args(_Any)
}
_ALIASES = {"truncatednormal": "truncnormal", "truncnorm": "truncnormal"}


def parse_distribution(value: Any) -> Any:
    if isinstance(value, _Distribution):
        return value
    if isinstance(value, list | tuple) and len(value) == 2:
        value = {"low": value[0], "high": value[1]}
    if not isinstance(value, dict):
        raise ValueError(f"expected [low, high] or {{dist: ..., ...}}, not {value!r}")
    key = next((key for key in value if fold(key) == "dist"), "dist")
    written = str(value.get(key, "uniform"))
    name = fold(written).replace("_", "")
    name = _ALIASES.get(name, name)
    if name not in FAMILIES:
        raise ValueError(f"no distribution is called {written}{suggestion(name, FAMILIES)}")
    return FAMILIES[name].model_validate(value | {key: name})


if TYPE_CHECKING:
    Distribution = _Any | Share | Column
else:
    Distribution = Annotated[
        _Any,
        Field(discriminator="dist"),
        BeforeValidator(parse_distribution, json_schema_input_type=_Any | tuple[float | str, float | str]),
    ]
MAX_PARAMETERS = 1_000


def shares_in(parameters: Mapping[str, _Distribution]) -> dict[str, list[str]]:
    """Each Dirichlet, with its inputs."""
    groups: dict[str, list[str]] = {}
    for name, distribution in parameters.items():
        if isinstance(distribution, Share):
            groups.setdefault(distribution.group, []).append(name)
    return groups


def typical(parameters: Mapping[str, _Distribution]) -> dict[str, Any]:
    """The median of each distribution. Shares take their means, which sum to 1, and a table its first row."""
    values = {}
    for name, each in parameters.items():
        if isinstance(each, Share):
            values[name] = each.alpha / sum(each.alphas.values())
        elif isinstance(each, Column):
            values[name] = int(each.first) if each.whole else each.first
        else:
            values[name] = each.ppf(np.array([0.5])).tolist()[0]
    return values


def misfits(parameters: Mapping[str, _Distribution]) -> Iterator[tuple[str, float, str]]:
    """Each input whose interval is not met: its worse end's miss as a share of the width, and that in words."""
    for name, each in parameters.items():
        if isinstance(each, _Stated) and each.interval:
            (start, end), (low, high) = each.interval, each.reached
            if (miss := max(abs(low - start), abs(high - end)) / (end - start)) > _EXACT:
                yield (
                    name,
                    miss,
                    f"the nearest {each.dist} has a {100 * (each.level or _LEVEL):g}% interval of {low:.4g} to "
                    f"{high:.4g}, against the {start:g} to {end:g} given: off by {miss:.1%} of its width",
                )


def _by_input(written: dict[str, _Distribution]) -> dict[str, _Distribution]:
    parameters: dict[str, _Distribution] = {}
    for key, distribution in written.items():
        entries: Mapping[str, _Distribution] = {key: distribution}
        if isinstance(distribution, Dirichlet):
            entries = {
                name: Share(group=key, alphas=distribution.alpha, alpha=alpha)
                for name, alpha in distribution.alpha.items()
            }
        if twice := entries.keys() & parameters.keys():
            raise ValueError(f"{min(twice)} is a share of a dirichlet, and cannot have a second distribution")
        parameters |= entries
    return parameters


def _as_written(parameters: dict[str, _Distribution]) -> dict[str, Any]:
    written: dict[str, Any] = {}
    for name, each in parameters.items():
        if isinstance(each, Share):
            written.setdefault(each.group, {"dist": "dirichlet", "alpha": {}})["alpha"][name] = each.alpha
        elif not isinstance(each, Column):
            written[name] = each.model_dump(mode="json")
    return written


Parameters = Annotated[
    dict[str, Distribution],
    Field(min_length=1, max_length=MAX_PARAMETERS),
    AfterValidator(_by_input),
    PlainSerializer(_as_written),
    BeforeValidator(lambda value: value, json_schema_input_type=dict[str, Distribution] | str),
]
"""An entry for each input: a Dirichlet becomes its shares."""
