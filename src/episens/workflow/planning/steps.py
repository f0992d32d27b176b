"""A study's steps: what each depends on, waits for and writes."""

from dataclasses import asdict
from typing import Any

from episens import __version__
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.inspection import Inspection
from episens.workflow.planning.plan import PRODUCTS, design_tables


def products() -> dict[str, list[str]]:
    designs = ["calibration", *DESIGNS, "scenarios", "projections", "assumptions", "decision"]
    drawn = {f"sample-{design}": [f"work/{design}"] for design in designs}
    return drawn | {f"gather-{design}": design_tables(design) for design in designs} | PRODUCTS


def _waits_for_fits(study: Study, design: str) -> bool:
    if not study.calibration or design == "calibration":
        return False
    return study.baseline not in study.calibration.compare or (
        bool(study.calibration.refits) and design not in DESIGNS
    )


def needs(study: Study, jobs: dict[str, int]) -> dict[str, list[str]]:
    waits: dict[str, list[str]] = {}
    for design in study.points():
        waits[f"sample-{design}"] = ["calibration.json"] * _waits_for_fits(study, design)
        waits[f"gather-{design}"] = [f"work/{design}/batch-{job}.done" for job in range(jobs[design])]
    if study.calibration:
        waits["optimise"] = ["runs/calibration.parquet", "work/calibration/design.parquet"]
        waits["fits"] = [f"work/optimise/{job}.json" for job in range(jobs["optimise"])]
    if study.sensitivity:
        waits["analyse"] = [path for design in study.analysed for path in design_tables(design)]
    written = [path for step in waits for path in products()[step]]
    return waits | {"report": [path for path in written if not path.startswith("work/")]}


def fingerprints(found: Inspection, retries: int) -> dict[str, str]:
    study, selective = found.study, found.loaded.model.selective
    plain = study.model_dump(mode="json")
    targets: Any = [asdict(target) for target in found.data.targets]
    steps: dict[str, str] = {}

    def add(step: str, *parts: Any) -> str:
        steps[step] = fingerprint(step, __version__, *parts)[:20]
        return steps[step]

    def add_design(design: str, drawn_from: Any, gathered_with: Any = None) -> str:
        model: list[Any] = [
            found.dependencies.identity,
            found.dependencies.named,
            study.model.timeout,
            retries,
        ]
        model += [study.settings, study.changes_for(design), study.derived, study.constraints]
        sampling = [study.seed, study.replicates_of(design), study.batch_size]
        return add(f"gather-{design}", add(f"sample-{design}", model, sampling, drawn_from), gathered_with)

    baseline: Any = None
    refitted = None
    if section := plain["calibration"]:
        needed = selective and [(target.output, target.time) for target in found.data.targets]
        if not found.data.complete:
            targets = [section["targets"], plain["time"], found.files]
        draws = add_design(
            "calibration", [section["parameters"], section["samples"], needed], [targets, section["loss"]]
        )
        refits = [section["refits"], section["compare"]] if section["refits"] else []
        searched = [section[key] for key in ("starts", "optimiser", "max_evaluations")]
        fitted = add("optimise", draws, searched, *refits)
        add("fits", fitted, section["compare"], study.baseline, found.data.notes)
        baseline = section["compare"].get(study.baseline, [fitted, study.baseline])
        refitted = fitted if refits else None
    if study.sensitivity:
        section = plain["sensitivity"]
        common = [baseline, selective and section["outputs"]]
        gathered = []
        for design in study.sensitivity.designs:
            shape = [section[key] for key in ("parameters", *DESIGNS[design].drawn_by)]
            gathered.append(add_design(design, [common, shape, section["samples"][design]]))
        if decision := study.decision:
            shape = [section[key] for key in ("parameters", *DESIGNS["lhs"].drawn_by)]
            options = [list(study.crossed["decision"].items()), selective and decision.benefit]
            drawn = [baseline, refitted, study.changes_for("lhs"), shape, section["samples"]["lhs"]]
            gathered += [add_design("decision", [drawn, options]), decision.benefit]
        add("analyse", gathered, section)
    if study.all_scenarios:
        add_design("scenarios", [baseline, refitted, study.all_scenarios])
    if study.assumptions:
        outputs = selective and sorted({figure.output for figure in study.published})
        add_design(
            "assumptions", [baseline, refitted, plain["assumptions"], study.crossed["assumptions"], outputs]
        )
    add("report", dict(steps), plain)
    return steps
