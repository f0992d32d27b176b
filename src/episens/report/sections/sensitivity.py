"""The sensitivity section: an overview, then each output's figures and numbers."""

import pandas as pd

from episens.report.blocks import Block, Cell, Row, Section, Table, Text, folded
from episens.report.cells import input_cell
from episens.report.figures.emulator import held_out
from episens.report.figures.indices import convergence, over_time, ranking, scatter
from episens.report.reading.draws import draws
from episens.report.reading.indices import STATISTICS, Analysis, Key, drivers
from episens.report.reading.stored import Stored
from episens.report.wording import MISSING, between, count, cut_short, joined, listing
from episens.study.declarations import DESIGNS, METHODS

IN_FULL, IN_BRIEF, MOST_TABLES, MOST_INPUTS, MOST_PAIRS = 3, 8, 60, 60, 15
OVERVIEW_INPUTS, OVERVIEW_OUTPUTS = 15, 6
_PAIRS = ("sobol", "second")


def sensitivity_section(source: Stored, found: list[Analysis]) -> list[Section]:
    if not found:
        return []
    columns = ["method", "statistic", "output", "parameter", "samples", "estimate"]
    partial = pd.DataFrame(source.diagnostics.get("convergence", []), columns=columns)
    blocks: list[Block] = [Text(_method(source)), *_overview(source, found)]
    for rank, analysis in enumerate(found[:MOST_TABLES]):
        if rank < IN_FULL:
            shown = _in_full(analysis, partial[partial["output"] == analysis.output])
        else:
            shown = [*(_in_brief(analysis) if rank < IN_BRIEF else []), *_tables(analysis)]
        blocks.append(Section(analysis.title, [*_remarks(analysis), *shown], folded=rank >= IN_FULL))
    if len(found) > IN_FULL:
        limits = joined(
            f"The first {IN_FULL} outputs get every figure, and the first {IN_BRIEF} the main ones;",
            "report.outputs chooses which come first.",
            f"Outputs past the first {MOST_TABLES} are only in indices.csv."
            if len(found) > MOST_TABLES
            else "",
        )
        blocks.append(Text(limits, tone="muted"))
    methods = listing([METHODS[name].title for name in found[0].rows["method"].unique() if name in METHODS])
    return [
        Section("Sensitivity", blocks, gist=f"The indices of {count(len(found), 'output')}, by {methods}")
    ]


def _method(source: Stored) -> str:
    section = source.study.sensitivity
    assert section is not None
    replicates = source.study.replicates.sensitivity
    sizes = [f"{section.size(design):,} {DESIGNS[design].counted}" for design in section.designs]
    place = f" in the scenario “{source.labels.case(section.scenario)}”" if section.scenario else ""
    if section.design and "lhs" in section.designs:
        sizes[section.designs.index("lhs")] = f"the {section.design.count:,} rows of {section.design.file}"
    tied = [f"{listing(members)} ({name})" for name, members in section.ties.items() if len(members) > 1]
    pairs = [f"{' and '.join(link.between)} ({link.rho:g})" for link in section.correlations]
    return joined(
        f"{count(len(section.inputs), 'input was', 'inputs were')} varied{place}, with {listing(sizes)}.",
        f"Each point is the mean of {replicates:,} replicates." if replicates > 1 else "",
        f"Drawn together: {'; '.join(tied)}." if tied else "",
        f"Every run meets {listing(source.study.constraints)}." if source.study.constraints else "",
        f"Rank correlations: {listing(pairs)}." if pairs else "",
        "The indices hold for the ranges under Inputs: a wider range gives an input a larger share.",
        "All of them are in indices.csv.",
    )


def _overview(source: Stored, found: list[Analysis]) -> list[Table]:
    """One statistic for every input and output, shaded by its size."""
    key = next((analysis.lead for analysis in found if analysis.lead), None)
    if key is None or len(found) < 2:
        return []
    shown = [analysis for analysis in found if key in analysis.tables][:OVERVIEW_OUTPUTS]
    values = pd.concat([analysis.tables[key]["estimate"] for analysis in shown], axis=1, ignore_index=True)
    sizes = values.abs() if STATISTICS[key].signed else values.clip(lower=0)
    shades = (sizes / sizes.max()).fillna(0)
    order = shades.mean(axis=1).sort_values(ascending=False, kind="stable").index[:OVERVIEW_INPUTS]
    rows: list[Row] = []
    for name in order:
        numbers = zip(shown, values.loc[name], shades.loc[name], strict=True)
        cells = [Cell(analysis.show(key, value), shade=shade) for analysis, value, shade in numbers]
        rows.append([input_cell(source.labels, name), *cells])
    caption = joined(
        f"{STATISTICS[key].title}, shaded by size within each column.",
        cut_short(len(found), OVERVIEW_OUTPUTS, "outputs"),
        f"The {len(order)} most influential of {len(values)} inputs are shown."
        if len(order) < len(values)
        else "",
    )
    return [Table(["Input", *(analysis.title for analysis in shown)], rows, caption)]


