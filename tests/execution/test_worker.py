"""Every kind of model, and every way that a run can fail."""

import json
import sys

import numpy as np
import pytest

from episens.api.simulate import as_json
from episens.errors import EpisensError
from episens.execution import outcomes
from episens.execution.runs import Runs, columns_of
from episens.execution.worker import Worker
from episens.study.schema import Study

X = np.arange(12.0)


def run(project, model, runs=None, **keys):
    study = Study.model_validate({"model": model, "scenarios": {"any": {"x": 0}}} | keys)
    with Worker(study, project.folder) as worker:
        return outcomes.join(list(worker.run(runs or Runs(len(X), varied={"x": X}))))


def assert_only_these_failed(table, expected):
    errors = table["error"].to_pylist()
    assert {row for row, error in enumerate(errors) if error} == expected.keys()
    for row, words in expected.items():
        assert words in errors[row]
    assert table["y:y"].to_pylist() == [None if row in expected else 2 * x for row, x in enumerate(X)]


TROUBLE = """
import ctypes, faulthandler, os, sys, time
import numpy as np
faulthandler.disable()

def f(x):
    has = lambda value: np.any(x == value)
    if has(1): raise ValueError("no good")
    if has(3): ctypes.string_at(0)
    if has(4): os._exit(3)
    if has(6): time.sleep(600)
    if has(11): sys.exit("gave up")
    return np.where(x == 8, np.nan, np.where(x == 9, np.inf, 2 * x))
"""


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_failed_run_costs_only_itself(project, vectorized):
    project.write("model.py", TROUBLE)
    table = run(project, {"function": "model.py:f", "vectorized": vectorized, "timeout": 0.7})
    assert_only_these_failed(
        table,
        {
            1: "ValueError: no good",
            3: "crashed: the model's process was ended by signal 11",
            4: "exited with status 3",
            6: "timed out after 0.7 s",
            8: "y is NaN",
            9: "y is infinite",
            11: "gave up",
        },
    )


def test_a_command_fails_with_its_error_output(project):
    project.write(
        "model.sh",
        """
        x=$(tr -dc '0-9.' <"$1"); x=${x%.0}
        [ -z "$(ls)" ] && touch mine || exit 9
        case $x in
          1) echo "cannot converge" >&2; exit 2;;
          2) echo "still going" >&2; sleep 600;;
          3) kill -SEGV $$;;
          4) ;;
          5) echo '{"y": NaN}' >"$2";;
          6) echo '{"y": ' >"$2";;
          *) echo $((2 * x)) >"$2";;
        esac
        """,
    )
    assert_only_these_failed(
        run(project, {"command": "sh model.sh {input} {output}", "timeout": 2}),
        {
            1: "exited with status 2: cannot converge",
            2: "timed out after 2 s: still going",
            3: "signal 11",
            4: "wrote no output file",
            5: "y is NaN",
            6: "not valid JSON",
        },
    )


@pytest.mark.parametrize(
    "written",
    [
        '{"peak": 3, "curve": {"1": 5, "0.5": 4}}',
        '{"peak": [3], "curve": {"time": [0.5, 1], "value": [4, 5]}}',
        "output,time,value\npeak,NA,3\ncurve,0.5,4\ncurve,1,5\n",
    ],
)
def test_a_commands_output_formats(project, written):
    project.write("answer.txt", written)
    model = {"command": ["sh", "-c", 'cp answer.txt "$1"', "{input}", "{output}"]}
    table = run(project, model, Runs(1), files=["answer.txt"])
    assert as_json(table) == {"peak": 3, "curve": {"0.5": 4, "1": 5}}


def test_a_commands_csv_by_columns(project):
    project.write("row.csv", '"","a","b"\n"1",1.5,2\n')
    project.write("series.csv", "Time,a\n0,1\n1,2\n")
    project.write("copy.sh", 'cp "$1" "$3"')
    for name, expected in (("row", {"a": 1.5, "b": 2}), ("series", {"a": {"0": 1, "1": 2}})):
        table = run(project, {"command": f"sh copy.sh {name}.csv {{input}} {{output}}"}, Runs(1))
        assert as_json(table) == expected


def test_a_command_gets_text_as_text_and_its_seed(project):
    keep = f"shutil.copy(sys.argv[1], {str(project.folder / 'seen')!r})"
    project.write("echo.py", f"import shutil, sys; {keep}; open(sys.argv[2], 'w').write(sys.argv[3])")
    values = {"label": "$(touch hacked); {output} é"}
    model = {"command": [sys.executable, "echo.py", "{input}", "{output}", "{seed}"]}
    assert as_json(run(project, model, Runs(1, values, seeds=np.array([0])))) == {"y": 0}
    assert json.loads((project.folder / "seen").read_text()) == values | {"seed": 0}


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("None", "returned nothing"),
        ("{'y': '3'}", "must be a number, or numbers over time"),
        ("{'y': 1j}", "must be a number, or numbers over time"),
        ("{'y': pd.Series([1, 2], [0, 0])}", "finite and distinct"),
        ("{'y': pd.Series([1, np.nan])}", "y is NaN"),
        ("{'y': pd.Series([1], pd.to_datetime(['2020-01-01']))}", "time: {start: 2020-01-31, unit: day}"),
    ],
)
def test_an_unusable_result_is_a_failure(project, body, error):
    project.write("model.py", f"import numpy as np, pandas as pd\ndef f(x): return {body}")
    assert all(error in text for text in run(project, "model.py:f")["error"].to_pylist())


