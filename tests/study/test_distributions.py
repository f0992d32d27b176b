import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from episens.study.distributions import FAMILIES, Distribution, misfits

parse = TypeAdapter(Distribution).validate_python
MIDPOINTS = (np.arange(20_000) + 0.5) / 20_000

# Each family's mean and variance, in closed form.
MOMENTS = [
    ([2, 6], 4, 16 / 12),
    ({"dist": "Log-Uniform", "low": 1, "high": math.e}, math.e - 1, (math.e**2 - 1) / 2 - (math.e - 1) ** 2),
    ({"dist": "normal", "mean": 3, "sd": 2}, 3, 4),
    ({"dist": "truncated normal", "mean": 0, "sd": 2, "low": 0}, 2 * math.sqrt(2 / math.pi), 4 - 8 / math.pi),
    ({"dist": "lognormal", "mean": 5, "sd": 1}, 5, 1),
    ({"dist": "lognormal", "meanlog": 0, "sdlog": 0.3}, math.exp(0.045), math.expm1(0.09) * math.exp(0.09)),
    ({"dist": "beta", "alpha": 2, "beta": 6, "low": 1, "high": 3}, 1.5, 4 * 12 / (64 * 9)),
    ({"dist": "gamma", "shape": 4, "scale": 2}, 8, 16),
    ({"dist": "gamma", "shape": 4, "rate": 2}, 2, 1),
    ({"dist": "gamma", "mean": 600, "sd": 90}, 600, 8100),
    ({"dist": "beta", "mean": 0.6, "sd": 0.1}, 0.6, 0.01),
    ({"dist": "beta", "mean": 60, "sd": 10, "low": 20, "high": 100}, 60, 100),
    ({"dist": "exponential", "rate": 5}, 0.2, 0.04),
    ({"dist": "exponential", "mean": 5}, 5, 25),
    (
        {"dist": "weibull", "shape": 2, "scale": 3, "low": 1},
        1 + 1.5 * math.sqrt(math.pi),
        9 - 9 * math.pi / 4,
    ),
    ({"dist": "triangular", "low": 0, "mode": 1, "high": 5}, 2, 21 / 18),
    ({"dist": "PERT", "low": 0, "mode": 2, "high": 10}, 3, 3 * 7 / 7),
    ({"dist": "scipy", "family": "logistic", "arguments": {"loc": 2}}, 2, math.pi**2 / 3),
    ({"dist": "scipy", "family": "poisson", "arguments": {"mu": 3}}, 3, 3),
    ({"dist": "integer", "low": -1, "high": 2}, 0.5, 15 / 12),
    ({"dist": "categorical", "values": [0, 10], "weights": [3, 1]}, 2.5, 18.75),
]


@pytest.mark.parametrize(("written", "mean", "variance"), MOMENTS)
def test_moments_match_the_closed_form(written, mean, variance):
    distribution = parse(written)
    values = distribution.ppf(MIDPOINTS).astype(float)
    assert values.mean() == pytest.approx(mean, rel=1e-3)
    assert values.var() == pytest.approx(variance, rel=3e-3)
    assert parse(distribution.model_dump()) == distribution


@pytest.mark.parametrize(
    ("family", "arguments", "error"),
    [
        ("ttest_ind", {}, "no distribution called"),
        ("t", {"nu": 3}, "are df, loc"),
        ("t", {"df": -1}, "cannot"),
    ],
)
def test_scipys_families_are_checked(family, arguments, error):
    with pytest.raises(ValueError, match=error):
        parse({"dist": "scipy", "family": family, "arguments": arguments})


def test_every_family_is_covered():
    assert {parse(written).dist for written, _, _ in MOMENTS} == FAMILIES.keys() - {"dirichlet"}


@pytest.mark.parametrize("written", [[0.1, 0.3], {"dist": "integer", "low": 1, "high": 3}])
def test_the_ends_stay_within_the_bounds(written):
    distribution = parse(written)
    assert tuple(distribution.ppf(np.array([0.0, 1.0]))) == distribution.support()


SCIPY = {
    "normal": stats.norm,
    "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=math.exp(meanlog)),
    "beta": stats.beta,
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}
MEMBERS = [
    ("normal", (-3, 0.2)),
    ("lognormal", (0.3, 0.1)),
    ("lognormal", (-9, 2.2)),
    ("beta", (15, 10)),
    ("beta", (0.6, 0.8)),
    ("beta", (3, 40_000)),
    ("beta", (900, 2)),
    ("gamma", (0.4, 1e6)),
    ("gamma", (5000, 0.01)),
]


@pytest.mark.parametrize("centre", [None, "mean", "median"])
@pytest.mark.parametrize(("family", "arguments"), MEMBERS)
def test_a_member_is_recovered_from_its_interval(family, arguments, centre):
    true = SCIPY[family](*arguments)
    written = {"dist": family, "interval": list(true.interval(0.9)), "level": 0.9}
    found = parse(written | ({centre: getattr(true, centre)()} if centre else {}))
    assert found.arguments == pytest.approx(arguments, rel=1e-5)
    assert not list(misfits({"x": found}))


def test_a_published_ratio_has_the_usual_standard_error():
    found = parse({"dist": "lognormal", "median": 1.4, "interval": [1.1, 1.8]})
    assert found.arguments == pytest.approx((math.log(1.4), math.log(1.8 / 1.1) / 3.92), rel=1e-4)
    [(_, miss, text)] = misfits({"rr": found})
    assert miss == pytest.approx((1.8 - 1.4 * math.sqrt(1.8 / 1.1)) / 0.7, rel=1e-4)
    assert "1.094 to 1.791, against the 1.1 to 1.8 given: off by 1.3%" in text


@pytest.mark.parametrize(("mean", "interval"), [(0.6, [0.4, 0.76]), (0.95, [0.8, 1]), (0.2, [0.15, 0.9])])
def test_no_beta_with_the_mean_is_nearer(mean, interval):
    found = parse({"dist": "beta", "mean": mean, "interval": interval})
    sizes = np.geomspace(0.05, 5000, 2000)[:, None]
    misses = (stats.beta.ppf([0.025, 0.975], sizes * mean, sizes * (1 - mean)) - interval) ** 2
    assert stats.beta(*found.arguments).mean() == pytest.approx(mean)
    assert ((np.array(found.reached) - interval) ** 2).sum() <= misses.sum(axis=1).min() + 1e-12


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"dist": "beta", "mean": 60, "interval": [40, 76]}, "60 is outside a beta's range"),
        ({"dist": "beta", "mean": 0.5, "sd": 0.6}, "has an sd below 0.5"),
        ({"dist": "gamma", "mean": 5, "interval": [1, 3]}, "5 is outside its interval"),
        ({"dist": "gamma", "interval": [3, 1]}, "must rise"),
        ({"dist": "lognormal", "interval": [0, 1]}, "must lie inside"),
        (
            {"dist": "normal", "mean": 1, "sd": 1, "interval": [0, 2]},
            "give either mean and sd, or an interval",
        ),
        ({"dist": "normal", "mean": 1, "sd": 1, "level": 0.9}, "give either"),
    ],
)
def test_figures_that_no_member_has(written, message):
    with pytest.raises(ValueError, match=message):
        parse(written)
