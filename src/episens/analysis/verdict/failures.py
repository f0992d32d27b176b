"""What went wrong in failed runs, and where among the inputs."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"0x[0-9a-f]+|(?<![A-Za-z_\d])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_CUTS = (0, 0.005, 0.01, 0.025, 0.05, *np.linspace(0.1, 0.9, 9), 0.95, 0.975, 0.99, 0.995, 1)
_FEW_VALUES = 20
_SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Failures:
    failed: int
    total: int
    errors: list[tuple[str, int]]
    """A message of each kind with its count, commonest first. Kinds differ in more than their numbers."""
    region: str
    """A sentence on where failures gather; empty if none failed."""


@dataclass(frozen=True)
class _Condition:
    text: str
    holds: np.ndarray
    chance: float
    """The logarithm of the probability that failures would gather so by chance, allowing for the search."""


def describe_failures(runs: pd.DataFrame, parameters: list[str], clump: int = 1) -> Failures:
    """Count and explain the failed rows of a table of runs, in which each `clump` of runs is one sample."""
    if "run_id" in runs:
        runs = runs.sort_values("run_id")
    failed = (runs["status"] != "ok").to_numpy()
    kinds: dict[str, Counter[str]] = {}
    for text, count in Counter(runs.loc[failed, "error"].fillna("")).items():
        kinds.setdefault(_NUMBER.sub("#", text), Counter())[text] = count
    errors = [(texts.most_common(1)[0][0], texts.total()) for texts in kinds.values()]
    errors.sort(key=lambda error: -error[1])
    return Failures(int(failed.sum()), len(runs), errors, failure_region(runs[parameters], failed, clump))


def _repetition(inputs: pd.DataFrame) -> float:
    """How often the values of continuous inputs recur, as they do in replicates and Sobol blocks."""
    continuous = [column for _, column in inputs.select_dtypes("float").items() if (column % 1).any()]
    counts = [count for column in continuous if (count := column.nunique()) > _FEW_VALUES]
    return len(inputs) / max(counts, default=len(inputs))


def failure_region(inputs: pd.DataFrame, failed: np.ndarray, clump: float = 1) -> str:
    """The box, in up to two inputs, where failures gather most, or that there is none."""
    if not failed.any():
        return ""
    if failed.all():
        return "Every run failed, whatever its inputs."
    # Runs that share their inputs fail together, so they are not independent evidence.
    clump = max(clump, _repetition(inputs))
    inside, texts = np.ones(len(failed), dtype=bool), []
    for _ in range(2):
        found = [
            c for name in inputs for c in _best_condition(str(name), inputs[name], failed, inside, clump)
        ]
        best = min(found, key=lambda condition: condition.chance, default=None)
        if best is None or best.chance + math.log(inputs.shape[1]) > math.log(_SIGNIFICANCE):
            break
        inside &= best.holds
        texts.append(best.text)
    if not texts:
        return "The failures show no pattern in the inputs" + (
            ", though they are few." if failed.sum() < 5 else "."
        )
    return (
        f"Failures gather where {' and '.join(texts)}: {failed[inside].sum():,} of the {inside.sum():,} runs "
        f"there failed, against {failed[~inside].sum():,} of the other {(~inside).sum():,}."
    )


def _best_condition(
    name: str, column: pd.Series, failed: np.ndarray, inside: np.ndarray, clump: float
) -> Iterator[_Condition]:
    """The category or range of one input that best parts failed runs from others, among those `inside`."""
    numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
    values = column.to_numpy(float, na_value=np.nan) if numeric else column.astype(str).to_numpy(str)
    rows = np.flatnonzero(inside & column.notna().to_numpy())
    distinct = np.unique(values[rows])
    if len(distinct) < 2:
        return
    if numeric and len(distinct) > _FEW_VALUES:
        starts = np.unique(np.quantile(distinct, _CUTS[:-1], method="lower"))
    else:
        starts = distinct
    bins = np.searchsorted(starts, values[rows], "right") - 1
    runs, failures = (np.concatenate([[0], np.bincount(bins, w).cumsum()]) for w in (None, failed[rows]))
    low, high = (
        np.triu_indices(len(runs), 1) if numeric else (np.arange(len(starts)), np.arange(len(starts)) + 1)
    )
    score = _likelihood_ratio(failures[high] - failures[low], runs[high] - runs[low], failures[-1], runs[-1])
    score /= clump
    # A range with two ends has more ways to fit by luck, so it must do better to be chosen.
    best = int((score - 2 * math.log(len(starts)) * (numeric & (low > 0) & (high < len(starts)))).argmax())
    if score[best] <= 0:
        return
    # The upper tail of a normal variable at sqrt(score), times the number of ranges tried.
    chance = -score[best] / 2 - math.log(2 * math.pi * max(score[best], 1)) / 2 + math.log(len(score))
    if not numeric:
        yield _Condition(f"{name} is {starts[low[best]]}", values == starts[low[best]], chance)
        return
    edges = np.concatenate([[-np.inf], starts[1:], [np.inf]])
    lower, upper = (
        edges[low[best]],
        np.nextafter(edges[high[best]], -np.inf) if high[best] < len(starts) else np.inf,
    )
    if np.isfinite(lower):
        lower = _best_start(values[inside], failed[inside], upper)
    if np.isfinite(upper):
        upper = -_best_start(-values[inside], failed[inside], -lower)
    yield _Condition(_in_words(name, lower, upper, distinct), (values >= lower) & (values <= upper), chance)


def _best_start(values: np.ndarray, failed: np.ndarray, end: float) -> float:
    """Where exactly a range that stops at `end` should start."""
    rows = values <= end
    distinct, codes = np.unique(values[rows], return_inverse=True)
    runs, failures = (np.bincount(codes, weights)[::-1].cumsum()[::-1] for weights in (None, failed[rows]))
    return float(distinct[_likelihood_ratio(failures, runs, failed.sum(), len(failed)).argmax()])


def _in_words(name: str, lower: float, upper: float, distinct: np.ndarray) -> str:
    digits = 3 + max(0, round(math.log10(np.abs(distinct).max() / np.ptp(distinct))))
    least, most = (f"{float(f'{end:.{digits}g}'):.15g}" for end in (lower, upper))
    if ((distinct >= lower) & (distinct <= upper)).sum() == 1:
        return f"{name} is {least if np.isfinite(lower) else most}"
    if np.isfinite(lower) and np.isfinite(upper):
        return f"{name} is between {least} and {most}"
    return f"{name} is at least {least}" if np.isfinite(lower) else f"{name} is at most {most}"


def _likelihood_ratio(
    failures: np.ndarray, runs: np.ndarray, all_failures: float, all_runs: float
) -> np.ndarray:
    """The G statistic of a higher rate of failure inside than outside; 0 where the rate is not higher."""

    def likelihood(events: np.ndarray | float, trials: np.ndarray | float) -> np.ndarray:
        rate = np.clip(events / np.maximum(trials, 1), 1e-300, 1 - 1e-16)
        return events * np.log(rate) + (trials - events) * np.log1p(-rate)

    split = likelihood(failures, runs) + likelihood(all_failures - failures, all_runs - runs)
    higher = failures * all_runs > all_failures * runs
    return np.where(higher, 2 * (split - likelihood(all_failures, all_runs)), 0)
