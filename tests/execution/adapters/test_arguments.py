"""Functions of one vector, of a matrix and of one dict."""

import numpy as np
import pytest
from SALib.test_functions import Ishigami

from episens.errors import EpisensError
from episens.execution.runs import Runs
from tests.execution.adapters.calls import call, loaded, once

SOURCE = """
    def digits(x, /, scale=1):
        return scale * (100 * x[0] + 10 * x[1] + x[2])
    def matrix(X, scale=1):
        return scale * X @ [100, 10, 1]
    def named(p, seed):
        return 100 * p["c"] + 10 * p["a"] + p["b"] + seed
    """


def varied(*names):
    return {"parameters": {name: [0, 9] for name in names}}


def fitted(*names):
    return varied(*names) | {"targets": "targets.csv"}


@pytest.fixture
def model(project):
    project.write("model.py", SOURCE)
    return {"function": "model.py:digits", "arguments": "vector"}


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"sensitivity": varied("c", "a", "b")}, False),
        ({"sensitivity": varied("c", "a", "b"), "calibration": fitted("b", "a")}, False),
        ({"sensitivity": varied("b"), "calibration": fitted("c", "a", "b")}, False),
        ({"sensitivity": varied("b", "a"), "calibration": fitted("c", "a")}, True),
    ],
)
def test_the_vector_is_in_the_studys_order_whatever_a_design_varies(project, model, keys, warned):
    for name in "abc":
        values = {"a": 1.0, "b": 2.0, "c": 3.0}
        runs = Runs(1, varied={name: np.array([values.pop(name)])}, fixed=values)
        assert call(project, runs, model=model, **keys)["y:y"].to_pylist() == [312]
    assert ["[c, a, b]" in text for text in loaded(project, model=model, **keys).warnings] == [True] * warned


def test_other_inputs_go_by_name_or_where_a_list_puts_them(project, model):
    keys = {"sensitivity": varied("c", "b"), "settings": {"a": 1, "scale": 2}}
    with pytest.raises(EpisensError, match=r"a is not among the parameters.*arguments: \[c, b, a\]"):
        loaded(project, model=model, **keys)
    values = {"a": 1, "b": 2, "c": 3, "scale": 2}
    assert once(project, values, model=model | {"arguments": ["c", "a", "b"]}, **keys) == {"y": 624}


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"sensitivity": varied("a", "b", "c"), "calibration": fitted("b", "a", "c")}, "two orders"),
        ({"sensitivity": varied("a", "b", "scale")}, "scale could be in the vector"),
        ({"sensitivity": varied("a", "b"), "derived": {"c": "a * b"}}, "c is not among"),
        ({"sensitivity": varied("a", "b"), "scenarios": {"s": {"c": 1}}}, "c is not among"),
    ],
)
def test_a_vector_in_doubt_is_refused(project, model, keys, error):
    with pytest.raises(EpisensError, match=error):
        loaded(project, model=model, **keys)


def test_the_likelihoods_own_parameters_are_not_in_the_vector(project, model):
    table = {"file": "cases.csv", "likelihood": "negative_binomial", "dispersion": "phi"}
    calibration = varied("c", "phi", "a", "b") | {"targets": [table]}
    assert list(loaded(project, model=model, calibration=calibration).vector) == ["c", "a", "b"]


@pytest.mark.parametrize("count", [1, 3, 6])
@pytest.mark.parametrize("vectorized", [False, True])
def test_salibs_function_of_a_matrix(project, count, vectorized):
    x = np.random.default_rng(0).uniform(-3, 3, (count, 3))
    model = {"function": "SALib.test_functions.Ishigami:evaluate", "arguments": "vector"}
    runs = Runs(count, {"A": 5}, dict(zip("zyx", x.T, strict=True)))
    keys = {"sensitivity": varied(*"zyx"), "settings": {"A": 5}}
    table = call(project, runs, model=model | {"vectorized": vectorized}, **keys)
    np.testing.assert_allclose(table["y:y"], Ishigami.evaluate(x, A=5), rtol=1e-14)


@pytest.mark.parametrize(
    "body",
    [
        "np.array([100 * a + 10 * b + c for a, b, c in X])",
        "(X * [100, 10, 1]).sum(axis=1)",
        "[X @ 10.0 ** np.arange(k)[::-1] for n, k in [X.shape]][0]",
    ],
)
def test_other_functions_of_a_matrix(project, body):
    project.write("rows.py", f"import numpy as np\ndef f(X): return {body}")
    model = {"function": "rows.py:f", "arguments": "vector"}
    assert once(project, {"a": 1, "b": 2, "c": 3}, model=model, sensitivity=varied(*"abc")) == {"y": 123}


def test_a_matrix_has_a_column_for_a_fixed_input(project, model):
    model = {"function": "model.py:matrix", "arguments": ["c", "a", "b"], "vectorized": True}
    runs = Runs(2, {"a": 1, "c": 3}, {"b": np.array([2.0, 4.0])})
    table = call(project, runs, model=model, sensitivity=varied("b"), settings={"a": 1, "c": 3})
    assert table["y:y"].to_pylist() == [312, 314]


def test_a_function_of_one_vector_is_not_fooled_by_a_square_matrix(project, model):
    runs = Runs(3, varied={name: np.arange(3.0) for name in "abc"})
    table = call(project, runs, model=model | {"vectorized": True}, sensitivity=varied(*"abc"))
    assert table["error"].null_count == 0


def test_one_dict(project, model):
    keys = {"sensitivity": varied("a", "b"), "settings": {"c": 3}}
    model = {"function": "model.py:named", "arguments": "dict"}
    assert once(project, {"a": 1, "b": 2, "c": 3}, np.array([5000]), model=model, **keys) == {"y": 5312}
    assert loaded(project, model=model, **keys).model.stochastic


@pytest.mark.parametrize(
    ("function", "form"), [("digits", "vector"), ("matrix", "vector"), ("named", "dict")]
)
def test_without_arguments_the_error_shows_the_line(project, model, function, form):
    with pytest.raises(EpisensError, match=rf"model: \{{function: model.py:{function}, arguments: {form}\}}"):
        loaded(project, model=f"model.py:{function}", sensitivity=varied(*"abc"))
