"""Runs that failed, and runs in which an optional output is undefined."""

import numpy as np

from episens.analysis.verdict.failures import describe_failures
from episens.report.blocks import Block, Row, Section, Table, Text
from episens.report.reading.stored import Stored
from episens.report.wording import count, joined, listing, number, sentence
from episens.study.declarations import DESIGNS

MOST_ERRORS, LONGEST_ERROR, MOST_VALUES = 10, 600, 6_000_000


def _named(design: str) -> str:
    return DESIGNS[design].title if design in DESIGNS else {"fits": "fits'"}.get(design, design.rstrip("s"))


def _consequence(design: str) -> str:
    if design in DESIGNS and DESIGNS[design].blocks:
        return "Each block with a failed run was dropped, which may bias the indices."
    return "The indices describe only the runs that finished." * (design in DESIGNS)


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]} … {text[-most // 2 :]}"


def failure_section(source: Stored) -> tuple[Section, list[Text]]:
    """The section, and its findings."""
    blocks: list[Block] = []
    points, undefined, total = [], list[Row](), 0
    for design in source.designs:
        ok = source.columns(design, ["status"])["status"] == "ok"
        total += len(ok)
        undefined += _undefined(source, design, int(ok.sum()))
        if not ok.all():
            summary, details = _failures(source, design)
            points.append(summary)
            blocks.append(details)
    if not blocks:
        blocks.append(Text(f"None of the {count(total, 'recorded run')} failed."))
    if undefined:
        caption = "These runs finished, but the model gave the output no value. Nothing is filled in."
        blocks.append(Table(["Output", "Runs", "Undefined in"], undefined, caption, words=(0, 1)))
    gist = "Some runs failed" if points else f"None in {count(total, 'run')}"
    return Section("Failures", blocks, gist=gist), [Text("", "Failures", "caution", points)] if points else []


def _undefined(source: Stored, design: str, finished: int) -> list[Row]:
    rows: list[Row] = []
    for output in source.scalars(design):
        if source.model.get("outputs", {}).get(output, {}).get("optional"):
            lacking = finished - int(source.columns(design, [output])[output].count())
            if lacking > 0:
                rows.append([source.labels.title(output), _named(design), f"{lacking:,} of {finished:,}"])
    return rows


def _where(source: Stored, design: str, total: int) -> str:
    if design in ("scenarios", "fits"):
        cases = source.cases(design)
        return f"They belong to {listing([source.labels.case(n) for n in dict.fromkeys(cases.names[~cases.ok])])}."
    varied = list(map(str, source.columns(design, source.varied(design), np.arange(1))))
    searched = MOST_VALUES // len(varied)
    runs = source.columns(
        design, ["run_id", "status", "error", *varied], source.rows_before(design, searched)
    )
    region = sentence(describe_failures(runs, varied, source.study.runs_per_sample(design)).region)
    return joined(
        region, f"Only the first {searched:,} runs were searched for a pattern." if searched < total else ""
    )


def _failures(source: Stored, design: str) -> tuple[str, Section]:
    failures = describe_failures(source.columns(design, ["run_id", "status", "error"]), [])
    region = _where(source, design, failures.total)
    share = number(100 * failures.failed / failures.total, 2)
    summary = joined(
        f"{failures.failed:,} of the {failures.total:,} {_named(design)} runs failed ({share}%).",
        region,
        _consequence(design),
    )
    rows: list[Row] = [
        [f"{n:,}", _shortened(text, LONGEST_ERROR)] for text, n in failures.errors[:MOST_ERRORS]
    ]
    caption = f"The commonest errors. runs/{design}.parquet has each run's inputs and error."
    details = Section(
        f"The {_named(design)} runs", [Text(summary), Table(["Runs", "Error"], rows, caption, (0, 1))]
    )
    commonest = f"Commonest error: {_shortened(failures.errors[0][0], 160)}" if failures.errors else ""
    return joined(summary, commonest), details
