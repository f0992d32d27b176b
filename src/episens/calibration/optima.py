"""Judging fits: which ended at one optimum, which are about as good as the best, and whether any is of use."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtri

from episens.calibration.loss import Loss, Values
from episens.calibration.space import Space

_TWICE_THE_ERROR = 4.0
_FEWEST_FOR_A_TREND = 3


def distinct_optima(
    fits: Mapping[str, Mapping[str, Any]], losses: Mapping[str, float], space: Space, likelihood: bool = False
) -> list[list[str]]:
    """Group `fits`, given best first.

    A fit joins a better one if no parameter differs by 1% of its range, or by 5% when their losses agree to
    0.1% (log-likelihoods, to 0.01): searches stop a little apart on the floor of a flat valley.
    """
    points = {name: space.encode(values) for name, values in fits.items()}

    def same(one: str, other: str) -> bool:
        tolerance = {"rel_tol": 0.0, "abs_tol": 0.01} if likelihood else {"rel_tol": 1e-3}
        reach = 0.05 if math.isclose(losses[one], losses[other], **tolerance) else 0.01
        return bool(np.abs(points[one] - points[other]).max() < reach)

    optima: dict[str, list[str]] = {}
    for name in fits:
        optima.setdefault(next((best for best in optima if same(best, name)), name), []).append(name)
    return list(optima.values())


def _loss_at(loss: Loss, share: float, standard_errors: float) -> float:
    """The mean square of an error that is this share of the data, or for `gaussian` this many standard errors."""
    size = float(np.mean(loss.observed**2)) if loss.kind == "squared" else 1.0
    return standard_errors**2 if loss.kind == "gaussian" else share**2 * size


def good_limit(loss: Loss, best: float, parameters: int) -> float:
    """The greatest loss that is about as good as `best`.

    That is the edge of the 95% likelihood-ratio region (Wilks 1938), or else twice the error, or a negligible one.
    """
    if loss.likelihood:
        return best + float(chdtri(parameters, 0.05)) / 2
    return max(_TWICE_THE_ERROR * best, _loss_at(loss, 0.01, 1))


def poor_limit(loss: Loss, best: float, parameters: int) -> float:
    """The loss above which a set is much worse than `best`, and poor in itself."""
    if loss.likelihood:
        return best + float(chdtri(parameters, 0.001)) / 2
    return max(_TWICE_THE_ERROR * best, _loss_at(loss, 0.1, 2))


def _loses_to_a_constant(loss: Loss, predicted: np.ndarray, values: Values) -> bool:
    size = len(predicted)
    levels = loss.observed / loss.expected(np.ones((1, size)), values)[0]
    constants = np.quantile(levels, np.linspace(0, 1, 51)) if size > 1 else np.zeros(1)
    constants = np.concatenate([constants, np.linspace(constants[0], constants[-1], 201)])
    rows = np.vstack([predicted, np.repeat(constants[:, None], size, axis=1)])
    with np.errstate(over="ignore"):
        fit, *others = np.sum(loss.residuals(rows, values)[:, :size] ** 2, axis=1)
    negligible = 2.0 if loss.likelihood else _loss_at(loss, 0.01 * math.sqrt(size), math.sqrt(2))
    return bool(fit > 1.05 * min(others) + negligible)


def worse_than_constant(loss: Loss, predicted: np.ndarray, values: Values) -> list[str]:
    """The outputs whose targets one number would fit clearly better than `predicted`, a point's mean, does."""
    places: dict[str, list[int]] = {}
    for place, target in enumerate(loss.targets):
        places.setdefault(target.output, []).append(place)

    def loses(own: list[int]) -> bool:
        part = replace(loss, targets=[loss.targets[place] for place in own], replicates=1)
        return _loses_to_a_constant(part, predicted[own], values)

    beaten = [name for name, own in places.items() if len(own) >= _FEWEST_FOR_A_TREND and loses(own)]
    return beaten or (list(places) if loses(list(range(len(predicted)))) else [])
