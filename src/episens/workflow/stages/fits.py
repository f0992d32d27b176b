"""Run each fit and compared set afresh, with every output, and rank them."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from episens.calibration.loss import Loss
from episens.calibration.optima import distinct_optima
from episens.calibration.space import Space
from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.runner import Runner
from episens.execution.runs import Recipe, columns_of
from episens.execution.store import Store
from episens.results.formats import (
    RUN_COLUMNS,
    read_json,
    read_parquet,
    write_json,
    write_parquet,
)
from episens.study.schema import Study
from episens.study.targets import match_output, percentage_warnings
from episens.tables.reading import write_csv
from episens.workflow.run_tables import require_free_names, write_tables


def _searched(results: Path, jobs: int) -> tuple[dict[str, dict[str, Any]], dict[str, dict[str, Any]]]:
    """The fits and the refits, by name. Without an optimiser, the best draw of the posterior is the fit."""
    if not jobs:
        return {"best_draw": read_json(results / "posterior.json")["best"]}, {}
    parts = [read_json(results / "work" / "optimise" / f"{job}.json") for job in range(jobs)]
    fits = sorted((fit for part in parts for fit in part["fits"]), key=lambda fit: fit["rank"])
    refits = {name: fit for part in parts for name, fit in part.get("refits", {}).items()}
    return {f"start_{fit['rank']}": fit for fit in fits}, refits


def _fits_table(
    results: Path, loss: Loss, starts: dict[str, dict[str, Any]], inputs: list[str], table: pa.Table
) -> pd.DataFrame:
    replicates = loss.replicates
    first = read_parquet(results / "runs" / "fits.parquet").iloc[::replicates].reset_index(drop=True)
    names = list(first["name"])
    columns: dict[str, Any] = {
        "name": names,
        "start_loss": [starts.get(name, {}).get("start_loss", np.nan) for name in names],
        "loss": loss(table),
        "converged": pd.array([starts.get(name, {}).get("converged") for name in names], "boolean"),
    }
    columns |= {name: first[name] for name in inputs}
    for name in outcomes.names(table.column_names, outcomes.SCALAR):
        if name in first and name not in RUN_COLUMNS:
            columns.setdefault(
                name, table[outcomes.SCALAR + name].to_numpy().reshape(-1, replicates).mean(axis=1)
            )
    return pd.DataFrame(columns).sort_values("loss", kind="stable", ignore_index=True)


def _warnings(results: Path, loss: Loss, table: pa.Table, declared: bool) -> list[str]:
    warnings: list[str] = []
    targets, predicted = loss.targets, loss.predictions(table)
    if not declared:  # a model that declares its units was checked before it ran
        outside = np.flatnonzero(((predicted < 0) | (predicted > 1)).any(axis=0))
        larger = {targets[place].output for place in outside.tolist()}
        warnings += percentage_warnings(targets, sorted({target.output for target in targets} - larger))
    if not (results / "runs" / "calibration.parquet").exists():
        return warnings
    draws = read_parquet(results / "runs" / "calibration.parquet", ["status", "loss"])
    if unranked := int(((draws["status"] == "ok") & draws["loss"].isna()).sum()):
        warnings.append(
            f"{unranked:,} calibration runs worked but have no loss, so they could not become starts: "
            "they do not reach every target, or another replicate failed."
        )
    return warnings


def main(
    study: Study,
    model: dict[str, Any],
    results: Path,
    jobs: int,
    recipe: Recipe,
    loss: Loss,
    store: Store,
    runner: Runner,
    require_current: Callable[[], None],
) -> None:
    section = study.calibration
    assert section
    starts, refits = _searched(results, jobs)
    sets = {name: fit["values"] for name, fit in starts.items()} | section.compare
    sets |= {name: refits[name]["values"] for name in section.refits}
    runs = recipe.runs(columns_of(list(sets.values())), np.zeros(len(sets), int))
    keys = recipe.keys(runs)
    runner.make(store, runs, keys, partial(require_free_names, study))
    require_current()
    found = store.find(keys)
    write_tables(study, model["inputs"], results, "fits", runs, found, {"name": list(sets)})
    table = outcomes.join(list(found.chunks()))
    fits = _fits_table(results, loss, starts | refits, list(runs.varied), table)
    ranked = {name: sets[name] for name in fits.loc[np.isfinite(fits["loss"]), "name"] if name in starts}
    if not ranked:
        reason = next(iter(table["error"].drop_null().to_pylist()), None) or loss.why_undefined(table)
        raise EpisensError(f"no fit could be run again with all its outputs: {reason}")
    best, space = next(iter(ranked)), Space(section.parameters)
    outputs = outcomes.observed_outputs(table.column_names)
    targets = pd.DataFrame(
        [asdict(each) | {"output": match_output(each.output, outputs)} for each in loss.targets]
    )
    numbers = ["time", "value", "low", "high", "se"]
    write_parquet(
        results / "targets.parquet", targets[["output", *numbers]].astype(dict.fromkeys(numbers, float))
    )
    write_parquet(results / "fits.parquet", fits)
    write_csv(results / "fits.csv", fits)
    summary = {
        "baseline": study.baseline if study.baseline in section.named else best,
        "best": best,
        "best_values": ranked[best],
        "refits": {name: sets[name] for name in section.refits},
        "optima": distinct_optima(ranked, dict(zip(fits["name"], fits["loss"], strict=True)), space),
        "on_bound": {name: space.on_bound(values) for name, values in ranked.items()},
        "evaluations": {name: fit["evaluations"] for name, fit in starts.items()},
        "warnings": _warnings(results, loss, table, bool(model["outputs"])),
    }
    write_json(results / "calibration.json", summary)
