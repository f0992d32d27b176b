"""Published figures beside the computed ones."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from episens.report.blocks import Block, Cell, Row, Section, Table, Text, Tone
from episens.report.cells import estimate_cell, intervals_mean
from episens.report.figures.agreement import agreement_plot
from episens.report.reading.assumptions import Allowed, allowed
from episens.report.reading.estimates import estimate
from episens.report.reading.stored import Stored
from episens.report.wording import MISSING, Unit, between, count, joined, listing
from episens.results.folder import Results
from episens.study.sections.presentation import Published

COLUMNS = [
    *("scenario", "output", "time", "published", "published_low", "published_high"),
    *("computed", "computed_low", "computed_high", "runs"),
    *("difference", "tolerance", "agreement", "source", "note"),
    *("standing", "assumed_low", "assumed_high", "assumption", "assumed_draws"),
]
_WORDS = (
    "scenario",
    "output",
    "runs",
    "agreement",
    "source",
    "note",
    "standing",
    "assumption",
    "assumed_draws",
)
_NUMBERS = [name for name in COLUMNS if name not in _WORDS]
_TONES: dict[str, Tone] = {"reproduced": "good", "differs": "caution"}
_STANDINGS = {
    "reproduced": (
        "is reproduced",
        "are reproduced",
        "Ours is within the tolerance, or the published range.",
    ),
    "consistent": (
        "is consistent with the assumptions",
        "are consistent with the assumptions",
        "Not reproduced, but within what plausible values of the assumed inputs give.",
    ),
    "differs": ("differs", "differ", "Beyond the tolerance, and anything that the assumptions allow."),
    "not judged": (
        "has no tolerance to judge by",
        "have no tolerance to judge by",
        "The study sets no tolerance.",
    ),
    "not computed": ("could not be computed", "could not be computed", "No run gave a value."),
    "fitted": (
        "was fitted",
        "were fitted",
        "An input or a reading was chosen to meet it, so it is no evidence.",
    ),
    "identity": ("is an identity", "are identities", "A formula guarantees it, so it is no evidence."),
}
_APART = ("fitted", "identity")
ROWS_IN_VIEW = 12


def compare_published(results: Results) -> pd.DataFrame:
    """One row for each of the study's published figures, in its order and in the outputs' own units.

    `difference` is computed minus published; for a range alone, the distance beyond its nearer end.
    `agreement` is `agrees`, `differs`, `not judged` (a value with no tolerance) or `not computed`.
    """
    return comparison(Stored(results))


def comparison(source: Stored) -> pd.DataFrame:
    wanted: dict[tuple[str, float | None], dict[str, None]] = defaultdict(dict)
    for figure in source.study.published:
        wanted[figure.output, figure.time][figure.scenario] = None
    computed = {
        (output, time): estimate(source, "scenarios", output, list(cases), time)
        for (output, time), cases in wanted.items()
    }
    ranges = {key: allowed(source, *key, list(cases)) for key, cases in wanted.items()}
    rows = []
    for figure in source.study.published:
        summary, time = computed[figure.output, figure.time]
        ours: Any = summary.loc[figure.scenario]
        difference, agreement = judge(figure, ours["mean"])
        room = ranges[figure.output, figure.time].get(figure.scenario, Allowed())
        rows.append(
            [
                *(figure.scenario, figure.output, time, figure.value, figure.low, figure.high),
                *(ours["mean"], ours["low"], ours["high"], int(ours["runs"])),
                *(difference, figure.tolerance, agreement, figure.source, figure.note),
                *(standing(figure, agreement, room), room.low, room.high, room.assumption, room.draws),
            ]
        )
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(_NUMBERS, float))


def judge(figure: Published, computed: float) -> tuple[float, str]:
    """The difference from a published figure, and whether it counts as agreement."""
    if math.isnan(computed):
        return math.nan, "not computed"
    gaps = [] if figure.value is None else [computed - figure.value]
    if figure.low is not None and figure.high is not None:
        gaps.append(computed - min(max(computed, figure.low), figure.high))
    elif figure.tolerance is None:
        return gaps[0], "not judged"
    rounding = 1e-12 * abs(computed)
    return gaps[0], "agrees" if min(map(abs, gaps)) <= (figure.tolerance or 0) + rounding else "differs"


def standing(figure: Published, agreement: str, room: Allowed) -> str:
    """`reproduced`, `consistent` with what the assumptions allow, or `differs`; or else why it is no evidence."""
    if figure.basis != "independent":
        return figure.basis
    if agreement == "agrees":
        return "reproduced"
    ends = [end for end in (figure.value, figure.low, figure.high) if end is not None]
    return "consistent" if min(ends) <= room.high and max(ends) >= room.low else agreement


def quote(unit: Unit, row: Any) -> str:
    """The published figure in a row of the comparison."""
    span = between(row["published_low"], row["published_high"], unit.quoted)
    if math.isnan(row["published"]):
        return span
    return unit.quoted(row["published"]) + (f" ({span})" if span else "")


def _tally(table: pd.DataFrame) -> str:
    tally = table["standing"].value_counts()
    return listing(
        [count(int(tally[kind]), *words[:2]) for kind, words in _STANDINGS.items() if kind in tally]
    )


def published_findings(source: Stored, table: pd.DataFrame) -> list[Text]:
    if table.empty:
        return []
    apart = table["standing"].isin(_APART)
    text = joined(
        f"Of {count(int((~apart).sum()), 'figure')} compared, {_tally(table[~apart])}." * (not apart.all()),
        f"Counted apart, as no evidence: {_tally(table[apart])}." * bool(apart.any()),
    )
    differing = table[table["standing"] == "differs"].to_dict("records")
    units = {source.labels.unit(row["output"]) for row in differing}
    if len(units) == 1 and (unit := units.pop()).name:
        worst = max(differing, key=lambda row: abs(row["difference"]))
        where = (
            f"{source.labels.title(worst['output'], worst['time'])}; {source.labels.case(worst['scenario'])}"
        )
        text += f" The widest miss is {unit.change(worst['difference'])} {unit.step} ({where})."
    return [Text(text, "Published values")]


def published_section(source: Stored, table: pd.DataFrame) -> list[Section]:
    if table.empty:
        return []
    each = Section(f"All {count(len(table), 'figure')}", [_table(source, table)], len(table) > ROWS_IN_VIEW)
    blocks: list[Block] = [*agreement_plot(source.labels, table), _standings(source, table), each]
    tally = table["standing"].value_counts()
    gist = ", ".join(f"{kind} {tally[kind]:,}" for kind in _STANDINGS if kind in tally).capitalize()
    return [Section("Published and computed", blocks, gist=gist)]


def _standings(source: Stored, table: pd.DataFrame) -> Section:
    rows: list[Row] = []
    for kind, (_, _, meaning) in _STANDINGS.items():
        own = table[table["standing"] == kind]
        if kind == "differs" and not source.study.assumptions:
            meaning = "Beyond the tolerance, or the published range."
        leading = own["assumption"][(own["assumption"] != "") & (kind == "consistent")].value_counts()
        details = [f"{n:,} mainly by {source.labels.named(str(name))}" for name, n in leading.items()]
        if kind in ("reproduced", "differs"):
            places = own["scenario"].map(lambda name: source.labels.grid_of(name) or name).value_counts()
            details = [
                listing([f"{n:,} in “{source.labels.case(str(name))}”" for name, n in places.items()], 4)
            ]
        if len(own):
            rows.append([Cell(kind, tone=_TONES.get(kind, "")), f"{len(own):,}", Cell(meaning, details)])
    return Section("", [Table(["Standing", "Figures", "Meaning"], rows, words=(0, 2))])


def _table(source: Stored, table: pd.DataFrame) -> Table:
    rows: list[Row] = []
    for scenario, group in table.groupby("scenario", sort=False):
        rows.append(source.labels.case(str(scenario)))
        for row in group.to_dict("records"):
            rows += [_row(source, row), *([Text(row["note"])] if row["note"] else [])]
    caption = joined(
        "The difference is computed minus published.",
        "For a range, it is the distance beyond the nearer end." if table["published"].isna().any() else "",
        "The tolerance is in brackets." if (table["tolerance"] > 0).any() else "",
        intervals_mean(source) if table["computed_low"].notna().any() else "",
        "The table is also in published.csv.",
    )
    return Table(
        ["Output", "Published", "Computed", "Difference", "Standing", "Source"], rows, caption, (0, 4, 5)
    )


def _row(source: Stored, row: Any) -> Row:
    unit = source.labels.unit(row["output"])
    ours = {"mean": row["computed"], "low": row["computed_low"], "high": row["computed_high"]}
    ours |= {"runs": row["runs"], "total": source.projected_draws or source.study.replicates.scenarios}
    gap = unit.change(row["difference"])
    verdict, allowed_range = row["standing"], unit.extent(row["assumed_low"], row["assumed_high"])
    details = (
        [f"ours {row['agreement']}"]
        if verdict in _APART and row["agreement"] in ("agrees", "differs")
        else []
    )
    if verdict in ("consistent", "differs") and allowed_range != MISSING:
        details += [
            f"assumptions allow {allowed_range}",
            row["assumption"] and f"mainly by {row['assumption']}",
        ]
    if verdict in _TONES and row["tolerance"] > 0:
        verdict += f" (±{row['tolerance'] * unit.scale:g})"
    return [
        Cell(source.labels.title(row["output"], row["time"]), [unit.heading]),
        quote(unit, row),
        estimate_cell(ours, unit.cell),
        f"{gap} points" if unit.proportion and gap != MISSING else gap,
        Cell(verdict, details, _TONES.get(row["standing"], "")),
        row["source"],
    ]
