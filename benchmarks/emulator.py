"""The error of total indices against the runs spent, and how often an emulator's intervals hold the truth."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Row, show
from episens.analysis.designed_runs import analyse_study
from episens.results.formats import write_parquet
from episens.study.declarations import DESIGNS
from episens.study.schema import Study

# Morris, Mitchell and Ylvisaker (1993), Technometrics 35, 243-255.
BOREHOLE = {
    "rw": [0.05, 0.15],
    "r": [100, 50_000],
    "tu": [63_070, 115_600],
    "hu": [990, 1110],
    "tl": [63.1, 116],
    "hl": [700, 820],
    "length": [1120, 1680],
    "kw": [9855, 12_045],
}
CLOSE = 0.02
SEEDS = 10


def borehole(**x: np.ndarray) -> np.ndarray:
    reach = np.log(x["r"] / x["rw"])
    resistance = 1 + 2 * x["length"] * x["tu"] / (reach * x["rw"] ** 2 * x["kw"]) + x["tu"] / x["tl"]
    return 2 * np.pi * x["tu"] * (x["hu"] - x["hl"]) / (reach * resistance)


@cache
def borehole_totals() -> pd.Series:
    """By SciPy's own estimator, from 650,000 runs."""
    from scipy import stats

    found = stats.sobol_indices(
        func=lambda x: borehole(**dict(zip(BOREHOLE, x, strict=True))),
        n=2**16,
        dists=[stats.uniform(low, high - low) for low, high in BOREHOLE.values()],
        rng=0,
    )
    return pd.Series(found.total_order, list(BOREHOLE))


@dataclass(frozen=True)
class Case:
    name: str
    model: Callable[..., np.ndarray]
    parameters: dict[str, Any]
    truth: list[float]
    key: tuple[str, str] = ("sobol", "total")
    more: dict[str, Any] = field(default_factory=dict)
    replicates: int = 1

    def runs(self, samples: int, seed: int, emulator: bool) -> tuple[Study, pd.DataFrame]:
        section = {"parameters": self.parameters, "methods": self.key[0], "samples": samples}
        section |= {"emulator": emulator, "resamples": 200} | self.more
        study = Study(model="m.py:f", sensitivity=section, replicates=self.replicates)
        points = DESIGNS[study.sensitivity.designs[0]].draw(study.sensitivity, seed).values
        values = {name: np.repeat(column, self.replicates) for name, column in points.items()}
        runs = pd.DataFrame(values).assign(y=self.model(**values), status="ok", error="")
        runs = runs.rename_axis("run_id").reset_index()
        if self.replicates > 1:
            runs["point"], runs["replicate"] = divmod(runs["run_id"], self.replicates)
        return study, runs

    def indices(self, samples: int, seed: int, emulator: bool = True) -> tuple[pd.DataFrame, bool]:
        """The indices in the order of `truth`, and whether the verdict on them is good."""
        study, runs = self.runs(samples, seed, emulator)
        with TemporaryDirectory() as folder:
            write_parquet(Path(folder, "runs", f"{study.sensitivity.designs[0]}.parquet"), runs)
            found = analyse_study(study, Path(folder), seed)
        rows = found.indices.set_index(["method", "statistic"]).sort_index(kind="stable").loc[self.key]
        good = found.diagnostics["verdicts"][0]["level"] == "good"
        return rows.set_index("parameter").loc[list(self.parameters)], good

    def error(self, estimates: Any) -> float:
        return float(np.abs(np.asarray(estimates) - self.truth).max())


def _hdmr(case: Case, samples: int, seed: int) -> np.ndarray:
    from SALib.analyze import hdmr

    runs, names = case.runs(samples, seed, True)[1], list(case.parameters)
    problem = {"num_vars": len(names), "names": names, "bounds": list(case.parameters.values())}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = hdmr.analyze(problem, runs[names].to_numpy(), runs["y"].to_numpy(), K=1, seed=seed + 1)
    return found["ST"][: len(names)]


