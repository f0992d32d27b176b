"""A study's steps: what each depends on, waits for and writes."""

from dataclasses import asdict
from itertools import pairwise
from typing import Any

from episens import __version__
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from episens.study.sections.calibration import CHECK, FITTING, LATER_WAVES, Calibration
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.inspection import Inspection
from episens.workflow.planning.plan import PRODUCTS, SOMETIMES, design_tables


def products() -> dict[str, list[str]]:
    designs = ["calibration", *LATER_WAVES, *DESIGNS, "scenarios", "projections", "assumptions", "decision"]
    drawn = {f"sample-{design}": [f"work/{design}"] for design in designs}
    others = {step: [*paths, *SOMETIMES.get(step, [])] for step, paths in PRODUCTS.items()}
    return drawn | {f"gather-{design}": design_tables(design) for design in designs} | others


def _waits_for_fits(study: Study, design: str) -> bool:
    if not study.calibration or design in FITTING:
        return False
    return study.baseline not in study.calibration.compare or (
        bool(study.calibration.refits) and design not in DESIGNS
    )


def _calibration_needs(section: Calibration, jobs: dict[str, int]) -> dict[str, list[str]]:
    def parts(step: str, suffix: str) -> list[str]:
        return [f"work/{step}/{job}.{suffix}" for job in range(jobs.get(step, 0))]

    waits: dict[str, list[str]] = {}
    waves = [design for design in jobs if design in FITTING]
    runs = {design: [f"runs/{design}.parquet", f"work/{design}/design.parquet"] for design in waves}
    waits |= {f"sample-{design}": runs[before] for before, design in pairwise(waves)}
    learnt = waits.get(f"sample-{CHECK}", [])
    if section.emulator and section.sampled:
        waits[f"sample-{CHECK}"] = [*learnt, "work/draws.parquet"]
    if section.optimises:
        waits["optimise"] = learnt or runs["calibration"]
    if section.sampled:
        waits |= {"posterior": learnt, "draws": parts("posterior", "npz")}
    waits["fits"] = [*(parts("optimise", "json") or ["posterior.json"]), *runs.get(CHECK, [])]
    if "profile" in jobs:
        waits["profile"] = ["calibration.json", *parts("optimise", "json")]
    if section.sampled or "profile" in jobs:
        drawn = ["posterior.parquet", "posterior.json"] * bool(section.sampled)
        waits["estimates"] = [*drawn, *["calibration.json"] * section.emulator, *parts("profile", "json")]
    return waits


def needs(study: Study, jobs: dict[str, int]) -> dict[str, list[str]]:
    waits: dict[str, list[str]] = {}
    draws = ["work/draws.parquet"] * (study.ensemble == "posterior")
    for design in study.points():
        waits[f"sample-{design}"] = ["calibration.json", *draws] * _waits_for_fits(study, design)
        waits[f"gather-{design}"] = [f"work/{design}/batch-{job}.done" for job in range(jobs[design])]
    if study.calibration:
        waits |= _calibration_needs(study.calibration, jobs)
    if study.ensemble:
        waits["project"] = [*design_tables("projections"), "work/projections/design.parquet"]
    if study.sensitivity:
        waits["analyse"] = [*(path for design in study.analysed for path in design_tables(design)), *draws]
    sometimes = {path for paths in SOMETIMES.values() for path in paths}
    written = [path for step in waits for path in products()[step] if path not in sometimes]
    return waits | {"report": [path for path in written if not path.startswith("work/")]}


def fingerprints(found: Inspection, retries: int) -> dict[str, str]:
    study, selective = found.study, found.loaded.model.selective
    plain = study.model_dump(mode="json")
    targets: Any = [asdict(target) for target in found.data.targets]
    steps: dict[str, str] = {}

    def add(step: str, *parts: Any) -> str:
        steps[step] = fingerprint(step, __version__, *parts)[:20]
        return steps[step]

    def model(design: str) -> list[Any]:
        runs = [found.dependencies.identity, found.dependencies.named, study.model.timeout, retries]
        return [*runs, study.settings, study.changes_for(design), study.derived, study.constraints]

    def add_design(design: str, drawn_from: Any, gathered_with: Any = None) -> str:
        sampling = [study.seed, study.replicates_of(design), study.batch_size]
        drawn = add(f"sample-{design}", model(design), sampling, drawn_from)
        return add(f"gather-{design}", drawn, gathered_with)

    baseline: Any = None
    refitted = None
    if calibration := study.calibration:
        section = plain["calibration"]
        needed = selective and [(target.output, target.time) for target in found.data.targets]
        if not found.data.complete:
            targets = [section["targets"], plain["time"], found.files]
        data = [targets, section["loss"]]
        refits = [section["refits"], section["compare"]] if section["refits"] else []
        fitted = sampled = profiled = None
        priors, waves = list(section["parameters"].items()), list[str]()
        for design, size in study.points().items() if calibration.emulator else ():
            if design in FITTING and design != CHECK:
                waves = [add_design(design, [priors, size, needed, waves], data)]
        if calibration.optimises:
            draws = waves or add_design(
                "calibration", [section["parameters"], section["samples"], needed], data
            )
            searched = [section[key] for key in ("starts", "optimiser", "max_evaluations")]
            fitted = add("optimise", draws, searched, *refits)
        if calibration.sampled:
            sizes = [
                calibration.sampled,
                calibration.draws,
                calibration.max_runs,
                study.replicates.calibration,
            ]
            sampled = add("draws", add("posterior", model("fits"), study.seed, priors, data, sizes, *waves))
        checked = [add_design(CHECK, [study.points()[CHECK], waves, sampled], data)] if waves else []
        add("fits", fitted or sampled, section["compare"], study.baseline, found.data.notes, *checked)
        if "profile" in calibration.methods:
            profiled = add("profile", fitted)
        if sampled or profiled:
            add("estimates", sampled, profiled, *checked)
        carried = [sampled] * (study.ensemble == "posterior")
        baseline = section["compare"].get(study.baseline, [fitted or sampled, study.baseline, *carried])
        refitted = fitted if refits else None
    if study.ensemble:
        add(
            "project",
            add_design("projections", [baseline, refitted, list(study.crossed["projections"].items())]),
        )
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
