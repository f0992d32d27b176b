import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from episens.report.reading.estimates import bands
from episens.report.reading.stored import Stored
from episens.report.sections.published import compare_published
from tests.report.folders import NAN, PROPORTION, Page, replicated, runs, series, write_folder

# Student's t at 97.5% for three and two degrees of freedom, from a printed table.
T3, T2 = 3.182, 4.303


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    study = {"scenarios": {"late": {}, "early": {"cd4": 350}}, "replicates": 4}
    table = replicated(
        "scenario",
        4,
        deaths={"late": [100, 200, 300, 400], "early": [89, 191, 289, 391]},
        even={"late": [NAN] * 4, "early": [15, 16, NAN, 17]},
    )
    outputs = {"deaths": {"unit": "people"}, "even": {"description": "Break-even", "optional": True}}
    results = write_folder(
        tmp_path_factory.mktemp("noisy"), study, {"runs/scenarios": table}, outputs=outputs
    )
    return results, Page(results)


def test_scenarios_csv_has_means_with_student_intervals(noisy):
    table = pd.read_csv(noisy[0].path / "scenarios.csv")
    assert list(table) == ["scenario", "output", "mean", "low", "high", "runs"]
    assert list(table["scenario"] + " " + table["output"]) == [
        "late deaths",
        "late even",
        "early deaths",
        "early even",
    ]
    assert list(table["runs"]) == [4, 0, 4, 3]
    half = T3 * math.sqrt(50_000 / 3) / 2
    assert list(table.iloc[0, 2:5]) == pytest.approx([250, 250 - half, 250 + half], abs=0.05)
    assert table.iloc[1, 2:5].isna().all()
    assert list(table.iloc[3, 2:5]) == pytest.approx([16, 16 - T2 / 3**0.5, 16 + T2 / 3**0.5], abs=1e-3)


def test_differences_are_paired_by_replicate(noisy):
    # The differences are -11, -9, -11 and -9, so the interval is -10 ± 3.182 × 1.1547 / 2.
    assert [row[1] for row in noisy[1].rows_of("early")][1] == "−10.0 | −11.8 to −8.16"


def test_a_mean_that_lacks_runs_says_so(noisy):
    page = noisy[1]
    assert (
        "16 (95% Monte Carlo interval 13.52 to 18.48; from 3 of 4 runs) in the scenario “early”" in page.text
    )
    assert page.rows_of("late")[0][2] == "– | no value"
    assert ["Break-even", "scenario", "5 of 8"] in page.rows


def test_the_headline_is_the_scenario_that_changes_nothing(tmp_path):
    cases = {"worst": {"p": 0}, "central": {}, "better": {"p": 2}, "best": {"p": 3}}
    table = runs(scenario=list(cases), p=[0, 1, 2, 3], cut=[-0.08, 0.581, 0.7, 0.932])
    outputs = {"cut": PROPORTION | {"description": "Reduction"}}
    study = {"scenarios": cases, "report": {"labels": {"best": "Ideal"}}}
    page = Page(write_folder(tmp_path, study, {"runs/scenarios": table}, outputs=outputs))
    assert page.lines == ["Reduction: 58.1% in the scenario “central”"]
    assert "Across the 4 scenarios it runs from −8.0% (worst) to 93.2% (Ideal)." in page.text


def test_a_scenario_is_shown_with_the_outputs_that_it_changes(tmp_path):
    cases = {"base": {}, "longer": {"p": 1}, "stronger": {"p": 2}, "later": {"p": 3}, "lucky": {"p": 4}}
    table = replicated(
        "scenario",
        2,
        soon={"base": [5, 5], "longer": [5, 5], "stronger": [6, 6], "later": [5, 5], "lucky": [5, 5]},
        ever={"base": [8, 8], "longer": [20, 20], "stronger": [10, 10], "later": [8, 8], "lucky": [1, 30]},
    )
    level = series(level={run: {0: 1, 9: 3 if run in (6, 7) else 2} for run in range(10)})
    study = {"scenarios": cases, "replicates": 2, "report": {"outputs": ["soon"]}}
    rows = Page(write_folder(tmp_path, study, {"runs/scenarios": table, "series/scenarios": level})).rows
    remarks = {above[0].split()[0]: row[0] for above, row in pairwise(rows) if "mainly changes" in row[0]}
    assert remarks == {
        "longer": "| It mainly changes: ever, 20 (from 8).",
        "later": "| It mainly changes: level at time 9, 3 (from 2).",
    }


def test_replicates_on_different_time_grids_are_averaged_only_where_all_have_a_value(tmp_path):
    tables = {
        "runs/scenarios": replicated("scenario", 2, y={"a": [0, 0]}),
        "series/scenarios": series(s={0: {0: 0, 2: 2, 4: 4}, 1: {0: 10, 1: 12, 3: 16}}),
    }
    source = Stored(write_folder(tmp_path, {"scenarios": {"a": {}}, "replicates": 2}, tables))
    band = bands(source, "scenarios", "s", ["a"])["a"]
    np.testing.assert_allclose(band.times, [0, 1, 2, 3, 4])
    np.testing.assert_allclose(band.mean, [5, 6.5, 8, 9.5, NAN])


PUBLISHED = [
    ({"value": 0.61, "tolerance": 0.01}, -0.01, "agrees"),
    ({"value": 0.58, "tolerance": 0.01}, 0.02, "differs"),
    ({"value": 0.5}, 0.1, "not judged"),
    ({"low": 0.55, "high": 0.65}, 0, "agrees"),
    ({"low": 0.62, "high": 0.65}, -0.02, "differs"),
    ({"low": 0.5, "high": 0.59, "tolerance": 0.02}, 0.01, "agrees"),
    ({"value": 0.5, "low": 0.4, "high": 0.7}, 0.1, "agrees"),
    ({"output": "level", "time": 2000.5, "value": 0.1, "tolerance": 0.01}, 0.05, "differs"),
    ({"output": "level", "time": 2050, "value": 0.1}, NAN, "not computed"),
    ({"scenario": "broken", "value": 0.6, "tolerance": 1}, NAN, "not computed"),
]


def test_published_figures_are_judged_by_their_tolerance_or_range(tmp_path):
    published = [{"scenario": "a", "output": "cut", "source": "Smith"} | entry for entry, _, _ in PUBLISHED]
    tables = {
        "runs/scenarios": runs(scenario=["a", "broken"], cut=[0.6, NAN], error=["", "ValueError: no"]),
        "series/scenarios": series(level={0: {2000: 0.1, 2001: 0.2}}),
    }
    study = {"scenarios": {"a": {}, "broken": {}}, "published": published}
    results = write_folder(tmp_path, study, tables, outputs={"cut": PROPORTION, "level": PROPORTION})
    table = compare_published(results)
    assert list(table["difference"]) == pytest.approx([gap for _, gap, _ in PUBLISHED], nan_ok=True)
    assert list(table["agreement"]) == [verdict for _, _, verdict in PUBLISHED]
    page = Page(results)
    assert ["cut", "58%", "60.0%", "+2.0 points", "differs (±1)", "Smith"] in page.rows
    assert (
        "Of 10 figures compared, 4 are reproduced, 3 differ, 1 has no tolerance to judge by and 2 could not be "
        "computed. The widest miss is +5.0 points (level at time 2000.5; a)."
    ) in page.terminal
    assert "1 of the 2 scenario runs failed (50%). They belong to broken." in page.terminal
    assert list(pd.read_csv(tmp_path / "published.csv")["agreement"]) == list(table["agreement"])
