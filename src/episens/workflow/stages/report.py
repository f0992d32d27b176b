"""The last stage: the record of what was done, and the report."""

import os
import platform
import shutil
from datetime import UTC, datetime
from pathlib import Path

from episens.execution.sources import digest
from episens.report.page import write_report
from episens.results.atomic import replacing, write_text
from episens.results.folder import load
from episens.results.formats import write_json
from episens.workflow.context import Context
from episens.workflow.planning.plan import PRODUCTS, SUMMARY
from episens.workflow.stages.gather import require_few_failures

_LARGEST_COPY = 20_000_000


def _keep_copies(context: Context, files: dict[str, str]) -> str:
    """Copy the study's files under record/, as they lie to each other. Returns the study's folder among them."""
    plan = context.plan
    paths = {name: Path(os.path.normpath(Path(plan.folder, name))) for name in files}
    paths = {
        name: path for name, path in paths.items() if path.is_file() and path.stat().st_size <= _LARGEST_COPY
    }
    root = Path(os.path.commonpath([plan.folder, *paths.values()]))
    for name, path in paths.items():
        if digest(path) == files[name]:
            with replacing(context.results / "record" / path.relative_to(root)) as copy:
                shutil.copyfile(path, copy)
                copy.chmod(path.stat().st_mode | 0o600)
    return str("record" / Path(plan.folder).relative_to(root))


def _write_provenance(context: Context) -> None:
    plan, study = context.plan, context.study
    tables = [
        path
        for step in plan.steps
        if not step.startswith(("sample", "optimise", "report"))
        for path in PRODUCTS[step]
    ]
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
    files = context.ledger.read_by(plan.model["hash"]) | plan.files
    files = {name: content for name, content in files.items() if Path(plan.folder, name).is_file()}
    record = {
        "name": plan.name,
        "study": plan.study,
        "model": plan.model,
        "baseline": context.baseline,
        "seeds": {"study": study.seed} | {purpose: context.seed(purpose) for purpose in purposes},
        "files": dict(sorted(files.items())),
        "results": {path: digest(context.results / path) for path in tables},
        "folder": os.path.relpath(plan.folder, context.results.resolve()),
        "record": _keep_copies(context, files),
        "packages": {"python": platform.python_version()} | plan.packages,
        "platform": platform.platform(),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "warnings": warnings,
    }
    write_json(context.results / "provenance.json", record)


def report(context: Context) -> None:
    for design in context.plan.designs:
        require_few_failures(context, design)
    _write_provenance(context)
    lines = write_report(load(context.results))
    write_text(context.results / SUMMARY, "".join(f"{line}\n" for line in lines))
