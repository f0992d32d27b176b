"""The methods by name. To add one, write a module with `layout` and `estimate`, and list it here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from episens.analysis.index import Index
from episens.analysis.methods import delta, linear, lmg, morris, noise, pawn, prcc, sobol
from episens.analysis.sample import Sample


@dataclass(frozen=True)
class Method:
    title: str
    """Its name in a sentence."""
    main: str
    """The statistic that ranks the inputs."""
    layout: Callable[[Sample], dict[str, list[str]]]
    """The parameters of each statistic: the rows that the table has, whether or not they are defined."""
    estimate: Callable[[Sample, np.ndarray], Iterator[Index]]
    """Indices for a matrix of outputs, a row a point. No value is missing and no column is constant."""


METHODS = {
    "linear": Method("the linear model", "standardised", linear.layout, linear.estimate),
    "lmg": Method("LMG", "share", lmg.layout, lmg.estimate),
    "prcc": Method("PRCC", "prcc", prcc.layout, prcc.estimate),
    "pawn": Method("PAWN", "median", pawn.layout, pawn.estimate),
    "delta": Method("delta", "delta", delta.layout, delta.estimate),
    "sobol": Method("Sobol", "total", sobol.layout, sobol.estimate),
    "morris": Method("Morris", "mu_star", morris.layout, morris.estimate),
    "noise": Method("the share of noise", "share", noise.layout, noise.estimate),
}
