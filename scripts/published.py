"""Refresh the tables in docs/published.md from the results of config/all.yaml.

The page's prose is not generated. Each table stands between `<!-- NAME -->` and `<!-- end -->`.
"""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

STANDINGS = ("reproduced", "consistent", "differs", "fitted", "identity")


class Figures(NamedTuple):
    """The rows of a study's published.csv that meet a pandas query."""

    label: str
    study: str
    where: str
    percent: bool = True


_OWN = "source.str.contains('Hayes|Cori|Cremin|Blaizot|Hontelez')"
_READ = "scenario.str.contains('_refitted|_unchanged|ten_rounds_no_progression')"
COUNTED = [
    Figures("[PopART](#popart), South Africa as printed", "popart_south_africa", f"{_OWN} and not {_READ}"),
    Figures("PopART, South Africa as we read it", "popart_south_africa", f"{_OWN} and {_READ}"),
    Figures("PopART, Zambia as printed", "popart_zambia", f"{_OWN} and not {_READ}"),
    Figures("PopART, Zambia refitted and as we read it", "popart_zambia", f"{_OWN} and {_READ}"),
    Figures("[Cremin](#cremin)", "cremin_kzn", _OWN),
    Figures("[Blaizot](#blaizot), with assumed inputs", "blaizot_kzn", _OWN),
    Figures("Blaizot, with estimated inputs", "blaizot_estimated", _OWN),
    Figures("[STDSIM](#stdsim)", "stdsim_hlabisa", _OWN, percent=False),
]
OBSERVED = [
    Figures("PopART: UNAIDS prevalence in Zambia", "popart_zambia", f"not {_OWN}"),
    Figures("Cremin: the Africa Centre's surveys", "cremin_kzn", f"not {_OWN}"),
    Figures("STDSIM: the Hlabisa programme", "stdsim_hlabisa", f"not {_OWN}", percent=False),
]


def _one(
    label: str, study: str, scenario: str, output: str, percent: bool = True, time: float = 0
) -> Figures:
    where = f"scenario == '{scenario}' and output == '{output}'" + (f" and time == {time}" if time else "")
    return Figures(label, study, where, percent)


SHOWN = {
    "cremin": [
        _one(
            f"{sex.title()} aged {age}-{age + 4}",
            "cremin_kzn",
            "no_change",
            f"prevalence_{sex}_{age}_{age + 4}",
        )
        for sex in ("women", "men")
        for age in (20, 25, 30, 45)
    ],
    "stdsim": [
        _one(label, "stdsim_hlabisa", "cd4_350", *rest)
        for label, *rest in (
            ("Extra patients in the fifth year", "extra_patients_year5"),
            ("Extra person-years on ART over five years", "extra_patients"),
            ("Extra cost over five years", "extra_cost"),
            ("Years until annual costs are lower", "years_to_annual_saving", False),
            ("Years until cumulative costs break even", "years_to_break_even", False),
            ("Hlabisa's ART starts, 2009", "art_starts", False, 2009.5),
            ("Hlabisa's median CD4 count at the start, 2009", "cd4_art_start_median", False, 2009.5),
        )
    ],
}

Tables = Mapping[str, pd.DataFrame]


def _markdown(headings: Sequence[str], rows: Iterable[Sequence[Any]], numeric: range) -> str:
    """A table, without the columns that are empty."""
    columns = [
        (heading, "---:" if place in numeric else "---", *map(str, cells))
        for place, (heading, *cells) in enumerate(zip(headings, *rows, strict=True))
        if any(cell != "" for cell in cells)
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in zip(*columns, strict=True))


def _chosen(tables: Tables, figures: Figures) -> pd.DataFrame:
    rows = tables[figures.study].query(figures.where, engine="python")
    if rows.empty:
        raise SystemExit(f"{figures.study} has no published figure where {figures.where}")
    return rows


def check_counted_once(tables: Tables, groups: Sequence[Figures]) -> None:
    for study, table in tables.items():
        counted = [row for group in groups if group.study == study for row in _chosen(tables, group).index]
        if sorted(counted) != list(table.index):
            raise SystemExit(f"{study}: scripts/published.py must count each published figure once")
        if others := set(table["standing"]) - set(STANDINGS):
            raise SystemExit(f"{study}: a published figure is {min(others)}")


def counts(tables: Tables, groups: Sequence[Figures], heading: str) -> str:
    rows = []
    for group in groups:
        chosen = _chosen(tables, group)
        misses = chosen.loc[chosen["standing"].isin(STANDINGS[:3]), "difference"]
        typical = f"{100 * (misses**2).mean() ** 0.5:.1f}" if group.percent and len(misses) else ""
        rows.append([group.label, *((chosen["standing"] == each).sum() for each in STANDINGS), typical])
    return _markdown([heading, *map(str.title, STANDINGS), "Typical miss, points"], rows, range(1, 7))


def _quote(value: float, low: float, high: float, percent: bool, exact: bool = False) -> str:
    def number(x: float) -> str:
        x *= 100 if percent else 1
        return (f"{x:,.0f}" if abs(x) >= 100 else f"{x:g}" if exact else f"{x:.1f}").replace("-", "−")

    unit = "%" * percent
    span = "" if pd.isna(low) else f"{number(low)} to {number(high)}"
    if pd.isna(value):
        return span and span + unit
    return number(value) + unit + (span and f" ({span})")


def side_by_side(tables: Tables, figures: Sequence[Figures]) -> str:
    rows = []
    for figure in figures:
        (row,) = _chosen(tables, figure).to_dict("records")
        rows.append(
            [
                figure.label,
                _quote(row["published"], row["published_low"], row["published_high"], figure.percent, True),
                _quote(row["computed"], row["computed_low"], row["computed_high"], figure.percent),
                _quote(float("nan"), row["assumed_low"], row["assumed_high"], figure.percent),
                "" if pd.isna(row["assumption"]) else f"`{row['assumption']}`",
                row["standing"],
            ]
        )
    headings = ["Figure", "Published", "Ours", "Assumptions allow", "Matters most", "Standing"]
    return _markdown(headings, rows, range(1, 4))


def refreshed(page: str, blocks: Mapping[str, str]) -> str:
    for name, table in blocks.items():
        found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
        if not found:
            raise SystemExit(f"docs/published.md has no <!-- {name} --> followed by <!-- end -->")
        page = f"{page[: found.start(1)]}\n{table}\n{page[found.end(1) :]}"
    return page


def main(results: Path) -> None:
    names = {group.study for group in COUNTED + OBSERVED}
    tables = {name: pd.read_csv(results / name / "published.csv") for name in names}
    check_counted_once(tables, COUNTED + OBSERVED)
    blocks = {"counts": counts(tables, COUNTED, "Paper"), "observed": counts(tables, OBSERVED, "Data")}
    blocks |= {name: side_by_side(tables, figures) for name, figures in SHOWN.items()}
    page = Path("docs/published.md")
    page.write_text(refreshed(page.read_text(encoding="utf-8"), blocks), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "results"))
