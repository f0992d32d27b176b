"""The optimiser among constraints and shares, against minima known in closed form."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from episens.calibration.optimise import optimise
from episens.calibration.space import Space
from episens.study.schema import Study

OPTIMISERS = ["auto", "least_squares", "nelder_mead"]
SHARES = {"s": {"dist": "dirichlet", "alpha": {"p": 1, "q": 1, "r": 1}}}


def made(parameters, constraints=(), **keys):
    calibration = {"parameters": parameters, "targets": "t.csv"}
    return Study(model="m.py:f", calibration=calibration, constraints=list(constraints), **keys)


def nearest(study, target, start, optimiser, held=None):
    """The allowed point nearest to `target`, and every point that was tried."""
    tried = []

    def residuals(sets):
        tried.extend(sets)
        return np.array([[values[name] - target[name] for name in target] for values in sets])

    parameters = {name: study.calibration.parameters[name] for name in target}
    space = Space(parameters, study.relations.holding(held or {}))
    fit = optimise(residuals, space, start, optimiser, 2000)
    return fit, space, {name: np.array([values[name] for values in tried]) for name in target}


@pytest.mark.parametrize("optimiser", OPTIMISERS)
@pytest.mark.parametrize(
    ("constraints", "target", "answer"),
    [
        (["x + y < 1"], (0.9, 0.7, 0.3), (0.6, 0.4, 0.3)),
        (["x + y < 1"], (0.6, 0.38, 0.3), (0.6, 0.38, 0.3)),
        (["x < y", "y < z"], (0.9, 0.5, 0.4), (0.6, 0.6, 0.6)),
        (["radius < 0.5"], (0.6, 0.8, 0.3), (0.3, 0.4, 0.3)),
        (["x * y < 0.04", "z <= cap"], (0.9, 0.1, 0.9), (0.89726, 0.04458, 0.5)),
    ],
)
def test_the_minimum_within_constraints(optimiser, constraints, target, answer):
    ranges, derived = {name: [0, 1] for name in "xyz"}, {"radius": "sqrt(x^2 + y^2)"}
    study = made(ranges, constraints, derived=derived, settings={"cap": 0.5})
    start = {"x": 0.1, "y": 0.2, "z": 0.4}
    fit, space, tried = nearest(study, dict(zip("xyz", target, strict=True)), start, optimiser)
    assert study.allowed(tried).all() and fit.converged
    assert list(fit.values.values()) == pytest.approx(answer, abs=5e-3)
    assert bool(space.on_bound(fit.values)) == (target != answer)


@pytest.mark.parametrize("optimiser", OPTIMISERS)
@pytest.mark.parametrize(
    ("target", "answer"), [((0.6, 0.4, 0.3), (0.5, 0.3, 0.2)), ((0.9, 0.5, 0), (0.7, 0.3, 0))]
)
def test_shares_sum_to_one(optimiser, target, answer):
    start = {"p": 0.2, "q": 0.2, "r": 0.6}
    fit, space, tried = nearest(made(SHARES), dict(zip("pqr", target, strict=True)), start, optimiser)
    assert sum(tried.values()) == pytest.approx(1, abs=1e-12)
    assert list(fit.values.values()) == pytest.approx(answer, abs=2e-3)
    assert space.on_bound(fit.values) == ({} if answer[2] else {"r": "low"})


def test_a_held_share_leaves_the_rest_to_the_others():
    fit, _, _ = nearest(made(SHARES), {"p": 0.5, "r": 0.3}, {"p": 0.1, "r": 0.5}, "auto", held={"q": 0.4})
    assert fit.values == pytest.approx({"p": 0.4, "r": 0.2}, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_an_ordered_chain_is_the_isotonic_regression(seed):
    rng, names = np.random.default_rng(seed), "abcde"
    study = made({name: [0, 1] for name in names}, [" < ".join(names)])
    target, start = rng.random(5), np.sort(rng.random(5))
    fit, _, tried = nearest(
        study, dict(zip(names, target, strict=True)), dict(zip(names, start, strict=True)), "auto"
    )
    assert study.allowed(tried).all() and fit.converged
    assert list(fit.values.values()) == pytest.approx(isotonic_regression(target).x, abs=2e-3)
