"""Run each fit and compared set afresh, with every output, and rank them."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from episens.calibration.loss import Loss
from episens.calibration.optima import distinct_optima, good_limit, worse_than_constant
from episens.calibration.space import Space
from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.runner import Runner
from episens.execution.runs import Recipe, Runs, columns_of
from episens.execution.store import Store
from episens.results.formats import (
    RUN_COLUMNS,
    read_json,
    read_parquet,
    write_json,
    write_parquet,
)
from episens.study.schema import Study
from episens.study.targets import Data, match_output, percentage_warnings
from episens.tables.reading import write_csv
from episens.workflow.run_tables import require_free_names, write_tables

if TYPE_CHECKING:
    from episens.workflow.waves import Waves


def _searched(results: Path, jobs: int) -> tuple[dict[str, dict[str, Any]], dict[str, dict[str, Any]]]:
    """The fits and the refits, by name. Without an optimiser, the best draw of the posterior is the fit."""
    if not jobs:
        return {"best_draw": read_json(results / "posterior.json")["best"]}, {}
    parts = [read_json(results / "work" / "optimise" / f"{job}.json") for job in range(jobs)]
    fits = sorted((fit for part in parts for fit in part["fits"]), key=lambda fit: fit["rank"])
    refits = {name: fit for part in parts for name, fit in part.get("refits", {}).items()}
    return {f"start_{fit['rank']}": fit for fit in fits}, refits


def _fits_table(
    results: Path, loss: Loss, starts: dict[str, dict[str, Any]], runs: Runs, table: pa.Table
) -> pd.DataFrame:
    replicates = loss.replicates
    first = read_parquet(results / "runs" / "fits.parquet").iloc[::replicates].reset_index(drop=True)
    names = list(first["name"])
    columns: dict[str, Any] = {
        "name": names,
        "start_loss": [starts.get(name, {}).get("start_loss", np.nan) for name in names],
        "loss": loss(table, loss.values_of(runs)),
        "converged": pd.array([starts.get(name, {}).get("converged") for name in names], "boolean"),
    }
    columns |= {name: first[name] for name in runs.varied}
    for name in outcomes.names(table.column_names, outcomes.SCALAR):
        if name in first and name not in RUN_COLUMNS:
            columns.setdefault(
                name, table[outcomes.SCALAR + name].to_numpy().reshape(-1, replicates).mean(axis=1)
            )
    return pd.DataFrame(columns).sort_values("loss", kind="stable", ignore_index=True)


def _targets_table(loss: Loss, table: pa.Table) -> pd.DataFrame:
    outputs = outcomes.observed_outputs(table.column_names)
    spelled = {name: match_output(name, outputs) for name in {each.output for each in loss.targets}}
    targets = pd.DataFrame([asdict(each) | {"output": spelled[each.output]} for each in loss.targets])
    numbers = ["time", "value", "low", "high", "se"]
    numbers += [name for name in ("since", "trials") if targets[name].notna().any()]
    columns = ["output", *numbers, *["table"] * bool(targets["table"].any())]
    return targets[columns].astype(dict.fromkeys(numbers, float))


def _uselessness(loss: Loss, runs: Runs, table: pa.Table, best: int) -> list[str]:
    own = np.arange(best * loss.replicates, (best + 1) * loss.replicates)
    beaten = worse_than_constant(
        loss, loss.predictions(table)[own].mean(axis=0), loss.values_of(runs.take(own))
    )
    text = (
        f"The best fit is worse than a constant for {', '.join(beaten[:8])}{', and others' * (len(beaten) > 8)}: "
        "one number would be nearer to the targets. Check the units, the times and the ranges searched, and "
        "give period if the model's output is a running total."
    )
    return [text] * bool(beaten)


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
    data: Data,
    store: Store,
    runner: Runner,
    waves: "Waves | None",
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
    fits = _fits_table(results, loss, starts | refits, runs, table)
    ranked = {name: sets[name] for name in fits.loc[np.isfinite(fits["loss"]), "name"] if name in starts}
    if not ranked:
        reason = next(iter(table["error"].drop_null().to_pylist()), None) or loss.why_undefined(table)
        raise EpisensError(f"no fit could be run again with all its outputs: {reason}")
    best, space = next(iter(ranked)), Space(section.parameters, study.relations.holding(recipe.fixed))
    losses = dict(zip(fits["name"], fits["loss"], strict=True))
    optima = distinct_optima(ranked, losses, space, loss.likelihood)
    limit = good_limit(loss, losses[best], len(section.parameters))
    write_parquet(results / "targets.parquet", _targets_table(loss, table))
    write_parquet(results / "fits.parquet", fits)
    write_csv(results / "fits.csv", fits)
    summary = {
        "baseline": study.baseline if study.baseline in section.named else best,
        "best": best,
        "best_values": ranked[best],
        "refits": {name: sets[name] for name in section.refits},
        "optima": optima,
        "good": {name: ranked[name] for name, *_ in optima if losses[name] <= limit},
        "on_bound": {name: space.on_bound(values) for name, values in ranked.items()},
        "evaluations": {name: fit["evaluations"] for name, fit in starts.items()},
        "warnings": [
            # One run at a draw has all a stochastic model's scatter; the predictive band judges that fit.
            *(_uselessness(loss, runs, table, list(sets).index(best)) if jobs or recipe.seed is None else []),
            *data.warnings,
            *_warnings(results, loss, table, bool(model["outputs"])),
        ],
        "notes": data.notes,
    }
    if waves:
        summary["emulator"] = waves.check(ranked[best], losses[best])
    write_json(results / "calibration.json", summary)