@pytest.mark.parametrize(
    ("body", "expected"),
    [("x.sum()", X), ("np.full_like(x, 0.5) * x", X / 2), ("{'y': 2 * x, 'constant': 7}", 2 * X)],
)
def test_a_vectorised_result_does_not_depend_on_the_batch(project, body, expected):
    project.write("model.py", f"import numpy as np\ndef f(x): return {body}")
    whole_numbers = Runs(len(X), varied=columns_of([{"x": int(x)} for x in X]))
    table = run(project, {"function": "model.py:f", "vectorized": True}, whole_numbers)
    assert table["y:y"].to_pylist() == list(expected)


def test_a_transposed_series_is_refused_even_when_it_is_square(project):
    project.write(
        "model.py", "import numpy as np, pandas as pd\ndef f(x): return pd.DataFrame(np.ones((len(x), 12)))"
    )
    table = run(project, {"function": "model.py:f", "vectorized": True})
    assert all("a column for each run" in text for text in table["error"].to_pylist())


def test_one_generator_for_a_whole_batch_is_refused(project):
    source = """
        from numpy.random import default_rng
        def wrong(x, seed): return x + default_rng(seed).normal(size=len(x))
        def right(x, seed): return x + [default_rng(s).normal() for s in seed]
        """
    project.write("model.py", source)
    runs = Runs(len(X), varied={"x": X}, seeds=np.arange(len(X)))
    assert run(project, {"function": "model.py:right", "vectorized": True}, runs)["y:y"].null_count == 0
    with pytest.raises(EpisensError, match="another result alone than in its batch"):
        run(project, {"function": "model.py:wrong", "vectorized": True}, runs)


def test_a_schedules_years_are_numbers_and_keep_their_order(project):
    project.write("model.py", "def f(x): return x.get(2010, 0) + 10 * list(x).index('later')")
    assert run(project, "model.py:f", Runs(1, {"x": {"later": 0, "2010": 0.5}}))["y:y"].to_pylist() == [0.5]


@pytest.mark.parametrize(
    "line", ["from .terms import K", "from package.terms import K", "from terms import K"]
)
def test_a_model_inside_a_package(project, line):
    project.write("package/__init__.py", "")
    project.write("package/terms.py", "K = 2")
    project.write("package/model.py", f"{line}\ndef f(x): return K * x")
    assert_only_these_failed(run(project, "package/model.py:f"), {})


def test_a_model_that_reuses_or_alters_its_objects_harms_no_other_run(project):
    project.write(
        "model.py",
        """
        import pandas as pd
        shared = {"curve": pd.Series([0.0])}
        def f(x, items):
            items.append(x)
            shared["curve"].iloc[0], shared["y"] = x, len(items)
            return shared
        """,
    )
    table = run(project, "model.py:f", Runs(3, {"items": []}, {"x": X[:3]}))
    assert table["y:y"].to_pylist() == [1, 1, 1]
    assert table["v:curve"].to_pylist() == [[0], [1], [2]]


def test_a_declared_model_gets_arrays_of_numbers_and_one_choice_at_a_time(project):
    project.write(
        "model.py",
        """
        import numpy as np, episens
        @episens.model(
            inputs={"x": episens.Input(10), "sign": episens.Input("plus", choices=("plus", "minus one"))},
            outputs={"y": episens.Output(), "ratio": episens.Output(optional=True)},
            vectorized=True,
        )
        def f(x, sign):
            return {"y": x * {"plus": 1, "minus one": -1}[sign], "ratio": np.where(x == 1, np.nan, 1)}
        """,
    )
    rows = [{"x": 1, "sign": "minus one"}, {"x": 2}, {"sign": "Minus_one"}, {"x": 4, "sign": "minus one"}, {}]
    table = run(project, "model.py:f", Runs(len(rows), varied=columns_of(rows)))
    assert table["y:y"].to_pylist() == [-1, 2, -10, -4, 10]
    assert table["error"].null_count == len(rows)


def test_a_full_disk_stops_the_job_and_fails_no_run(project):
    project.write("model.py", "def f(x): raise OSError(28, 'No space left on device')")
    with pytest.raises(OSError, match="No space"):
        run(project, "model.py:f")


def test_a_model_that_cannot_load_stops_the_job(project):
    project.write("model.py", "import os; os._exit(1)")
    with pytest.raises(EpisensError, match="through no run's fault"):
        run(project, "model.py:f")
