"""The error of the value of information, and how often its 95% interval holds the truth: docs/decisions.md."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from episens.analysis.decisions.options import decide
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.study.declarations import DESIGNS
from episens.study.schema import Sensitivity

SEEDS = {1000: 100, 16_000: 30}


@dataclass(frozen=True)
class Problem:
    section: dict[str, Any]
    benefits: Callable[..., list[np.ndarray]]
    truth: dict[str, float]
    """EVPPI by the inputs that are learnt, with commas between them; EVPI has none."""


# Brennan and others (2007), as Giles and Goda (arXiv:1708.05531) state it, with the values that they give.
_MEANS = [1000, 0.1, 5.2, 400, 0.7, 0.3, 3, 0.25, -0.1, 0.5, 1500, 0.08, 6.1, 0.8, 0.3, 3, 0.2, -0.1, 0.5]
_SDS = [1, 0.02, 1, 200, 0.1, 0.1, 0.5, 0.1, 0.02, 0.2, 1, 0.02, 1, 0.1, 0.05, 1, 0.05, 0.02, 0.2]
_SPEARMAN = float(6 / np.pi * np.arcsin(0.6 / 2))  # of normal inputs whose Pearson correlation is 0.6


def _brennan(**inputs: np.ndarray) -> list[np.ndarray]:
    x = {int(name[1:]): values for name, values in inputs.items()}
    return [
        10_000 * (x[5] * x[6] * x[7] + x[8] * x[9] * x[10]) - (x[1] + x[2] * x[3] * x[4]),
        10_000 * (x[14] * x[15] * x[16] + x[17] * x[18] * x[19]) - (x[11] + x[12] * x[13] * x[4]),
    ]


BRENNAN = Problem(
    {
        "parameters": {
            f"X{number}": {"dist": "normal", "mean": mean, "sd": sd}
            for number, (mean, sd) in enumerate(zip(_MEANS, _SDS, strict=True), 1)
        },
        "correlations": [
            {"between": list(pair), "rho": _SPEARMAN} for pair in combinations(["X5", "X7", "X14", "X16"], 2)
        ],
    },
    _brennan,
    {"": 1047, "X5,X14": 248, "X5,X6,X14,X15": 841, "X7,X16": 538},
)


def on_a_grid(benefits: Callable[..., list[np.ndarray]]) -> Problem:
    """A problem in three uniform inputs, whose true values come from a midpoint grid."""
    sides = [(np.arange(size) + 0.5) / size for size in (130, 120, 110)]
    values = np.array(benefits(*np.meshgrid(*sides, indexing="ij")))
    truth = {}
    for name, others in {"": (), "a": (2, 3), "b": (1, 3), "c": (1, 2), "a,b": (3,)}.items():
        truth[name] = values.mean(axis=others).max(axis=0).mean() - values.mean(axis=(1, 2, 3)).max()
    return Problem({"parameters": {name: [0, 1] for name in "abc"}}, benefits, truth)


SHAPES: dict[str, Callable[..., list[np.ndarray]]] = {
    "Curved, three options": lambda a, b, c: [0 * a, np.sin(6 * a) + b - 0.5, 8 * (b - 0.5) * (c - 0.3) * a],
    "Skewed": lambda a, b, c: [0 * a + 15, np.exp(3 * a + b + c)],
    "Threshold": lambda a, b, c: [0 * a + 0.5, (a > 0.7) + 0.5 * (b > 0.5) * (1 + c)],
}


def estimates(problem: Problem, size: int, seed: int, resamples: int = 400) -> np.ndarray:
    """The estimates, their lower ends and their upper ends, in the order of the true values."""
    section = Sensitivity(**problem.section, samples=size)
    x = DESIGNS["lhs"].draw(section, seed).values
    links = [sorted({name for pair in section.correlations for name in pair.between})]
    factors = {name: name.split(",") for name in problem.truth if name}
    sample = Sample(tuple(map(Variable, x, x.values())), factors, seed, resamples, links=links)
    runs = np.column_stack(problem.benefits(**x))[:, None]
    indices = decide(sample, list(map(str, range(runs.shape[2]))), "benefit", runs, stochastic=False)[0]
    return indices.set_index("parameter").loc[list(problem.truth), ["estimate", "low", "high"]].to_numpy().T


def rows() -> Iterator[str]:
    yield "| Problem | Draws | Largest error, as a share of EVPI | Least coverage | Error of each published value |"
    yield "| --- | --- | --- | --- | --- |"
    for name, problem in ({"Brennan": BRENNAN} | {k: on_a_grid(v) for k, v in SHAPES.items()}).items():
        truth = np.array(list(problem.truth.values()))
        for size, seeds in SEEDS.items():
            value, low, high = np.stack([estimates(problem, size, seed) for seed in range(seeds)], axis=1)
            errors = np.sqrt(((value - truth) ** 2).mean(axis=0))
            held = ((low - 1e-9 <= truth) & (truth <= high + 1e-9)).mean(axis=0)
            own = ", ".join(f"{share:.1%}" for share in errors / truth) if problem is BRENNAN else ""
            yield f"| {name} | {size:,} | {errors.max() / truth[0]:.1%} | {held.min():.0%} | {own} |"


if __name__ == "__main__":
    for row in rows():
        print(row, flush=True)
