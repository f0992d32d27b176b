"""`episens.analyse` and its command."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from episens import EpisensError, analyse
from episens.api.analyse import AnalysisWarning
from episens.cli import main
from episens.results.formats import write_json
from tests.analysis.helpers import ANY_SAMPLE, NUMBERS, UNIT, pick, uniform_table, write_runs


@pytest.fixture
def frame():
    return uniform_table(120).eval("y = 3 * a + b ** 2 + a * c")


def same(first, second):
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def invoke(*arguments):
    return CliRunner().invoke(main, ["analyse", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("decimals", [1, 12])
def test_row_order_changes_nothing_and_zero_is_a_seed(frame, decimals):
    frame = frame.round(decimals).assign(kind=["u", "v", "w"] * 40)
    first = analyse(frame, "y", methods=ANY_SAMPLE, seed=0)
    same(first, analyse(frame.sample(frac=1, random_state=2), "y", methods=ANY_SAMPLE, seed=0))
    assert (first["high"] != analyse(frame, "y", methods=ANY_SAMPLE, seed=1)["high"]).mean() > 0.5


def test_an_inputs_offset_and_scale_change_no_unitless_index(frame):
    moved = frame.assign(a=frame["a"] * 1e-9, b=frame["b"] + 1e6)
    before, after = (
        analyse(f, "y", methods=ANY_SAMPLE).query("statistic not in ['coefficient', 'intercept']")
        for f in (frame, moved)
    )
    assert after[NUMBERS].values == pytest.approx(before[NUMBERS].values, abs=1e-7)


def test_a_constant_input_is_undefined_and_leaves_the_others_alone(frame):
    indices = analyse(frame.assign(k=0.1 + frame["a"] - frame["a"]), "y", methods=ANY_SAMPLE)
    constant = indices["parameter"] == "k"
    assert indices.loc[constant, NUMBERS].isna().all(axis=None)
    assert set(indices.loc[constant, "note"]) == {"undefined: k is constant"}
    same(indices[~constant].reset_index(drop=True), analyse(frame, "y", methods=ANY_SAMPLE))


def test_collinear_inputs_are_undefined_unless_grouped(frame):
    tangled = frame.eval("d = a - 2 * b")
    indices = analyse(tangled, "y", methods=ANY_SAMPLE)
    lost = indices["parameter"].isin(["a", "b", "d"]) | (indices["statistic"] == "intercept")
    assert list(indices["estimate"].isna()) == list(lost)
    assert set(indices.loc[lost, "note"]) == {"undefined: a, b and d are collinear"}
    plain = analyse(frame, "y", groups={"g": "a,b"})
    for key in [("linear", "coefficient"), ("lmg", "share")]:
        assert pick(indices, *key).loc["c", "estimate"] == pytest.approx(
            pick(plain, *key).loc["c", "estimate"]
        )
    grouped = pick(analyse(tangled, "y", groups={"g": ["a", "b", "d"]}), "lmg", "share")
    assert list(grouped["estimate"]) == pytest.approx(list(pick(plain, "lmg", "share")["estimate"]))


def test_failed_and_missing_rows_are_dropped_and_counted(frame):
    spoilt = frame.assign(status="ok")
    spoilt.loc[0, "y"], spoilt.loc[1, "y"], spoilt.loc[2, "b"] = np.nan, np.inf, np.nan
    spoilt.loc[3, "status"] = "failed"
    with pytest.warns(AnalysisWarning, match="4 of 120 rows"):
        indices = analyse(spoilt, "y")
    same(indices[NUMBERS], analyse(frame[4:], "y")[NUMBERS])
    assert indices["note"].str.contains("4 of 120 rows dropped").all()


@pytest.mark.parametrize("decimals", [2, 3, 4])
def test_rounded_shares_are_called_collinear(decimals):
    rng = np.random.default_rng(0)
    shares = pd.DataFrame(rng.dirichlet([3, 3, 3], 500), columns=list("abc")).assign(d=rng.random(500))
    table = shares.round(decimals).assign(y=shares.eval("3 * a + b + d"))
    [verdict] = analyse(table, "y").attrs["verdicts"]
    [caution] = [finding["text"] for finding in verdict["findings"] if not finding["ok"]]
    assert caution.startswith("a, b and c are nearly collinear")
    assert analyse(table, "y", groups={"g": "a,b,c"}).attrs["verdicts"][0]["level"] == "good"


@pytest.mark.parametrize("constant", ["baseline", 3.5, True])
def test_a_constant_column_is_no_cause_for_caution(constant):
    table = uniform_table(500).eval("y = 3 * a + b").assign(k=constant)
    assert analyse(table, "y").attrs["verdicts"][0]["level"] == "good"
    assert analyse(table, "y", "a,b,k").attrs["verdicts"][0]["level"] == "good"


@pytest.mark.parametrize(("name", "step"), [("n", 1), ("Unnamed: 0", 3), ("run no.", 2), ("case_id", 7)])
def test_a_row_number_takes_no_share_of_a_sorted_table(frame, name, step):
    table = frame.sort_values("y").assign(**{name: step * np.arange(120)})
    with pytest.warns(AnalysisWarning, match="not taken as an input"):
        same(analyse(table, "y"), analyse(frame, "y"))
    assert name in analyse(table, "y", ["a", name]).attrs["inputs"]


def test_identifiers_are_pointed_out(frame):
    table = frame.assign(number=range(120), label=[f"r{i}" for i in range(120)], run_id=range(120))
    with pytest.warns(AnalysisWarning) as caught:
        assert analyse(table, "y").attrs["inputs"] == ["a", "b", "c"]
    assert [str(warning.message).split()[0] for warning in caught] == ["label", "number"]


@pytest.mark.parametrize("other", ["north", "North.", "Ｎｏｒｔｈ"])
def test_categories_that_look_alike_are_pointed_out(frame, other):
    with pytest.warns(AnalysisWarning, match=f"both 'North' and '{other}'"):
        analyse(frame.assign(site=["North", "South", other] * 40), "y")


def test_codes_can_be_declared_categorical(frame):
    coded = frame.assign(site=[1, 2, 3] * 40).eval("y = y + (site == 2)")
    slopes = pick(analyse(coded, "y", categorical="site"), "linear", "coefficient")["estimate"]
    assert [slopes["site=2"], slopes["site=3"]] == pytest.approx([1, 0], abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "Sobol"}, "design of its own.*lmg.*delta"),
        ({"methods": ["morris"]}, "design of its own.*prcc"),
        ({"methods": "prc"}, "did you mean prcc"),
        ({"outputs": "yy"}, "no column yy; did you mean y"),
        ({"inputs": ["a", "y"]}, "both an input and an output"),
        ({"outputs": "a,b,c,y"}, "no column is left"),
        ({"groups": {"g": "a,b", "h": "b"}}, "also in group g"),
        ({"groups": {"c": "a,b"}}, "no other input has"),
        ({"resamples": 3}, "resamples must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_requests_name_their_cause(frame, options, message):
    with pytest.raises(EpisensError, match=message):
        analyse(frame, **{"outputs": "y"} | options)


@pytest.mark.parametrize("column", ["b", "y"])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_a_stray_word_is_an_error_that_names_its_line(frame, tmp_path, column, style):
    frame.loc[5, column] = 77.0
    text = frame.to_csv(index=False, **style).replace("77" + style.get("decimal", ".") + "0", "oops")
    (tmp_path / "t.csv").write_text(text)
    result = invoke(tmp_path / "t.csv", "--outputs", "y")
    assert result.exit_code == 1 and f"7: column {column}: 'oops'" in result.stderr


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_the_command_prints_only_csv_on_standard_output(frame, tmp_path, kind):
    path = tmp_path / f"t.{kind}"
    getattr(frame, "to_excel" if kind == "xlsx" else f"to_{kind}")(path)
    result = invoke(path, "--outputs", "Y", "--format", "csv", "--group", "g=a,c")
    expected = analyse(frame, "y", groups={"g": ["a", "c"]})
    printed = pd.read_csv(io.StringIO(result.stdout))
    assert list(printed) == list(expected)
    assert printed[NUMBERS].values == pytest.approx(expected[NUMBERS].values)
    assert "Inputs: a, b, c" in result.stderr and "Verdict on y" in result.stderr


def test_names_stay_text(frame, tmp_path):
    frame.rename(columns={"a": "[bold]a[/red]", "b": "=1+1"}).to_csv(tmp_path / "t.csv", index=False)
    assert "[bold]a[/red] matters most" in invoke(tmp_path / "t.csv", "--outputs", "y").stdout
    assert ",'=1+1," in invoke(tmp_path / "t.csv", "--outputs", "y", "--format", "csv").stdout


def test_a_studys_own_runs_keep_other_outputs_out_and_average_replicates(tmp_path):
    def model(a, b, c):
        y = a + np.random.default_rng(0).normal(0, 12**-0.5, len(a))
        return {"y": y, "twice": 2 * y}

    study = write_runs(tmp_path, model, UNIT, ["lmg"], 500, replicates=4)
    write_json(tmp_path / "provenance.json", {"study": study.model_dump(mode="json")})
    indices = analyse(tmp_path / "runs/lhs.parquet", "y")
    assert indices.attrs["inputs"] == ["a", "b", "c"]
    assert pick(indices, "noise", "share")["estimate"].item() == pytest.approx(0.5, abs=0.05)
    assert pick(indices, "lmg", "share").loc["a", "estimate"] == pytest.approx(0.8, abs=0.05)


def test_the_default_methods_import_no_slow_library():
    script = """
import sys, numpy, pandas, episens, episens.analysis.designed_runs
episens.analyse(pandas.DataFrame(numpy.random.default_rng(0).random((50, 3))), "2")
sys.exit(any(name in sys.modules for name in ("scipy.stats", "SALib", "numba")))
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
