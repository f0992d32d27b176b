"""Saltelli's design on a scrambled Sobol sequence.

Saltelli (2002), Computer Physics Communications 145, 280-297. A block is laid out as in SALib: A, then A with
each factor taken from B, then (for second order) B with each factor taken from A, then B.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from episens.design.joint import Joint
from episens.design.points import Points
from episens.study.declarations import Design

if TYPE_CHECKING:
    from episens.study.sections.sensitivity import Sensitivity


_BITS = 30


def draw(section: Sensitivity, seed: int) -> Points:
    """Points made from A share its stream, so an inert input changes nothing at all."""
    from scipy.stats import qmc

    joint = Joint.of(section)
    count, inputs = section.size("sobol"), len(joint.axes)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any size is valid, if less even
        base = qmc.Sobol(2 * inputs, bits=_BITS, rng=np.random.default_rng(seed)).random(count)
    base += 2.0 ** -(_BITS + 1)  # the middle of each cell, so never 0

    factors = list(section.factors.values())
    made_from_b = np.arange(section.block("sobol")) > len(factors)
    a, b = joint.values(base[:, :inputs], seed), joint.values(base[:, inputs:], seed + 1)
    values = {}
    for name in section.inputs:
        swapped = [name in members for members in factors]
        from_b = made_from_b ^ [False, *swapped * (2 if section.second_order else 1), False]
        values[name] = np.where(from_b, b[name][:, None], a[name][:, None]).ravel()
    return Points(values, (2 * np.arange(count)[:, None] + made_from_b).ravel())


DESIGN = Design(
    "Sobol",
    "base samples",
    1024,
    "Best a power of two. Each costs k + 2 runs for k inputs or groups; 2k + 2 with second order.",
    draw,
    ("groups", "second_order", "design"),
    block=lambda section: len(section.factors) * (2 if section.second_order else 1) + 2,
    blocks="blocks",
    instead="lmg for shares of variance, or delta or pawn",
)
