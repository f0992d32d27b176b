"""Write a study's report from its results folder. docs/report.md describes the page."""

import base64
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import jinja2
import pandas as pd

from episens.report.blocks import Picture, Section, Text, pictures
from episens.report.custom.section import custom_section
from episens.report.figures.chart import house_style
from episens.report.reading.estimates import scenario_summary
from episens.report.reading.indices import analyses, verdict_lines, verdict_section
from episens.report.reading.stored import Stored
from episens.report.sections.calibration import calibration_section
from episens.report.sections.decision import Choice
from episens.report.sections.failures import failure_section
from episens.report.sections.fits import Fits, fit_findings
from episens.report.sections.published import comparison, published_findings, published_section
from episens.report.sections.record import inputs_section, record_section
from episens.report.sections.scenarios import scenario_section
from episens.report.sections.sensitivity import sensitivity_section
from episens.report.sections.uncertainty import uncertainty_findings, uncertainty_sections
from episens.report.summary.headline import MOST_HEADLINES, headline_findings
from episens.report.wording import printable, sentence
from episens.results.atomic import PARTIAL, replacing, write_text
from episens.results.folder import Results
from episens.results.formats import FORMAT_VERSION
from episens.tables.reading import write_csv


def write_report(results: Results) -> list[str]:
    """Write report.html, figures/ and the summary tables, and return the lines for a terminal."""
    source = Stored(results)
    found = analyses(source)
    analysed = list(found.values())
    fits = Fits(source) if source.study.calibration else None
    choice = Choice(source) if "decision" in source.diagnostics else None
    precision = source.diagnostics.get("precision")
    published = comparison(source)
    failures, failure_findings = failure_section(source)
    with house_style():
        calibration = [calibration_section(fits)] if fits else []
        uncertainty = uncertainty_sections(source)
        decision = choice.section() if choice else []
        custom, figure_warnings = custom_section(source, published)
        sensitivity = sensitivity_section(source, analysed)
    findings = [
        *(choice.findings() if choice else []),
        *headline_findings(source, found),
        *(
            [Text(precision["text"], "Precision", "" if precision["reached"] else "caution")]
            if precision
            else []
        ),
        *uncertainty_findings(source),
        *(fit_findings(fits, source.headline[:MOST_HEADLINES]) if fits else []),
        *published_findings(source, published),
        *failure_findings,
        *(Text(sentence(text), tone="caution") for text in results.provenance.get("warnings", [])),
        *figure_warnings,
    ]
    notes = [Section("Notes", [Text(note) for note in source.study.report.notes])]
    sections = [
        Section("Findings", [*findings, *(notes if source.study.report.notes else [])]),
        *verdict_section(analysed),
        *decision,
        *published_section(source, published),
        *uncertainty,
        *calibration,
        *custom,
        *scenario_section(source),
        *sensitivity,
        failures,
        *inputs_section(source),
        record_section(source),
    ]
    _write_table(
        results.path / "scenarios.csv", scenario_summary(source) if "scenarios" in source.designs else None
    )
    _write_table(results.path / "published.csv", published if len(published) else None)
    _write_table(results.path / "decision.csv", choice.options if choice and len(choice.options) else None)
    files = _write_figures(results.path / "figures", pictures(sections))
    write_text(results.report, _render(source, sections, files))
    lines = [line for finding in findings for line in finding.lines()]
    return [printable(line) for line in [*lines, *verdict_lines(analysed)]]


def _write_table(path: Path, table: pd.DataFrame | None) -> None:
    if table is None:
        path.unlink(missing_ok=True)
    else:
        write_csv(path, table)


def _slug(text: str) -> str:
    """A name that is safe in any file system and in a link."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9_]+", "-", plain).strip("-")[:80].strip("-") or "figure"


def _write_figures(folder: Path, drawn: Sequence[Picture]) -> dict[int, str]:
    """Write each picture's file and remove those of an earlier report. Returns the names by `id(picture)`."""
    folder.mkdir(exist_ok=True)
    files: dict[int, str] = {}
    for picture in drawn:
        name, copy = f"{_slug(picture.name)}.svg", 1
        while name in files.values():
            copy += 1
            name = f"{_slug(picture.name)}-{copy}.svg"
        files[id(picture)] = name
        with replacing(folder / name) as temporary:
            temporary.write_bytes(picture.svg)
    for path in folder.iterdir():
        if path.suffix in (".svg", PARTIAL) and path.name not in files.values():
            path.unlink()
    return files


def _render(source: Stored, sections: Sequence[Section], files: dict[int, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("episens.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "slug": _slug,
        "file": lambda picture: files[id(picture)],
        "base64": lambda content: base64.b64encode(content).decode(),
    }
    record = source.results.provenance
    page = environment.get_template("page.html").render(
        title=source.study.report.title or record["name"],
        model=source.model.get("name") or source.study.model.label,
        description=source.model.get("description", ""),
        created=str(record.get("created", ""))[:10],
        format_version=FORMAT_VERSION,
        sections=sections,
    )
    # An error text may hold bytes that were not valid in the model's own encoding.
    return page.encode(errors="replace").decode()
