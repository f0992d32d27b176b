"""Each form of result gives the numbers that the model meant, at the times that it meant."""

import dataclasses
import datetime as dt
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.integrate import odeint, solve_ivp

from episens.api.simulate import as_json
from episens.errors import RunFailed
from episens.execution import outcomes
from episens.execution.adapters.calling import Caller
from episens.execution.adapters.loading import Loaded
from episens.execution.adapters.returns import Reader
from episens.execution.runs import Runs
from episens.interface import Input, Model
from episens.study.sections.time import Time

T = np.array([0, 0.5, 1, 1.5, 2])
A, B = np.array([3.0, 1, 4, 1, 5]), np.array([9.0, 2, 6, 5, 3])
DATES = pd.date_range("2020-02-27", periods=5, freq="2D")
DAYS = [2, 4, 6, 8, 10]
CALENDAR = Time(start="2020-02-25")
BY_AGE = pd.DataFrame({"0-14": A, "15+": B}, index=T)
LONG = pd.DataFrame({"time": [*T, *T], "age": ["0-14"] * 5 + ["15+"] * 5, "cases": [*A, *B]})


def curve(values, times=T):
    return {f"{time:.15g}": value for time, value in zip(times, values, strict=True)}


def read(result, names=(), calendar=None):
    return as_json(outcomes.from_records([outcomes.record(result, {}, Reader(names, calendar))]))


NAMES = ["time", "t", "Time", "TIME", "times", "day", "Day", "days", "week", "year", "step", "T"]
NAMES += ["time (days)", "time_days", "simTime", "t_eval", "Zeit"]


@pytest.mark.parametrize("name", NAMES)
def test_a_column_of_times_is_the_times(name):
    table = pd.DataFrame({"cases": A, name: T})
    forms = [table, table[::-1].iloc[::-1].set_axis([7, 9, 11, 13, 15]), table.set_index(name)]
    forms += [dict(table.items()), table.to_dict("list"), table.to_dict("records"), {"cases": table}]
    forms += [table.to_records(index=False), pa.table(table), {name: T, "cases": table["cases"]}]
    for form in forms:
        assert read(form) == {"cases": curve(A)}


@pytest.mark.parametrize("name", ["T", "days", "life_years", "time_to_peak", "D", "y"])
def test_an_output_with_a_name_like_times_stays_an_output(name):
    values = A.cumsum() if name != "days" else A
    rows = range(5)
    assert read(pd.DataFrame({name: values, "b": B})) == {name: curve(values, rows), "b": curve(B, rows)}


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.tz_localize("Pacific/Auckland"),
        DATES.to_period("D"),
        DATES.to_numpy(),
        list(DATES.date),
        list(DATES.strftime("%Y-%m-%d")),
        DATES - dt.datetime(2020, 2, 25),
    ],
)
def test_dates_become_the_studys_times(dates):
    forms = [pd.DataFrame({"date": dates, "cases": A}), pd.DataFrame({"when": dates, "cases": A})]
    forms += [pd.DataFrame({"cases": A}, dates), {"cases": pd.Series(A, dates)}, {"date": dates, "cases": A}]
    for form in forms:
        assert read(form, calendar=CALENDAR) == {"cases": curve(A, DAYS)}
        with pytest.raises(RunFailed, match=r"time: \{start: 2020-01-31, unit: day\}"):
            read(form)


def test_dates_beside_numbers_count_only_with_a_calendar():
    table = pd.DataFrame({"date": DATES, "t": T, "cases": A})
    assert read(table) == {"cases": curve(A)}
    assert read(table, calendar=CALENDAR)["cases"] == curve(A, DAYS)


@pytest.mark.parametrize(
    ("result", "names"),
    [
        ({"cases": BY_AGE}, ()),
        ({"cases": BY_AGE.T}, ()),
        (BY_AGE.T, ["cases"]),
        ({"cases": BY_AGE.reset_index(names="day")}, ()),
        ({"time": T, "cases": BY_AGE.reset_index(drop=True)}, ()),
        ({"time": T, "cases": {"0-14": A, "15+": B}}, ()),
        (pd.concat({"cases": BY_AGE}, axis=1), ()),
        (LONG, ()),
        (LONG.sample(frac=1, random_state=1).astype({"age": "category"}), ()),
        (LONG.assign(scenario="base", other=1.0), ["cases"]),
        (LONG.set_index(["time", "age"]), ()),
        ({"cases": LONG}, ()),
        ({"cases": BY_AGE.stack()}, ()),
        (BY_AGE, ["cases"]),
        ((T, BY_AGE.reset_index(drop=True)), ["time", "cases"]),
    ],
)
def test_strata(result, names):
    assert read(result, names) == {"cases[0-14]": curve(A), "cases[15+]": curve(B)}


