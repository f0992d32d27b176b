"""The study's own figures, on a grid where cost and effect are known formulas."""

import pytest

from episens.study.schema import Study
from episens.study.sections.presentation import Figure
from tests.report.folders import PROPORTION, Page, runs, series, write_folder

STUDY = {
    "scenarios": {"none": {}},
    "grids": {"mix": {"art": {"late": {"x": 1}, "early": {"x": 2}}, "prep": [0, 0.5], "death": [1, 2, 3]}},
    "published": [
        {"scenario": "mix/art=late,prep=0.5,death=2", "output": "cut", "low": 0.14, "high": 0.19},
        {"scenario": "none", "output": "level", "time": 10, "value": 0.9},
    ],
}


def page_with(path, **figure):
    cases = Study.model_validate(STUDY | {"model": "toy"}).all_scenarios
    levels = [{"x": 0, "prep": 0, "death": 0} | case for case in cases.values()]
    cut = [0.1 * at["x"] + 0.1 * at["prep"] + 0.01 * at["death"] for at in levels]
    cost = [100 * at["x"] ** 2 + 800 * at["prep"] for at in levels]
    tables = {
        "runs/scenarios": runs(scenario=list(cases), cut=cut, cost=cost, other=cut),
        "series/scenarios": series(level={run: {0: 1, 10: 1 - value} for run, value in enumerate(cut)}),
    }
    report = {"labels": {"late": "Late ART"}, "figures": [{"title": "Mine", "grid": "mix"} | figure]}
    outputs = {"cut": PROPORTION, "cost": {"description": "Cost", "unit": "US$"}, "level": {"series": True}}
    outputs["other"] = PROPORTION
    return Page(write_folder(path, STUDY | {"report": report}, tables, outputs=outputs))


def test_a_table_spans_an_axis_and_puts_the_published_range_in_its_cell(tmp_path):
    rows = page_with(tmp_path, kind="table", outputs=["cut"], span=["death"]).rows
    start = rows.index(["Late ART"])
    assert rows[start : start + 6] == [
        ["Late ART"],
        ["prep = 0", "11.0% to 13.0%"],
        ["prep = 0.5", "16.0% to 18.0% | published 14% to 19%"],
        ["early"],
        ["prep = 0", "21.0% to 23.0%"],
        ["prep = 0.5", "26.0% to 28.0%"],
    ]


def test_a_table_puts_an_axis_across_and_reads_a_series_at_a_time(tmp_path):
    page = page_with(tmp_path, kind="table", outputs=["level"], time=5, columns=["prep"], where={"death": 2})
    assert ["Scenario", "prep = 0", "prep = 0.5"] in page.rows
    assert "level at time 5." in page.text
    assert ["Late ART", "0.9400", "0.9150"] in page.rows
    assert "With death = 2." in page.text


def test_a_frontier_gives_each_scenario_its_standing_and_ratio(tmp_path):
    figure = {"outputs": ["cost", "cut"], "where": {"death": 1}, "scenarios": ["none"], "columns": ["prep"]}
    page = page_with(tmp_path, kind="frontier", **figure)
    start = page.rows.index(["1. none", "0", "0%", "–", "efficient"])
    assert page.rows[start - 1][3] == "Incremental ratio | US$ per point"
    assert page.rows[start + 1 : start + 5] == [
        ["2. Late ART, prep = 0", "100", "11.0%", "9.091 | against 1", "efficient"],
        ["3. early, prep = 0", "400", "21.0%", "30.00 | against 2", "efficient"],
        ["Late ART, prep = 0.5", "500", "16.0%", "–", "dominated | by early, prep = 0"],
        ["4. early, prep = 0.5", "800", "26.0%", "80.00 | against 3", "efficient"],
    ]
    assert "Cost (US$)" in page.figure_texts[0]


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        (
            {"kind": "grid", "outputs": ["cut"], "columns": ["death"]},
            ["cut (%)", "death", "early, prep = 0.5"],
        ),
        ({"kind": "grid", "outputs": ["cut"], "columns": ["art"]}, ["Late ART", "prep = 0, death = 3"]),
        ({"kind": "compare", "outputs": ["cut"], "where": {"prep": 0.5}}, ["Published", "early, death = 1"]),
        (
            {"kind": "series", "outputs": ["level"], "where": {"art": "late", "death": 1}},
            ["Time", "prep = 0.5"],
        ),
    ],
)
def test_plots_name_their_axes_and_lines(tmp_path, figure, words):
    [text] = page_with(tmp_path, **figure).figure_texts
    assert [word for word in words if word not in text] == []


def test_one_scenario_is_compared_with_a_row_for_each_output(tmp_path):
    scenario = STUDY["published"][0]["scenario"]
    page = page_with(tmp_path, kind="compare", outputs=["cut", "other"], grid=None, scenarios=[scenario])
    [text] = page.figure_texts
    assert text.index("cut") < text.index("other") < text.index("Late ART") < text.index("Published")


@pytest.mark.parametrize(
    ("keys", "marked"),
    [({}, True), ({"end": 9}, False), ({"scenarios": ["mix/art=late,prep=0,death=1"]}, False)],
)
def test_a_series_shows_the_published_figures_of_its_scenarios_and_times(tmp_path, keys, marked):
    [text] = page_with(tmp_path, kind="series", outputs=["level"], grid=None, **keys).figure_texts
    assert ("Published" in text) == marked


@pytest.mark.parametrize(
    ("figure", "cause"),
    [
        ({"kind": "grid", "outputs": ["cots"]}, "did you mean cost?"),
        ({"kind": "series", "outputs": ["cut"]}, "no run has a series called cut"),
        ({"kind": "table", "outputs": ["cut"], "span": ["deaths"]}, "did you mean death?"),
        ({"kind": "table", "outputs": ["cut"], "where": {"prep": 0.9}}, "no level of prep called 0.9"),
    ],
)
def test_a_figure_that_cannot_be_made_is_named_and_the_rest_is_written(tmp_path, figure, cause):
    page = page_with(tmp_path, **figure)
    [warning] = [line for line in page.lines if line.startswith("Warning: report.figures[1] was left out")]
    assert cause in warning
    assert page.rows_of("none")


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "compare", "where": {"a": 1}},
        {"kind": "grid", "grid": "g", "span": ["a"]},
        {"kind": "table", "grid": "g", "span": ["a"], "columns": ["a"]},
        {"kind": "table", "grid": "g", "over": "fits"},
    ],
)
def test_keys_that_would_be_ignored_are_refused(keys):
    with pytest.raises(ValueError, match=r"span|fits"):
        Figure.model_validate({"title": "t", "outputs": ["y"]} | keys)


@pytest.mark.parametrize(("size", "panels"), [(2, 1), (10, 2)])
def test_series_share_a_panel_only_if_their_sizes_are_alike(tmp_path, size, panels):
    tables = {
        "runs/scenarios": runs(scenario=["a"]),
        "series/scenarios": series(low={0: {0: 0, 1: 1}}, high={0: {0: 0, 1: size}}),
    }
    figures = [{"kind": "series", "title": "Both", "outputs": ["low", "high"]}]
    page = Page(write_folder(tmp_path, {"scenarios": {"a": {}}, "report": {"figures": figures}}, tables))
    assert len(page.svgs) == panels
