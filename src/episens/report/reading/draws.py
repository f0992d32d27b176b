"""An output over the random draws of a sensitivity design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from episens.report.reading.estimates import interpolate
from episens.report.reading.stored import Stored
from episens.study.declarations import DESIGNS

MOST_SERIES_RUNS = 5_000


@dataclass(frozen=True)
class Draws:
    """`values` is indexed by each draw's first `run_id`, and is NaN where an optional output is undefined.

    It holds the mean over replicates of each draw whose runs all finished.
    """

    design: str
    values: pd.Series
    thinned: bool

    def inputs(self, source: Stored, names: list[str], most: int) -> pd.DataFrame:
        """The inputs of the first draws that have a value."""
        run_ids = self.values.dropna().index[:most]
        rows = source.rows_before(self.design, max(run_ids, default=0) + 1)
        return source.columns(self.design, ["run_id", *names], rows).set_index("run_id").loc[run_ids]


def draws(source: Stored, output: str, time: float | None) -> Draws | None:
    """Morris's grid is no sample of the inputs' distributions, so it gives none."""
    design = next((name for name in DESIGNS if name in source.designs and not DESIGNS[name].steps), None)
    if design is None:
        return None
    replicates = source.study.replicates_of(design)
    runs = source.columns(design, ["run_id", "status", output]).set_index("run_id").sort_index()
    total = len(runs)
    if time is not None:
        runs = runs.iloc[: max(1, MOST_SERIES_RUNS // replicates) * replicates]
        curves = source.curves(design, output, runs.index.tolist())
        runs[output] = [
            float(interpolate(curves[run], time)) if run in curves else np.nan for run in runs.index
        ]
    if output not in runs:
        return None
    table = pd.DataFrame({"ok": runs["status"] == "ok", "value": runs[output].astype(float)})
    if replicates == 1:
        return Draws(design, table["value"][table["ok"]], len(runs) < total)
    by_draw = table.groupby(runs.index // replicates * replicates)
    return Draws(design, by_draw["value"].mean(skipna=False)[by_draw["ok"].all()], len(runs) < total)
