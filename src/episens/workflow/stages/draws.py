"""Pool the samplers' draws, and check the samplers against each other and the draws against the data."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.special import ndtr

from episens.calibration.loss import Loss
from episens.calibration.sampling import abc, checkpoints
from episens.calibration.sampling.draws import Sampled, effective_draws, gaps, pressed
from episens.calibration.sampling.simulator import Tally, values_at
from episens.design.crossed import as_columns
from episens.design.prior import axes
from episens.errors import EpisensError
from episens.execution.runs import Recipe, derive_seed
from episens.results.formats import write_json, write_parquet
from episens.study.schema import Study
from episens.study.sections.calibration import SAMPLERS, Calibration


def _read(folder: Path, first: int) -> tuple[list[Sampled], list[Tally]]:
    paths = [folder / f"{first + sampler}.npz" for sampler in range(SAMPLERS)]
    found = [content for path in paths if (content := checkpoints.load(path))]
    if len(found) < SAMPLERS:
        for path in paths:
            path.unlink(missing_ok=True)
        raise EpisensError(
            "a sampler's result is damaged; run the study again, and it goes on from its progress"
        )
    return [sampled for sampled, _ in found], [tally for _, tally in found]


def _checks(
    section: Calibration, samplers: list[Sampled], tallies: list[Tally], points: np.ndarray
) -> dict[str, Any]:
    names, (apart, allowed) = axes(section.parameters), gaps(samplers)
    bounded = {
        name: side
        for name, column in zip(names, ndtr(points).T, strict=True)
        if not section.parameters[name].discrete
        and (side := pressed(column))
        and np.isfinite(section.parameters[name].support()[side == "high"])
    }
    return {
        "converged": all(each.converged for each in samplers),
        "effective_draws": round(sum(map(effective_draws, samplers))),
        "gaps": dict(zip(names, apart.tolist(), strict=True)),
        "allowed_gap": allowed,
        "pressed": bounded,
        "runs": sum(tally.runs for tally in tallies),
        "failed": sum(tally.failed for tally in tallies),
        "error": next((tally.error for tally in tallies if tally.error), ""),
    }


def _predictive(loss: Loss, samplers: list[Sampled]) -> pd.DataFrame:
    """A row for each target: the model's expectation, and the band in which new data would lie."""
    expected, data = np.concatenate([each.predicted for each in samplers]).transpose(1, 0, 2)
    with warnings.catch_warnings(action="ignore"):  # every simulation of a target may have failed
        middle = np.nanquantile(expected, [0.5, 0.025, 0.975], axis=0)
        band = np.nanquantile(data, [0.025, 0.975], axis=0, method="inverted_cdf")
    columns = {
        "output": [each.output for each in loss.targets],
        "time": np.array([each.time for each in loss.targets], float),
    }
    names = ["value", "estimate", "low", "high", "data_low", "data_high"]
    return pd.DataFrame(columns | dict(zip(names, [loss.observed, *middle, *band], strict=True)))


def main(study: Study, results: Path, recipe: Recipe, loss: Loss) -> None:
    section = study.calibration
    assert section
    summary: dict[str, Any] = {}
    for place, method in enumerate(section.sampled):
        samplers, tallies = _read(results / "work" / "posterior", place * SAMPLERS)
        own: dict[str, Any] = {"log_evidence": [each.log_evidence for each in samplers]}
        if method == "abc":
            least = abc.wanted(
                section.run_limit(method) // SAMPLERS // recipe.replicates * SAMPLERS, section.draws
            )
            rng = np.random.default_rng(derive_seed(study.seed, method))
            tolerance, samplers = abc.accepted(samplers, least, -(-section.draws // SAMPLERS), rng)
            own = {"tolerance": tolerance}
        # The samplers take turns, so that the first rows are a fair sample, and a draw's number gives its sampler.
        points = np.stack([each.points for each in samplers], axis=1).reshape(
            -1, samplers[0].points.shape[1]
        )[: section.draws]
        losses = np.stack([each.losses for each in samplers], axis=1).ravel()[: section.draws]
        summary[method] = own | _checks(section, samplers, tallies, points)

        values = values_at(section.parameters, points)
        every = study.derive({**recipe.fixed, **values})
        columns = values | {name: every[name] for name in study.derived if np.ndim(every.get(name, 0))}
        columns = {
            name: c if c.dtype != object or len(set(map(type, c))) == 1 else c.astype(str)
            for name, c in columns.items()
        }
        fit = {"log_likelihood": -losses if loss.likelihood else np.nan} | (
            {"loss": losses} if method == "abc" else {}
        )
        table = pd.DataFrame({"draw": np.arange(len(points))} | columns | fit)
        write_parquet(results / ("abc.parquet" if place else "posterior.parquet"), table)
        if not place:
            write_parquet(results / "work" / "draws.parquet", pa.table(as_columns(values)))
            write_parquet(results / "predictive.parquet", _predictive(loss, samplers))
            # A stochastic model's least loss is mostly luck, so there the most central draw stands for all.
            best = (
                losses.argmin()
                if recipe.seed is None
                else (((points - points.mean(axis=0)) / (points.std(axis=0) + 1e-12)) ** 2)
                .sum(axis=1)
                .argmin()
            )
            summary["best"] = {
                "values": {name: column.tolist()[best] for name, column in values.items()},
                "evaluations": 0,
            }
    write_json(results / "posterior.json", summary)
