import datetime

import numpy as np
import pandas as pd
import pytest

from episens import EpisensError
from episens.survey.codebook import Codebook, read_codebook
from episens.survey.records import read_records
from episens.tables.dates import read_dates
from tests.survey.surveys import IN_I1, ON_ART, read, write


def days(text, *others, order=None):
    span = read_dates([text, *others], order).spans[text]
    return " ".join(dict.fromkeys(datetime.date.fromordinal(day).isoformat() for day in span))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2012-03-25",
            "2012/3/25",
            "2012.03.25",
            "20120325",
            "25032012",
            "25/03/2012",
            "3/25/2012",
            "25.3.12",
        ),
        *("25 March 2012", "25-Mar-12", "25MAR2012", "March 25th, 2012", "Sun, 25 Mar 2012", "25 mars 2012"),
        *(
            "25 de março de 2012",
            "2012-03-25T14:30:00+02:00",
            "3/25/2012 2:30 PM",
            "40993",
            "40993.6",
            "'2012-03-25",
        ),
    ],
)
def test_dates_are_read_as_typed(text):
    assert days(text) == "2012-03-25"


def test_a_month_or_a_year_is_a_span():
    assert {days(text) for text in ("2012-02", "02/2012", "Feb 2012", "Feb-12")} == {"2012-02-01 2012-02-29"}
    assert days("2012") == days("2012.0") == "2012-01-01 2012-12-31"


@pytest.mark.parametrize(
    "text",
    [
        "31/02/2012",
        "13/13/2012",
        "25-Mar",
        "03/12",
        "2012.5",
        "1360",
        "19077",
        "99",
        "1900-01-01",
        "soon",
        "jui 2012",
    ],
)
def test_what_is_not_one_date_is_not_read(text):
    assert "is not a date" in read_dates([text], None).faults[text]


def test_day_and_month_are_never_guessed():
    day_first = ["25/03/2012", "26/03/2012", "27/03/2012"]
    for others in ([], day_first[:1], [*day_first, "03/28/2012"]):
        assert (
            "may be 2012-04-03 or 2012-03-04"
            in read_dates(["03/04/2012", *others], None).faults["03/04/2012"]
        )
    assert days("03/04/2012", *day_first) == days("03/04/2012", order="dmy") == "2012-04-03"
    assert "day first" in read_dates(["03/04/2012", *day_first], None).note
    assert days("03/04/12", order="mdy") == days("12/03/04", order="ymd") == "2012-03-04"
    assert "with the month first" in read_dates(day_first, "mdy").faults[day_first[0]]


def test_dates_that_a_spreadsheet_swapped_are_noticed():
    converted = [f"2012-{month:02}-{month + 1:02}" for month in range(1, 10)]
    assert list(read_dates([*converted, "25/03/2012"], None).faults) == converted


@pytest.mark.parametrize(
    ("person", "column", "problem"),
    [
        (ON_ART | {"art_start": "2013-07-02"}, "art_start", "after the interview"),
        (ON_ART | {"art_start": "1975"}, "art_start", "before this person was born"),
        (ON_ART | {"first_positive": "2011"}, "first_positive", "comes after art_start"),
        (
            ON_ART | {"last_test": "2012-05", "last_result": "neg"},
            "last_test",
            "negative test, but comes after",
        ),
        (
            IN_I1 | {"first_positive": "2012", "last_test": "2011", "last_result": "pos"},
            "first_positive",
            "comes after",
        ),
        (IN_I1 | {"first_positive": "03/04/2012"}, "first_positive", "may be"),
        (IN_I1 | {"cd4": 9999}, "cd4", "list it under missing"),
        (IN_I1 | {"viral_load": "<5000"}, "viral_load", "must be a number"),
        ({"art": "yes"}, "art", "test was negative"),
        ({"first_positive": "2012"}, "first_positive", "test was negative"),
        ({"age": -3}, "age", "from 0 to 120"),
        ({"survey_date": "2031-07-01"}, "survey_date", "from the other interviews"),
    ],
)
def test_a_problem_is_reported_by_line(tmp_path, person, column, problem):
    [found] = read(tmp_path, {}, {}, person).problems.itertuples()
    assert (found.line, found.column) == (4, column) and problem in found.problem


