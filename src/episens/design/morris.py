"""Trajectories that move one input at a time. Morris (1991), Technometrics 33, 161-174."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from episens.design.joint import Joint
from episens.design.points import Points
from episens.study.declarations import Design
from episens.study.distributions import Categorical, Distribution, Integer, LogUniform, Uniform

if TYPE_CHECKING:
    from episens.study.sections.sensitivity import Sensitivity


# Tied inputs move together, from one draw to another; two uniform numbers lie a third apart on average.
_TIED_STEP = 1 / 3


def draw(section: Sensitivity, seed: int) -> Points:
    """A stream a trajectory, so that noise cancels in each step."""
    joint, movers, ties = Joint.of(section), section.movers, section.ties
    count, inputs = section.size("morris"), len(movers)
    # Drawn a trajectory at a time, so that more trajectories leave the first ones as they were.
    order, place, direction = np.random.default_rng(seed).random((count, 3, inputs)).transpose(1, 0, 2)
    turn = order.argsort(axis=1).argsort(axis=1)
    values = {}
    for column, (name, members) in enumerate(movers.items()):
        if name in ties:
            drawn = joint.only(members).sample(2 * count, [seed, 3, column])
            moves = {member: (drawn[member][::2], drawn[member][1::2]) for member in members}
        else:
            moves = {
                name: _move(section.inputs[name], section.levels, place[:, column], direction[:, column])
            }
        moved = np.arange(inputs + 1) > turn[:, column, None]
        for member, (start, end) in moves.items():
            values[member] = np.where(moved, end[:, None], start[:, None]).ravel()
    return Points({name: values[name] for name in section.inputs}, np.repeat(np.arange(count), inputs + 1))


def _steps(section: Sensitivity) -> dict[str, float]:
    inputs, ties = section.inputs, section.ties
    return {
        name: _TIED_STEP if name in ties else step(inputs[name], section.levels) for name in section.movers
    }


def step(distribution: Distribution, levels: int) -> float:
    """The length of an input's move, as a share of its range of quantiles."""
    if isinstance(distribution, Categorical):
        return 1.0
    if isinstance(distribution, Integer):
        return _whole_step(distribution) / (distribution.high - distribution.low)
    grid = _grid(distribution, levels)
    return float(grid[levels // 2] - grid[0])


def _grid(distribution: Distribution, levels: int) -> np.ndarray:
    """Morris's grid from bound to bound, or the middles of strata where the ends are remote tails."""
    if isinstance(distribution, Uniform | LogUniform):
        return np.linspace(0, 1, levels)
    return (np.arange(levels) + 0.5) / levels


def _whole_step(distribution: Integer) -> int:
    return (distribution.high - distribution.low + 1) // 2


def _move(
    distribution: Distribution, levels: int, place: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An input's value before and after its move, from two uniform numbers a trajectory."""
    if isinstance(distribution, Categorical):
        return _change_category(distribution, place, direction)
    if isinstance(distribution, Integer):
        length = _whole_step(distribution)
        lower = distribution.low + (place * (distribution.high - distribution.low + 1 - length)).astype(
            np.int64
        )
        upper = lower + length
    else:
        grid = distribution.ppf(_grid(distribution, levels))
        level = (place * (levels // 2)).astype(np.int64)
        lower, upper = grid[level], grid[level + levels // 2]
    return np.where(direction < 0.5, lower, upper), np.where(direction < 0.5, upper, lower)


def _change_category(
    distribution: Categorical, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Categories have no order, so the move is to any other one, by weight."""
    weights = np.array(distribution.weights or [1.0] * len(distribution.values))
    start = np.searchsorted(weights.cumsum() / weights.sum(), first, "right").clip(max=len(weights) - 1)
    others = np.where(np.arange(len(weights)) == start[:, None], 0.0, weights).cumsum(axis=1)
    end = (others <= second[:, None] * others[:, -1:]).sum(axis=1)
    values = np.array(distribution.values, dtype=object)
    return values[start], values[end]


DESIGN = Design(
    "Morris",
    "trajectories",
    50,
    "Each costs k + 1 runs.",
    draw,
    ("levels", "design"),
    block=lambda section: len(section.movers) + 1,
    blocks="trajectories",
    instead="prcc or pawn for screening",
    steps=_steps,
)
