import numpy as np
import pytest
from scipy import stats

from episens.design.morris import step
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from episens.workflow.stages.sample import points_of

PARAMETERS = {
    "uniform": [2, 5],
    "loguniform": {"dist": "loguniform", "low": 0.01, "high": 1},
    "normal": {"dist": "normal", "mean": 1, "sd": 2},
    "truncnormal": {"dist": "truncnormal", "mean": 0, "sd": 1, "low": 0},
    "lognormal": {"dist": "lognormal", "meanlog": 0, "sdlog": 1},
    "beta": {"dist": "beta", "alpha": 2, "beta": 5},
    "gamma": {"dist": "gamma", "shape": 2, "rate": 4},
    "triangular": {"dist": "triangular", "low": 0, "mode": 1, "high": 4},
    "pert": {"dist": "pert", "low": 0, "mode": 1, "high": 4},
    "integer": {"dist": "integer", "low": 1, "high": 3},
    "categorical": {"dist": "categorical", "values": ["a", 2, "c"], "weights": [2, 1, 1]},
}
UNIT = {name: [0, 1] for name in "abcd"}
CORRELATED = [{"between": ["a", "b"], "rho": 0.8}, {"between": ["c", "a"], "rho": -0.4}]


def study(design, samples, parameters=PARAMETERS, **more):
    section = {"parameters": parameters, "samples": samples, **more}
    if design == "calibration":
        return Study(model="m.py:f", calibration=section | {"targets": "t.csv"})
    return Study(model="m.py:f", sensitivity=section | {"methods": ["prcc" if design == "lhs" else design]})


def points(design, samples, parameters=PARAMETERS, seed=0, **more):
    made = study(design, samples, parameters, **more)
    if made.calibration:
        return points_of(made.model_copy(update={"seed": seed}), design)
    return DESIGNS[design].draw(made.sensitivity, seed)


def matrix(drawn):
    return np.column_stack(list(drawn.values.values()))


@pytest.mark.parametrize("design", ["calibration", "lhs", "sobol", "morris"])
class TestContract:
    @pytest.mark.parametrize("samples", [1, 12])
    def test_has_the_size_that_the_study_counts(self, design, samples):
        drawn = points(design, samples)
        assert list(drawn.values) == list(PARAMETERS)
        sizes = {len(column) for column in [*drawn.values.values(), drawn.stream]}
        assert sizes == {study(design, samples).points()[design]}

    def test_values_are_finite_and_within_their_support(self, design):
        made = study(design, 64)
        values = points(design, 64).values
        assert set(values.pop("categorical")) == {"a", 2, "c"}
        assert values["integer"].dtype == np.int64 and set(values["integer"]) == {1, 2, 3}
        for name, column in values.items():
            low, high = (made.calibration or made.sensitivity).parameters[name].support()
            assert np.isfinite(column).all() and low <= column.min() < column.max() <= high

    def test_the_seed_decides_and_zero_is_a_seed(self, design):
        assert (matrix(points(design, 8)) == matrix(points(design, 8))).all()
        assert (matrix(points(design, 8)) != matrix(points(design, 8, seed=2**63 - 1))).any()

    def test_a_larger_design_starts_with_the_smaller(self, design):
        small, large = points(design, 6), points(design, 24)
        assert (matrix(large)[: len(small.stream)] == matrix(small)).all()
        assert (large.stream[: len(small.stream)] == small.stream).all()


@pytest.mark.parametrize("design", ["lhs", "sobol"])
def test_margins_follow_their_distributions(design):
    values = points(design, 512).values
    means = {"uniform": 3.5, "normal": 1, "beta": 2 / 7, "gamma": 0.5, "triangular": 5 / 3, "pert": 4 / 3}
    assert {name: values[name].mean() for name in means} == pytest.approx(means, rel=0.01)
    assert (values["categorical"] == "a").mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("correlations", [[], CORRELATED])
@pytest.mark.parametrize("size", [1, 2, 7, 64, 1000])
def test_hypercubes_stay_latin_as_they_double(size, correlations):
    small, large = (matrix(points("lhs", n, UNIT, correlations=correlations)) for n in (size, 2 * size))
    assert (large[:size] == small).all()
    for sample in (small, large):
        strata = np.sort(np.floor(sample * len(sample)), axis=0)
        assert (strata == np.arange(len(sample))[:, None]).all()


@pytest.mark.parametrize("size", [999, 1000, 1024])
def test_rank_correlations_meet_their_targets(size):
    sample = matrix(points("lhs", size, UNIT, correlations=CORRELATED))
    rho = stats.spearmanr(sample).statistic
    assert [rho[0, 1], rho[0, 2], rho[1, 2]] == pytest.approx([0.8, -0.4, 0], abs=0.015)
    assert (sample[:, 3] == points("lhs", size, UNIT).values["d"]).all()


def test_streams_of_hypercubes():
    assert set(points("calibration", 5).stream) == {0}
    assert len(set(points("lhs", 5).stream)) == 5


def test_sobol_blocks_swap_one_factor_and_keep_the_stream():
    drawn = points("sobol", 5, UNIT, groups={"g": ["a", "c"]}, second_order=True)
    swaps = np.array([[1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]], dtype=bool)
    for block in matrix(drawn).reshape(5, 8, 4):
        assert (block[1:4] == np.where(swaps, block[-1], block[0])).all()
        assert (block[4:7] == np.where(swaps, block[0], block[-1])).all()
    assert (drawn.stream == np.repeat(np.arange(10), 4)).all()


def test_morris_moves_each_input_once_by_its_step():
    drawn = points("morris", 20, levels=6)
    paths = matrix(drawn).reshape(20, 12, 11)
    moved = paths[:, 1:] != paths[:, :-1]
    assert (moved.sum(axis=1) == 1).all() and (moved.sum(axis=2) == 1).all()
    assert (drawn.stream == np.repeat(np.arange(20), 12)).all()
    parameters = study("morris", 20).sensitivity.parameters
    for name, quantile in {
        "uniform": stats.uniform(2, 3).cdf,
        "normal": stats.norm(1, 2).cdf,
        "integer": lambda x: (x - 1) / 2,
    }.items():
        ends = quantile(drawn.values[name].reshape(20, 12)[:, [0, -1]])
        assert np.abs(np.diff(ends)) == pytest.approx(step(parameters[name], 6))
