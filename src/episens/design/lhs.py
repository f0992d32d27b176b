"""Latin hypercubes that double, with optional rank correlations.

Doubling: Sallaberry, Helton and Hora (2008), Reliability Engineering & System Safety 93, 1047-1059.
Correlations: Iman and Conover (1982), Communications in Statistics B 11, 311-334.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from episens.design.joint import Joint
from episens.design.points import Points
from episens.study.declarations import Design
from episens.study.distributions import Distribution
from episens.study.relations import Relations

if TYPE_CHECKING:
    from episens.study.sections.sensitivity import Correlation, Sensitivity


_REFINEMENTS = 8


def values(
    parameters: Mapping[str, Distribution], size: int, seed: int, relations: Relations | None = None
) -> dict[str, np.ndarray]:
    joint = Joint(parameters, relations or Relations())
    return joint.values(hypercube(size, joint.axes, (), seed), seed)


def draw(section: Sensitivity, seed: int) -> Points:
    joint, size = Joint.of(section), section.size("lhs")
    unit = hypercube(size, joint.axes, section.correlations, seed)
    if section.design:  # each of the user's rows once, in their order
        unit[:, joint.axes.index(section.design.order[0])] = (np.arange(size) + 0.5) / size
    return Points(joint.values(unit, seed), np.arange(size))


def hypercube(size: int, names: list[str], correlations: Sequence[Correlation], seed: int) -> np.ndarray:
    """Quantiles, a row a point. The size's odd factor is drawn first, then doubled, whatever ran before."""
    from scipy.stats import qmc

    rng = np.random.default_rng(seed)
    # A generator of its own, so that correlating two inputs leaves the others' values as they were.
    pairing = np.random.default_rng([seed, 1])
    linked, target = _rank_correlations(names, correlations)
    odd = size // (size & -size)
    points = np.empty((size, len(names)), order="F")
    filled = 0
    while filled < size:
        new = (
            _empty_strata(points[:filled], rng)
            if filled
            else qmc.LatinHypercube(len(names), rng=rng).random(odd)
        )
        if linked:
            new[:, linked] = _correlate(new[:, linked], target, pairing)
        points[filled : filled + len(new)] = new
        filled += len(new)
    return points


def _empty_strata(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As many points again, in the half of each stratum that is still empty."""
    strata = 2 * len(points)
    new = np.empty_like(points)
    for index, column in enumerate(points.T):
        taken = (column * strata).astype(np.int64).clip(max=strata - 1)
        new[:, index] = (rng.permutation(taken ^ 1) + rng.random(len(column))) / strata
    return new


def _rank_correlations(names: list[str], correlations: Sequence[Correlation]) -> tuple[list[int], np.ndarray]:
    """The columns that are correlated with another, and the matrix among them."""
    linked = [name for name in names if any(name in pair.between for pair in correlations)]
    target = np.eye(len(linked))
    for pair in correlations:
        first, second = map(linked.index, pair.between)
        target[first, second] = target[second, first] = pair.rho
    return [names.index(name) for name in linked], target


def _root(matrix: np.ndarray, power: float) -> np.ndarray:
    """A symmetric matrix to a power, after lifting it to be positive definite."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values.clip(min=1e-9) ** power) @ vectors.T


def _correlate(points: np.ndarray, target: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Reorder each column, which keeps it Latin, towards the Spearman correlations in `target`."""
    scores = rng.standard_normal(points.shape)
    latent = 2 * np.sin(np.pi * target / 6)  # the normal correlation that has this rank correlation
    ordered = np.sort(points, axis=0)

    def paired(matrix: np.ndarray) -> np.ndarray:
        ranks = (scores @ _root(matrix, 0.5)).argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(ordered, ranks, axis=0)

    if len(points) < len(target) + 2:  # too few to estimate a correlation matrix
        return paired(latent)
    scores = scores @ _root(np.asarray(np.corrcoef(scores.T)), -0.5)
    best, least = points, np.inf
    for _ in range(_REFINEMENTS):
        candidate = paired(latent)
        miss = target - np.corrcoef(candidate.T)
        if np.abs(miss).max() < least:
            best, least = candidate, np.abs(miss).max()
        latent = latent + miss
    return best


DESIGN = Design("Latin hypercube", "draws", 1000, "Each costs one run.", draw, ("correlations", "design"))
