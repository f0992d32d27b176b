"""Tables of targets as people keep them."""

import datetime as dt

import pandas as pd
import pytest

from episens import EpisensError
from episens.interface import Output
from episens.study.data.tables import read_data
from episens.study.reading import read_study

SERIES = Output(series=True)
OUTPUTS = {"cases": SERIES, "deaths": SERIES, "peak": Output()}
DAYS = {"start": "2020-01-01", "unit": "day"}


@pytest.fixture
def read(project):
    def read(text, time=DAYS, outputs=OUTPUTS, heading=None, **table):
        table |= {"time": heading} if heading else {}
        if text is not None:
            project.write("data.csv", text)
        section = {"parameters": {"a": [0, 1]}, "targets": [{"file": "data.csv"} | table]}
        section |= {} if "likelihood" in table else {"loss": "squared"}
        project.set(model="m.py:f", time=time, calibration=section)
        return read_data(read_study(project.study), project.folder, outputs)

    return read


def column(*times, heading="date"):
    return f"{heading};cases\n" + "".join(f"{time};1\n" for time in times)


def cells(data):
    return [(each.output, each.time, each.value) for each in data.targets]


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-01-06", "2020-01-13", "2020-02-03"),
        ("06/01/2020", "13/01/2020", "03/02/2020"),
        ("1/6/20", "1/13/20", "2/3/20"),
        ("06.01.2020", "13.01.2020", "03.02.2020"),
        ("6 Jan 2020", "January 13, 2020", "03-Feb-20"),
        ("43836", "43843", "43864"),
        ("20200106", "20200113", "20200203"),
        ("2020-W02", "2020W03", "2020 week 6"),
        ("2020-W02-1", "2020-01-13T00:00:00Z", "43864"),
        ("5", "12", "33"),
    ],
)
def test_each_way_to_write_a_date(read, dates):
    assert [each.time for each in read(column(*dates)).targets] == [5, 12, 33]


@pytest.mark.parametrize(
    ("dates", "options", "times"),
    [
        (["01/02/2020", "02/02/2020"], {"date_order": "dmy"}, [31, 32]),
        (["01/02/2020", "02/02/2020"], {"date_order": "mdy"}, [1, 32]),
        (["2020-01-02 06:00", "2020-01-02 6:00 PM", "43833.5"], {}, [1.25, 1.75, 2.5]),
        (["28/09/18", "03/10/18"], {"time": {"start": "1918-09-01"}}, [27, 32]),
        (["2020-07-02", "2021-01-01"], {"time": {"unit": "year"}}, [2020.5, 2021]),
        (["2020.5", "2021"], {"time": {"unit": "year"}}, [2020.5, 2021]),
        (["14600", "18250"], {}, [14600, 18250]),
    ],
)
def test_times_that_the_study_settles(read, dates, options, times):
    assert [each.time for each in read(column(*dates), **options).targets] == times


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_real_dates_in_a_workbook_or_parquet(read, project, suffix):
    frame = pd.DataFrame({"Date": [dt.datetime(2020, 1, 6), dt.datetime(2020, 2, 3)], "Cases": [3, 4]})
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(project.folder / f"data.{suffix}", index=False)
    assert cells(read(None, file=f"data.{suffix}")) == [("cases", 5, 3), ("cases", 33, 4)]


@pytest.mark.parametrize(
    ("heading", "time", "options", "period"),
    [
        ("week_ending", "2020-01-12", {"period": 7}, (4, 11)),
        ("week_ending", "2020-01-12", {"period": "week"}, (4, 11)),
        ("Week commencing", "2020-01-06", {"period": 7}, (5, 12)),
        ("date", "2020-01-06", {"period": 7, "dated": "start"}, (5, 12)),
        ("week", "2020-W02", {"period": 7}, (5, 12)),
        ("year_week", "2020-02", {"period": 7}, (5, 12)),
        ("week_ending", "43842", {"period": 7}, (4, 11)),
        ("week", "202002", {"period": 7}, (5, 12)),
        ("month", "2020-02", {"period": "month"}, (31, 60)),
        ("month", "202002", {"period": "month"}, (31, 60)),
        ("date", "2020-02-29", {"period": "month"}, (30, 59)),
        ("year", "2020", {"period": "year"}, (0, 366)),
    ],
)
def test_periods(read, project, heading, time, options, period):
    read(column(0))
    project.write("data.csv", column(time, heading=heading))
    table = {"file": "data.csv", "time": heading} | options
    project.set(calibration={"parameters": {"a": [0, 1]}, "targets": table})
    [target] = read_data(read_study(project.study), project.folder, OUTPUTS).targets
    assert (target.since, target.time) == period


