"""A decision that cannot be made is refused, by its key."""

import pytest

from episens.study.checks.consistency import inconsistencies
from episens.study.schema import Study

SECTION = {"parameters": {"a": [0, 1], "b": [0, 1]}}
VALID = {
    "model": "m.py:f",
    "sensitivity": SECTION | {"groups": {"one": ["a"], "both": ["a", "b"]}},
    "scenarios": {"none": {}, "treat": {"k": 1}},
    "decision": {"options": ["none", "treat"], "benefit": "net"},
}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"sensitivity": None}, "decision: needs uncertain inputs"),
        ({"decision": {"options": ["none", "traet"], "benefit": "net"}}, "did you mean treat?"),
        ({"decision": None}, "sensitivity.groups.both: a is also in the group one"),
        (
            {"decision": None, "sensitivity": SECTION | {"methods": "information"}},
            "information needs a choice",
        ),
    ],
)
def test_refusals(change, expected):
    assert not list(inconsistencies(Study(**VALID)))
    [(key, text)] = inconsistencies(Study(**VALID | change))
    assert expected in f"{key}: {text}"
