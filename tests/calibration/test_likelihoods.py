from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from episens.calibration.loss import Loss
from episens.calibration.optima import worse_than_constant
from episens.calibration.optimise import optimise
from episens.study.targets import Target
from tests.calibration.test_optimise import space

TRIALS = 400
# Each likelihood in SciPy's terms, from the model's output and the SD or dispersion.
REFERENCE = {
    "normal": stats.norm,
    "lognormal": lambda m, s: stats.lognorm(s, scale=m),
    "poisson": lambda m, _: stats.poisson(m),
    "negative_binomial": lambda m, k: stats.nbinom(k, k / (k + m)),
    "binomial": lambda p, _: stats.binom(TRIALS, p),
}


def loss_for(name, observed, **fields):
    if name == "binomial":
        fields["trials"] = TRIALS
    elif name != "poisson":
        fields.setdefault("spread", "s")
    return Loss([Target("y", y, t, likelihood=name, **fields) for t, y in enumerate(observed)], "relative")


def minus_log(name, observed, output, spread):
    frozen = REFERENCE[name](output, spread)
    return -(frozen.logpdf if "normal" in name else frozen.logpmf)(observed).sum(axis=-1)


@pytest.mark.parametrize("name", REFERENCE)
def test_each_likelihood_is_scipys_with_all_its_constants(name):
    rng = np.random.default_rng(0)
    observed = np.array([0 + (name == "lognormal"), 1, 7, 7, 150, TRIALS], float)
    output = rng.uniform(0.001, 1 if name == "binomial" else 500, (12_000, 6))
    values = {"s": np.exp(rng.normal(0, 2, 12_000)), "rho": rng.uniform(0.1, 1, 12_000)}
    expected = minus_log(name, observed, output * values["rho"][:, None], values["s"][:, None])
    np.testing.assert_allclose(loss_for(name, observed, scale="rho").of(output, values), expected, rtol=1e-9)


def test_tables_add_up_and_rows_bring_their_own_errors():
    rows = [
        Target("y", 10, se=2, likelihood="normal"),
        Target("y", 4, likelihood="poisson", scale=0.5),
        Target("y", 10, low=10 - 1.959964, high=10 + 1.959964, likelihood="normal"),
        Target(
            "y", 10, low=10 / np.exp(1.959964 * 0.3), high=10 * np.exp(1.959964 * 0.3), likelihood="lognormal"
        ),
        Target("y", 10, se=1, likelihood="lognormal"),
    ]
    expected = stats.norm(9, [2, 1]).logpdf(10).sum() + stats.poisson(4.5).logpmf(4)
    expected += stats.lognorm([0.3, 0.1], scale=9).logpdf(10).sum()
    replicates = np.array([[8.0] * 5, [10.0] * 5])
    assert Loss(rows, "relative", 2).of(replicates, {}) == pytest.approx([-expected])


def test_a_huge_dispersion_is_poisson():
    observed, output = [0, 3, 1e6], np.array([[0.5, 4, 1.001e6]])
    limit = loss_for("negative_binomial", observed).of(output, {"s": 1e15})
    assert limit == pytest.approx(minus_log("poisson", observed, output, None), abs=1e-6)


@pytest.mark.parametrize("name", ["poisson", "negative_binomial", "binomial"])
def test_zeros_are_ordinary_and_impossible_data_differ_from_failure(name):
    output = np.array([[0, 0.5], [-1e-9, 0.5], [0.1, 0], [-5, 0.5], [np.inf, 0.5], [np.nan, 0]])
    losses = loss_for(name, [0, 2]).of(output, {"s": 3})
    exact = minus_log(name, 2, np.array([0.5]), 3)
    np.testing.assert_allclose(losses, [exact, exact, np.inf, np.inf, np.inf, np.nan])


@pytest.mark.parametrize("name", ["normal", "lognormal", "negative_binomial"])
def test_no_data_are_possible_without_scatter(name):
    assert loss_for(name, [2]).of(np.full((2, 1), 2.0), {"s": np.array([0, -1])}).tolist() == [np.inf] * 2


