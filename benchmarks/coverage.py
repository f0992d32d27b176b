"""How often each statistic's 95% interval holds its true value: the table in docs/methods.md.

Each model has three uniform inputs. True values come from a midpoint grid of a million points, by formulas
that share no code with the methods. `python -m benchmarks.coverage prcc lmg` measures only those methods.
"""

import sys
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import qmc, rankdata
from threadpoolctl import threadpool_limits

from episens.analysis.emulated.fitting import Emulation
from episens.analysis.engine import Findings, Outputs
from episens.analysis.evidence import Estimates, declared
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.study.declarations import DESIGNS
from episens.study.schema import Sensitivity

Model = Callable[..., np.ndarray]
Truth = dict[tuple[str, str, str], float]

MODELS: dict[str, Model] = {
    "Smooth": lambda a, b, c: 6 * a + 3 * b + c,
    "Skewed": lambda a, b, c: np.exp(4 * a + 2 * b + c),
    "Threshold": lambda a, b, c: (a + 0.5 * b > 1) + 0.3 * c,
}
NAMES = "abc"
EMULATED = "sobol, emulated"
# Methods, their two sizes, and the seeds at each.
TRIALS = [
    (["linear", "lmg", "prcc", "noise"], (100, 1000), 300),
    (["pawn", "delta"], (100, 1000), 60),
    (["sobol"], (128, 1024), 300),
    (["morris"], (20, 100), 100),
    ([EMULATED, "shapley"], (100, 200), 20),
]
_GRID, _RESAMPLES, _REPLICATES = 100, 400, 3


def _grid(model: Model) -> tuple[list[np.ndarray], np.ndarray]:
    # Sides of unequal length keep the sums of the inputs from falling on a lattice.
    sides = [(np.arange(size) + 0.5) / size for size in (_GRID + 10, _GRID, _GRID - 10)]
    x = list(np.meshgrid(*sides, indexing="ij"))
    return x, model(*x)


def _given(y: np.ndarray, *axes: int) -> float:
    return y.mean(axis=tuple(set(range(3)) - set(axes))).var() / y.var()


def _distances(y: np.ndarray, axis: int) -> tuple[float, float]:
    """PAWN over tenths of an input, and delta."""
    by_value = np.moveaxis(rankdata(y).reshape(y.shape) / y.size, axis, 0)

    def gaps(slices: np.ndarray, bins: int) -> np.ndarray:
        shares = np.array([np.histogram(one, bins, (0, 1))[0] / one.size for one in slices])
        return shares - shares.mean(axis=0)

    pawn = np.median(np.abs(gaps(by_value.reshape(10, -1), 1000).cumsum(axis=1)).max(axis=1))
    return pawn, np.abs(gaps(by_value, 100)).sum(axis=1).mean() / 2


def _effects(model: Model, axis: int) -> np.ndarray:
    """Every elementary effect on Morris's grid of four levels."""
    x = list(np.meshgrid(*[np.arange(2 if at == axis else 4) / 3 for at in range(3)], indexing="ij"))
    moved = [values + (at == axis) * 2 / 3 for at, values in enumerate(x)]
    return (model(*moved) - model(*x)) * 1.5


def truth(model: Model) -> Truth:
    x, y = _grid(model)
    pearson = np.corrcoef([values.ravel() for values in (*x, y)])[3, :3]
    precision = np.linalg.inv(np.corrcoef([rankdata(values) for values in (*x, y)]))
    known: Truth = {("linear", "r2", ""): (pearson**2).sum(), ("noise", "share", ""): 0.2}
    known["linear", "intercept", ""] = y.mean() - sum(pearson * y.std() / [each.std() for each in x]) / 2
    for at, name in enumerate(NAMES):
        effects = _effects(model, at)
        known["linear", "coefficient", name] = pearson[at] * y.std() / x[at].std()
        known["linear", "standardised", name] = pearson[at]
        known["lmg", "share", name] = pearson[at] ** 2
        known["prcc", "prcc", name] = -precision[at, 3] / np.sqrt(precision[at, at] * precision[3, 3])
        known["sobol", "first", name] = _given(y, at)
        known["sobol", "total", name] = 1 - _given(y, *set(range(3)) - {at})
        # A Shapley effect is the input's own share, half of each of its pairs' and a third of the triple's.
        others = [other for other in range(3) if other != at]
        gains = [_given(y, at, other) - _given(y, other) for other in others]
        known["shapley", "share", name] = (_given(y, at) + 1 - _given(y, *others)) / 3 + sum(gains) / 6
        known["morris", "mu_star", name], known["morris", "sigma", name] = (
            np.abs(effects).mean(),
            effects.std(),
        )
        known["pawn", "median", name], known["delta", "delta", name] = _distances(y, at)
    for i, j in combinations(range(3), 2):
        known["sobol", "second", f"{NAMES[i]}:{NAMES[j]}"] = _given(y, i, j) - _given(y, i) - _given(y, j)
    return known


