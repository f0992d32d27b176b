"""How a method or a design declares itself. The schema, the plan, the verdict and the report read only this."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, Literal, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Statistic:
    title: str
    kind: Literal["share", "unitless", "output"]
    """A share of the variance, a pure number, or a number in the output's unit."""
    meaning: str = ""
    """A sentence for captions. A statistic without one is tabulated, and not drawn."""
    signed: bool = False


@dataclass(frozen=True)
class Method:
    title: str
    """Its name in a sentence."""
    heading: str
    design: str
    statistics: dict[str, Statistic]
    """The first ranks the inputs."""
    rank: float
    """The verdict judges the ranking of the method with the lowest."""
    layout: Callable[[Any], dict[str, list[str]]]
    """From a `Sample`, the parameters of each statistic: the table's rows, whether or not they are defined."""
    estimate: Callable[[Any, Any], Iterator[Any]]
    """From a `Sample` and a matrix of outputs, an `Index` a row. No value is missing and no column constant."""
    headline_rank: float | None = None
    """The same for the report's headline, where that differs."""
    matters: float | None = None
    """The share of the leading index that makes an input matter. Variances go as the square of other scales."""
    slow: bool = False
    """Whether large samples take it seconds, so that its convergence is followed only on small ones."""
    bias_resamples: int = 0
    """How many resamples the estimate itself needs."""
    emulated: Literal["never", "on request", "always"] = "never"
    """When it gets an `Emulated` sample of the Latin hypercube, in place of its own design."""
    described: str = ""
    """What it estimates, in a paper's words, citing works from report/methods/references.py."""
    library: str = ""
    """The library that gives its estimates, which a paper should cite too."""

    @property
    def main(self) -> str:
        return next(iter(self.statistics))

    def uses_emulator(self, requested: bool) -> bool:
        return self.emulated == "always" or (requested and self.emulated == "on request")


@dataclass(frozen=True)
class Design:
    title: str
    samples: str
    """What its size counts, in the plural."""
    default: int
    cost: str
    """What a sample costs, for the reference."""
    draw: Callable[[Any, int], Any]
    """From the `sensitivity` section and a seed, the `Points`."""
    drawn_by: tuple[str, ...]
    """The section's keys that shape it, besides `parameters` and its size."""
    block: Callable[[Any], int] = lambda section: 1
    """The points that one sample takes."""
    blocks: str = ""
    """What a sample is called if it has several points. They move one input at a time, so these must be independent."""
    instead: str = ""
    """The methods that come closest on a table of runs that lacks this design."""
    steps: Callable[[Any], dict[str, float]] | None = None
    """The length of each input's move, if its points are a grid and no sample of the distributions."""

    @property
    def counted(self) -> str:
        return f"{self.title} {self.samples}"


class _Declared(Mapping[str, T], Generic[T]):
    """Declarations by the names of their modules, each imported when it is first read."""

    def __init__(self, package: str, attribute: str, names: list[str]) -> None:
        self._package, self._attribute, self._names = package, attribute, names

    def __getitem__(self, name: str) -> T:
        if name not in self._names:
            raise KeyError(name)
        return getattr(import_module(f"{self._package}.{name}"), self._attribute)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


METHODS = _Declared[Method](
    "episens.analysis.methods",
    "METHOD",
    [
        "linear",
        "lmg",
        "prcc",
        "pawn",
        "delta",
        "sobol",
        "shapley",
        "morris",
    ],
)
# The statistics whose intervals have been corrected, in order. Diagnostics record how long the list was.
CORRECTED = [("prcc", "prcc"), ("morris", "sigma"), ("delta", "delta")]
# Independent points come first: they measure a model's noise best.
DESIGNS = _Declared[Design]("episens.design", "DESIGN", ["lhs", "sobol", "morris"])
