"""Write the record of what was done, and the report."""

import gc
import os
import platform
import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from episens.execution.reads import Ledger
from episens.execution.runs import derive_seed
from episens.execution.sources import digest
from episens.report.page import write_report
from episens.results.atomic import replacing, write_text
from episens.results.folder import load
from episens.results.formats import write_json
from episens.study.schema import Study
from episens.workflow.planning.plan import SOMETIMES, SUMMARY, Plan
from episens.workflow.run_tables import require_few_failures

_LARGEST_COPY = 20_000_000


def _keep_copies(plan: Plan, results: Path, files: dict[str, str]) -> str:
    """Copy the study's files under record/, as they lie to each other. Returns the study's folder among them."""
    paths = {name: Path(os.path.normpath(Path(plan.folder, name))) for name in files}
    paths = {
        name: path for name, path in paths.items() if path.is_file() and path.stat().st_size <= _LARGEST_COPY
    }
    root = Path(os.path.commonpath([plan.folder, *paths.values()]))
    for name, path in paths.items():
        if digest(path) == files[name]:
            with replacing(results / "record" / path.relative_to(root)) as copy:
                shutil.copyfile(path, copy)
                copy.chmod(path.stat().st_mode | 0o600)
    return str("record" / Path(plan.folder).relative_to(root))


def _write_provenance(
    plan: Plan, study: Study, results: Path, baseline: dict[str, Any], ledger: Ledger
) -> None:
    purposes = [design for design in plan.designs if design != "scenarios"] + ["bootstrap"] * bool(
        study.sensitivity
    )
    purposes += [f"{design}/runs" for design in plan.designs if plan.model["stochastic"]]
    warnings = plan.warnings + [
        "Some runs may have been made earlier, with "
        + ", ".join(f"{name} {version}" for name, version in old.items())
        + "."
        for old in plan.earlier_packages
    ]
    files = ledger.read_by(plan.version) | plan.files
    files = {name: content for name, content in files.items() if Path(plan.folder, name).is_file()}
    extras = [path for paths in SOMETIMES.values() for path in paths if (results / path).exists()]
    record = {
        "name": plan.name,
        "study": plan.study,
        "model": plan.model,
        "baseline": baseline,
        "seeds": {"study": study.seed} | {purpose: derive_seed(study.seed, purpose) for purpose in purposes},
        "files": dict(sorted(files.items())),
        "results": {path: digest(results / path) for path in plan.tables + extras},
        "folder": os.path.relpath(plan.folder, results.resolve()),
        "record": _keep_copies(plan, results, files),
        "packages": {"python": platform.python_version()} | plan.packages,
        "platform": platform.platform(),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "warnings": warnings,
    }
    write_json(results / "provenance.json", record)


def main(plan: Plan, study: Study, results: Path, baseline: dict[str, Any], ledger: Ledger) -> None:
    for design in plan.designs:
        require_few_failures(study, results, design)
    _write_provenance(plan, study, results, baseline, ledger)
    gc.disable()  # every figure is kept until the job ends, so collections would take time and free nothing
    lines = write_report(load(results))
    write_text(results / SUMMARY, "".join(f"{line}\n" for line in lines))
