"""One study that takes its data as people keep them, through the real workflow."""

import datetime as dt
import json

import numpy as np
import pytest
from scipy import stats

from episens import load
from episens.report.reading.data import observed, on_series
from episens.report.reading.stored import Stored
from tests.project import Project
from tests.report.folders import Page

MODEL = """
    import numpy as np
    import pandas as pd

    def f(rate, size):
        days = np.arange(120.0)
        total = pd.Series(size / (1 + np.exp(-rate * (days - 50))), days)
        return {"cases[0-14]": total / 4, "cases[15+]": 3 * total / 4, "positive": total / 400_000}
"""
START = dt.date(2020, 1, 5)
WEEKS = [week for week in range(1, 16) if week != 6]


def total(day, rate=0.12, size=200_000):
    return size / (1 + np.exp(-rate * (day - 50)))


def weekly(week, share, reporting=0.3, **values):
    return reporting * share * (total(7 * week, **values) - total(7 * week - 7, **values))


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("data"))
    project.write("model.py", MODEL)
    rows = [
        f"{START + dt.timedelta(7 * week):%d/%m/%Y};{age};"
        f"{'NA' if (week, age) == (9, '15+') else round(weekly(week, share))}\n"
        for week in WEEKS
        for age, share in (("0-14", 0.25), ("15+", 0.75))
    ]
    project.write("cases.csv", "week_ending;age;reported\n", *rows)
    surveys = [f"{START + dt.timedelta(day)},{round(total(day) / 40)},10000,0.5\n" for day in (40, 60, 100)]
    project.write("surveys.csv", "date,positive,tested,rainfall\n", *surveys)
    cases = {
        "file": "cases.csv",
        "time": "week_ending",
        "columns": {"reported": "cases"},
        "by": "age",
        "period": 7,
    }
    project.set(
        model="model.py:f",
        time={"start": START, "unit": "day"},
        derived={"phi": "1 / inverse"},
        calibration={
            "parameters": {
                "rate": [0.05, 0.3],
                "size": [1e5, 3e5],
                "reporting": [0, 1],
                "inverse": [1e-3, 1],
            },
            "targets": [
                cases | {"likelihood": "negative_binomial", "dispersion": "phi", "scale": "reporting"},
                {"file": "surveys.csv", "likelihood": "binomial", "trials": "tested"},
            ],
            "samples": 30,
            "starts": 1,
        },
        scenarios={"central": {}},
        published=[
            {
                "scenario": "central",
                "output": "positive",
                "time": "2020-02-24",
                "value": 0.25,
                "tolerance": 0.01,
            }
        ],
        report={
            "figures": [{"kind": "series", "title": "Course", "outputs": ["positive"], "start": "2020-02-01"}]
        },
    )
    project.said = project.run()
    return project


def test_known_values_are_recovered(fitted):
    best = fitted.table("fits").iloc[0]
    assert best[["rate", "size", "reporting"]].tolist() == pytest.approx([0.12, 200_000, 0.3], rel=2e-3)
    assert best["converged"]
    assert list(json.loads((fitted.results / "calibration.json").read_bytes())["good"]) == ["start_1"]


def test_each_draw_has_the_negative_log_likelihood(fitted):
    for draw in fitted.table("runs/calibration").to_dict("records"):
        model, k = {key: draw[key] for key in ("rate", "size")}, 1 / draw["inverse"]
        cells = [(week, share) for week in WEEKS for share in (0.25, 0.75) if (week, share) != (9, 0.75)]
        weeks, shares = np.array(cells).T
        means, days = weekly(weeks, shares, draw["reporting"], **model), np.array([40, 60, 100])
        expected = stats.nbinom.logpmf(np.round(weekly(weeks, shares)), k, k / (k + means)).sum()
        expected += stats.binom.logpmf(
            np.round(total(days) / 40), 10_000, total(days, **model) / 400_000
        ).sum()
        assert draw["loss"] == pytest.approx(-expected, rel=1e-6)


def test_the_record_keeps_every_table(fitted):
    for name in ("cases.csv", "surveys.csv"):
        assert (fitted.results / "record" / name).read_bytes() == (fitted.folder / name).read_bytes()
    assert {"cases.csv", "surveys.csv"} <= set(
        json.loads((fitted.results / "provenance.json").read_bytes())["files"]
    )


def test_the_report_speaks_of_dates_likelihoods_and_what_was_left_out(fitted):
    page = Page(load(fitted.results))
    assert "surveys.csv: the column rainfall is not used" in fitted.said
    for said in (
        "1 of the 28 cells of reported has no value and was skipped (line 17)",
        "negative binomial with dispersion phi and scale reporting for cases.csv",
        "within ±2 at 30 of the 30 targets",
        "positive on 24 Feb 2020",
    ):
        assert said in page.text
    assert "root-mean-square" not in page.text and "worse than a constant" not in page.text
    [[_, data, model]] = page.rows_of("cases[15+] × reporting per 7 days on 23 Feb 2020")
    assert int(data) == round(weekly(7, 0.75)) == pytest.approx(float(model.partition(" | ")[0]), rel=2e-3)
    assert page.rows_of("positive on 14 Apr 2020")[0][1] == "49.9% | 4,988 of 10,000"
    assert all("Mar" in text and "2020" in text for text in page.figure_texts if "Date" in text)
    assert sum("Date" in text for text in page.figure_texts) == 4


def test_the_line_is_scaled_and_per_period_as_the_data_are(fitted):
    source = Stored(load(fitted.results))
    line = observed(source)[0].lines(["start_1"])["start_1"]
    assert line.mean == pytest.approx(weekly(line.times / 7, 0.25), rel=0.01)
    assert on_series(source, "cases[0-14]").empty
    assert on_series(source, "positive")["value"].tolist() == pytest.approx(
        total(np.array([40, 60, 100])) / 4e5, abs=1e-4
    )