def test_other_strata():
    numbered = {"cases[0]": curve(A), "cases[1]": curve(B)}
    assert read({"time": T, "cases": np.array([A, B])}) == numbered
    assert read({"time": T, "cases": np.array([A, B]).T}) == numbered
    assert read(LONG.assign(age=[0.0] * 5 + [1.0] * 5)) == numbered
    assert read({"rate": pd.Series({"f": 1, "m": 2})}) == {"rate[f]": 1, "rate[m]": 2}
    two = pd.concat([LONG.assign(sex="f"), LONG.assign(sex="m", cases=-LONG["cases"])])
    assert read(two)["cases[15+,m]"] == curve(-B)
    melted = pd.DataFrame({"t": T, "a": A, "b": B}).melt("t")
    assert read(melted) == {"a": curve(A), "b": curve(B)}


@pytest.mark.parametrize(
    ("result", "names"),
    [
        ((T, A, B), ["time", "a", "b"]),
        ((A, T, B), ["a", "t", "b"]),
        ((T, A, B), ["a", "b"]),
        ([T, A, B], ["time", "a", "b"]),
        ((T, np.array([A, B])), ["a", "b"]),
        ((T, np.array([A, B]).T), ["time", "a", "b"]),
        (np.array([T, A, B]).T, ["time", "a", "b"]),
        ([pd.Series(A, T), pd.Series(B, T)], ["a", "b"]),
        (pd.DataFrame(np.array([A, B]).T, T), ["a", "b"]),
        (pd.DataFrame({"x": T, "a": A, "b": B}), ["time", "a", "b"]),
        (pd.DataFrame({"b": B, "day": T, "week": T / 7, "a": A}), ["day", "a", "b"]),
        ({"time": T, "a": A, "b": B, "note": "text"}, ["a", "b"]),
        (SimpleNamespace(t=T, a=A, b=B), ()),
        (namedtuple("Run", "t a b")(T, A, B), ()),
        (dataclasses.make_dataclass("Run", ["t", "a", "b"])(T, A, B), ()),
    ],
)
def test_named_parts(result, names):
    assert read(result, names) == {"a": curve(A), "b": curve(B)}


def test_numbers_and_series_without_times():
    for result in ((1, 2.5), [1, 2.5], np.array([1, 2.5])):
        assert read(result, ["peak", "size"]) == {"peak": 1, "size": 2.5}
    for result in (A, list(A), A[:, None]):
        assert read(result, ["cases"]) == {"cases": curve(A, range(5))}
    assert read((5, A), ["peak", "cases"]) == {"peak": 5, "cases": curve(A, range(5))}
    assert read({"time": 3, "cases": list(A)}) == {"time": 3, "cases": curve(A, range(5))}
    assert read(2.0, ["size"]) == {"size": 2} and read(np.array([2])) == {"y": 2}


def test_scipys_solvers():
    def decay(t, y):
        return [-y[0], y[0]]

    solution = solve_ivp(decay, (0, 2), [1, 0], t_eval=T, rtol=1e-9, atol=1e-12)
    for result in (solution, (T, odeint(decay, [1, 0], T, tfirst=True))):
        found = read(result, ["left", "gone"])
        assert found["left"] == pytest.approx(curve(np.exp(-T)), abs=1e-7)
        assert found["gone"] == pytest.approx(curve(1 - np.exp(-T)), abs=1e-7)
    with pytest.raises(RunFailed, match=r"outputs: \[S, I, R\]"):
        read(solution)
    with pytest.raises(RunFailed, match="the solver failed: Required step size"):
        read(solve_ivp(lambda t, y: y**2, (0, 2), [1]), ["y"])


