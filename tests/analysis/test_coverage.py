"""Over 200 seeds, each 95% interval covers its known value at least 90% of the time."""

from collections import Counter

import numpy as np
import pytest

from benchmarks import coverage as benchmark
from episens import analyse
from episens.analysis.evidence import declared
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.study.declarations import DESIGNS
from episens.study.schema import Sensitivity
from tests.analysis.helpers import ISHIGAMI, ishigami, uniform_table
from tests.analysis.test_salib import S1, S2, S13

SEEDS = 200


def coverage(methods, experiment, truth, block=1):
    covered = Counter()
    for seed in range(SEEDS):
        values, y = experiment(seed)
        inputs = tuple(Variable(name, column) for name, column in values.items())
        sample = Sample(inputs, {name: [name] for name in values}, seed, 200, block)
        for method in methods:
            for index in declared(method).estimate(sample, y[..., None]):
                if (key := (index.statistic, index.parameter)) in truth:
                    covered[key] += int(index.low[0] <= truth[key] <= index.high[0])
    return {key: covered[key] / SEEDS for key in truth}


def known(**statistics):
    return {
        (s, name): value
        for s, values in statistics.items()
        for name, value in zip("abc", values, strict=True)
    }


@pytest.mark.parametrize("hypercube", [True, False])
def test_linear_and_lmg_under_uneven_residuals(hypercube):
    """y = 3a + b + 4ab on (-1, 1): the product is uncorrelated with the inputs, and widest at the edges."""
    section = Sensitivity(parameters={name: [-1, 1] for name in "abc"}, samples=300)

    def experiment(seed):
        independent = dict(zip("abc", np.random.default_rng([seed, 9]).uniform(-1, 1, (3, 300)), strict=True))
        x = DESIGNS["lhs"].draw(section, seed).values if hypercube else independent
        return x, 3 * x["a"] + x["b"] + 4 * x["a"] * x["b"]

    shares = np.array([3, 1 / 3, 0]) / (3 + 1 / 3 + 16 / 9)
    truth = known(coefficient=[3, 1, 0], standardised=shares**0.5, share=shares) | {("r2", ""): shares.sum()}
    covered = coverage(["linear", "lmg"], experiment, truth)
    assert min(covered.values()) >= 0.9, covered
    assert hypercube or covered["share", "a"] < 0.99  # nor are the intervals needlessly wide


def test_sobol_on_ishigami():
    section = Sensitivity(parameters=ISHIGAMI, samples=256)

    def experiment(seed):
        x = DESIGNS["sobol"].draw(section, seed).values
        return x, ishigami(**x)

    covered = coverage(["sobol"], experiment, known(first=[S1, S2, 0], total=[S1 + S13, S2, S13]), block=5)
    assert min(covered.values()) >= 0.9, covered


def test_prcc_of_normal_inputs():
    spearman = 6 / np.pi * np.arcsin(np.array([2, 1, 0]) / 6**0.5 / 2)
    prcc = spearman / np.sqrt(1 - (spearman**2).sum() + spearman**2)

    def experiment(seed):
        a, b, c, noise = np.random.default_rng([seed, 9]).normal(size=(4, 300))
        return {"a": a, "b": b, "c": c}, 2 * a + b + noise

    covered = coverage(["prcc"], experiment, known(prcc=prcc))
    assert min(covered.values()) >= 0.9, covered


@pytest.fixture(scope="module")
def smooth():
    return {"Smooth": benchmark.truth(benchmark.MODELS["Smooth"])}


@pytest.mark.parametrize("rows", [100, 1000])
def test_prcc_in_a_hypercube_when_the_ranks_are_nearly_determined(smooth, rows):
    held = benchmark.coverage(["prcc"], rows, 50, smooth)
    assert held.loc[("prcc", "prcc"), "Smooth"] >= 0.88


def test_delta_allows_for_its_smoothing(smooth):
    held = benchmark.coverage(["delta"], 300, 8, smooth)
    assert held.loc[("delta", "delta"), "Smooth"] > 0.85


def test_a_delta_too_sharp_to_smooth_is_called_a_lower_bound():
    table = uniform_table(300).eval(
        "y = 1.0 * (a > 0.5) + 0.3 * c"
    )  # c leaves y two values, so its delta is 1
    found = analyse(table, "y", methods="delta", resamples=50).set_index("parameter")
    assert found.loc["c", "high"] == 1 and found.loc["c", "note"].startswith("a lower bound")
    assert found.loc["b", "high"] < 0.15 and not found.loc["b", "note"]


def test_share_of_noise():
    def experiment(seed):
        rng = np.random.default_rng([seed, 9])
        a = rng.normal(size=200)
        return {"a": a}, 2 * a[:, None] + rng.normal(size=(200, 3))

    assert coverage(["noise"], experiment, {("share", ""): 0.2})["share", ""] >= 0.9


@pytest.mark.parametrize("method", ["pawn", "delta"])
def test_inputs_without_effect_are_seldom_told_from_zero(method):
    *inputs, y = (Variable(name, column.to_numpy()) for name, column in uniform_table(300, range(41)).items())
    indices = list(declared(method).estimate(Sample(tuple(inputs), {}, 0, 200), y.values[:, None]))
    assert all(index.estimate > 0 for index in indices)
    assert np.mean([index.low == 0 for index in indices]) >= 0.9
