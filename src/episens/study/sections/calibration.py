"""The `calibration` section."""

from typing import Annotated, Literal

from pydantic import Field

from episens.study.base import Count, Folded, Section, Values, Whole
from episens.study.distributions import Parameters


class Calibration(Section):
    """Which parameter sets fit the data."""

    parameters: Parameters
    """The inputs to fit, each with the distribution that is sampled. Its bounds also bound the optimiser."""
    targets: str
    """A table of `output`, `time` and `value`, optionally with `low` and `high`, or `se`."""
    loss: Annotated[Literal["relative", "squared", "gaussian"], Folded] = "relative"
    """The mean of the squared errors: relative to the target, as they are, or in standard errors."""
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
    scenario: str | None = None
    """A scenario whose changes apply to every draw and fit, so that the fits project it; by default none."""

    @property
    def budget(self) -> int:
        return self.max_evaluations or 400 * (len(self.parameters) + 1)
