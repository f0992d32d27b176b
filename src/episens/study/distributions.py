"""The distributions of varied inputs. Each has named arguments and maps quantiles to values."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from episens.errors import suggestion
from episens.study.base import Number, Positive, Section, Whole, fold


def _stats() -> Any:
    import scipy.stats  # seconds to import, and uniform inputs do without it

    return scipy.stats


class _Distribution(Section):
    dist: str

    def support(self) -> tuple[float, float]:
        """The least and greatest values, which may be infinite."""
        low, high = getattr(self, "low", None), getattr(self, "high", None)
        return (-math.inf if low is None else low, math.inf if high is None else high)

    def ppf(self, quantiles: np.ndarray) -> np.ndarray:
        """The values at `quantiles`, which lie in [0, 1]."""
        return self._ppf(quantiles).clip(*self.support())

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


class Normal(_Distribution):
    """Unbounded."""

    dist: Literal["normal"]
    mean: Number
    sd: Positive

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return _stats().norm.ppf(q, self.mean, self.sd)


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


class LogNormal(_Distribution):
    """Either `meanlog` and `sdlog`, of the natural logarithm, or `mean` and `sd`, of the values."""

    dist: Literal["lognormal"]
    meanlog: Number | None = None
    sdlog: Positive | None = None
    mean: Positive | None = None
    sd: Positive | None = None

    def _logs(self) -> tuple[float, float]:
        if self.mean is None and self.sd is None and self.meanlog is not None and self.sdlog:
            return self.meanlog, self.sdlog
        if self.mean and self.sd and self.meanlog is None and self.sdlog is None:
            variance = math.log1p((self.sd / self.mean) ** 2)
            return math.log(self.mean) - variance / 2, math.sqrt(variance)
        raise ValueError("give either meanlog and sdlog (of the logarithm) or mean and sd (of the values)")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._logs()
        return self

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        meanlog, sdlog = self._logs()
        return _stats().lognorm.ppf(q, sdlog, scale=math.exp(meanlog))


class Beta(_Distribution):
    """Stretched over `low` to `high`, which default to 0 and 1."""

    dist: Literal["beta"]
    alpha: Positive
    beta: Positive
    low: Number = 0.0
    high: Number = 1.0

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return _stats().beta.ppf(q, self.alpha, self.beta, self.low, self.high - self.low)


class Gamma(_Distribution):
    """`shape` with one of `scale` and `rate`."""

    dist: Literal["gamma"]
    shape: Positive
    scale: Positive | None = None
    rate: Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.scale is None) == (self.rate is None):
            raise ValueError("give either scale or rate")
        return self

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return _stats().gamma.ppf(q, self.shape, scale=1 / self.rate if self.rate else self.scale)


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

    def ppf(self, quantiles: np.ndarray) -> np.ndarray:
        edges = np.cumsum(self.weights or [1.0] * len(self.values))
        return np.array(self.values, dtype=object)[
            np.searchsorted(edges[:-1] / edges[-1], quantiles, "right")
        ]


class Dirichlet(_Distribution):
    """Shares that sum to 1. `alpha` maps each input to its weight, such as its count in a survey."""

    dist: Literal["dirichlet"]
    alpha: dict[str, Positive] = Field(min_length=2)


class Share(Beta):
    """One input of the Dirichlet called `group`. Its quantiles are those that it has alone."""

    dist: Literal["dirichlet"]  # type: ignore[assignment]
    group: str

    def describe(self) -> str:
        return f"dirichlet (alpha {self.alpha:.6g} of {self.alpha + self.beta:.6g} in {self.group})"


_Any = (
    Uniform | LogUniform | Normal | TruncatedNormal | LogNormal | Beta | Gamma | Exponential | Weibull
) | (Triangular | Pert | Integer | Categorical | Dirichlet)
FAMILIES: dict[str, type[_Distribution]] = {
    family.__annotations__["dist"].__args__[0]: family for family in _Distribution.__subclasses__()
}
_ALIASES = {"truncatednormal": "truncnormal", "truncnorm": "truncnormal"}


def _parse(value: Any) -> Any:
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


Distribution = Annotated[
    _Any,
    Field(discriminator="dist"),
    BeforeValidator(_parse, json_schema_input_type=_Any | tuple[float | str, float | str]),
]
MAX_PARAMETERS = 1_000


def shares_in(parameters: Mapping[str, _Distribution]) -> dict[str, list[str]]:
    """Each Dirichlet, with its inputs."""
    groups: dict[str, list[str]] = {}
    for name, distribution in parameters.items():
        if isinstance(distribution, Share):
            groups.setdefault(distribution.group, []).append(name)
    return groups


def _by_input(written: dict[str, _Distribution]) -> dict[str, _Distribution]:
    parameters: dict[str, _Distribution] = {}
    for key, distribution in written.items():
        entries: Mapping[str, _Distribution] = {key: distribution}
        if isinstance(distribution, Dirichlet):
            total = sum(distribution.alpha.values())
            entries = {
                name: Share(dist="dirichlet", group=key, alpha=alpha, beta=total - alpha)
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
        else:
            written[name] = each.model_dump(mode="json")
    return written


Parameters = Annotated[
    dict[str, Distribution],
    Field(min_length=1, max_length=MAX_PARAMETERS),
    AfterValidator(_by_input),
    PlainSerializer(_as_written),
]
"""An entry for each input: a Dirichlet becomes its shares."""
