"""One study that takes its data as people keep them, through the real workflow."""

import datetime as dt
import json

import numpy as np
import pytest
from scipy import stats

from tests.project import Project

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
