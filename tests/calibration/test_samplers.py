"""The samplers and the profiles against closed forms. Points are normal scores, so the prior is a standard normal."""

from functools import partial

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_limits

from episens.calibration.optimise import optimise
from episens.calibration.profile import Profiler, Walk, interval, verdict
from episens.calibration.sampling import abc, checkpoints, posterior
from episens.calibration.sampling.draws import Sampled, effective_draws, gaps, pressed
from episens.calibration.space import Space
from episens.study.distributions import Uniform
from episens.study.schema import Study


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def always(_):
    return True


def sample(log_likelihood, dimensions, seed=1, size=1000):
    state = posterior.begin(size, dimensions, lambda z, _: log_likelihood(z), always, seed)
    for _ in posterior.advance(state, lambda z, _: log_likelihood(z), always):
        pass
    return posterior.finish(state, size)


@pytest.mark.parametrize("dimensions", [1, 3, 12])
def test_a_linear_model_gives_its_normal_posterior_and_evidence(dimensions):
    rng = np.random.default_rng(dimensions)
    x = rng.normal(size=(30, dimensions)) + rng.normal(size=(30, 1))
    y = x @ rng.normal(size=dimensions) + 0.2 * rng.normal(size=30)
    found = sample(lambda z: stats.norm.logpdf(y, z @ x.T, 0.2).sum(axis=1), dimensions)
    covariance = np.linalg.inv(x.T @ x / 0.04 + np.eye(dimensions))
    sd = np.sqrt(np.diag(covariance))
    assert found.converged and effective_draws(found) > 600
    assert np.abs((found.points.mean(axis=0) - covariance @ x.T @ y / 0.04) / sd).max() < 0.12
    assert found.points.std(axis=0) == pytest.approx(sd, rel=0.08)
    evidence = stats.multivariate_normal(cov=x @ x.T + 0.04 * np.eye(30)).logpdf(y)
    assert found.log_evidence == pytest.approx(evidence, abs=0.6)


@pytest.mark.parametrize("seed", range(3))
def test_distant_modes_of_unlike_widths_get_their_weights(seed):
    """The narrow mode is the higher, and holds the lesser weight."""
    wide, narrow = (stats.multivariate_normal([at] * 3, sd**2) for at, sd in ((-1, 0.05), (1, 0.01)))
    found = sample(
        lambda z: np.logaddexp(np.log(0.75) + wide.logpdf(z), np.log(0.25) + narrow.logpdf(z)), 3, seed
    )
    assert np.mean(found.points[:, 0] > 0) == pytest.approx(0.25, abs=0.05)


def test_a_prior_that_mostly_has_no_likelihood():
    found = sample(lambda z: np.where(z[:, 0] > 2.5, 0, -np.inf), 2)
    assert stats.kstest(found.points[:, 0], stats.truncnorm(2.5, np.inf).cdf).statistic < 0.06
    assert found.log_evidence == pytest.approx(stats.norm.logsf(2.5), abs=0.15)


def test_a_saved_state_goes_on_to_the_same_draws(tmp_path):
    def banana(z, _=None):
        return -50 * (z[:, 1] - z[:, 0] ** 2) ** 2

    state = posterior.begin(300, 2, banana, always, 1)
    while not state.converged:
        next(posterior.advance(state, banana, always))
        checkpoints.save(tmp_path / "state", state)
        [state] = checkpoints.load(tmp_path / "state")
    assert np.array_equal(posterior.finish(state, 300).points, sample(banana, 2, size=300).points)
    (tmp_path / "state").write_bytes((tmp_path / "state").read_bytes()[:900])
    assert checkpoints.load(tmp_path / "state") is None


def test_abc_matches_quadrature_at_the_tolerance_it_reports():
    def losses(z, rng):
        return (z[:, 0] + 0.2 * rng.standard_normal(len(z)) - 1.5) ** 2

    ends = []
    for seed in (1, 2):
        state = abc.begin(2000, 1, losses, seed)
        list(abc.advance(state, losses, lambda more, state=state: len(state.points) + more <= 24_000, 1000))
        ends.append(abc.finish(state))
    tolerance, kept = abc.accepted(ends, 2000, 2000, np.random.default_rng(0))
    grid = np.linspace(-5, 5, 10_001)
    chance = np.diff(stats.norm.cdf(1.5 + np.sqrt(tolerance) * np.array([[-1], [1]]), grid, 0.2), axis=0)[0]
    exact = (chance * stats.norm.pdf(grid)).cumsum()
    draws = np.concatenate([each.points[:, 0] for each in kept])
    assert np.sqrt(tolerance) < 0.05
    assert stats.kstest(draws, lambda x: np.interp(x, grid, exact / exact[-1])).statistic < 0.04


