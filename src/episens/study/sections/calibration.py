"""The `calibration` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from episens.study.base import Count, Folded, Listed, Names, Section, Values, Whole
from episens.study.distributions import Parameters
from episens.study.sections.targets import Targets

Method = Annotated[Literal["optimise", "profile", "posterior", "abc"], Folded]
SAMPLERS = 2
"""Independent samplers of each kind, which check each other."""
CHECK = "check"
LATER_WAVES = (*(f"wave{number}" for number in range(2, 13)), CHECK)
"""The designs that follow `calibration` when there is an emulator."""
FITTING = ("calibration", *LATER_WAVES, "fits")
"""The designs whose runs are scored against the targets."""


class Refit(Section):
    """A compared set with some of its parameters fitted again."""

    start: str
    """The set under `compare` that it starts from."""
    parameters: Names = Field(min_length=1)
    """Those that are fitted. The others keep the set's values."""
    scenarios: Names = []
    """Scenarios that start from this fit in place of the baseline."""


class Calibration(Section):
    """Which parameter sets fit the data."""

    parameters: Parameters
    """The inputs to fit, each with its distribution: the prior, whose bounds also bound the optimiser."""
    targets: Targets
    """The data: the path of a table, or a list of tables."""
    loss: Annotated[Literal["relative", "squared", "gaussian"], Folded] = "relative"
    """For tables without a likelihood, the mean of the squared errors: relative to the target, as they are,
    or in standard errors."""
    methods: Annotated[list[Method], Listed] = Field(default=["optimise"], min_length=1)
    """Any of `optimise`, `profile`, `posterior` and `abc`. `profile` brings `optimise` with it."""
    draws: Annotated[Whole, Field(ge=20, le=1_000_000)] = 2000
    """Draws that `posterior` and `abc` keep, and that are carried into the results."""
    max_runs: Count | None = None
    """The most runs that `posterior` or `abc` may make. By default 10,000,000 and 100,000. With an
    `emulator`, the most that the whole calibration may make; by default those of `samples`."""
    emulator: bool = False
    """Spend `max_runs` in a few waves, and apply the methods to an [emulator](slow-models.md#calibration) of them."""
    samples: Count = 1000
    """Latin hypercube draws."""
    starts: Annotated[Whole, Field(ge=1, le=1000)] = 5
    """How many of the best draws are optimised."""
    optimiser: Annotated[Literal["auto", "least_squares", "nelder_mead"], Folded] = "auto"
    """`auto` takes the derivative-free `nelder_mead` for stochastic models and discrete inputs."""
    max_evaluations: Count | None = None
    """The most parameter sets that one start may try; by default 400 for each parameter, and 400 more."""
    compare: dict[str, Values] = {}
    """Named parameter sets that are evaluated beside the fits, and not optimised."""
    refits: dict[str, Refit] = {}
    """Named fits of only some parameters, from a compared set."""
    scenario: str | None = None
    """A scenario whose changes apply to every draw and fit, so that the fits project it; by default none."""

    @model_validator(mode="after")
    def _one_kind_of_loss(self) -> Self:
        if self.likelihood and (plain := [table.file for table in self.targets if not table.likelihood]):
            raise ValueError(
                f"some targets have a likelihood and {plain[0]} has none, so their losses cannot be added; "
                "give it one, such as likelihood: normal"
            )
        if self.likelihood and self.loss != "relative":
            raise ValueError(f"loss: {self.loss} does not apply to targets with a likelihood; remove either")
        return self

    @property
    def likelihood(self) -> bool:
        return any(table.likelihood for table in self.targets)

    @property
    def nuisance(self) -> set[str]:
        """The parameters that describe the data: those named by `sd`, `dispersion` or `scale`."""
        return {name for table in self.targets for name in table.nuisance.values()}

    @property
    def budget(self) -> int:
        return self.max_evaluations or 400 * (len(self.parameters) + 1)

    @property
    def optimises(self) -> bool:
        return bool({"optimise", "profile"}.intersection(self.methods))

    @property
    def sampled(self) -> list[str]:
        """The methods that give draws. The first one's are carried into the results."""
        return [method for method in ("posterior", "abc") if method in self.methods]

    @property
    def named(self) -> list[str]:
        """The sets that stand beside the fits."""
        return [*self.compare, *self.refits]

    def optimiser_for(self, stochastic: bool) -> str:
        rough = stochastic or any(each.discrete for each in self.parameters.values())
        return "nelder_mead" if self.optimiser == "auto" and rough else self.optimiser

    def run_limit(self, method: str) -> int:
        """With an emulator, the limit is on calls of that."""
        return (None if self.emulator else self.max_runs) or (100_000 if method == "abc" else 10_000_000)

    def spend(self, replicates: int) -> int:
        """The runs that a calibration with an emulator may make."""
        return self.max_runs or self.samples * replicates

    def _kept_back(self, replicates: int) -> int:
        """Runs for the fits and compared sets, and one that may be needed to learn the model's outputs."""
        return ((self.starts if self.optimises else 1) + len(self.compare)) * replicates + 1

    def least_spend(self, replicates: int) -> int:
        return max(60, 20 + 10 * len(self.parameters)) * replicates + self._kept_back(replicates)

    def designs(self, replicates: int) -> dict[str, int]:
        """The points of each design. Waves grow by a rule of their own, so that a larger budget reuses them."""
        if not self.emulator:
            return {"calibration": self.samples} if self.optimises else {}
        points = (self.spend(replicates) - self._kept_back(replicates)) // replicates
        checked = min(100, max(25, points // 8))
        left, sizes = points - checked, list[int]()
        first = max(10, min(max(40, 10 * len(self.parameters)), left // 4))
        while left >= first / 2 and len(sizes) < len(LATER_WAVES):
            sizes.append(min(left, max(first, sum(sizes) // 2)))
            left -= sizes[-1]
        return dict(zip(FITTING, sizes, strict=False)) | {CHECK: checked + min(left, first // 2)}

    def searches(self, replicates: int) -> dict[str, tuple[int, int]]:
        """Roughly the fewest and the most runs of each method, which depend on the data. 0 is for no estimate."""
        size, runs = len(self.parameters), {}
        if self.optimises:
            runs["optimise"] = 0, self.starts * self.budget * replicates
        if "profile" in self.methods:  # some 25 points a parameter, each a short search
            usual = 25 * size * (1 + 20 * (size - 1)) * replicates
            runs["profile"] = usual // 4, 2 * usual
        if "posterior" in self.methods:  # two populations, each moved some times for each parameter
            sweep, limit = max(self.draws, 1000, 120 * size) * size * replicates, self.run_limit("posterior")
            runs["posterior"] = min(5 * sweep, limit), min(70 * sweep, limit)
        if "abc" in self.methods:
            runs["abc"] = self.run_limit("abc"), self.run_limit("abc")
        return runs
