import math

import numpy as np
import pytest

from episens.study.expressions import condition, formula
from episens.study.schema import Study

VALUES = {"a": 2, "b": 3.0, "lambda": 0.5, "beta.hh": 4, "on art": 0.25, "β": 7}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a + b * 4", 14),
        ("(a + b) * 4", 20),
        ("a - b - 1", -2),
        ("12 / a / b", 2),
        ("1 + a^b * 2", 17),
        ("-a**2", -4),
        ("a^-1", 0.5),
        ("a^b^2", 512),
        ("1e-3 + .5 + 010", 10.501),
        ("lambda * beta.hh + `on art` + β", 9.25),
        ("1 - exp(-lambda)", 1 - math.exp(-0.5)),
        ("log(a) + log10(1000) + sqrt(beta.hh) + abs(-1)", math.log(2) + 6),
        ("min(a, b, lambda) + max(a, b)", 3.5),
        ("round(2.6) + floor(2.6) + ceil(2.1)", 8),
    ],
)
def test_arithmetic(text, value):
    assert formula(text)(VALUES) == pytest.approx(value)


def test_only_rounding_gives_whole_numbers():
    assert formula("floor(b / a)")(VALUES).dtype == np.int64 and formula("a * a")(VALUES).dtype == float


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x < 1", [1, 0, 0, 0]),
        ("0 < x <= 2", [0, 1, 1, 0]),
        ("x == 0 or x >= 2 and x > 1", [1, 0, 1, 0]),
        ("x != 1", [1, 0, 1, 0]),
        ("log(x - 1) < 5", [0, 1, 1, 0]),
    ],
)
def test_conditions_are_false_where_undefined(text, expected):
    assert condition(text)({"x": np.array([0, 1, 2, np.nan])}).tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        "__import__('pathlib').Path('ran').touch()",
        "open('ran', 'w')",
        "open(ran)",
        "eval(a)",
        "(1).__class__",
        "(a)(b)(a)",
        "[a for a in b]",
        "(lambda: 1)()",
        "(a := 1)",
        "f'{a}'",
        "a; b",
        "a # b",
        "a if b else 1",
        "min(*a)",
        "min(**a)",
        "(a, b)",
        "1j",
        "1e999",
        "",
        "(" * 500 + "a" + ")" * 500,
        "-" * 1500 + "a",
        "a" + "+a" * 900,
        "a" + "+a" * 9000,
    ],
    ids=lambda text: text[:30],
)
def test_nothing_but_arithmetic_is_read(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for keys in ({"derived": {"x": text}}, {"constraints": [f"{text} > 0"]}):
        with pytest.raises(ValueError, match=r"cannot read|characters long"):
            Study(model="m.py:f", **keys)
    assert not list(tmp_path.iterdir())


def test_a_dotted_name_is_only_a_name_and_a_tower_only_infinite():
    assert formula("a.__class__").names == ("a.__class__",)
    assert formula("9^9^9^9")({}) == math.inf


def test_derived_values_follow_each_other_in_any_order():
    study = Study(model="m.py:f", settings={"g": 0.5}, derived={"c": "2 * b", "b": "r * g", "z": "q + 1"})
    assert study.derive({"r": 3, "b": 99}) == {"r": 3, "b": 1.5, "c": 3}
    assert study.derive({"r": np.array([1, 2]), "g": 2})["c"].tolist() == [4, 8]


def test_constraints_see_settings_and_derived_values():
    study = Study(model="m.py:f", settings={"g": 2}, derived={"b": "r * g"}, constraints=["b < 5", "q > 0"])
    assert study.allowed({"r": np.array([1.0, 2.5, 2.4])}).tolist() == [True, False, True]
    assert Study(model="m.py:f").allowed({"r": np.zeros(3)}).tolist() == [True] * 3