def test_vague_dates_that_can_be_in_order_are_kept_in_order(tmp_path):
    person = IN_I1 | {"first_positive": "2012", "last_test": "2012-11-15", "last_result": "neg"}
    records = read(tmp_path, person, ON_ART | {"art_start": "2013"})
    assert records.problems.empty
    assert 0.5 < records.people["known_positive"][2] < records.people["known_negative"][2] < 0.7


def test_records_that_cannot_be_used_are_listed(tmp_path):
    records = read(tmp_path, {}, {"age": 60}, {"hiv": "indeterminate"}, {"sex": ""}, {"age": 59.9})
    assert records.left_out.to_numpy().tolist() == [
        [3, "not aged 15-59"],
        [4, "no HIV result"],
        [5, "no sex"],
    ]
    assert records.people["age"].tolist() == [30, 59]


def test_viral_loads_are_read_as_laboratories_report_them(tmp_path):
    typed = ["<40", "Undetectable", "< 1,000", "999", "1,000", "12 500", ">10,000,000", "1.2E+05", "not done"]
    loads = read(tmp_path, *(IN_I1 | {"viral_load": load} for load in typed)).people["viral_load"]
    np.testing.assert_array_equal(loads, [39, 0, 999, 999, 1000, 12_500, 1e7, 120_000, np.nan])


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ([{"sex": 1}, {"sex": 2}], r"column sex has unknown codes: '1' \(line 2\), '2' \(line 3\)"),
        ([{"hiv": 1}, {"hiv": 2}], "column hiv has unknown codes: '2'"),
        ([IN_I1 | {"viral_load": 4.5}] * 10, "logarithms"),
        ([{"id": 7}, {"id": 7}], "line 3 repeats an earlier record"),
        ([{"area": "all"}, {"area": "North"}], "an area is called all"),
        ([{"cluster": 1}, {"cluster": 1}], "has one value"),
    ],
)
def test_a_column_that_would_mislead_is_refused(tmp_path, people, message):
    with pytest.raises(EpisensError, match=message):
        read(tmp_path, *people)


def test_a_codebook_gives_the_same_people(tmp_path):
    usual = read(tmp_path, {"sex": "M"}, ON_ART, IN_I1 | {"cd4": ""})
    own = pd.read_csv(tmp_path / "survey.csv").drop(columns=["survey_date", "last_test"])
    own = own.assign(sex=[1, 2, 2], hiv=[2, 1, 1], art=["no", "yes", "no"], cd4=[999, 999, 999])
    own.rename(columns={"sex": "Q1 Gender"}).to_excel(tmp_path / "own.xlsx", index=False)
    (tmp_path / "codebook.yml").write_text(
        "columns: {sex: q1 gender, last_test: null}\nsurvey_date: 2013-07-01\nmissing: {cd4: 999}\n"
        "codes: {sex: {male: 1, female: 2}, hiv: {positive: 1, negative: 2}, art: {yes: yes, no: no}}"
    )
    records = read_records(tmp_path / "own.xlsx", read_codebook(tmp_path / "codebook.yml"))
    pd.testing.assert_frame_equal(records.people, usual.people)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colums: {}", "did you mean columns"),
        ("columns: {cd4: null}", "columns.cd4"),
        ("codes: {sex: {men: 1}}", "give the code for women"),
        ("codes: {sex: {men: 1, women: 1}}", "two meanings"),
        ("date_order: dd/mm", "date_order cannot be"),
        ("[sex]", "expected lines"),
    ],
)
def test_a_bad_codebook_is_refused(tmp_path, text, message):
    (tmp_path / "codebook.yml").write_text(text)
    with pytest.raises(EpisensError, match=message):
        read_codebook(tmp_path / "codebook.yml")


def test_an_empty_cell_can_be_a_code(tmp_path):
    (tmp_path / "codebook.yml").write_text('codes: {art: {yes: 1, no: [2, ""]}}')
    path = write(tmp_path, *(IN_I1 | {"art": code} for code in (1, 2, "", "refused")))
    art = read_records(path, read_codebook(tmp_path / "codebook.yml")).people["art"]
    np.testing.assert_array_equal(art, [1, 0, 0, np.nan])


def test_a_column_that_the_codebook_names_must_exist(tmp_path):
    with pytest.raises(EpisensError, match="has no column wt"):
        read_records(write(tmp_path, {}), Codebook({"weight": "wt"}))