@cache
def _spread(model: str) -> float:
    return _grid(MODELS[model])[1].std()


def _intervals(methods: list[str], size: int, seed: int, models: list[str]) -> pd.DataFrame:
    """One experiment's rows of indices.csv, with an output for each model."""
    names = [method.partition(",")[0] for method in methods]
    emulated = methods[0] in (EMULATED, "shapley")
    design = "lhs" if emulated else declared(names[0]).design
    section = Sensitivity(parameters={name: [0, 1] for name in NAMES}, samples=size, second_order=True)
    steps = moves(section) if (moves := DESIGNS[design].steps) else {}
    x = DESIGNS[design].draw(section, seed).values
    sample = Sample(
        tuple(map(Variable, x, x.values())), section.factors, seed, _RESAMPLES, section.block(design), steps
    )
    y = np.column_stack([MODELS[name](**x) for name in models])
    times, judged = np.full(len(models), np.nan), np.zeros(len(models), bool)
    if emulated:
        findings, pool = Findings(), qmc.LatinHypercube(3, rng=seed).random(2**15).T
        emulation = Emulation(sample, list(map(Variable, NAMES, pool)), stochastic=False, pairs=True)
        emulation.add(findings, design, names, Outputs(models, times, y[:, None], list(range(len(models)))))
        return pd.concat(findings.tables)
    values = dict.fromkeys(names, y)
    if "noise" in names:  # replicates in which a fifth of the variance is noise
        noise = np.random.default_rng([seed, 7]).normal(size=(len(y), _REPLICATES, len(models)))
        values["noise"] = y[:, None] + noise * [_spread(name) / 2 for name in models]
    return pd.concat(Estimates(name, sample, values[name], judged).table(models, times, "") for name in names)


def coverage(methods: list[str], size: int, seeds: int, truths: dict[str, Truth]) -> pd.DataFrame:
    """By method and statistic, and for each model, the share of intervals that hold the value of its worst input."""
    keys = ["method", "statistic", "parameter"]
    found = pd.concat(_intervals(methods, size, seed, list(truths)) for seed in range(seeds))
    value = np.array([truths[model][tuple(key)] for model, *key in found[["output", *keys]].to_numpy()])
    found["held"] = (found["low"] - 1e-9 <= value) & (value <= found["high"] + 1e-9)
    shares = found.pivot_table("held", keys, "output", sort=False)
    return shares.groupby(keys[:2], sort=False).min()[list(truths)]


def rows(wanted: list[str]) -> Iterator[str]:
    truths = {name: truth(model) for name, model in MODELS.items()}
    yield f"| Method | Statistic | Sizes | {' | '.join(MODELS)} |"
    yield "| --- " * (3 + len(MODELS)) + "|"
    for together, sizes, seeds in TRIALS:
        if methods := [method for method in together if method in (wanted or together)]:
            found = [coverage(methods, size, seeds, truths) for size in sizes]
            for method, statistic in found[0].index:
                cells = [
                    ", ".join(f"{100 * one.loc[(method, statistic), model]:.0f}" for one in found)
                    for model in MODELS
                ]
                name = f"`{method}`" + ", emulated" * (EMULATED in methods and method == "sobol")
                yield f"| {name} | `{statistic}` | {sizes[0]}, {sizes[1]:,} | {' | '.join(cells)} |"


if __name__ == "__main__":
    with threadpool_limits(1):
        for row in rows(sys.argv[1:]):
            print(row, flush=True)