@pytest.mark.parametrize(
    ("text", "time", "times"),
    [
        ("Week no,year,cases\n53,2020,1\n1,2021,1\n", DAYS, [362, 369]),
        ("week,year,cases\n1,2021,1\n53,2020,1\n", {"start": "2020-12-21", "unit": "week"}, [2, 1]),
        ("week,year,cases\n1,2020,1\n2,2021,1\n", {"start": "2020-12-21", "unit": "week"}, [1, 2]),
        ("month,year,cases\n1,2020,1\n1,2021,1\n", {"unit": "year"}, [2020, 2021]),
    ],
)
def test_weeks_and_months_beside_their_years(read, text, time, times):
    assert [each.time for each in read(text, time, heading=text.partition(",")[0]).targets] == times


def test_epidemiological_weeks_may_not_be_iso_weeks(read):
    assert "MMWR" in read(column(202003, heading="epiweek"), heading="epiweek").warnings[0]


BY_AGE = {"cases[0-14]": SERIES, "cases[15+]": SERIES}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,output,age,value\n1,cases,0-14,3\n1,Cases,15+,4\n", {"by": "age"}),
        ("time,Age,cases\n1,0–14,3\n1,15+,4\n", {"by": "age", "outputs": BY_AGE}),
        ("time,age,n\n1,0-14,3\n1,15+,4\n", {"by": "age", "columns": {"n": "cases"}}),
        ("time,cases[0-14],cases[15+]\n1,3,4\n", {}),
        ("time,cases_0_14,Cases 15+\n1,3,4\n", {"outputs": BY_AGE}),
        ("time,00-14,15+\n1,3,4\n", {"outputs": BY_AGE}),
        ("time,0-14,15+\n1,3,4\n", {"outputs": BY_AGE}),
        ("time,young,old\n1,3,4\n", {"columns": {"young": "cases[0-14]", "old": "cases[15+]"}}),
    ],
)
def test_strata_in_long_and_wide_tables(read, text, options):
    data = read(text, **options)
    assert cells(data) == [("cases[0-14]", 1, 3), ("cases[15+]", 1, 4)]
    assert not data.warnings


def test_only_an_empty_stratum_of_a_long_table_is_the_whole(read):
    data = read("output,time,region,value\ncases,1,NA,3\ncases,1,,9\n", by="region")
    assert cells(data) == [("cases[NA]", 1, 3), ("cases", 1, 9)]


def test_gaps_are_skipped_and_counted_and_spare_columns_named(read):
    data = read("time,cases,deaths,deaths_se,sd,source\n1,5,1,0.5,2,a\n2,,NA,,2,b\n3,NA,0,,2,c\n")
    assert cells(data) == [("cases", 1, 5), ("deaths", 1, 1), ("deaths", 3, 0)]
    assert [each.se for each in data.targets] == [None, 0.5, None]
    assert "2 of the 3 cells of cases have no value and were skipped (lines 3, 4)" in data.notes[0]
    assert data.notes[-1] == "data.csv: the column source is not used."
    assert [text.partition(";")[0] for text in data.warnings] == ["data.csv: the column sd is not used"]


def test_columns_wait_for_the_outputs_of_a_model_that_declares_none(read):
    assert not read("time,cases,rain\n1,2,3\n", outputs={}).complete
    assert cells(read("time,cases,rain\n1,2,3\n", outputs={}, columns="cases")) == [("cases", 1, 2)]


def test_rows_may_repeat_on_purpose(read):
    text = "output,value,survey\npeak,1,a\npeak,2,b\n"
    data = read(text, ignore="survey")
    assert cells(data) == [("peak", None, 1), ("peak", None, 2)] and not data.warnings
    assert "lines 2 and 3 both give cases at 1" in read(column(1, 1)).warnings[0]
    assert "overlap" in read(column(1, 2), period=7).warnings[0]


@pytest.mark.parametrize("values", [("12", "30"), ("0.12", "0.15"), ("12%", "15%")])
def test_binomial_data_are_counts_or_proportions(read, values):
    text = "time,cases,n\n1,{},100\n2,{},200\n3,0,0\n".format(*values)
    data = read(text, likelihood="binomial", trials="n")
    assert [(each.value, each.trials) for each in data.targets] == [(12, 100), (30, 200)]