@pytest.mark.parametrize("name", REFERENCE)
def test_simulated_data_follow_the_likelihood(name):
    level, count = (0.3 if name == "binomial" else 40.0), 40_000
    output = np.r_[np.full(count, level), np.nan][:, None]
    data = loss_for(name, [1], scale=0.5).simulate(output, {"s": 0.8}, np.random.default_rng(1))[:, 0]
    assert np.isnan(data[-1])
    at = np.quantile(data[:-1], [0.05, 0.3, 0.5, 0.7, 0.95])
    assert (data[:-1, None] <= at).mean(axis=0) == pytest.approx(
        REFERENCE[name](level / 2, 0.8).cdf(at), abs=0.01
    )


def test_scale_applies_to_a_plain_loss():
    loss = Loss([Target("y", 3, scale="rho"), Target("y", 3)], "squared")
    assert loss.of(np.full((2, 2), 4.0), {"rho": np.array([0.5, 0.75])}).tolist() == [1, 0.5]


def wave(height, peak, width, **_):
    return height * np.exp(-0.5 * ((np.arange(30) - peak) / width) ** 2)


@pytest.mark.parametrize("optimiser", ["auto", "nelder_mead"])
@pytest.mark.parametrize("name", REFERENCE)
def test_the_optimiser_finds_the_maximum_likelihood(name, optimiser):
    unit, spread = 1 / TRIALS if name == "binomial" else 1, {"lognormal": 0.2}.get(name, 5.0)
    truth = {"height": 200.0, "peak": 14.0, "width": 4.0, "s": spread}
    observed = REFERENCE[name](unit * wave(**truth), spread).rvs(random_state=2)
    loss = loss_for(name, observed)
    ranges = {"height": [10, 390], "peak": [5, 25], "width": [2, 10]} | {n: [0.01, 50] for n in loss.nuisance}

    def residuals(sets):
        values = {n: [each[n] for each in sets] for n in loss.nuisance}
        return loss.residuals(np.array([unit * wave(**each) for each in sets]), values)

    start = {key: {"height": 90.0, "peak": 11.0, "width": 7.0, "s": 20.0}[key] for key in ranges}
    fit = optimise(residuals, space(**ranges), start, optimiser, 2000, likelihood=True)
    frozen = getattr(
        REFERENCE[name](unit * wave(**fit.values), fit.values.get("s")),
        "logpdf" if "normal" in name else "logpmf",
    )
    assert fit.converged and fit.loss == pytest.approx(-frozen(observed).sum())
    best = optimize.minimize(
        lambda x: minus_log(name, observed, unit * wave(*x[:3]), x[-1]),
        [truth[key] for key in ranges],
        method="L-BFGS-B",
        bounds=list(ranges.values()),
    )
    assert fit.loss < best.fun + 1e-4
    assert list(fit.values.values()) == pytest.approx(best.x, rel=0.01)
    assert optimiser != "auto" or fit.evaluations < 120


@pytest.mark.parametrize("fields", [{}, {"likelihood": "poisson"}, {"likelihood": "normal", "spread": 30.0}])
def test_a_fit_worse_than_a_constant_is_named(fields):
    curve = np.round(wave(1400, 14, 4)) + 1
    targets = [Target("cases", y, t, **fields) for t, y in enumerate(curve)]
    loss = Loss([*targets, *(replace(each, output="deaths") for each in targets)], "squared")
    assert worse_than_constant(loss, np.r_[curve * 1.2, curve * 0.7], {}) == []
    assert worse_than_constant(loss, np.r_[curve.cumsum(), curve], {}) == ["cases"]


def test_a_flat_fit_to_flat_data_is_no_worse_than_a_constant():
    loss = Loss([Target("y", y, t) for t, y in enumerate([0.2, 0.2, 0.2])], "relative")
    assert worse_than_constant(loss, np.full(3, 0.2001), {}) == []
    assert worse_than_constant(Loss([Target("peak", 1400)], "squared"), np.array([9.8e6]), {}) == ["peak"]
