"""Linear, LMG and PRCC against brute force, statsmodels and R."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from episens import analyse
from episens.analysis.methods import lmg
from tests.analysis.helpers import NUMBERS, pick

REFERENCE = Path(__file__).parents[3] / "shared" / "data" / "reference"


def correlated(rows=200, inputs=5, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, inputs)) @ (np.eye(inputs) + 0.3 * rng.normal(size=(inputs, inputs)))
    frame = pd.DataFrame(x, columns=[f"x{i}" for i in range(inputs)])
    return frame.assign(y=x @ rng.normal(size=inputs) + x[:, 0] ** 2 + rng.normal(size=rows))


def with_category(frame):
    kind = pd.Series(np.random.default_rng(5).choice(["north", "east", "west"], len(frame)))
    return frame.assign(kind=kind, y=frame["y"] + 3 * (kind == "north"))


def ols(frame, inputs, output="y"):
    x = pd.get_dummies(frame[inputs], drop_first=True, prefix_sep="=", dtype=float)
    return sm.OLS(frame[output], sm.add_constant(x))


def brute_force(frame, factors):
    r2, shares = {frozenset(): 0.0}, dict.fromkeys(factors, 0.0)
    orderings = list(permutations(factors))
    for ordering in orderings:
        for place, name in enumerate(ordering):
            inside = frozenset(ordering[: place + 1])
            if inside not in r2:
                r2[inside] = ols(frame, [x for factor in inside for x in factors[factor]]).fit().rsquared
            shares[name] += (r2[inside] - r2[inside - {name}]) / len(orderings)
    return shares


def test_coefficients_and_their_intervals_are_those_of_hc3():
    frame = with_category(correlated())
    fit = ols(frame, list(frame.columns.drop("y"))).fit(cov_type="HC3", use_t=True)
    indices = analyse(frame, "y", methods="linear")
    expected = pd.concat([fit.params, fit.conf_int()], axis=1)
    assert pick(indices, "linear", "intercept").loc["", NUMBERS].tolist() == pytest.approx(
        expected.loc["const"].tolist()
    )
    expected = expected.drop("const")
    assert pick(indices, "linear", "coefficient").loc[expected.index, NUMBERS].values == pytest.approx(
        expected.values
    )
    assert pick(indices, "linear", "r2").loc["", "estimate"] == pytest.approx(fit.rsquared, abs=1e-12)
    standardised = pick(indices, "linear", "standardised")["estimate"] * frame["y"].std()
    assert standardised["x1"] == pytest.approx(fit.params["x1"] * frame["x1"].std())
    effects = frame["kind"].map(lambda kind: fit.params.get(f"kind={kind}", 0.0))
    assert standardised["kind"] == pytest.approx(effects.std())


@pytest.mark.parametrize(
    "groups", [{}, {"pair": ["x1", "x3"]}, {"mixed": ["kind", "x0"], "two": ["x2", "x4"]}]
)
def test_lmg_is_the_average_over_all_orderings(groups):
    frame = with_category(correlated())
    grouped = [name for members in groups.values() for name in members]
    factors = groups | {name: [name] for name in frame.columns.drop(["y", *grouped])}
    shares = pick(analyse(frame, "y", methods="lmg", groups=groups), "lmg", "share")["estimate"]
    assert shares.to_dict() == pytest.approx(brute_force(frame, factors), abs=1e-10)


@pytest.mark.skipif(not REFERENCE.exists(), reason="R's swiss data are not here")
def test_swiss_matches_relaimpo():
    reference = pd.read_csv(REFERENCE / "swiss_reference.csv", index_col=0)
    indices = analyse(REFERENCE / "swiss.csv", "Fertility", list(reference.index))
    for method, statistic, column in [
        ("lmg", "share", "lmg"),
        ("linear", "standardised", "standardised_beta"),
    ]:
        found = pick(indices, method, statistic, "Fertility")["estimate"]
        assert found.to_dict() == pytest.approx(reference[column].to_dict(), abs=1e-10)


def test_lmg_is_exact_for_twenty_inputs():
    """Inputs that are orthogonal to all others keep their own R², and leave the rest as they were."""
    small = correlated(rows=120, inputs=4)
    known = sm.add_constant(small.drop(columns="y"))
    rest = np.linalg.qr(np.column_stack([known, np.random.default_rng(1).normal(size=(120, 16))]))[0][:, 5:]
    frame = small.join(pd.DataFrame(rest).add_prefix("z"))
    expected = brute_force(small, {f"x{i}": [f"x{i}"] for i in range(4)})
    expected |= (frame.filter(like="z").corrwith(frame["y"]) ** 2).to_dict()
    shares = pick(analyse(frame, "y", methods="lmg", resamples=20), "lmg", "share")
    assert shares["estimate"].to_dict() == pytest.approx(expected, abs=1e-10)
    assert set(shares["note"]) == {""}


def test_sampled_orderings_are_within_their_stated_error(monkeypatch):
    frame = correlated(inputs=8)
    exact = pick(analyse(frame, "y", methods="lmg", resamples=200), "lmg", "share")
    monkeypatch.setattr(lmg, "EXACT", 4)
    monkeypatch.setattr(lmg, "_EXACT_RESAMPLES", 4)
    sampled = pick(analyse(frame, "y", methods="lmg", resamples=200), "lmg", "share")
    error = sampled["note"].str.extract(r"standard error of (\S+)")[0].astype(float)
    misses = (sampled["estimate"] - exact["estimate"]).abs() / error
    assert 0.3 < misses.max() < 4
    assert sampled["estimate"].sum() == pytest.approx(exact["estimate"].sum())
    assert sampled[NUMBERS].values == pytest.approx(exact[NUMBERS].values, abs=0.01)


@pytest.mark.parametrize("decimals", [0, 12])
def test_prcc_is_the_correlation_of_rank_residuals(decimals):
    frame = with_category(correlated().round(decimals))
    ranked = frame.drop(columns="kind").apply(stats.rankdata).join(frame["kind"])
    found = pick(analyse(frame, "y", methods="prcc"), "prcc", "prcc")
    for name in ranked.columns.drop(["y", "kind"]):
        others = list(ranked.columns.drop([name, "y"]))
        expected = stats.pearsonr(*(ols(ranked, others, column).fit().resid for column in (name, "y")))
        assert found.loc[name, "estimate"] == pytest.approx(expected.statistic, abs=1e-10)
    assert np.isnan(found.loc["kind", "estimate"]) and "no order" in found.loc["kind", "note"]


def test_prcc_of_others_is_undefined_when_one_input_decides():
    found = pick(analyse(correlated().eval("y = exp(x0)"), "y", methods="prcc"), "prcc", "prcc")
    assert found.loc["x0", "estimate"] == pytest.approx(1)
    assert (
        found.drop("x0")["estimate"].isna().all() and found.drop("x0")["note"].str.contains("undefined").all()
    )


def test_a_rare_category_breaks_no_resample():
    frame = with_category(correlated())
    frame.loc[7, "kind"] = "south"
    indices = analyse(frame, "y", methods="linear,lmg")
    assert np.isfinite(indices[NUMBERS].values).all()
    low, high = pick(indices, "linear", "coefficient").loc["kind=south", ["low", "high"]]
    assert high - low > 4  # at least two residual standard deviations each way