def test_a_normal_likelihood_takes_a_column_of_sds(read):
    assert read("time,cases,sd\n1,5,2\n", likelihood="Normal").targets[0].own_spread == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            column("01/02/2020", "02/02/2020"),
            {},
            "may be 2020-02-01 or 2020-01-02; give date_order: dmy or mdy",
        ),
        (column("13/01/2020", "01/14/2020", "02/03/2020"), {}, "line 4: column date: '02/03/2020' may be"),
        (column("20-01-06", "20-01-13", "20-02-03"), {}, "give date_order: dmy or ymd"),
        (column("2020-06-01", "13/01/2020", "2020-03-02"), {}, "swapped by a spreadsheet"),
        (column("13/01/2020"), {"date_order": "mdy"}, "not a date with the month first"),
        (column("2020-01-06", "2020-02-30"), {}, "line 3: column date: '2020-02-30' is not a date"),
        (column("2020-01-06", "2020-02"), {}, "is a month, but '2020-01-06' is a day"),
        (column("2020-01-06", ""), {}, "line 3: date is empty"),
        (column("2020-01-06"), {"time": None}, "time: {start: 2020-01-31, unit: day}"),
        (column("43836"), {"time": None}, "is a date"),
        (column("2020-W02"), {"period": 1}, "give period: week"),
        (column(1, 2, heading="week"), {"heading": "week"}, "counts weeks, but the model's time is in days"),
        (column(1, 2, heading="day"), {}, "has no column time or date"),
        ("time,reported\n1,2\n", {}, "no column is named after an output"),
        ("time,reported\n1,2\n", {"columns": {"reportd": "cases"}}, "did you mean reported?"),
        (
            "output,time,age,value\ncases,1,0-14,3\ncases,1,15+,4\n",
            {},
            "the unused column age tells them apart",
        ),
        ("time,age,cases\n1,0-14,3\n2,,4\n", {"by": "age"}, "line 3: age is empty"),
        ("time,cases\n1,<5\n", {}, "'<5' is not a number"),
        ("time,cases\n1,2.5\n", {"likelihood": "poisson"}, "needs counts, not 2.5"),
        ("time,cases\n1,-99\n", {"likelihood": "poisson"}, "needs counts, not -99"),
        ("time,cases\n1,0\n", {"likelihood": "lognormal", "sd": 1}, "needs values above 0"),
        ("time,cases\n1,2\n", {"likelihood": "normal"}, "needs sd in the study"),
        ("time,cases\n1,7\n", {"likelihood": "binomial", "trials": 5}, "at least the count of 7, not 5"),
        (column(1), {"likelihood": "negative_binomial"}, "needs dispersion"),
        (
            column(1),
            {"likelihood": "poisson", "sd": 2},
            "sd applies only with likelihood: normal or lognormal",
        ),
        (
            column(1),
            {"scale": "rho"},
            "targets[1].scale: rho is not a number, nor under calibration.parameters",
        ),
        (column(1), {"scale": 0}, "expected a number above 0"),
    ],
)
def test_what_is_in_doubt_is_refused(read, text, options, message):
    with pytest.raises(EpisensError) as error:
        read(text, **options)
    assert message in str(error.value)


FITTED = {"parameters": {"s": [0, 1]}, "targets": [{"file": "a.csv", "likelihood": "normal", "sd": "s"}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"calibration": FITTED | {"targets": [*FITTED["targets"], "b.csv"]}}, "b.csv has none"),
        ({"calibration": FITTED | {"loss": "squared"}}, "loss: squared does not apply"),
        (
            {"calibration": FITTED | {"parameters": {"s": [-1, 1]}}},
            "s: is the sd of a.csv, so it must be above 0",
        ),
        ({"calibration": FITTED | {"compare": {"paper": {"a": 1}}}}, "compare.paper: needs s"),
        (
            {
                "scenarios": {"x": {}},
                "published": [{"scenario": "x", "output": "y", "value": 1, "time": "2020-01-02"}],
            },
            "published[1].time: 2020-01-02 is a date; say which date",
        ),
    ],
)
def test_keys_that_contradict_each_other(project, keys, message):
    project.set(model="m.py:f", **keys)
    with pytest.raises(EpisensError) as error:
        read_study(project.study)
    assert message in str(error.value)