def independent(points):
    return Sampled(
        points,
        np.random.default_rng(0).random(len(points)),
        np.zeros(len(points)),
        np.arange(len(points)),
        True,
    )


def test_the_checks_tell_good_draws_from_bad():
    a, b = np.random.default_rng(0).standard_normal((2, 1000, 2))
    apart, allowed = gaps([independent(a), independent(b + np.array([0, 0.4]))])
    assert list(apart > allowed) == [False, True]
    assert effective_draws(independent(a)) == pytest.approx(1000)
    assert effective_draws(independent(np.repeat(a[:100], 10, axis=0))) == pytest.approx(100)
    quantiles = [stats.norm.cdf(a[:, 0]), 0.5 + 0.01 * a[:, 0], 0.02 * a[:, 0] ** 2, 1 - 0.02 * a[:, 0] ** 2]
    assert list(map(pressed, quantiles)) == ["", "", "low", "high"]


HALF = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize(
    ("loss", "optima", "ends", "said"),
    [
        (lambda a: ((a - 3) / 0.001) ** 2 / 2, [3], [3 - 0.00196, 3 + 0.00196], "bounded by the data"),
        (lambda a: (a - 1) ** 2 / 2, [1], [np.nan, 2.96], "bounded on one side"),
        (lambda a: 0.0, [5], [np.nan, np.nan], "not identified"),
        (
            lambda a: min(50 * (a - 2) ** 2, 50 * (a - 8) ** 2 + HALF - 0.5),
            [2, 8],
            [1.804, 8.1],
            "bounded by the data",
        ),
    ],
)
def test_profiles_find_their_ends(loss, optima, ends, said):
    space, fits = Space({"a": Uniform(dist="uniform", low=0, high=10)}), [(loss(a), {"a": a}) for a in optima]
    points = {
        point for way in (-1, 1) for point in Walk("a", way, space, fits, HALF)(lambda v: (loss(v["a"]), v))
    }
    found = interval(*np.array(sorted(points)).T, HALF)
    assert np.array(found) - optima[0] == pytest.approx(np.array(ends) - optima[0], rel=1e-3, nan_ok=True)
    assert verdict(*found) == said


def profile_ends(parameters, constraints, errors, best):
    """The 95% interval of each parameter, for residuals in standard errors that vanish at `best`."""
    document = {"parameters": parameters, "targets": "unread.csv"}
    study = Study.model_validate({"model": "m.py:f", "calibration": document, "constraints": constraints})

    def residuals(sets):
        assert all(study.allowed(each) for each in sets)
        return np.array([errors(**each) for each in sets])

    limit = 1.96**2 / len(errors(**best))
    search = partial(optimise, optimiser="auto", budget=2000)
    profiler = Profiler(study.calibration.parameters, study.relations, [(0.0, best)], limit, search)
    points = {
        name: {*profiler.side(name, -1, residuals), *profiler.side(name, 1, residuals)} for name in best
    }
    return {name: interval(*np.array(sorted(found)).T, limit) for name, found in points.items()}


def test_a_constraint_passes_on_what_the_data_say_and_is_not_taken_for_data():
    ends = profile_ends(
        {"a": [0, 9], "b": [0, 9]}, ["a < b", "a > 1"], lambda a, b: [b - 4], {"a": 2.0, "b": 4.0}
    )
    assert ends["a"] == pytest.approx((np.nan, 5.96), abs=0.02, nan_ok=True)
    assert ends["b"] == pytest.approx((2.04, 5.96), abs=0.02)


def test_shares_are_profiled_with_their_sum_held():
    shares = {"mix": {"dist": "dirichlet", "alpha": dict.fromkeys("abc", 1)}}
    best = {"a": 0.2, "b": 0.3, "c": 0.5}
    ends = profile_ends(shares, [], lambda a, b, c: [(a - 0.2) / 0.03, (b - 0.3) / 0.04], best)
    assert ends["c"] == pytest.approx((0.5 - 1.96 * 0.05, 0.5 + 1.96 * 0.05), abs=0.002)
