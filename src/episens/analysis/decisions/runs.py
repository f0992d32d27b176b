"""A study's decision, from its table of runs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episens.analysis.decisions.options import decide
from episens.analysis.sample import Sample
from episens.analysis.series import series_names
from episens.analysis.variables import drawn
from episens.errors import EpisensError, suggestion
from episens.results.formats import RUN_COLUMNS, read_parquet
from episens.study.inputs.ties import CALIBRATION, joined
from episens.study.schema import Study


def posterior_draws(study: Study) -> int:
    """How many draws stand for the calibration, if it is among the varied inputs."""
    varied = study.sensitivity and CALIBRATION in study.sensitivity.tabled
    return study.calibration.draws if varied and study.calibration else 0


def analyse_decision(study: Study, folder: Path, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Rows of the indices, and the summary for the diagnostics."""
    section, decision = study.sensitivity, study.decision
    assert section and decision
    path, options, benefit = folder / "runs" / "decision.parquet", decision.options, decision.benefit
    runs = read_parquet(path).sort_values("run_id")
    stochastic = "replicate" in runs
    shape = len(options), section.size("lhs"), study.replicates_of("decision") if stochastic else 1
    if len(runs) != np.prod(shape):
        raise EpisensError(f"{path}: its runs are not those of the study's design; run the study again")
    if benefit not in runs:
        if benefit in series_names(folder / "series" / "decision.parquet"):
            raise EpisensError(f"decision.benefit: {benefit} is a series; return its total as another output")
        outputs = runs.columns.difference([*RUN_COLUMNS, *section.inputs, "scenario", "draw"])
        raise EpisensError(
            f"decision.benefit: no run gave an output called {benefit}{suggestion(benefit, outputs)}"
        )
    values = runs[benefit].where(runs["status"] == "ok").to_numpy(float, na_value=np.nan)

    inputs = []
    for name, distribution in section.inputs.items():
        # An option that sets an input has one value of it, and the others have the draws.
        columns = [runs[name].iloc[rows] for rows in np.arange(len(runs)).reshape(shape)[:, :, 0]]
        inputs.append(drawn(name, max(columns, key=pd.Series.nunique), distribution))
    groups = {name: members for name, members in (section.ties | section.groups).items() if members != [name]}
    links = joined(section.inputs, [*section.ties.values(), *(pair.between for pair in section.correlations)])
    factors = {name: [name] for name in section.inputs} | groups
    sample = Sample(tuple(inputs), factors, seed, section.resamples, links=links)
    return decide(
        sample, options, benefit, values.reshape(shape).transpose(1, 2, 0), stochastic, posterior_draws(study)
    )
