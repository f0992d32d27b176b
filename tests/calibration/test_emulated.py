"""Calibration on an emulator: right where it says so, and saying so where it is wrong."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from benchmarks.waves import calibrate, school
from episens.calibration.emulated.check import check
from episens.calibration.emulated.problem import Problem, Wave
from episens.calibration.emulated.standin import StandIn
from episens.calibration.loss import Loss
from episens.study.distributions import Uniform
from episens.study.relations import Relations
from episens.study.sections.calibration import Calibration
from episens.study.targets import Target


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def normal(values, sd):
    return [Target("y", value, time, likelihood="normal", spread=sd) for time, value in enumerate(values)]


@pytest.mark.parametrize("replicates", [1, 3])
@pytest.mark.parametrize("size", [1, 3, 12])
def test_waves_keep_to_the_budget_and_a_larger_one_repeats_them(size, replicates):
    def sizes(runs):
        parameters = {f"x{number}": [0, 1] for number in range(size)}
        section = Calibration(
            parameters=parameters, targets="t.csv", emulator=True, max_runs=runs * replicates
        )
        return list(section.designs(replicates).values())

    for runs in range(150, 3000, 7):
        assert sum(sizes(runs)) + 5 == runs - 1 and len(sizes(runs)) >= 4  # 5 fits, and a trial
    assert sizes(2000)[: len(sizes(700)) - 2] == sizes(700)[:-2]
    assert sum(sizes(10**6)) < 20_000


def test_the_boarding_school_from_100_runs():
    mean, sd, found = school(100, 0)
    assert mean < 0.2 and sd < 0.15 and found["good"]


def test_two_modes_a_category_and_a_region_that_fails():
    def model(values):
        a, shift = values["a"], np.where(values["kind"] == "plain", 0, 1)
        return np.where(a[:, None] > 2.6, np.nan, np.column_stack([a**2, shift + 0.0 * a]))

    priors = {"a": [-3, 3], "kind": {"dist": "categorical", "values": ["plain", "raised"]}}
    draws, found = calibrate(model, priors, normal([4, 0.52], 0.2), 90)
    assert (draws["a"] > 0).mean() == pytest.approx(0.5, abs=0.06)
    assert draws["a"].abs().std() == pytest.approx(0.05, rel=0.15)
    assert (draws["kind"] == "raised").mean() == pytest.approx(1 / (1 + np.exp(-0.5)), abs=0.05)
    assert found["good"]


def test_a_stochastic_models_noise_widens_the_posterior():
    rng = np.random.default_rng(0)

    def model(values):
        return (values["a"] + rng.normal(0, 0.4, len(values["a"])))[:, None]

    draws, found = calibrate(model, {"a": [-4, 4]}, normal([1], 0.3), 150, stochastic=True)
    assert draws["a"].mean() == pytest.approx(1, abs=0.15)
    assert draws["a"].std() == pytest.approx(0.5, rel=0.2)
    assert found["good"]


def test_a_model_too_rough_to_emulate_is_not_good():
    def model(values):
        return (values["a"] + 0.3 * np.sin(900 * values["b"]))[:, None]

    found = calibrate(model, {"a": [0, 1], "b": [0, 1]}, normal([0.5], 0.05), 70)[1]
    assert not found["good"] and not found["agrees"]


def checked(unseen, stochastic=False, noise=0.0, fit_error=0.0):
    """The check of an emulator of y = a, whose posterior is the standard normal, if its last wave gives `unseen`."""
    rng, prior = np.random.default_rng(0), Uniform(dist="uniform", low=-6, high=6)
    problem = Problem({"a": prior}, ["a"], Relations(), Loss(normal([0], 1.0), "relative"), stochastic)
    a, last = (
        np.linspace(-6, 6, 60),
        np.r_[rng.standard_normal(80), np.linspace(3, 3.5, 10), np.linspace(4, 5, 10)],
    )
    learnt = Wave({"a": a}, (a + noise * rng.standard_normal(len(a)))[:, None])
    standin, least = StandIn(problem.training(learnt)), np.log(2 * np.pi) / 2
    return check(
        problem, standin, learnt, Wave({"a": last}, unseen(last)[:, None]), {"a": 0.0}, least + fit_error
    )


def test_each_way_to_fail_the_check():
    assert checked(lambda a: a)["good"]
    assert checked(lambda a: a - 0.2)["shift"] == pytest.approx(0.2, abs=0.03)
    assert not checked(lambda a: a - 0.5)["good"]
    assert not checked(lambda a: np.where(abs(a) < 0.3, np.nan, a))["good"]
    assert not checked(lambda a: a, fit_error=2)["good"]
    missed = checked(lambda a: np.where(a > 4.9, 0, a))
    assert missed["agrees"] and missed["overlooked"] == 1 and not missed["good"]
    false = checked(lambda a: np.where(a == 3.5, 9, a))
    assert false["agrees"] and false["false_matches"] == 1 and not false["good"]
    assert not checked(lambda a: a, stochastic=True, noise=1)["good"]