@pytest.mark.parametrize(
    ("result", "names", "error"),
    [
        (A, (), r"outputs: \[cases\]"),
        ((1, 2), (), r"outputs: \[peak, size\]"),
        ((A, B, A), ["a", "b"], "3 values, and outputs names 2"),
        (np.eye(3), ["a", "b", "c"], "either axis"),
        ({"time": T, "y": np.eye(5)}, (), "either axis"),
        ({"y": np.array([A, B])}, (), "rows may not be its times"),
        ({"time": T, "y": A[:4]}, (), "4 values for 5 times"),
        ({"y": np.ma.masked_less(A, 2)}, (), "NaN"),
        (np.ma.masked, (), "NaN"),
        ({"peak": 1}, ["peek"], "did you mean peak"),
        (pd.DataFrame({"S": A, "I": B}), ["I", "s"], "returned no s"),
        (pd.DataFrame({"day": T, "week": T / 7, "y": A}), (), "day and week could each be the times"),
        (pd.DataFrame({"week": [51, 52, 1, 2, 3], "y": A}), (), "starts again"),
        (LONG.drop(columns="age"), (), "several rows for one time"),
        (pd.DataFrame({"date": ["1/2/2020", "2/2/2020"], "y": [1, 2]}), (), "year first"),
        ({"a[x]": 1, "a": {"x": 2}}, (), r"two outputs called a\[x\]"),
    ],
)
def test_what_could_be_misread_is_refused(result, names, error):
    with pytest.raises(RunFailed, match=error):
        read(result, names)


def grown(x):
    return np.exp(np.outer(T, x))


BATCHES = {
    "times by runs": (lambda x: {"time": T, "y": grown(x)}, ()),
    "runs by times": (lambda x: {"t": list(T), "y": grown(x).T}, ()),
    "times for each run": (lambda x: {"time": np.tile(T, (len(x), 1)), "y": grown(x)}, ()),
    "a time column": (lambda x: {"y": pd.DataFrame(grown(x)).assign(Time=T)}, ()),
    "a bare table": (lambda x: pd.DataFrame(grown(x)).assign(day=T), ()),
    "times beside a table": (lambda x: {"time": T, "y": pd.DataFrame(grown(x))}, ()),
    "a tuple": (lambda x: (T, grown(x).T), ["time", "y"]),
    "states": (lambda x: (T, np.array([grown(x), -grown(x)])), ["y", "z"]),
    "not vectorised after all": (lambda x: pd.DataFrame({"time": T, "y": np.exp(x * T)}), ()),
    "nor this": (lambda x: {"time": T, "y": np.exp(x * T)}, ()),
}


def called(function, names, x):
    model = Model(function, {"x": Input(kind="any")}, {}, vectorized=True)
    caller = Caller(Loaded(model, False, arrays={"x": False}, reader=Reader(names)), lambda *_: None)
    return outcomes.join(list(caller.run(Runs(len(x), varied={"x": x}))))


@pytest.mark.parametrize("count", [1, 2, 3, 5, 10])
@pytest.mark.parametrize("form", BATCHES)
def test_a_vectorised_series_is_the_same_in_a_batch_of_any_size(form, count):
    x = np.linspace(0.3, 0.9, count)
    table = called(*BATCHES[form], x)
    assert table["error"].to_pylist() == [None] * count
    assert table["t:y"].to_pylist() == [list(T)] * count
    np.testing.assert_allclose(table["v:y"].to_pylist(), grown(x).T)


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_vectorised_numbers_and_strata(count):
    x = np.linspace(0.3, 0.9, count)
    for function, names in [
        (lambda x: np.column_stack([x, -x]), ["time", "b"]),
        (lambda x: np.array([x, -x]), ["time", "b"]),
        (lambda x: (x, -x), ["time", "b"]),
        (lambda x: pd.DataFrame({"time": x, "b": -x}), ()),
    ]:
        table = called(function, names, x)
        assert (table["y:time"].to_pylist(), table["y:b"].to_pylist()) == (list(x), list(-x))
    table = called(lambda x: {"time": T, "y": {"young": grown(x), "old": 2 * grown(x)}}, (), x)
    np.testing.assert_allclose(table["v:y[old]"].to_pylist(), 2 * grown(x).T)
