import numpy as np
import pandas as pd
import pytest

from episens.report.reading.draws import draws
from episens.report.reading.indices import analyses, drivers, verdict_lines
from episens.report.reading.stored import Stored
from tests.report.folders import NAN, PROPORTION, Page, indices, runs, series, write_folder

RANGES = {"a": [0, 1], "b": [0, 1], "c": {"dist": "categorical", "values": ["dry", "wet"]}}


def verdict(output, level="good", time=None):
    findings = [{"topic": "ranking", "ok": level == "good", "text": f"The ranking of {output} is {level}."}]
    return {"output": output, "time": time, "level": level, "findings": findings}


def analysed(path, rows, tables=None, verdicts=(), convergence=(), study=None, **record):
    return write_folder(
        path,
        {"sensitivity": {"parameters": RANGES}} | (study or {}),
        {"indices": pd.concat(rows)} | (tables or {}),
        documents={"diagnostics": {"verdicts": list(verdicts), "convergence": list(convergence)}},
        **record,
    )


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    a = np.linspace(0, 1, 201)
    table = runs(a=a, b=a[::-1], c=np.resize(["dry", "wet"], 201), cut=a, flat=1.0)
    rows = [
        indices("sobol", "total", "cut", {"b": 0.2, "a": 0.7, "c": 0.005}),
        indices("sobol", "first", "cut", {"b": 0.15, "a": 0.6, "c": 0.0}),
        indices("sobol", "second", "cut", {"a:b": 0.1}),
        indices("linear", "standardised", "cut", {"a": 0.8, "b": -0.4, "c=wet": 0.0}),
        indices("linear", "coefficient", "cut", {"a": 0.25, "b": -0.125, "c=wet": 0.0}),
        indices("linear", "r2", "cut", {"": 0.8}),
        indices("linear", "intercept", "cut", {"": 0.4}),
        indices("noise", "share", "cut", {"": 0.3}),
        indices("sobol", "total", "flat", dict.fromkeys("abc", NAN), note="undefined: flat is constant"),
        *(indices("prcc", "prcc", "level", {"a": -t / 10, "b": 0.5}, time=t) for t in (1.0, 8.0, 9.0)),
    ]
    partial = {"method": "sobol", "statistic": "total", "output": "cut", "time": None, "parameter": "a"}
    results = analysed(
        tmp_path_factory.mktemp("analysed"),
        rows,
        {"runs/lhs": table, "series/lhs": series(level={i: {0: 0, 10: 10 * v} for i, v in enumerate(a)})},
        [verdict("cut"), verdict("flat", "undefined"), verdict("level", "caution", 8.0)],
        [partial | {"samples": 50, "estimate": None}, partial | {"samples": 200, "estimate": 0.7}],
        inputs={"a": {"description": "Uptake", "unit": "per year"}},
        outputs={"cut": PROPORTION},
    )
    return Page(results)


@pytest.mark.parametrize(
    "sentence",
    [
        "Over 201 draws of the inputs its median is 50.0%, and 95% lie from 2.5% to 97.5%.",
        "Main drivers (Sobol total, share of variance): a (Uptake), 70.0%; b, 20.0%.",
        "Over 201 draws of the inputs it stays at 1.",
        "Its sensitivity indices are undefined: flat is constant.",
        "its median is 4, and 95% lie from 0.2000 to 7.800.",
        "Main drivers (PRCC): a (Uptake), −0.80; b, 0.50.",
        "b, 0.50. Read these with caution; see the verdict.",
        "The ranking of level is caution.",
    ],
)
def test_findings(page, sentence):
    assert sentence in page.text


def test_coefficients_of_a_proportion_are_in_points(page):
    assert ["a | Uptake", "25.0 | 24.0 to 26.0", "0.80 | 0.79 to 0.81"] in page.rows
    assert "The intercept is 40.0% (95% interval 39.0% to 41.0%)." in page.text
    assert ["a | Uptake", "70.0% | 69.0% to 71.0%", "60.0% | 59.0% to 61.0%"] in page.rows
    assert ["a:b", "10.0% | 9.0% to 11.0%"] in page.rows
    assert "R² is 80.0% (95% interval 79.0% to 81.0%)" in page.text
    assert "randomness accounts for 30.0%" in page.text


@pytest.mark.parametrize(
    "words",
    [
        ("Sobol indices: cut", "Uptake", "% of variance"),
        ("Linear model: cut", "c=wet"),
        ("Against its inputs: cut", "a (per year)", "wet"),
        ("Convergence: cut", "Base samples"),
        ("PRCC over time: level", "a: Uptake"),
    ],
)
def test_figures(page, words):
    assert sum(all(word in text for word in words) for text in page.figure_texts) == 1


@pytest.mark.parametrize(
    ("rows", "ending"),
    [
        (indices("lmg", "share", "y", {"a": 0.3, "b": 0.1}), "which explains only 40.0% of the variance."),
        (indices("lmg", "share", "y", {"a": 0.8, "b": 0.15}), "a, 80.0%; b, 15.0%."),
        (indices("prcc", "prcc", "y", {"a": 0.05, "b": -0.08}, 0.1), "can be told from zero (PRCC)."),
    ],
)
def test_drivers_admit_weak_evidence(tmp_path, rows, ending):
    assert drivers(analyses(Stored(analysed(tmp_path, [rows])))["y"]).endswith(ending)


def test_many_verdicts_are_brief_in_the_terminal(tmp_path):
    levels = {f"y{i}": "caution" if i in (3, 5) else "good" for i in range(40)}
    rows = [indices("prcc", "prcc", name, {"a": 0.5}) for name in levels]
    source = Stored(analysed(tmp_path, rows, verdicts=[verdict(*pair) for pair in levels.items()]))
    assert verdict_lines(list(analyses(source).values())) == [
        "Verdict on 40 outputs: 38 good and 2 caution. The report has the reasons.",
        "  caution: y3 and y5",
    ]


def test_a_draw_is_the_mean_of_all_its_replicates_or_has_no_value(tmp_path):
    table = runs(a=0.5, y=[1, 3, 5, NAN, 7, NAN], error=["", "", "", "", "", "Crash"])
    results = analysed(
        tmp_path, [indices("prcc", "prcc", "y", {})], {"runs/lhs": table}, study={"replicates": 2}
    )
    assert draws(Stored(results), "y", None).values.to_dict() == pytest.approx({0: 2, 2: NAN}, nan_ok=True)


def test_a_note_is_given_once_and_names_its_input_unless_it_is_about_all(tmp_path):
    rows = indices("linear", "coefficient", "y", {"a": 1, "c=wet": 2})
    rows["note"] = ["some rows dropped", "against dry; some rows dropped"]
    analysis = analyses(Stored(analysed(tmp_path, [rows])))["y"]
    assert analysis.notes([("linear", "coefficient")]) == ["Some rows dropped.", "c=wet: against dry."]
