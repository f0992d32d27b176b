"""Scenarios' and fits' outputs with their intervals: over replicates, or over the calibration's draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from episens.report.reading.stored import Curve, Stored

MOST_TIMES = 600


def margin(sd: np.ndarray, runs: np.ndarray | int) -> np.ndarray:
    """Half the width of Student's 95% interval for a mean; NaN for fewer than two runs."""
    if np.max(runs, initial=0) < 2:
        return np.full(np.shape(sd), np.nan)
    from scipy.special import stdtrit

    with np.errstate(invalid="ignore", divide="ignore"):
        return stdtrit(np.asarray(runs) - 1.0, 0.975) * sd / np.sqrt(runs)


def summarise(values: pd.DataFrame) -> pd.DataFrame:
    """Each row's `mean`, `low` and `high`, from the `runs` of its `total` replicates that have a value."""
    table = values.to_numpy()
    runs = np.count_nonzero(~np.isnan(table), axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(table, axis=1) / runs
        half = margin(np.sqrt(np.nansum((table - mean[:, None]) ** 2, axis=1) / (runs - 1)), runs)
    columns = {"mean": mean, "low": mean - half, "high": mean + half, "runs": runs, "total": table.shape[1]}
    return pd.DataFrame(columns, values.index)


def interpolate(curve: Curve, times: np.ndarray | float) -> np.ndarray:
    """A series at other times; NaN outside it, allowing for rounding in the times."""
    slack = 1e-9 * (curve[0][-1] - curve[0][0])
    inside = (times >= curve[0][0] - slack) & (times <= curve[0][-1] + slack)
    return np.where(inside, np.interp(times, *curve), np.nan)


def replicate_values(
    source: Stored, design: str, output: str, cases: Sequence[str], time: float | None = None
) -> tuple[pd.DataFrame, float | None]:
    """An output with a row for each case and a column for each replicate; NaN where a run has no value.

    A series is read at `time`, by default the last that all these runs reach. That time is returned too.
    """
    runs = source.cases(design)
    rows, places = runs.finished(cases)
    values = np.full((len(cases), runs.replicates.max() + 1), np.nan)
    if output in source.scalars(design):
        found, time = source.columns(design, [output])[output].to_numpy(float, na_value=np.nan)[rows], None
    else:
        run_ids = runs.run_ids[rows].tolist()
        curves = source.curves(design, output, run_ids)
        at = min((curve[0][-1] for curve in curves.values()), default=np.nan) if time is None else time
        found = np.array([interpolate(curves[run], at) if run in curves else np.nan for run in run_ids])
        time = None if np.isnan(at) else float(at)
    values[places, runs.replicates[rows]] = found
    return pd.DataFrame(values, index=list(cases)), time


def _projected(source: Stored, design: str, output: str, cases: Sequence[str]) -> pd.DataFrame | None:
    table = source.results.projections
    if design != "scenarios" or table is None:
        return None
    return table[(table["output"] == output) & table["scenario"].isin(cases)]


def estimate(
    source: Stored,
    design: str,
    output: str,
    cases: Sequence[str],
    time: float | None = None,
    reference: str | None = None,
) -> tuple[pd.DataFrame, float | None]:
    """Each case's value, or its paired difference from `reference`, as `summarise` lays it out; and the time.

    Over draws, `mean` is their median, and the reference can only be the headline scenario.
    """
    if (projected := _projected(source, design, output, cases)) is None:
        values, time = replicate_values(source, design, output, [*cases, *filter(None, [reference])], time)
        return summarise(values.iloc[:-1] - values.iloc[-1] if reference else values), time
    columns = [
        *(["difference", "difference_low", "difference_high"] if reference else ["estimate", "low", "high"]),
        "draws",
    ]
    groups = projected.groupby("scenario")
    if projected["time"].isna().all():
        rows, time = projected.set_index("scenario")[columns], None
    else:
        time = at = float(groups["time"].max().min() if time is None else time)
        read = {
            name: [float(interpolate((own["time"].to_numpy(), own[c].to_numpy()), at)) for c in columns]
            for name, own in groups
        }
        rows = pd.DataFrame.from_dict(read, "index")
    rows = rows.set_axis(["mean", "low", "high", "runs"], axis=1).reindex(list(cases))
    return rows.assign(runs=rows["runs"].fillna(0).astype(int), total=source.projected_draws), time


@dataclass(frozen=True)
class Band:
    """A case's mean series. It is NaN where any run lacks a value, as a mean of the rest would be biased."""

    times: np.ndarray
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    curves: list[Curve]

    def at(self, time: float) -> float:
        return float(np.mean([interpolate(curve, time) for curve in self.curves]))


def bands(source: Stored, design: str, output: str, cases: Sequence[str]) -> dict[str, Band]:
    """The series of each case that has it."""
    if (projected := _projected(source, design, output, cases)) is not None:
        columns = ["time", "estimate", "low", "high"]
        found = {
            name: rows[columns].to_numpy().T
            for name, rows in projected.dropna(subset="time").groupby("scenario")
        }
        return {name: Band(*a, curves=[(a[0], a[1])]) for name in cases if (a := found.get(name)) is not None}  # type: ignore[misc]
    runs = source.cases(design)
    rows, places = runs.finished(cases)
    run_ids = runs.run_ids[rows].tolist()
    curves = source.curves(design, output, run_ids)
    by_case: dict[str, list[Curve]] = {case: [] for case in cases}
    for run, place in sorted(zip(run_ids, places, strict=True)):
        if run in curves:
            by_case[cases[place]].append(curves[run])
    return {case: _band(found) for case, found in by_case.items() if found}


def _band(curves: list[Curve]) -> Band:
    times = np.unique(np.concatenate([curve[0] for curve in curves]))
    if len(curves) == 1:
        return Band(
            times,
            interpolate(curves[0], times),
            np.full(len(times), np.nan),
            np.full(len(times), np.nan),
            curves,
        )
    if len(times) > max(MOST_TIMES, *(len(curve[0]) for curve in curves)):
        times = np.linspace(times[0], times[-1], MOST_TIMES)
    values = np.array([interpolate(curve, times) for curve in curves])
    mean, half = values.mean(axis=0), margin(values.std(axis=0, ddof=1), len(curves))
    return Band(times, mean, mean - half, mean + half, curves)


def scenario_summary(source: Stored) -> pd.DataFrame:
    """The rows of scenarios.csv."""
    names, outputs = list(source.study.all_scenarios), source.scalars("scenarios")
    columns = ["scenario", "output", "mean", "low", "high", "runs"]
    if not outputs:
        return pd.DataFrame(columns=columns)
    parts = [
        summarise(replicate_values(source, "scenarios", output, names)[0])
        .reset_index(drop=True)
        .assign(scenario=names, output=output)
        for output in outputs
    ]
    return pd.concat(parts).sort_index(kind="stable")[columns].reset_index(drop=True)
