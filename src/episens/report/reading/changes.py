"""Which outputs a scenario changes, for when the headline ones do not show it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from episens.report.reading.estimates import estimate
from episens.report.reading.stored import Stored

FAR_MORE, MOST_SEARCHED = 4.0, 200


@dataclass(frozen=True)
class Change:
    output: str
    time: float | None
    value: float
    before: float


def _sizes(
    source: Stored, output: str, names: list[str], reference: str
) -> tuple[pd.Series, pd.Series, float | None]:
    """Each scenario's change as a share of the larger value, or 0 if chance could explain it; and the values."""
    summary, time = estimate(source, "scenarios", output, [*names, reference])
    means = summary["mean"]
    sizes = ((means - means[reference]).abs() / np.maximum(means.abs(), abs(means[reference])))[names]
    if summary["low"].notna().any() and not source.study.ensemble:
        paired = estimate(source, "scenarios", output, names, time, reference)[0]
        sizes = sizes.mask((paired["low"] <= 0) & (paired["high"] >= 0))
    return sizes.fillna(0), means, time


def hidden_changes(
    source: Stored, names: Sequence[str], shown: Sequence[str], reference: str
) -> dict[str, list[Change]]:
    """For each scenario, the outputs that it changes far more than any of `shown`, the most changed first.

    A series is read at its end, and only for a scenario that changes no number.
    """
    others = [name for name in names if name != reference]
    if not others:
        return {}
    seen = pd.concat([_sizes(source, output, others, reference)[0] for output in shown], axis=1).max(axis=1)
    found: dict[str, list[tuple[float, Change]]] = {name: [] for name in others}
    for outputs in (source.scalars("scenarios"), source.scenario_series):
        others = [name for name in others if FAR_MORE * seen[name] < 1 and not found[name]]
        for output in [name for name in outputs if name not in shown and others][:MOST_SEARCHED]:
            sizes, means, time = _sizes(source, output, others, reference)
            show = source.labels.unit(output).cell
            for name, size in zip(others, sizes, strict=True):
                if size > FAR_MORE * seen[name] and show(means[name]) != show(means[reference]):
                    found[name].append((size, Change(output, time, means[name], means[reference])))
        others = [name for name in others if seen[name] < 1e-9]
    return {
        name: [change for _, change in sorted(own, key=lambda pair: -pair[0])] for name, own in found.items()
    }
