"""Tabulate what the draws and the profiles say of each parameter."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episens.calibration.loss import Loss
from episens.calibration.profile import interval, threshold, verdict
from episens.results.formats import read_json, read_parquet, write_json, write_parquet
from episens.study.schema import Study
from episens.study.sections.calibration import Calibration
from episens.tables.reading import write_csv
from episens.workflow.planning.plan import Plan

COLUMNS = ["method", "parameter", "estimate", "sd", "low", "high", "note"]


def _from_draws(
    section: Calibration, method: str, draws: pd.DataFrame, checks: dict[str, Any]
) -> Iterator[list[Any]]:
    notes = [f"tolerance {checks['tolerance']:.4g}"] if method == "abc" else []
    notes += [] if checks["converged"] else ["unconverged: max_runs was reached"]
    for name in map(str, draws.columns.drop(["draw", "log_likelihood", "loss"], errors="ignore")):
        column, own = draws[name], list(notes)
        if checks["gaps"].get(name, 0) > checks["allowed_gap"]:
            own.append("the samplers disagree")
        if side := checks["pressed"].get(name):
            own.append(f"pressed against the {side} bound of its prior")
        if name in section.parameters and section.parameters[name].dist == "categorical":
            shares = ", ".join(
                f"{level} {share:.1%}" for level, share in column.value_counts(normalize=True).items()
            )
            yield [method, name, *[np.nan] * 4, "; ".join([shares, *own])]
        else:
            yield [
                method,
                name,
                column.median(),
                column.std(),
                *column.quantile([0.025, 0.975]),
                "; ".join(own),
            ]


def _from_profiles(
    section: Calibration, loss: Loss, points: pd.DataFrame, fitted: float
) -> Iterator[list[Any]]:
    best = points["loss"].min()
    limit = threshold(best, loss, len(section.parameters))
    better = ["the profiles found a better fit than the optimiser, so raise starts"] * bool(
        fitted - best > 0.1 * (limit - best)
    )
    for name, spread in section.parameters.items():
        rows = points[points["parameter"] == name]
        kept = rows[rows["loss"] <= limit]
        if spread.dist == "categorical":
            allowed = ", ".join(map(str, kept["value"]))
            yield [
                "profile",
                name,
                *[np.nan] * 4,
                f"{'not identified' if len(kept) == len(rows) else 'bounded by the data'}: {allowed}",
            ]
        elif kept.empty:
            yield ["profile", name, *[np.nan] * 4, "; ".join(["undefined", *better])]
        else:
            values = rows["value"].to_numpy(float)
            low, high = interval(values, rows["loss"].to_numpy(), limit)
            low, high = (np.ceil(low), np.floor(high)) if spread.discrete else (low, high)
            estimate = rows["best"].iloc[0] if not better else values[rows["loss"].argmin()]
            yield ["profile", name, estimate, np.nan, low, high, "; ".join([verdict(low, high), *better])]


def main(study: Study, results: Path, plan: Plan, loss: Loss) -> None:
    section = study.calibration
    assert section
    rows: list[list[Any]] = []
    for place, method in enumerate(section.sampled):
        draws = read_parquet(results / ("abc.parquet" if place else "posterior.parquet"))
        rows += _from_draws(section, method, draws, read_json(results / "posterior.json")[method])
    if "profile" in section.methods:
        parts = [
            read_json(results / "work" / "profile" / f"{job}.json") for job in range(plan.jobs["profile"])
        ]
        found = [
            (name, value, np.inf if least is None else least)
            for part in parts
            for name, value, least in part["points"]
        ]
        best = read_json(results / "calibration.json")["best_values"]
        order = {
            name: (place, getattr(spread, "values", None))
            for place, (name, spread) in enumerate(section.parameters.items())
        }
        found.sort(
            key=lambda p: (order[p[0]][0], levels.index(p[1]) if (levels := order[p[0]][1]) else p[1], p[2])
        )
        points = pd.DataFrame(found, columns=["parameter", "value", "loss"]).drop_duplicates(
            ["parameter", "value"]
        )
        rows += _from_profiles(
            section, loss, points.assign(best=points["parameter"].map(best)), parts[0]["loss"]
        )
        numeric = points[[not order[name][1] for name in points["parameter"]]]
        limit = threshold(points["loss"].min(), loss, len(section.parameters))
        write_json(results / "profiles.json", {"limit": limit if np.isfinite(limit) else None})
        write_parquet(results / "profiles.parquet", numeric.astype({"value": float}))
    table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[2:6], float))
    if section.emulator:
        good = read_json(results / "calibration.json")["emulator"]["good"]
        source = "from an emulator" + " that the model did not bear out" * (not good)
        table["note"] = [f"{note}; {source}" if note else source for note in table["note"]]
    write_parquet(results / "estimates.parquet", table)
    write_csv(results / "estimates.csv", table)
