"""Where a regression on a sample goes wrong for one output."""

from dataclasses import dataclass, field

import numpy as np

from episens.analysis.numerics.arithmetic import ranks, standardise
from episens.analysis.numerics.residuals import Missed
from episens.analysis.sample import Sample


@dataclass(frozen=True)
class Misfit:
    """Empty for a method that fits no regression."""

    missed: list[Missed] = field(default_factory=list)
    seen: dict[str, float] = field(default_factory=dict)
    """The share of the variance in each input's own terms."""
    nearly_collinear: list[str] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)

    def factors(self, missed: Missed) -> list[str]:
        """The inputs of a missed term, and the groups that they are in."""
        homes = [name for name, members in self.groups.items() if set(members) & set(missed.inputs)]
        return [*missed.inputs, *homes]


def misfit(sample: Sample, output: np.ndarray, ranked: bool) -> Misfit:
    model = sample.rank_regression if ranked else sample.regression
    y = standardise((ranks(output) if ranked else output)[:, None])[0][:, 0]
    slopes = model.observed_inverse @ (y @ model.matrix) / model.size
    seen = dict.fromkeys(sample.names, 0.0)
    for term, slope in zip(model.terms, slopes, strict=True):
        seen[term.owner] += float(slope**2)
    residuals = sample.rank_residuals if ranked else sample.residuals
    return Misfit(residuals.missed(y), seen, model.nearly_collinear, sample.factors)
