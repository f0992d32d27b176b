"""From a valid study to its plan: the steps, what each depends on, and how many jobs share the runs."""

import json
import math
import time
from dataclasses import asdict
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from episens import __version__
from episens.errors import EpisensError
from episens.interface import REQUIRED
from episens.study.reading import refuse
from episens.study.schema import Study
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.inspection import Inspection, inspect_study
from episens.workflow.planning.plan import PLAN, PRODUCTS, Plan
from episens.workflow.workspace import require_own_folder

MAX_BATCHES = 20_000
_SHORTEST_JOB = 4.0  # seconds; starting a job costs about one
_LONGEST_JOB = 1800.0
_LARGEST_BATCH = 50_000
_MOST_SLOTS = 500
_DRAWN_BY = {"lhs": {"correlations"}, "sobol": {"groups", "second_order"}, "morris": {"levels"}}


def make_plan(path: Path, results: Path | None, slots: int, retry_failed: bool) -> Plan:
    """The plan for the study at `path`, given how many jobs can run at once. Nothing is written."""
    made_at = time.time()
    found = inspect_study(path, results)
    if results:
        require_own_folder(results, path)
    study, previous = found.study, _previous(results) if results else None
    retries = (previous.retries if previous else 0) + retry_failed
    steps = _fingerprints(found, retries)
    jobs = _jobs(study, found.loaded.model.seconds, min(slots, _MOST_SLOTS))
    if (most := max(jobs.values())) > MAX_BATCHES:
        refuse(path, [("batch_size", f"makes {most:,} jobs, and the limit is {MAX_BATCHES:,}; raise it")])
    for name in jobs:
        step, follower = (name, "fits") if name == "optimise" else (f"sample-{name}", f"gather-{name}")
        # Unfinished work is dealt out again if the cores have changed; finished work is left alone.
        finished = results and (results / PRODUCTS[follower][0]).exists()
        if finished and previous and previous.steps.get(step, "").startswith(steps[step]):
            jobs[name] = previous.jobs[name]
        steps[step] += f"-{jobs[name]}"
    packages = installed_packages()
    stats = {name: (found.folder / name).stat() for name in found.dependencies.files}
    return Plan(
        name=path.stem,
        source=str(path),
        folder=str(found.folder),
        study=study.model_dump(mode="json"),
        model=_describe(found),
        targets=[asdict(target) for target in found.targets],
        files=found.files,
        named=found.dependencies.named,
        identity=found.dependencies.identity,
        made_at=made_at,
        watched={name: [stat.st_size, stat.st_mtime_ns] for name, stat in stats.items()},
        warnings=found.warnings,
        packages=packages,
        earlier_packages=_earlier_packages(previous, packages),
        retries=retries,
        steps=steps,
        jobs=jobs,
    )


def answer_request(path: str) -> int:
    """Put in the place of the Snakefile's request its answer: a plan, or the reason for refusing the study."""
    request = Path(path)
    asked = json.loads(request.read_bytes())
    try:
        make_plan(Path(asked["study"]), Path(asked["results"]), asked["slots"], asked["retry_failed"]).save(
            request
        )
    except (EpisensError, OSError) as error:
        request.write_text(json.dumps({"error": str(error)}))
        return 1
    return 0


def installed_packages() -> dict[str, str]:
    """Every installed package, since a user's model may import any of them."""
    versions: dict[str, str] = {}
    for package in distributions():
        # The two headers come first; parsing each whole description would take most of a second.
        lines = (package.read_text("METADATA") or package.read_text("PKG-INFO") or "").splitlines()[:10]
        headers = dict(line.split(": ", 1) for line in reversed(lines) if ": " in line)
        if "Name" in headers and "Version" in headers:
            versions.setdefault(headers["Name"].lower().replace("_", "-"), headers["Version"])
    return dict(sorted((versions | {"episens": __version__}).items()))


def _previous(results: Path) -> Plan | None:
    try:
        return Plan.load(results / PLAN)
    except (EpisensError, TypeError):
        return None


