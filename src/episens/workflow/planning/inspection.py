"""Reading a study with its model and data, and refusing it if anything is wrong. No model is run."""

import contextlib
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from episens.design.feasible import unmet
from episens.errors import EpisensError
from episens.execution import sources
from episens.execution.adapters.loading import Loaded, load_model
from episens.execution.reads import Ledger
from episens.study.checks.arithmetic import near_misses, with_defaults
from episens.study.checks.compatibility import incompatibilities
from episens.study.distributions import POOR_MATCH, misfits
from episens.study.reading import read_with_files, refuse
from episens.study.schema import Study
from episens.study.targets import Data, Target, percentage_warnings
from episens.workflow.planning.dependencies import Dependencies, find_dependencies
from episens.workflow.planning.plan import READS


@dataclass(frozen=True)
class Inspection:
    study: Study
    folder: Path
    loaded: Loaded
    dependencies: Dependencies
    data: Data
    files: dict[str, str]
    """The hashes of the dependencies' files and of the targets."""
    warnings: list[str]


def inspect_study(path: Path, results: Path | None = None) -> Inspection:
    (study, tables), folder = read_with_files(path), path.absolute().parent.resolve()
    ledger = Ledger(results.resolve() / READS, folder) if results else None
    with contextlib.chdir(folder):
        imported_before = set(sys.modules)
        with _blaming(path, "files"):
            listed = sources.listed_files(study.files)
        with _blaming(path, "model"), contextlib.chdir(folder):  # importing it may change the folder
            loaded = load_model(study)
        imported = set(sys.modules) - imported_before
        study = with_defaults(study, loaded.model)
        refuse(path, incompatibilities(study, loaded.model))
        refuse(path, unmet(study, folder))
        dependencies = find_dependencies(study, loaded, listed, imported, ledger)
    files = dict(dependencies.files)
    files |= {os.path.relpath(folder / table, folder): sources.digest(folder / table) for table in tables}
    data = Data()
    if study.calibration:
        from episens.study.data.tables import read_data

        with _blaming(path, "calibration.targets"):
            data = read_data(study, path.parent, loaded.model.outputs)
        for table in study.calibration.targets:
            files[os.path.relpath(folder / table.file, folder)] = sources.digest(folder / table.file)
    return Inspection(
        study,
        folder,
        loaded,
        dependencies,
        data,
        files,
        data.warnings + _warnings(study, loaded, data.targets),
    )


@contextlib.contextmanager
def _blaming(path: Path, key: str) -> Iterator[None]:
    try:
        yield
    except EpisensError as error:
        raise EpisensError(f"{path}: {key}: {error}") from None


def _warnings(study: Study, loaded: Loaded, targets: list[Target]) -> list[str]:
    proportions = [name for name, output in loaded.model.outputs.items() if output.unit == "proportion"]
    warnings = list(percentage_warnings(targets, proportions))
    warnings += [*near_misses(study, loaded.model), *loaded.warnings]
    for key, parameters in study.ranges():
        warnings += [
            f"{key}.{name}: {text}." for name, miss, text in misfits(parameters) if miss > POOR_MATCH
        ]
    if study.calibration and study.baseline == "best":
        warnings += [
            f"{name} is both under settings and calibrated; the fitted value is the one used."
            for name in study.settings
            if name in study.calibration.parameters
        ]
    return warnings
