import pandas as pd
import pytest

from episens.report.reading.stored import Stored
from episens.report.sections.fits import Fits, fit_findings
from tests.report.folders import NAN, PROPORTION, Page, runs, series, targets, write_folder

NAMES = ["start_2", "start_1", "start_3", "paper", "start_4"]


def calibrated(path, losses=(1e-4, 1e-4, 0.01, 0.09, NAN), baseline="paper"):
    section = {
        "parameters": {"beta": [0, 1], "t0": [1975, 1985]},
        "targets": "data.csv",
        "starts": 4,
        "compare": {"paper": {"beta": 0.3}},
    }
    figures = [
        {"kind": "series", "title": "Course", "outputs": ["level"], "over": "fits"},
        {"kind": "compare", "title": "By fit", "outputs": ["cut"], "over": "fits"},
    ]
    tables = {
        "fits": pd.DataFrame(
            {
                "name": NAMES,
                "loss": losses,
                "converged": [True, True, False, None, False],
                "beta": [1, 1, 0.5, 0.3, 0.2],
                "t0": [1981.26, 1981.3, 1975, 1980, 1977],
            }
        ),
        "runs/fits": runs(name=NAMES, cut=[0.6, 0.62, 0.4, 0.9, NAN], error=["", "", "", "", "Overflow"]),
        "series/fits": series(
            level={run: {2000: 0.1, 2002: end} for run, end in enumerate([0.2, 0.2, 0.25, 0.4])}
        ),
        "targets": targets(
            {"output": "level", "time": 2001, "value": 0.14, "se": 0.01},
            {"output": "level", "time": 2002, "value": 0.2},
            {"output": "cut", "value": 0.5, "low": 0.4608, "high": 0.5392},
        ),
    }
    document = {
        "baseline": baseline,
        "best": "start_2",
        "optima": [["start_2", "start_1"], ["start_3"]],
        "on_bound": {"start_2": {"beta": "high"}, "start_1": {"beta": "high"}, "start_3": {"t0": "low"}},
        "warnings": [],
    }
    return write_folder(
        path,
        {"calibration": section, "baseline": baseline, "report": {"figures": figures}},
        tables,
        outputs={"cut": PROPORTION, "level": PROPORTION | {"series": True}},
        documents={"calibration": document},
    )


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return Page(calibrated(tmp_path_factory.mktemp("calibrated")))


@pytest.mark.parametrize(
    "sentence",
    [
        "90.0% at the set “paper”.",
        "The best fit, start_2, has a loss of 1.00e-4, a root-mean-square relative error of 1.0%.",
        "It is within two standard errors of 1 of the 2 targets that have one.",
        "The 3 starts that finished reached 2 distinct optima; 2 ended at the best. 1 start failed.",
        "1 start stopped before converging.",
        "On a bound in the best fit: beta (upper, 1). On a bound only in other fits: t0 (1 optimum).",
        "cut: the 2 optima give 40.0% to 60.0% (60.0% in the best).",
        "fits the data much worse than the best fit, with a root-mean-square relative error of 30% against 1.0%",
    ],
)
def test_findings(page, sentence):
    assert sentence in page.text


def test_misses_are_in_standard_errors_with_series_interpolated(page):
    assert page.rows_of("level at time 2001") == [
        ["level at time 2001", "14.0% | SE 1.0 points", "15.0% | +1.0 SE", "25.0% | +11.0 SE"]
    ]
    assert ["level at time 2002", "20.0%", "20.0%", "40.0%"] in page.rows
    assert ["cut", "50.0% | SE 2.0 points", "60.0% | +5.0 SE", "90.0% | +20.0 SE"] in page.rows


def test_the_fits_table_marks_bounds_and_failures(page):
    assert ["start_2 (best)", "2", "1.00e-4", "1.00 | on bound", "1981.26", "60.0%"] in page.rows
    assert ["start_4", "–", "failed", "0.200", "1977.00", "– | no value"] in page.rows


def test_each_target_and_pair_is_drawn(page):
    course, by_fit, curve, dots, pairs = page.figure_texts
    assert "level (%)" in curve and "paper (baseline)" in curve and "Other optima" in curve
    assert "cut" in dots and "beta" in pairs and "t0" in pairs
    assert "start_2 (best)" in course and "start_3" in by_fit


def test_starts_that_ended_together_are_shown_once(page):
    assert "start_1" not in " ".join([page.text, *page.figure_texts])
    assert ["start_3", "1", "0.0100 | not converged"] in [row[:3] for row in page.rows]


@pytest.mark.parametrize(
    ("best", "paper", "warned"),
    [(0.01, 0.041, True), (0.01, 0.039, False), (1e-20, 1e-10, False), (0.013**2, 0.04**2, False)],
)
def test_a_baseline_is_much_worse_at_twice_an_error_that_matters(tmp_path, best, paper, warned):
    fits = Fits(Stored(calibrated(tmp_path, (best, best, best, paper, NAN))))
    [finding] = [text for text in fit_findings(fits, []) if text.lead == "Baseline"]
    assert (finding.tone == "caution") == ("much worse" in finding.text) == warned


def test_the_best_fit_as_baseline_needs_no_remark(tmp_path):
    fits = Fits(Stored(calibrated(tmp_path, baseline="start_2")))
    assert [text.lead for text in fit_findings(fits, [])] == ["Calibration"]
