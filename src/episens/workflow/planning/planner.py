"""From a valid study to its plan: the steps, what each depends on, and how many jobs share the runs."""

import json
import time
import uuid
from dataclasses import asdict, replace
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from episens import __version__
from episens.interface import REQUIRED
from episens.study.reading import refuse
from episens.study.schema import Study
from episens.workflow.cluster.costs import Work
from episens.workflow.cluster.notes import run_seconds
from episens.workflow.planning import growth
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.inspection import Inspection, inspect_study
from episens.workflow.planning.jobs import MAX_BATCHES, count_jobs
from episens.workflow.planning.plan import Plan, previous_plan
from episens.workflow.planning.steps import fingerprints, needs, products
from episens.workflow.workspace import require_own_folder

_MOST_SLOTS = 500
_PACKAGES_NAMED = 5
_FOLLOWERS = {"optimise": "fits", "profile": "estimates", "posterior": "draws"}


def make_plan(
    path: Path,
    results: Path | None,
    slots: int,
    retry_failed: bool,
    fresh: bool = False,
    *,
    cluster: bool = False,
) -> Plan:
    """The plan for the study at `path`, given how many jobs can run at once. Nothing is written.

    A `fresh` plan counts on no stored run.
    """
    made_at = time.time()
    found = inspect_study(path, results)
    if results:
        require_own_folder(results, path, products())
    study, previous = found.study, previous_plan(results) if results else None
    generation = uuid.uuid4().hex if fresh else previous.generation if previous else ""
    found = _in_generation(found, generation)
    retries = (previous.retries if previous else 0) + retry_failed
    steps = fingerprints(found, retries)
    if origin := steps["analyse"] if study.sensitivity and study.sensitivity.precision else "":
        study = study.resized(growth.sizes(origin, previous, results))
        steps = fingerprints(replace(found, study=study), retries)
    model, plain = found.loaded.model, study.model_dump(mode="json")
    timed = [found.dependencies.identity, plain["settings"]]
    seconds = run_seconds(results, timed, model.seconds) if results and cluster else model.seconds
    jobs = count_jobs(study, seconds, min(slots, _MOST_SLOTS), cluster)
    if (most := max(jobs.values())) > MAX_BATCHES:
        refuse(path, [("batch_size", f"makes {most:,} jobs, and the limit is {MAX_BATCHES:,}; raise it")])
    for name in jobs:
        step, follower = (
            (name, _FOLLOWERS[name]) if name in _FOLLOWERS else (f"sample-{name}", f"gather-{name}")
        )
        # Unfinished work is dealt out again if the cores have changed; finished work is left alone.
        finished = results and (results / products()[follower][0]).exists()
        if finished and previous and previous.steps.get(step, "").startswith(steps[step]):
            jobs[name] = previous.jobs[name]
        steps[step] += f"-{jobs[name]}"
    work, packages = Work(study, model.stochastic, jobs), installed_packages()
    earlier, notices = _upgrades(None if fresh else previous, packages)
    # The record holds the model's own text, comments and all.
    steps["report"] = fingerprint(steps["report"], found.dependencies.model_hash, earlier)[:20]
    stats = {name: (found.folder / name).stat() for name in found.dependencies.files}
    return Plan(
        name=path.stem.removeprefix("."),  # a study given as a dict is in a hidden file
        source=str(path),
        folder=str(found.folder),
        study=plain,
        model=_describe(found),
        targets=[asdict(target) for target in found.data.targets],
        data_notes=found.data.notes,
        data_complete=found.data.complete,
        files=found.files,
        named=found.dependencies.named,
        identity=found.dependencies.identity,
        version=found.dependencies.version,
        aliases=found.dependencies.aliases,
        generation=generation,
        made_at=made_at,
        watched={name: [stat.st_size, stat.st_mtime_ns] for name, stat in stats.items()},
        warnings=found.warnings,
        packages=packages,
        earlier_packages=earlier,
        notices=notices,
        retries=retries,
        steps=steps,
        needs=needs(study, jobs),
        products=products(),
        jobs=jobs,
        grown_from=origin,
        runs=_most_runs(study),
        loads=work.loads,
        seconds=model.seconds,
        forecast=list(work.warnings(seconds or 0, cluster)),
    )


def _most_runs(study: Study) -> dict[str, int]:
    searches = study.calibration.searches(study.replicates.calibration) if study.calibration else {}
    runs = study.most_runs() | {name: most for name, (_, most) in searches.items()}
    return runs | {"posterior": runs.get("posterior", 0) + runs.pop("abc", 0)}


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


def _in_generation(found: Inspection, generation: str) -> Inspection:
    if not generation:
        return found
    identity = fingerprint(found.dependencies.identity, generation)
    return replace(found, dependencies=replace(found.dependencies, identity=identity))


def _upgrades(previous: Plan | None, packages: dict[str, str]) -> tuple[list[dict[str, str]], list[str]]:
    """The versions that differed for some of the stored runs, and a notice of those that have just changed."""
    if not previous:
        return [], []
    earlier = previous.earlier_packages
    if not (
        changed := {name: old for name, old in previous.packages.items() if packages.get(name, old) != old}
    ):
        return earlier, []
    listed = [f"{name} {old} to {packages[name]}" for name, old in changed.items()]
    more = f" and {len(listed) - _PACKAGES_NAMED} more" * (len(listed) > _PACKAGES_NAMED)
    notice = (
        f"packages have changed since runs were stored: {', '.join(listed[:_PACKAGES_NAMED])}{more}. "
        "--fresh would make every run again."
    )
    return earlier + [changed] * (changed not in earlier), [notice]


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
            name: model.inputs[name].accept(name, value)
            for name, value in found.study.settings.items()
            if name in model.inputs
        }
        for name, value in model.defaults(values).items():
            inputs[name] |= {"follows": True} | ({} if value is REQUIRED else {"default": _plain(value)})
    return {
        "name": found.study.model.label,
        "description": model.description,
        "hash": found.dependencies.model_hash,
        "stochastic": model.stochastic,
        "vectorized": model.vectorized,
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
