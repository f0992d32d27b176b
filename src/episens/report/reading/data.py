"""The data that were fitted, and the model's outputs in the same terms: scaled, and over the same periods."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from episens.calibration.loss import Loss
from episens.report.reading.estimates import Band, bands, estimate, interpolate, margin
from episens.report.reading.stored import Stored
from episens.report.wording import Unit, joined, literal
from episens.study.sections.targets import TargetTable
from episens.study.targets import Target


@dataclass(frozen=True)
class Observed:
    """One table's targets for one output. `rows` keep their places among all the targets."""

    source: Stored
    spec: TargetTable
    output: str
    rows: pd.DataFrame

    @property
    def unit(self) -> Unit:
        if self.spec.trials:
            return Unit("proportion")
        return Unit("") if self.spec.scale else self.source.labels.unit(self.output)

    @property
    def name(self) -> str:
        """What was observed."""
        period, calendar = self.spec.period, self.source.study.time
        if isinstance(period, float):
            steps = f"{calendar.unit}s" if calendar else "units of time"
            period = calendar.unit if calendar and period == 1 else f"{literal(period)} {steps}"
        scale = self.spec.scale and f"× {literal(self.spec.scale)}"
        return joined(self.source.labels.title(self.output), scale or "", f"per {period}" if period else "")

    @property
    def axis(self) -> str:
        return joined(self.name, self.unit.symbol and f"({self.unit.symbol})")

    def title(self, time: float | None) -> str:
        return self.name + self.source.labels.at(time)

    def shown(self, values: Any) -> np.ndarray:
        """Values in the data's unit, a column a row, as they are plotted: counts of trials become percentages."""
        return self.unit.scale * np.asarray(values, float) / self.rows["trials"].fillna(1).to_numpy()

    def _line(self, band: Band, factor: float) -> Band:
        if not self.spec.period:
            return Band(band.times, factor * band.mean, factor * band.low, factor * band.high, band.curves)
        rows = self.rows.sort_values("time")
        ends, lengths = rows["time"].to_numpy(), (rows["time"] - rows["since"]).to_numpy()
        if np.allclose(lengths, lengths[0]):  # the line can then run between and beyond the data
            ends, lengths = (
                np.union1d(band.times[band.times >= band.times[0] + lengths[0]], ends),
                lengths[:1],
            )
        rises = factor * np.array(
            [interpolate(run, ends) - interpolate(run, ends - lengths) for run in band.curves]
        )
        mean, half = rises.mean(axis=0), margin(rises.std(axis=0, ddof=min(1, len(rises) - 1)), len(rises))
        return Band(ends, mean, mean - half, mean + half, [(ends, rise) for rise in rises])

    def lines(self, fits: list[str]) -> dict[str, Band]:
        """Each fit's series, as the data would show it."""
        scale = self.spec.scale or 1.0
        return {
            name: self._line(band, fit_values(self.source, name)[scale] if isinstance(scale, str) else scale)
            for name, band in bands(self.source, "fits", self.output, fits).items()
        }

    def predictions(self, fits: list[str]) -> np.ndarray:
        """A row for each fit, as `Loss.predictions` gives them, from the mean over its replicates."""
        predicted = np.full((len(fits), len(self.rows)), np.nan)
        if self.rows["time"].isna().all():
            return (
                np.zeros_like(predicted)
                + estimate(self.source, "fits", self.output, fits)[0][["mean"]].to_numpy()
            )
        ends, starts = (self.rows[name].to_numpy() for name in ("time", "since"))
        for name, band in bands(self.source, "fits", self.output, fits).items():
            runs = [
                interpolate(curve, ends) - (interpolate(curve, starts) if self.spec.period else 0)
                for curve in band.curves
            ]
            predicted[fits.index(name)] = np.mean(runs, axis=0)
        return predicted


def observed(source: Stored) -> list[Observed]:
    section, targets = source.study.calibration, source.results.targets
    if not section or targets is None:
        return []
    defaults = {"since": np.nan, "trials": np.nan, "table": 0}
    targets = targets.reset_index(drop=True).assign(**{k: v for k, v in defaults.items() if k not in targets})
    return [
        Observed(source, section.targets[rows["table"].iloc[0]], rows["output"].iloc[0], rows)
        for _, rows in targets.groupby(["table", "output"], sort=False)
    ]


def on_series(source: Stored, output: str) -> pd.DataFrame:
    """The `time` and `value` of the data that lie on an output's own series: not scaled, and not its rises."""
    parts = [
        group.rows.assign(value=group.rows["value"] / group.rows["trials"].fillna(1))
        for group in observed(source)
        if group.output == output and not (group.spec.scale or group.spec.period)
    ]
    return pd.concat(parts)[["time", "value"]] if parts else pd.DataFrame({"time": [], "value": []})


def loss_of(groups: list[Observed]) -> Loss:
    """The loss that the fits minimised, for predictions that are already means over replicates."""
    section = groups[0].source.study.calibration
    assert section
    targets = {}
    for group in groups:
        spec = group.spec
        for place, row in group.rows.to_dict("index").items():
            given = {
                str(key): cell for key, cell in row.items() if isinstance(cell, str) or not math.isnan(cell)
            }
            targets[place] = Target(
                **given, likelihood=spec.likelihood, spread=spec.sd or spec.dispersion, scale=spec.scale
            )
    return Loss([targets[place] for place in range(len(targets))], section.loss)


def fit_values(source: Stored, name: str) -> Mapping[str, float]:
    """The values that a fit or a compared set gives the data's own parameters."""
    study, fits = source.study, source.results.fits
    assert fits is not None
    row = fits[fits["name"] == name].iloc[0]
    fixed = study.derive(study.settings | study.changes_for("fits"))
    return {
        key: float(row[key] if pd.notna(row.get(key)) else fixed.get(key, np.nan)) for key in study.nuisance
    }
