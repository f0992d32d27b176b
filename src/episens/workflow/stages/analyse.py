"""Estimate the sensitivity indices, and judge them."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from episens.analysis.designed_runs import analyse_study
from episens.analysis.precision import next_step
from episens.execution.runs import derive_seed
from episens.results.formats import (
    read_json,
    write_json,
    write_parquet,
)
from episens.study.declarations import CORRECTED
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity
from episens.tables.reading import write_csv
from episens.workflow.run_tables import require_few_failures


def main(study: Study, sensitivity: Sensitivity, results: Path, require_current: Callable[[], None]) -> None:
    study = study.model_copy(update={"sensitivity": sensitivity})
    for design in study.analysed:
        require_few_failures(study, results, design)
    seed = derive_seed(study.seed, "bootstrap")
    repeated = any(map(study.by_fit, study.analysed))
    best, *others = read_json(results / "calibration.json")["good"] if repeated else [None]
    analysis = analyse_study(study, results, seed, best)
    alone = study.model_copy(update={"decision": None})
    by_fit = {best: analysis.indices} | {
        fit: analyse_study(alone, results, seed, fit).indices for fit in others
    }
    if sensitivity.precision:
        analysis.diagnostics["precision"] = next_step(
            study, analysis.indices, analysis.diagnostics["verdicts"]
        )
    require_current()
    if repeated:
        table = pd.concat(by_fit, names=["fit"]).reset_index(level="fit")
        write_parquet(results / "indices_by_fit.parquet", table.reset_index(drop=True))
        write_csv(results / "indices_by_fit.csv", table)
    write_parquet(results / "indices.parquet", analysis.indices)
    write_csv(results / "indices.csv", analysis.indices)
    write_json(results / "diagnostics.json", analysis.diagnostics | {"corrections": len(CORRECTED)})
