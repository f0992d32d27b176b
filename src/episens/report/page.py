"""Write a study's report from its results folder. docs/report.md describes the page."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import jinja2
import pandas as pd

from episens.report.blocks import Picture, Section, Text, pictures
from episens.report.custom.section import custom_section
from episens.report.figures.chart import house_style
from episens.report.files import file_names, slug, write_figures, write_files
from episens.report.methods.paragraph import methods_section
from episens.report.reading.estimates import scenario_summary
from episens.report.reading.indices import analyses, verdict_section
from episens.report.reading.stored import Stored
from episens.report.sections.by_fit import by_fit_findings, by_fit_section
from episens.report.sections.calibration import calibration_section
from episens.report.sections.decision import Choice
from episens.report.sections.emulator import emulator_findings, emulator_section
from episens.report.sections.failures import failure_section
from episens.report.sections.fits import Fits, fit_findings
from episens.report.sections.published import comparison, published_findings, published_section
from episens.report.sections.record import inputs_section, record_section
from episens.report.sections.scenarios import scenario_section
from episens.report.sections.sensitivity import sensitivity_section
from episens.report.sections.uncertainty import uncertainty_findings, uncertainty_sections
from episens.report.summary.headline import MOST_HEADLINES, headline_findings, headlines
from episens.report.summary.screen import first_screen
from episens.report.summary.terminal import terminal_lines
from episens.report.wording import sentence
from episens.results.atomic import write_text
from episens.results.folder import Results
from episens.results.formats import FORMAT_VERSION
from episens.tables.reading import write_csv


class _Report:
    """All that a report says and draws. It is made, and its pictures are drawn, in the house style."""

    def __init__(self, source: Stored) -> None:
        found = analyses(source)
        analysed, shown = list(found.values()), headlines(source, found)
        fits = Fits(source) if source.study.calibration else None
        self.choice = choice = Choice(source) if "decision" in source.diagnostics else None
        self.published = published = comparison(source)
        failures, failure_findings = failure_section(source)
        custom, figure_warnings = custom_section(source, published)
        compared = published_findings(source, published)
        findings = [
            *(choice.findings() if choice else []),
            *headline_findings(source, shown),
            *by_fit_findings(source, found),
            *_precision(source),
            *emulator_findings(source),
            *uncertainty_findings(source),
            *(fit_findings(fits, source.headline[:MOST_HEADLINES]) if fits else []),
            *compared,
            *failure_findings,
            *(Text(sentence(text), tone="caution") for text in source.results.provenance.get("warnings", [])),
            *figure_warnings,
        ]
        said = [each for each in findings if each.tone == "caution" or each in compared]
        rest = [each for each in findings if each not in said]
        detail = [
            *(choice.section() if choice else []),
            *published_section(source, published),
            *([Section("Findings", rest, gist="The results in sentences")] if rest else []),
            *custom,
            *uncertainty_sections(source),
            *emulator_section(source),
            *([calibration_section(fits)] if fits else []),
            *scenario_section(source),
            *sensitivity_section(source, analysed),
            *by_fit_section(source, found),
            *verdict_section(analysed),
            failures,
            *inputs_section(source),
            methods_section(source),
            record_section(source),
        ]
        # A decision is the study's answer, unless it names headline outputs too.
        tiles = choice.tiles() if choice else []
        stated = shown if source.study.report.outputs or not tiles else []
        self.summary = [
            *tiles,
            *(tile for each in stated for tile in each.tile()),
            *first_screen(shown, detail, said),
        ]
        reached = [each for each in _precision(source) if each not in said]
        self.lines = terminal_lines(tiles, stated, fits, [*reached, *said], analysed)
        notes = [Text(note) for note in source.study.report.notes]
        self.sections = [Section("Notes", notes)] * bool(notes) + [
            replace(each, folded=True) for each in detail
        ]
        self.files = file_names(pictures([*self.sections, *self.summary]))


def _precision(source: Stored) -> list[Text]:
    found = source.diagnostics.get("precision")
    return [Text(found["text"], "Precision", "" if found["reached"] else "caution")] if found else []


def write_report(results: Results) -> list[str]:
    """Write report.html, figures/ and the summary tables, and return the lines for a terminal."""
    source = Stored(results)
    with house_style():
        report = _Report(source)
        write_figures(results.path / "figures", report.files, source.study.report.formats)
    tables = {
        "scenarios": scenario_summary(source) if "scenarios" in source.designs else None,
        "published": report.published if len(report.published) else None,
        "decision": report.choice.options if report.choice and len(report.choice.options) else None,
    }
    for name, table in tables.items():
        _write_table(results.path / f"{name}.csv", table)
    write_text(results.report, _render(source, report, report.files))
    return report.lines


def write_copies(results: Results, formats: Sequence[str]) -> int:
    """Draw each of the report's figures in these formats, under figures/. Returns the number of figures."""
    with house_style():
        files = _Report(Stored(results)).files
        for suffix in formats:
            write_files(results.path / "figures" / suffix, files, suffix)
    return len(files)


def _write_table(path: Path, table: pd.DataFrame | None) -> None:
    if table is None:
        path.unlink(missing_ok=True)
    else:
        write_csv(path, table)


def _render(source: Stored, report: _Report, files: Mapping[Picture, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("episens.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "only": lambda blocks, kind: [block for block in blocks if type(block).__name__ == kind],
        "slug": slug,
        "file": files.__getitem__,
        "base64": lambda content: base64.b64encode(content).decode(),
    }
    record = source.results.provenance
    page = environment.get_template("page.html").render(
        title=source.study.report.title or record["name"],
        model=source.model.get("name") or source.study.model.label,
        description=source.model.get("description", "").rstrip("."),
        created=str(record.get("created", ""))[:10],
        format_version=FORMAT_VERSION,
        name=record["name"],
        formats=source.study.report.formats,
        figures=len(files),
        summary=report.summary,
        sections=report.sections,
    )
    # An error text may hold bytes that were not valid in the model's own encoding.
    return page.encode(errors="replace").decode()