def _error_against_runs() -> Iterator[Row]:
    case = Case("Borehole", borehole, BOREHOLE, list(borehole_totals()))
    block = len(BOREHOLE) + 2
    ways: dict[str, tuple[list[int], int, Callable[[int, int], Any]]] = {
        "emulator": ([20, 30, 40, 60, 100], SEEDS, lambda n, seed: case.indices(n, seed)[0]["estimate"]),
        "plain Sobol": (
            [block * 2**power for power in range(5, 13)],
            4 * SEEDS,
            lambda n, seed: case.indices(n // block, seed, False)[0]["estimate"],
        ),
        "SALib's HDMR, which needs 300": ([300, 1000, 3000], SEEDS, lambda n, seed: _hdmr(case, n, seed)),
    }
    errors = {}
    for way, (sizes, seeds, totals) in ways.items():
        errors[way] = pd.DataFrame({n: [case.error(totals(n, seed)) for seed in range(seeds)] for n in sizes})
        medians = ", ".join(f"{error:.4f} from {n:,}" for n, error in errors[way].median().items())
        yield Row(f"Borehole, the largest error of a total index (median of {seeds} seeds): {way}", medians)
    worst = errors["emulator"][100].max()
    yield Row("The same from 100 runs, at the worst seed", f"{worst:.4f}", f"{CLOSE}", worst <= CLOSE)
    for level in (CLOSE, CLOSE / 4):
        ours, plain = (_runs_for(errors[way].median(), level) for way in ("emulator", "plain Sobol"))
        result = f"{ours:.0f} against {plain:,.0f} for plain Sobol: {plain / ours:.0f} times fewer"
        yield Row(f"Runs for a median error of {level}", result, "20 times", plain >= 20 * ours)


def _runs_for(errors: pd.Series, level: float) -> float:
    """Interpolated on log scales, and never beyond the sizes tried."""
    return float(np.exp(np.interp(-np.log(level), -np.log(errors.cummin()), np.log(errors.index))))


def _cases() -> Iterator[tuple[Case, int]]:
    def ishigami(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
        return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)

    def kinked(**x: np.ndarray) -> np.ndarray:
        return np.prod(
            [(abs(4 * u - 2) + a) / (1 + a) for u, a in zip(x.values(), dull, strict=True)], axis=0
        )

    def unit(count: int) -> dict[str, list[int]]:
        return {name: [0, 1] for name in "abcdef"[:count]}

    for runs in (30, 100):
        yield Case("Borehole", borehole, BOREHOLE, list(borehole_totals())), runs
    parts = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, np.pi**8 * 8 / 22_500])
    a, b, ac = parts / parts.sum()
    angles, shapley = {name: [-np.pi, np.pi] for name in "abc"}, ("shapley", "share")
    yield Case("Ishigami", ishigami, angles, [a + ac, b, ac]), 100
    yield Case("Ishigami", ishigami, angles, [a + ac / 2, b, ac / 2], shapley), 1000
    dull = np.array([0, 1, 4.5, 9, 99, 99])
    own = 1 / (3 * (1 + dull) ** 2)
    yield Case("Sobol's g", kinked, unit(6), list(own / (1 + own) / (1 - 1 / np.prod(1 + own)))), 200
    yield Case("A step", lambda a, b, c: (a > 0.5) + b, unit(3), [0.75, 0.25, 0]), 100
    noise = np.random.default_rng(0)
    noisy = lambda a, b, c: 2 * a + b + noise.normal(0, 0.6, len(a))  # noqa: E731
    yield Case("A noisy line, 4 replicates", noisy, unit(3), [0.8, 0.2, 0], replicates=4), 100
    # With y = a + b + 2c and a correlation r between b and c, from the variance given each subset.
    r, normals = 0.7, {name: {"dist": "normal", "mean": 0, "sd": 1} for name in "abc"}
    shares = np.array([1, 1 + 2 * r + 1.5 * r**2, 4 + 2 * r - 1.5 * r**2]) / (6 + 4 * r)
    link = {"correlations": [{"between": ["b", "c"], "rho": 6 / np.pi * np.arcsin(r / 2)}]}
    yield (
        Case("Correlated normals", lambda a, b, c: a + b + 2 * c, normals, list(shares), shapley, link),
        1000,
    )


def _coverage() -> Iterator[Row]:
    for case, runs in _cases():
        found = [case.indices(runs, seed) for seed in range(2 * SEEDS)]
        # The borehole's own reference is good to about this.
        held = np.array(
            [(rows["low"] - 5e-5 <= case.truth) & (rows["high"] + 5e-5 >= case.truth) for rows, _ in found]
        )
        worst = max(case.error(rows["estimate"]) for rows, _ in found)
        widest = np.median([(rows["high"] - rows["low"]).max() / 2 for rows, _ in found])
        result = (
            f"{held.mean():.0%} of {held.size} intervals hold the truth; the widest is about ±{widest:.3f}; "
            f"the worst error is {worst:.3f}; {sum(good for _, good in found)} of {len(found)} are good"
        )
        yield Row(f"{case.name}, {' '.join(case.key)}, {runs:,} points", result, "90%", held.mean() >= 0.9)


if __name__ == "__main__":
    show(_error_against_runs())
    show(_coverage())
