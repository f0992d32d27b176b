"""The tables of docs/published.md."""

import io

import pandas as pd
import pytest
import yaml

from scripts import published
from scripts.published import Figures
from tests.project import ROOT

TABLE = """source,standing,difference,published,published_low,published_high,computed,computed_low,computed_high,\
assumed_low,assumed_high,assumption
paper,reproduced,0.01,0.28,,,0.29,0.281,0.299,-0.01,0.4,loss
paper,differs,-0.07,0.5,,,0.43,,,,,
paper,fitted,0.9,0.1,,,1,,,,,
survey,consistent,1034,,110,120,1154,,,,,
"""
TABLES = {"study": pd.read_csv(io.StringIO(TABLE))}
PAPER, SURVEY = Figures("P", "study", "source == 'paper'"), Figures("S", "study", "source == 'survey'", False)


def test_fitted_figures_are_counted_apart_and_stay_out_of_the_typical_miss():
    rows = published.counts(TABLES, [PAPER, SURVEY], "Paper").splitlines()[2:]
    assert rows == ["| P | 1 | 0 | 1 | 1 | 0 | 5.0 |", "| S | 0 | 1 | 0 | 0 | 0 |  |"]


def test_figures_are_quoted_with_their_intervals_and_empty_columns_are_dropped():
    first = Figures("F", "study", "standing == 'reproduced'")
    assert published.side_by_side(TABLES, [first]).endswith(
        "| F | 28% | 29.0% (28.1 to 29.9) | −1.0 to 40.0% | `loss` | reproduced |\n"
    )
    assert published.side_by_side(TABLES, [SURVEY]).endswith("| S | 110 to 120 | 1,154 | consistent |\n")


@pytest.mark.parametrize("groups", [[PAPER], [PAPER, SURVEY, SURVEY]])
def test_no_figure_is_left_out_or_counted_twice(groups):
    with pytest.raises(SystemExit, match="count each published figure once"):
        published.check_counted_once(TABLES, groups)


def test_a_figure_that_was_not_computed_is_not_dropped_in_silence():
    with pytest.raises(SystemExit, match="not computed"):
        published.check_counted_once(
            {"study": TABLES["study"].replace("differs", "not computed")}, [PAPER, SURVEY]
        )


def test_only_the_tables_of_the_page_are_rewritten():
    page = "One\n<!-- a -->\nold\n<!-- end -->\nTwo\n<!-- b -->\nkept\n<!-- end -->\n"
    assert published.refreshed(page, {"a": "new\n"}) == page.replace("old\n", "\nnew\n\n")


def test_the_pages_counts_add_up_to_the_shipped_studies_figures():
    page = (ROOT / "docs" / "published.md").read_text(encoding="utf-8")
    rows = {cells[0]: cells[1:6] for line in page.splitlines() if (cells := line[2:].split(" | "))}
    for name in yaml.safe_load((ROOT / "config" / "all.yaml").read_bytes())["studies"]:
        study = yaml.load((ROOT / "config" / "studies" / f"{name}.yaml").read_bytes(), yaml.CSafeLoader)
        groups = [group for group in published.COUNTED + published.OBSERVED if group.study == name]
        counted = sum(int(cell) for group in groups for cell in rows[group.label])
        assert counted == len(study.get("published", [])), f"{name}: run `make docs`"
