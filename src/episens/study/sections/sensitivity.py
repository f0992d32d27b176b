"""The `sensitivity` section."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    Field,
    create_model,
)

from episens.study.base import (
    Count,
    Folded,
    Listed,
    Names,
    Number,
    Section,
    Whole,
    for_all,
)
from episens.study.declarations import DESIGNS, METHODS
from episens.study.sections.varied import Varied

MethodName: Any = Annotated[Literal[(*METHODS, "information")], Folded]
_SIZES: dict[str, Any] = {
    name: (Count, Field(design.default, description=f"{design.counted}. {design.cost}"))
    for name, design in DESIGNS.items()
}
Samples: Any = create_model(
    "Samples", __base__=Section, __doc__="The size of each design. One number stands for all.", **_SIZES
)


class Correlation(Section):
    """A rank correlation between two varied inputs."""

    between: tuple[str, str]
    """The two inputs."""
    rho: Annotated[Number, Field(gt=-1, lt=1)]
    """Spearman's coefficient."""


class Sensitivity(Varied):
    """Which inputs drive the outputs."""

    outputs: Names = []
    """The outputs to analyse; by default all."""
    methods: Annotated[list[MethodName], Listed, AfterValidator(lambda names: list(dict.fromkeys(names)))] = (
        Field(default=["linear", "lmg", "prcc"], min_length=1)
    )
    """Any of the [methods](methods.md). Each brings its own design. A `decision` implies `information`."""
    emulator: bool = False
    """Take `sobol` from an [emulator](slow-models.md) of the Latin hypercube's runs, as `shapley` always is."""
    samples: Annotated[Samples, for_all(Samples)] = Samples()
    """The size of the designs."""
    precision: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """[Double the designs](methods.md#precision) until no index's interval is wider than this, from end to end."""
    max_runs: Count | None = None
    """The most runs that `precision` may bring the designs to, together; by default 100,000."""
    scenario: str | None = None
    """A scenario whose changes apply to every run; by default none."""
    correlations: list[Correlation] = []
    """Rank correlations. `sobol` and `morris` refuse them."""
    second_order: bool = False
    """Also estimate Sobol indices of pairs."""
    levels: Annotated[Whole, Field(ge=2, le=1000, multiple_of=2)] = 4
    """Levels of the Morris grid."""
    resamples: Annotated[Whole, Field(ge=20, le=100_000)] = 1000
    """Bootstrap resamples behind each interval."""

    @property
    def budget(self) -> int:
        return self.max_runs or 100_000

    @property
    def decomposing(self) -> list[str]:
        """The methods that explain the outputs of one scenario: all but `information`, which compares several."""
        return [method for method in self.methods if method in METHODS]

    @property
    def designs(self) -> list[str]:
        return list(dict.fromkeys(map(self.design_of, self.decomposing)))

    @property
    def emulated(self) -> list[str]:
        """The methods that are applied to an emulator."""
        return [method for method in self.decomposing if METHODS[method].uses_emulator(self.emulator)]

    def design_of(self, method: str) -> str:
        return "lhs" if method in self.emulated else METHODS[method].design

    def size(self, design: str) -> int:
        return self.design.count if self.design and design == "lhs" else getattr(self.samples, design)

    def block(self, design: str) -> int:
        """The points that one sample of `design` takes."""
        return DESIGNS[design].block(self) if design in DESIGNS else 1
