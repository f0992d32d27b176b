"""Every method on a study's files: series, failures, noise, and the cases where other tools mislead."""

import json

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from episens import EpisensError
from tests.analysis.helpers import ALL, NUMBERS, UNIT, findings, pick, run

SMALL = {"lhs": 100, "sobol": 64, "morris": 12}
TIMES = np.array([0.0, 1.0, 2.0])


def smooth(a, b, c):
    return 3 * a + np.exp(b) + a * c


def growing(a, b, c):
    return pd.DataFrame(np.outer(a, TIMES) + np.outer(b, TIMES > 0), columns=TIMES)


def both(a, b, c):
    return {"y": smooth(a, b, c), "curve": growing(a, b, c)}


def undefined(rows, reason):
    notes = rows["note"].str.contains("undefined") & rows["note"].str.contains(reason)
    return len(rows) > 0 and rows[NUMBERS].isna().all(axis=None) and notes.all()


def test_offset_and_scale_change_no_unitless_index(tmp_path):
    def model(**x):
        y = smooth(**x)
        return {"y": y, "offset": y + 1e6, "small": y * 1e-9, "tiny": y * 1e-200, "huge": y * 1e200}

    indices = run(tmp_path, model, UNIT, ALL, SMALL, second_order=True).indices
    shifted = (indices["output"] == "offset") & (indices["statistic"] == "intercept")
    indices.loc[shifted, NUMBERS] -= 1e6
    plain = indices.query("output == 'y'")
    assert plain[NUMBERS].notna().all(axis=None) and set(plain["method"]) == set(ALL)
    assert ((plain["low"] <= plain["estimate"]) & (plain["estimate"] <= plain["high"])).all()
    has_units = plain["statistic"].isin(["coefficient", "intercept", "mu_star", "sigma"]).to_numpy()[:, None]
    for name, scale in {"offset": 1, "small": 1e-9, "tiny": 1e-200, "huge": 1e200}.items():
        found = indices.loc[indices["output"] == name, NUMBERS].to_numpy() / np.where(has_units, scale, 1)
        assert found == pytest.approx(plain[NUMBERS].to_numpy(), abs=1e-7)


def test_constant_outputs_are_undefined_even_with_rounding_noise(tmp_path):
    def model(a, b, c):
        one = np.sin(a) ** 2 + np.cos(a) ** 2
        return {"zero": 0 * a, "one": one, "large": 1e9 * one, "cancelled": (100 * a + b) - 100 * a - b}

    assert all(np.ptp(y) > 0 for y in list(model(*np.random.default_rng(0).random((3, 99))).values())[1:])
    analysis = run(tmp_path, model, UNIT, ALL, SMALL)
    assert undefined(analysis.indices, "constant")
    assert {verdict["level"] for verdict in analysis.diagnostics["verdicts"]} == {"undefined"}


@pytest.mark.parametrize("samples", [1, 3])
def test_too_few_rows_are_undefined(tmp_path, samples):
    assert undefined(run(tmp_path, smooth, UNIT, ALL, samples).indices, "too few")


def test_row_order_threads_and_the_global_generator_change_nothing(tmp_path):
    with threadpool_limits(2):
        first = run(tmp_path, both, UNIT, ALL, SMALL)
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    with threadpool_limits(1):
        again = run(tmp_path, both, UNIT, ALL, SMALL, edit=lambda table: table.sample(frac=1, random_state=1))
    pd.testing.assert_frame_equal(first.indices, again.indices, check_exact=True)
    assert json.dumps(first.diagnostics, allow_nan=False) == json.dumps(again.diagnostics)
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_each_time_of_a_series_is_analysed_like_a_scalar(tmp_path):
    analysis = run(tmp_path, lambda **x: {"curve": growing(**x), "y": growing(**x)[2.0]}, UNIT, ALL, SMALL)
    indices = analysis.indices
    assert undefined(indices.query("time == 0"), "constant")
    scalar, last = indices.query("output == 'y'"), indices.query("time == 2")
    assert scalar["time"].isna().all()
    assert last[NUMBERS].to_numpy() == pytest.approx(scalar[NUMBERS].to_numpy(), abs=1e-8)
    assert {v["output"]: v["time"] for v in analysis.diagnostics["verdicts"]} == {"y": None, "curve": 2.0}


def test_series_that_end_early_are_not_filled_in(tmp_path):
    def model(a, b, c):
        curve = growing(a, b, c)
        curve.loc[c > 0.7, 2.0] = np.nan
        return {"curve": curve}

    analysis = run(tmp_path, model, UNIT, ["linear"], 100)
    notes = pick(analysis.indices, "linear", "r2", "curve").set_index("time")["note"]
    assert notes[1] == "" and "30 of 100 rows dropped" in notes[2]
    assert analysis.diagnostics["verdicts"][0]["time"] == 1


