"""Whether the leading inputs are the same at every good fit."""

import pandas as pd

from episens.report.blocks import Row, Section, Table, Text
from episens.report.reading.indices import STATISTICS, Analysis
from episens.report.reading.stored import Stored
from episens.report.wording import MISSING, listing
from episens.results.formats import read_parquet

MOST_OUTPUTS, MOST_FITS, MOST_INPUTS = 4, 8, 6


def _ranked(source: Stored, found: dict[str, Analysis]) -> list[tuple[Analysis, dict[str, pd.DataFrame]]]:
    """For each leading output, each fit's inputs from the most influential down, by one statistic at one time."""
    if "indices_by_fit.parquet" not in source.results.provenance["results"]:
        return []
    table, ranked = read_parquet(source.results.path / "indices_by_fit.parquet"), []
    for best in list(found.values())[:MOST_OUTPUTS]:
        groups = table[table["output"] == best.output].groupby("fit", sort=False)
        fits = {str(fit): Analysis(source, best.output, rows, best.verdict) for fit, rows in groups}
        if key := best.lead:
            ranked.append((best, {fit: each.ranked(key) for fit, each in fits.items() if each.defined(key)}))
    return ranked


def _clearly_behind(rows: pd.DataFrame, name: str) -> bool:
    """Whether the first input's interval lies wholly beyond that of `name`."""
    if name not in rows.index:
        return True
    ends = rows[["low", "estimate", "high"]].abs()
    return bool(ends.iloc[0].min() > ends.loc[name].max(axis=None))


def by_fit_findings(source: Stored, found: dict[str, Analysis]) -> list[Text]:
    findings = []
    for best, fits in _ranked(source, found):
        if len(fits) == 1:
            return [Text("Only one distinct fit is good, so the analysis was made once.", "Other fits")]
        leader = str(next(iter(fits.values())).index[0])
        changed = [f"{rows.index[0]} at {fit}" for fit, rows in fits.items() if _clearly_behind(rows, leader)]
        if changed:
            text = (
                f"What leads {best.output} depends on the fit: {leader} at the best, but {listing(changed)}."
            )
            findings.append(Text(text, "Other fits", "caution"))
        else:
            tied = " or cannot be told from the leader" * any(
                rows.index[0] != leader for rows in fits.values()
            )
            findings.append(
                Text(f"For {best.output}, {leader} leads{tied} at all {len(fits)} good fits.", "Other fits")
            )
    return findings


def by_fit_section(source: Stored, found: dict[str, Analysis]) -> list[Section]:
    tables = []
    for best, fits in _ranked(source, found):
        if len(fits) < 2 or not (key := best.lead):
            continue
        shown = dict(list(fits.items())[:MOST_FITS])
        leading = [
            rows.index[place] for place in range(MOST_INPUTS) for rows in shown.values() if place < len(rows)
        ]
        lines: list[Row] = [
            [
                name,
                *(
                    best.show(key, rows["estimate"][name]) if name in rows.index else MISSING
                    for rows in shown.values()
                ),
            ]
            for name in list(dict.fromkeys(leading))[:MOST_INPUTS]
        ]
        caption = (
            f"{best.title}: {STATISTICS[key].title}. indices_by_fit.csv has every index, with its interval."
        )
        tables.append(Table(["Input", *shown], lines, caption))
    return [Section("Indices at each good fit", list(tables))] if tables else []
