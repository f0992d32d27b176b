"""Whether the intervals are as narrow as `precision` asks, and which designs to double if they are not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf, isinf
from typing import Any

import numpy as np
import pandas as pd

from episens.analysis.decisions.runs import posterior_draws
from episens.analysis.evidence import declared
from episens.analysis.index import listing
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity


@dataclass(frozen=True)
class _Widest:
    """The widest interval of one statistic of one output. It is infinite if the runs are too few to give one."""

    width: float
    design: str
    what: str
    against: str
    """What the width is a share of, if the index has a unit."""
    limit: str
    """Why more runs could not narrow it, if so."""


def _limit(study: Study, section: Sensitivity, method: str, design: str) -> str:
    if method == "information" and 0 < posterior_draws(study) <= section.size(design):
        return "the posterior has no more draws (calibration.draws)"
    if design == "lhs" and section.design:
        return f"{section.design.file} has no more rows"
    if method in section.emulated:
        from episens.emulation.emulator import MOST_RUNS

        return f"an emulator takes at most {MOST_RUNS:,} runs" * (section.size(design) >= MOST_RUNS)
    return ""


def _widths(
    study: Study, section: Sensitivity, indices: pd.DataFrame, times: Mapping[str, float]
) -> Iterator[_Widest]:
    """`times` says when each series is judged. An index with a unit is measured against the largest of its method."""
    judged = indices[indices["time"].isna() | (indices["time"] == indices["output"].map(times))]
    for (method, output), rows in judged.groupby(["method", "output"], sort=False):
        if method == "information":
            design, scale, against = "lhs", rows["estimate"].max(), "EVPI"
            titles = {"evpi": "EVPI", "evppi": "EVPPI"}
        else:
            designs = [name for name in DESIGNS if name in section.designs]
            design = designs[0] if method == "noise" else section.design_of(str(method))
            statistics, main = declared(str(method)).statistics, declared(str(method)).main
            unitful = statistics[main].kind == "output"
            scale = rows.loc[rows["statistic"] == main, "estimate"].max() if unitful else 1.0
            against = f"the largest {statistics[main].title}" * unitful
            # A slope has a unit of its own for each input, and is as precise as its standardised form.
            titles = {name: one.title for name, one in statistics.items() if unitful or one.kind != "output"}
        rows = rows[rows["statistic"].isin(titles)]
        widths = (rows["high"] - rows["low"]) / (scale if scale > 0 else np.nan)
        too_few = rows["note"].str.match(r"undefined: too few (?!rows: no run gave)", na=False)
        if len(widths := widths.mask(too_few, inf).dropna()):
            statistic, parameter = rows.loc[[widths.idxmax()], ["statistic", "parameter"]].iloc[0]
            what = titles.get(statistic, statistic) + f" of {parameter}" * bool(parameter) + f" for {output}"
            yield _Widest(
                float(widths.max()), design, what, against, _limit(study, section, str(method), design)
            )


def _described(widest: _Widest) -> str:
    if isinf(widest.width):
        return f"the runs are too few to estimate the {widest.what}"
    share = f" of {widest.against}" * bool(widest.against)
    return f"the widest interval, that of the {widest.what}, spans {widest.width:.3g}{share}"


def next_step(study: Study, indices: pd.DataFrame, verdicts: list[dict[str, Any]]) -> dict[str, Any]:
    """The entry `precision` of the diagnostics. `next` has the sizes of the designs that are to be doubled."""
    section = study.sensitivity
    assert section and section.precision
    times = {verdict["output"]: verdict["time"] for verdict in verdicts if verdict["time"] is not None}
    found = sorted(_widths(study, section, indices, times), key=lambda one: -one.width)
    wide = [one for one in found if one.width > section.precision]
    doubled: dict[str, int] = {}
    for one in wide:
        trial = doubled | {one.design: 2 * section.size(one.design)}
        if not one.limit and study.resized(trial).analysed_runs <= section.budget:
            doubled = trial

    text = (
        f"With {study.analysed_runs:,} runs, {_described(found[0]) if found else 'no index has an interval'}"
    )
    if doubled:
        rest = "and the designs are still being doubled; run the study again if it has stopped"
    else:
        reasons = (one.limit or f"doubling again would pass max_runs ({section.budget:,})" for one in wide)
        rest = f"but {listing(list(dict.fromkeys(reasons)))}"
    return {
        "reached": bool(found) and not wide,
        "runs": study.analysed_runs,
        "width": found[0].width if found and not isinf(found[0].width) else None,
        "next": doubled,
        "text": f"{text}. The study asks for {section.precision:g}" + (f", {rest}." if wide else "."),
    }
