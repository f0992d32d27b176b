"""What the data leave unknown: the posterior, the profiles, and the projections that carry them."""

import math

import pandas as pd

from episens.report.blocks import Block, Cell, Row, Section, Table, Text
from episens.report.cells import input_cell
from episens.report.figures import posterior as figures
from episens.report.figures.projections import projection
from episens.report.reading.posterior import Posterior
from episens.report.reading.stored import Stored
from episens.report.wording import MISSING, count, listing, number
from episens.results.formats import read_json

MOST_PROJECTED = 6
_TITLES = {"posterior": "Posterior", "abc": "ABC posterior", "profile": "Profiles"}
_GISTS = (
    "Each parameter with its interval, and checks of the samplers",
    "Which parameters the data can identify",
)


def _shown(row: dict) -> list[str]:
    """The estimate and the interval's ends, with digits enough to tell them apart."""
    cells = [row["estimate"], row["low"], row["high"]]
    known = [cell for cell in cells if math.isfinite(cell)]
    spread = max(known) - min(known) if known else 0
    digits = 3 + max(0, math.ceil(math.log10(max(map(abs, known)) / spread) - 1)) if spread else 3
    return [number(cell, min(digits, 10)) for cell in cells]


def _table(source: Stored, rows: pd.DataFrame, profile: bool) -> Table:
    lines: list[Row] = []
    for row in rows.to_dict("records"):
        middle, low, high = _shown(row)
        ends = (
            MISSING
            if low == high == MISSING
            else f"up to {high}"
            if low == MISSING
            else f"from {low}"
            if high == MISSING
            else f"{low} to {high}"
        )
        lines.append(
            [
                input_cell(source.labels, row["parameter"]),
                middle,
                ends,
                *[number(row["sd"], 2)] * (not profile),
                row["note"],
            ]
        )
    head: list[Cell | str] = [
        "Parameter",
        "Best fit" if profile else "Median",
        "95% interval",
        *["SD"] * (not profile),
        "Verdict" if profile else "",
    ]
    caption = (
        "Within the ranges searched, and without the priors. " * profile
        + "The table is also in estimates.csv."
    )
    return Table(head, lines, caption, (0, len(head) - 1))


def uncertainty_findings(source: Stored) -> list[Text]:
    findings, estimates = [], source.results.estimates
    if source.results.posterior is not None:
        found = Posterior(source)
        checks, title = found.checks(), _TITLES[found.method]
        findings.append(Text("", title, points=[text for ok, text in checks if ok]))
        findings += [Text(text, title, "caution") for ok, text in checks if not ok]
    if estimates is not None and len(rows := estimates[estimates["method"] == "profile"]):
        verdicts = rows["note"].str.split("[;:]", regex=True).str[0]
        points = [
            f"{str(kind).capitalize()}: {listing(list(names))}."
            for kind, names in rows["parameter"].groupby(verdicts)
        ]
        findings.append(Text("", "Profiles", points=points))
        if rows["note"].str.contains("better fit").any():
            findings.append(
                Text(
                    "They found a better fit than the optimiser did; raise calibration.starts.",
                    "Profiles",
                    "caution",
                )
            )
    return findings


def uncertainty_sections(source: Stored) -> list[Section]:
    sections, estimates = [], source.results.estimates
    for method, rows in estimates.groupby("method", sort=False) if estimates is not None else ():
        blocks: list[Block] = [_table(source, rows, method == "profile")]
        if method == "profile" and (points := source.results.profiles) is not None:
            limit = read_json(source.results.path / "profiles.json")["limit"]
            blocks += figures.profiles(source, points, math.inf if limit is None else limit)
        elif (found := Posterior(source)).method == method:
            how = f"{len(found.draws):,} draws, from two samplers and {count(found.summary['runs'], 'run')}."
            verdict = [Text(text, tone="good" if ok else "caution") for ok, text in found.checks()]
            blocks = [
                Text(how),
                *verdict,
                *blocks,
                *figures.predictive(found),
                *figures.marginals(found),
                *figures.pairs(found),
            ]
        sections.append(Section(_TITLES[str(method)], blocks, gist=_GISTS[method == "profile"]))
    if (table := source.results.projections) is not None:
        series = table.loc[table["time"].notna(), "output"].unique()
        fitted = set(source.results.targets["output"]) if source.results.targets is not None else set()
        outputs = dict.fromkeys([*source.headline, *(name for name in series if name in fitted), *series[:1]])
        drawn = [
            picture for output in list(outputs)[:MOST_PROJECTED] for picture in projection(source, output)
        ]
        sections.append(
            Section(
                "Projections",
                [
                    Text(
                        "projections.csv has every output in every scenario, with its difference from the "
                        "headline scenario."
                    ),
                    *drawn,
                ],
                gist="Each scenario, with what the data leave unknown",
            )
        )
    return sections
