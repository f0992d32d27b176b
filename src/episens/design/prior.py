"""From points of the unit cube to values of the inputs, for designs and samplers alike."""

from collections.abc import Mapping

import numpy as np

from episens.study.distributions import Distribution, Share, shares_in

_EDGE = 2.0**-53  # keeps the quantile function of an unbounded distribution finite


def axes(parameters: Mapping[str, Distribution]) -> list[str]:
    """The input that each column of the cube decides. A Dirichlet's last share is what the others leave."""
    last = {members[-1] for members in shares_in(parameters).values()}
    return [name for name in parameters if name not in last]


def dimensions(parameters: Mapping[str, Distribution]) -> int:
    return len(axes(parameters))


def transform(parameters: Mapping[str, Distribution], unit: np.ndarray) -> dict[str, np.ndarray]:
    """A column of values for each input, from a row of `unit` for each point. Uniform rows give the prior."""
    quantiles = dict(zip(axes(parameters), unit.T, strict=True))
    values = {
        name: distribution.ppf(quantiles[name].clip(_EDGE, 1 - _EDGE))
        for name, distribution in parameters.items()
        if not isinstance(distribution, Share)
    }
    for members in shares_in(parameters).values():
        from scipy.special import betaincinv

        # Each share's part of what is left is an independent beta: Connor and Mosimann (1969), JASA 64, 194-206.
        alphas = [each.alpha for name in members if isinstance(each := parameters[name], Share)]
        left = np.ones(len(unit))
        for place, name in enumerate(members[:-1]):
            part = betaincinv(alphas[place], sum(alphas[place + 1 :]), quantiles[name].clip(_EDGE, 1 - _EDGE))
            values[name], left = left * part, left * (1 - part)
        values[members[-1]] = left
    return {name: values[name] for name in parameters}
