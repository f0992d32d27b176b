"""The inputs with their standing, and the record of the run."""

import math
from collections import Counter
from typing import Any

from episens.report.blocks import Block, Cell, Row, Section, Table, Text, folded
from episens.report.cells import input_cell
from episens.report.reading.stored import Stored
from episens.report.wording import MISSING, count, joined, listing, literal

IN_VIEW, LONGEST_VALUE = 25, 200
_MEANINGS = {
    "published": "is taken from the source as printed",
    "derived": "is worked out from cited data",
    "calibrated": "is fitted to data",
    "assumed": "has no source for this setting",
    "set by the study": "differs from the model's default",
}


def _same(a: Any, b: Any) -> bool:
    numbers = isinstance(a, int | float) and isinstance(b, int | float)
    return math.isclose(a, b, rel_tol=1e-9) if numbers else bool(a == b)


def _standing(source: Stored, name: str) -> tuple[str, str, str]:
    """An input's baseline value, status and source. A changed value does not inherit the default's."""
    study, declared = source.study, source.model.get("inputs", {}).get(name, {})
    given = {**study.settings, **source.results.provenance.get("baseline", {})}
    if name not in given and "default" not in declared:
        return MISSING, declared.get("status", ""), declared.get("source", "")
    value = given.get(name, declared.get("default"))
    text = literal(value)
    text = text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"
    if (
        study.calibration
        and name in study.calibration.parameters
        and study.baseline not in study.calibration.compare
    ):
        return text, "calibrated", "The best fit of this study"
    if "default" in declared and _same(value, declared["default"]):
        return text, declared.get("status", ""), declared.get("source", "")
    return text, "set by the study", ""


def inputs_section(source: Stored) -> list[Section]:
    study = source.study
    ranges: dict[str, list[str]] = {}
    for role, section in (("sensitivity", study.sensitivity), ("calibration", study.calibration)):
        for name, spread in section.parameters.items() if section else []:
            ranges.setdefault(name, []).append(f"{role}: {spread.describe()}")
    names = list(dict.fromkeys([*ranges, *study.settings, *source.model.get("inputs", {})]))
    if not names:
        return []
    standings = {name: _standing(source, name) for name in names}
    tally = Counter(status for _, status, _ in standings.values())
    parts = [f"{tally[status]:,} {status}" for status in _MEANINGS if tally[status]]
    meanings = [f"“{status}” {meaning}" for status, meaning in _MEANINGS.items() if tally[status]]
    text = joined(
        f"{count(len(names), 'input')}{': ' + listing(parts) if parts else ''}.",
        f"The status is that of the baseline value: {'; '.join(meanings)}." if parts else "",
    )
    blocks: list[Block] = [Text(text)]
    fixed = [name for name in names if name not in ranges]
    if ranges:
        blocks.append(_inputs_table(source, {name: standings[name] for name in ranges}, ranges))
    if fixed:
        table = _inputs_table(source, {name: standings[name] for name in fixed}, {})
        title = f"{count(len(fixed), 'input')} held fixed, or changed only by scenarios"
        blocks.append(Section(title, [table], folded=len(names) > IN_VIEW))
    return [Section("Inputs", blocks, gist=listing(parts) or count(len(names), "input"))]


def _inputs_table(
    source: Stored, standings: dict[str, tuple[str, str, str]], ranges: dict[str, list[str]]
) -> Table:
    rows: list[Row] = []
    for name, (value, status, origin) in standings.items():
        unit = source.labels.unit(name).name
        standing = Cell(status or MISSING, [origin], "caution" if status == "assumed" else "")
        varied = [Cell(ranges[name][0], ranges[name][1:])] if ranges else []
        rows.append([input_cell(source.labels, name), Cell(value, [unit]), *varied, standing])
    head = ["Input", "Baseline", *(["Varied in"] if ranges else []), "Status"]
    return Table(head, rows, words=range(len(head)))


def _flat(value: Any) -> str:
    return (
        ", ".join(f"{key} {item}" for key, item in value.items()) if isinstance(value, dict) else str(value)
    )


def record_section(source: Stored) -> Section:
    record, study = source.results.provenance, source.study
    runs = {design: f"{points * study.replicates_of(design):,}" for design, points in study.points().items()}
    facts = {
        "Study": record["name"],
        "Model": source.model.get("name") or study.model.label,
        "Model's hash": source.model.get("hash"),
        "Seed": str(study.seed),
        "Runs": runs,
        "Made (UTC)": record.get("created"),
        "Platform": record.get("platform"),
        "episens": record.get("packages", {}).get("episens"),
    }
    rows: list[Row] = [[key, _flat(value)] for key, value in facts.items() if value]
    caption = (
        "provenance.json has the whole record. “episens verify” on this folder runs the study again from it."
    )
    blocks: list[Block] = [Table([], rows, caption, words=(0, 1))]
    if files := record.get("files"):
        hashes: list[Row] = [[path, str(digest)] for path, digest in files.items()]
        blocks.append(folded("The study's files", Table(["File", "SHA-256"], hashes, words=(0, 1))))
    if packages := record.get("packages"):
        blocks.append(
            folded(f"The versions of {count(len(packages), 'package')}", Text(_flat(packages), tone="muted"))
        )
    return Section("Record", blocks, gist="The seed, the hashes and the versions")