def _earlier_packages(previous: Plan | None, packages: dict[str, str]) -> list[dict[str, str]]:
    if not previous:
        return []
    changed = {name: old for name, old in previous.packages.items() if packages.get(name, old) != old}
    return previous.earlier_packages + [changed] * bool(changed and changed not in previous.earlier_packages)


def _describe(found: Inspection) -> dict[str, Any]:
    model = found.loaded.model
    inputs = {}
    for name, spec in model.inputs.items():
        inputs[name] = {key: getattr(spec, key) for key in ("description", "unit", "status", "source")}
        if spec.default is not REQUIRED:
            inputs[name]["default"] = _plain(spec.default)
    if model.defaults:
        values = {name: spec.default for name, spec in model.inputs.items()}
        values |= {
            name: model.inputs[name].accept(name, value) for name, value in found.study.settings.items()
        }
        for name, value in model.defaults(values).items():
            inputs[name] |= {"follows": True} | ({} if value is REQUIRED else {"default": _plain(value)})
    return {
        "name": found.study.model.label,
        "description": model.description,
        "hash": found.dependencies.model_hash,
        "stochastic": model.stochastic,
        "selective": model.selective,
        "inputs": inputs,
        "outputs": {name: asdict(output) for name, output in model.outputs.items()},
    }


def _plain(value: Any) -> Any:
    """A default as JSON can hold it; a bare function's may be any object."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return str(value) if isinstance(value, float) else f"<{type(value).__name__}>"


def _fingerprints(found: Inspection, retries: int) -> dict[str, str]:
    study, selective = found.study, found.loaded.model.selective
    plain = study.model_dump(mode="json")
    targets = [asdict(target) for target in found.targets]
    steps: dict[str, str] = {}

    def add(step: str, *parts: Any) -> str:
        steps[step] = fingerprint(step, __version__, *parts)[:20]
        return steps[step]

    def add_design(design: str, drawn_from: Any, gathered_with: Any = None) -> str:
        model = [found.dependencies.identity, found.dependencies.named, study.model.timeout, retries]
        model += [study.settings, study.changes_for(design)]
        sampling = [study.seed, study.replicates_of(design), study.batch_size]
        return add(f"gather-{design}", add(f"sample-{design}", model, sampling, drawn_from), gathered_with)

    baseline: Any = None
    if section := plain["calibration"]:
        needed = selective and [(target.output, target.time) for target in found.targets]
        draws = add_design(
            "calibration", [section["parameters"], section["samples"], needed], [targets, section["loss"]]
        )
        fitted = add("optimise", draws, [section[key] for key in ("starts", "optimiser", "max_evaluations")])
        add("fits", fitted, section["compare"], study.baseline)
        baseline = fitted if study.baseline == "best" else section["compare"][study.baseline]
    if study.sensitivity:
        section = plain["sensitivity"]
        common = [baseline, selective and section["outputs"]]
        gathered = []
        for design in study.sensitivity.designs:
            shape = [section[key] for key in ("parameters", *sorted(_DRAWN_BY[design]))]
            gathered.append(add_design(design, [common, shape, section["samples"][design]]))
        add("analyse", gathered, section)
    if study.all_scenarios:
        add_design("scenarios", [baseline, study.all_scenarios])
    add("report", dict(steps), plain)
    return steps


def evaluation_budget(study: Study) -> int:
    assert study.calibration
    return study.calibration.max_evaluations or 400 * (len(study.calibration.parameters) + 1)


def _jobs(study: Study, seconds: float | None, slots: int) -> dict[str, int]:
    def share(runs: int) -> int:
        if seconds is None:
            return slots
        return max(
            min(slots, math.ceil(runs * seconds / _SHORTEST_JOB)), math.ceil(runs * seconds / _LONGEST_JOB)
        )

    jobs = {}
    for design, points in study.points().items():
        runs = points * study.replicates_of(design)
        automatic = min(runs, MAX_BATCHES, max(share(runs), math.ceil(runs / _LARGEST_BATCH)))
        jobs[design] = math.ceil(runs / study.batch_size) if study.batch_size else automatic
    if section := study.calibration:
        jobs["optimise"] = min(
            section.starts, share(section.starts * evaluation_budget(study) * study.replicates.calibration)
        )
    return jobs