def _remarks(analysis: Analysis) -> list[Text]:
    if analysis.lead is None:
        return [Text(drivers(analysis))]
    noise = analysis.whole(("noise", "share"))
    return (
        [Text(f"The model's own randomness accounts for {noise} of a single run's variance.")]
        if noise
        else []
    )


def _method_keys(method: str) -> list[Key]:
    return [key for key in STATISTICS if key[0] == method and STATISTICS[key].meaning]


def _in_brief(analysis: Analysis) -> list[Block]:
    if analysis.lead is None:
        return []
    main = [*over_time(analysis, analysis.lead), *ranking(analysis, *_method_keys(analysis.lead[0]))]
    return [*main, *held_out(analysis)]


def _in_full(analysis: Analysis, partial: pd.DataFrame) -> list[Block]:
    methods = dict.fromkeys(["linear", "lmg", *(method for method, _ in STATISTICS)])
    rankings = [picture for method in methods for picture in ranking(analysis, *_method_keys(method))]
    timed = [key for key in dict.fromkeys([analysis.lead, ("prcc", "prcc")]) if key]
    found = draws(analysis.source, analysis.output, analysis.time)
    checks = [
        *held_out(analysis),
        *(scatter(analysis, found) if found else []),
        *convergence(analysis, partial),
    ]
    return [
        *(picture for key in timed for picture in over_time(analysis, key)),
        *rankings,
        *checks,
        *(
            [folded("The coefficients and indices, in tables", *tables)]
            if (tables := _tables(analysis))
            else []
        ),
    ]


def _index_cell(analysis: Analysis, key: Key, row: dict | None) -> Cell:
    if row is None:
        return Cell("")
    interval = between(row["low"], row["high"], lambda value: analysis.show(key, value))
    text = analysis.show(key, row["estimate"])
    return Cell("undefined", tone="muted") if text == MISSING else Cell(text, [interval])


def _tables(analysis: Analysis) -> list[Table]:
    if analysis.lead is None:
        return []
    explained = analysis.whole(("linear", "r2"))
    intercept = analysis.whole(("linear", "intercept"), analysis.unit.prose)
    fit = joined(
        f"R² is {explained}." if explained else "", f"The intercept is {intercept}." if intercept else ""
    )
    present = [key for key in STATISTICS if key in analysis.tables]
    parts = [
        ([key for key in present[::-1] if key[0] == "linear"], fit),
        ([key for key in present if key[0] != "linear" and key != _PAIRS], ""),
        ([key for key in present if key == _PAIRS], ""),
    ]
    return [_table(analysis, keys, caption) for keys, caption in parts if keys]


def _table(analysis: Analysis, keys: list[Key], caption: str) -> Table:
    ranked = analysis.ranked(next(key for key in STATISTICS if key in keys))
    names = list(
        dict.fromkeys([*ranked.index, *(name for key in keys for name in analysis.tables[key].index)])
    )
    most = MOST_PAIRS if keys == [_PAIRS] else MOST_INPUTS
    records = {key: analysis.tables[key].to_dict("index") for key in keys}
    rows: list[Row] = [
        [
            input_cell(analysis.source.labels, name),
            *(_index_cell(analysis, k, records[k].get(name)) for k in keys),
        ]
        for name in names[:most]
    ]
    head: list[Cell | str] = ["Pair" if keys == [_PAIRS] else "Input"]
    for key in keys:
        unit = analysis.unit.step if STATISTICS[key].kind == "output" else ""
        if key == ("linear", "coefficient"):
            unit = joined(unit, "per unit of input")
        head.append(Cell(STATISTICS[key].title, [unit]))
    cut = f"The {most} largest of {len(names):,} are shown." if len(names) > most else ""
    return Table(
        head, rows, joined("Estimates, with 95% intervals below them.", caption, *analysis.notes(keys), cut)
    )