def test_runs_on_different_times_are_interpolated(tmp_path):
    def model(a, b, c):
        times = np.array([0, 1, 2, 4])
        curve = pd.DataFrame(np.outer(a, times) + b[:, None], columns=times)
        curve.loc[::2, 1] = curve.loc[1::2, 2] = np.nan
        return {"curve": curve}

    slopes = pick(run(tmp_path, model, UNIT, ["linear"], 40).indices, "linear", "coefficient", "curve").loc[
        "a"
    ]
    assert list(slopes["estimate"]) == pytest.approx([0, 1, 2, 4]) == list(slopes["time"])
    assert slopes["note"].str.contains("interpolated").all()


def test_failures_drop_whole_blocks_and_warn(tmp_path):
    def model(a, b, c):
        return np.where(c > 0.9, np.nan, 2 * a + b)

    analysis = run(
        tmp_path, model, UNIT, ["lmg", "sobol", "morris"], {"lhs": 200, "sobol": 512, "morris": 20}
    )
    for design, block, unit in [("sobol", 5, "blocks"), ("morris", 4, "trajectories")]:
        failed = (
            pd.read_parquet(tmp_path / f"runs/{design}.parquet")["y"].isna().to_numpy().reshape(-1, block)
        )
        expected = f"{failed.any(axis=1).sum()} of {len(failed)} {unit} dropped.*bias"
        assert analysis.indices.query("method == @design")["note"].str.contains(expected).all()
    assert list(pick(analysis.indices, "sobol", "total")["estimate"]) == pytest.approx(
        [0.8, 0.2, 0], abs=0.05
    )
    assert list(pick(analysis.indices, "morris", "mu_star")["estimate"]) == pytest.approx([2, 1, 0])
    assert len(findings(analysis.diagnostics["verdicts"], "failures")) == 3


def test_an_optional_output_costs_the_others_no_runs(tmp_path):
    def model(a, b, c):
        return {"y": a + b, "sometimes": np.where(a > 0.5, b, np.nan), "never": a * np.nan}

    indices = run(tmp_path, model, UNIT, ["lmg"], 100).indices
    assert set(indices.query("output == 'y'")["note"]) == {""}
    assert pick(indices, "lmg", "share", "sometimes").loc["b", "estimate"] > 0.9
    assert undefined(indices.query("output == 'never'"), "no run gave a value")


def test_replicates_are_averaged_and_their_noise_measured(tmp_path):
    def model(a, b, c):
        y = 12**0.5 * a + np.random.default_rng(3).normal(size=len(a))
        curve = pd.DataFrame({5.0: y})
        y[1] = np.nan
        return {"y": y, "curve": curve}

    analysis = run(tmp_path, model, UNIT, ["linear"], 2000, replicates=4)
    for output in ("y", "curve"):
        noise = pick(analysis.indices, "noise", "share", output).iloc[0]
        assert noise["estimate"] == pytest.approx(0.5, abs=0.02) and "1 of 2,000" in noise["note"]
        assert pick(analysis.indices, "linear", "r2", output)["estimate"].item() == pytest.approx(
            0.8, abs=0.02
        )
    [finding] = findings(analysis.diagnostics["verdicts"], "noise")
    assert not finding["ok"] and "20% of the variance of the means" in finding["text"]


def test_numeric_categories_have_no_order(tmp_path):
    parameters = {"a": [0, 1], "kind": {"dist": "categorical", "values": [3, 1, 2]}}
    analysis = run(tmp_path, lambda a, kind: a + (kind == 2), parameters, ["linear", "lmg", "sobol"], 1024)
    slopes = pick(analysis.indices, "linear", "coefficient")["estimate"].to_dict()
    assert slopes == pytest.approx({"a": 1, "kind=1": 0, "kind=2": 1}, abs=1e-9)
    for method, statistic in [("lmg", "share"), ("sobol", "first")]:
        assert pick(analysis.indices, method, statistic).loc["kind", "estimate"] == pytest.approx(
            8 / 11, abs=0.03
        )


def test_one_input_is_enough(tmp_path):
    analysis = run(tmp_path, lambda a: 2 * a, {"a": [0, 1]}, ALL, SMALL)
    assert analysis.indices[NUMBERS].notna().all(axis=None)
    assert pick(analysis.indices, "morris", "mu_star")["estimate"].item() == pytest.approx(2)


def test_convergence_shows_what_a_smaller_study_would_have_found(tmp_path):
    steps = pd.DataFrame(run(tmp_path, smooth, UNIT, ["lmg", "sobol"], 128).diagnostics["convergence"])
    smaller = run(tmp_path, smooth, UNIT, ["lmg", "sobol"], 32).indices
    assert set(steps["samples"]) == {8, 16, 32, 64, 128}
    expected = smaller.query("statistic != 'first'")["estimate"]
    assert list(steps.query("samples == 32")["estimate"]) == pytest.approx(list(expected))


def test_an_unknown_output_gets_a_suggestion(tmp_path):
    with pytest.raises(EpisensError, match=r"curv; did you mean curve\?"):
        run(tmp_path, both, UNIT, ["lmg"], 20, outputs=["y", "curv"])


def test_runs_of_another_design_are_refused(tmp_path):
    with pytest.raises(EpisensError, match="not those of the study's design"):
        run(tmp_path, smooth, UNIT, ["sobol"], 16, edit=lambda table: table[1:])
