"""Estimate the sensitivity indices, and judge them."""

from collections.abc import Callable
from pathlib import Path

from episens.analysis.designed_runs import analyse_study
from episens.execution.runs import derive_seed
from episens.results.formats import (
    write_json,
    write_parquet,
)
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity
from episens.tables.reading import write_csv
from episens.workflow.run_tables import require_few_failures


def main(study: Study, sensitivity: Sensitivity, results: Path, require_current: Callable[[], None]) -> None:
    study = study.model_copy(update={"sensitivity": sensitivity})
    for design in study.analysed:
        require_few_failures(study, results, design)
    analysis = analyse_study(study, results, derive_seed(study.seed, "bootstrap"))
    require_current()
    write_parquet(results / "indices.parquet", analysis.indices)
    write_csv(results / "indices.csv", analysis.indices)
    write_json(results / "diagnostics.json", analysis.diagnostics)
