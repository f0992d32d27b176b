"""Derived values, constraints and files of inputs, as a study meets them before any run."""

import pytest

from episens import EpisensError
from episens.api.check import input_notes, quantile_rows
from episens.study.schema import Study
from episens.workflow.planning.inspection import inspect_study

MODEL = "def f(beta=1, gamma=0.25, a=0, b=1, c=2, unset=None):\n    return {'y': beta}\n"
SHARES = "s: {dist: dirichlet, alpha: {a: 1, b: 2}}"
FIT = "calibration: {parameters: {%s}, targets: targets.csv}\n"
FILES = {"targets.csv": "output,time,value\ny,,1\n", "rows.csv": "a,b\n1,2\n3,5\n4,3\n", "model.py": MODEL}


def vary(parameters, more=""):
    return f"sensitivity: {{parameters: {{{parameters}}}, {more}}}\n"


def inspect(project, text):
    for name, content in FILES.items():
        project.write(name, content)
    return inspect_study(project.write("study.yaml", "model: model.py:f\n", text))


AB = "a: [0, 1], b: [0, 1]"
REFUSED = [
    (
        "derived: {btea: r0 * gamma}\n" + vary("r0: [1, 2]"),
        "derived.btea: r0 would change nothing.*mean beta",
    ),
    ("derived: {beta: r0 * gama}\n" + vary("r0: [1, 2]"), "derived.beta: gama is not an input.*mean gamma"),
    ("derived: {beta: a *}\n" + vary(AB), "derived.beta: cannot read 'a \\*'"),
    ("derived: {beta: c, c: beta}\n" + vary(AB), "derived: these depend on each other in a circle"),
    (
        "derived: {beta: 2 * a}\nscenarios: {x: {beta: 0}}",
        "scenarios.x.beta: beta is under derived.*change a",
    ),
    ("derived: {beta: 2 * unset}\n" + vary(AB), "derived.beta: unset has no fixed default"),
    ("derived: {beta: r0}\nscenarios: {x: {}}\n" + vary("r0: [1, 2]"), "scenarios.x: derived.beta needs r0"),
    ("derived: {beta: 1 / a}\nscenarios: {x: {a: 0}}", "scenarios.x: derived.beta is inf here"),
    ("derived: {beta: a}\nscenarios: {x: {a: high}}", "scenarios.x.a: .*must be a number, not 'high'"),
    ("derived: {status: a}\n" + vary(AB), "derived.status: the results have a column"),
    ("constraints: [a + b]\n" + vary(AB), r"constraints\[1\]: .*expected a comparison"),
    (
        "constraints: [a < b]\nscenarios: {x: {a: 3}}",
        "scenarios.x: breaks the constraint a < b: a is 3, b is 1",
    ),
    ("constraints: [a < b]\ngrids: {g: {a: [0, 1]}}", "grids.g/a=1: breaks the constraint"),
    ("constraints: [c < 1]\n" + vary(AB), "breaks the constraint c < 1: c is 2"),
    ("constraints: [a + b == 1]\n" + vary(AB), "constraints: .*none of 204,800 draws.*use a dirichlet"),
    ("constraints: [a > c]\n" + FIT % AB, "constraints: in calibration.parameters, none of"),
    ("constraints: [a < b]\n" + vary(AB, "methods: [sobol]"), "sensitivity.methods: sobol must.*use lmg"),
    (
        "constraints: [a < b]\n" + vary(AB, "correlations: [{between: [a, b], rho: 0.5}]"),
        "the correlation would not hold",
    ),
    (vary(f"{SHARES}, a: [0, 1]"), "a is a share of a dirichlet"),
    (FIT % SHARES + vary("a: [0, 1]"), "sensitivity.parameters.a: .*all the shares"),
    (vary("c: [0, 1], " + SHARES, "groups: {s: [c]}"), "the indices need the name s"),
    (vary("s: {dist: dirichlet, alpha: {a: 1, c: 2}}", "design: rows.csv"), "all the shares"),
    ("sensitivity: {design: rows.csv, methods: [morris]}", "rows of sensitivity.design tie them all"),
    (
        "constraints: [a < b]\nsensitivity: {design: rows.csv}",
        "sensitivity.design: row 3 breaks the constraint",
    ),
    ("sensitivity: {design: none.csv}", "sensitivity.design: .*none.csv"),
    ("sensitivity: {samples: 10}", "sensitivity.parameters: is required"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message[:40] for _, message in REFUSED])
def test_refusals(project, text, message):
    with pytest.raises(EpisensError, match=f"study.yaml: .*{message}"):
        inspect(project, text)


def test_a_scenario_is_not_refused_for_a_value_that_is_still_to_be_fitted(project):
    assert (
        inspect(project, "constraints: [a < b]\nscenarios: {x: {b: 0.2}}\n" + FIT % "a: [0, 1]").warnings
        == []
    )


def test_warnings(project):
    found = inspect(
        project, "derived: {btea: 2 * a}\n" + vary("a: {dist: normal, mean: 1, interval: [0, 4]}")
    )
    assert [text.partition(", ")[0] for text in found.warnings] == [
        "derived.btea is only for the tables",
        "sensitivity.parameters.a: the nearest normal has a 95% interval of -1 to 3",
    ]


def test_a_study_survives_being_recorded(project):
    text = (
        "constraints: [a < 9]\nsensitivity: {design: rows.csv, parameters: {s: {dist: dirichlet, alpha: %s}}}"
    )
    found = inspect(project, text % "{c: 1, beta: 2}")
    again = Study.model_validate(found.study.model_dump(mode="json"))
    assert again.sensitivity.parameters == found.study.sensitivity.parameters
    assert again.sensitivity.factors == {"s": ["c", "beta"], "design": ["a", "b"]}
    assert again.points() == {"lhs": 3} and "rows.csv" in found.files


def test_check_shows_the_inputs_as_they_will_be_drawn(project):
    parameters = f"{AB}, r0: [2, 4], c: {{dist: lognormal, median: 1.4, interval: [1.1, 1.8]}}"
    study = inspect(project, "derived: {beta: r0 * gamma}\nconstraints: [a < b]\n" + vary(parameters)).study
    medians = {name: values[2] for _, name, _, values in quantile_rows(study, project.folder)}
    assert medians == pytest.approx(
        {"a": 1 - 0.5**0.5, "b": 0.5**0.5, "r0": 3, "c": 1.4, "beta": 0.75}, abs=0.02
    )
    misfit, tie = input_notes(study)
    assert "off by 1.3% of its width" in misfit and "group a+b" in tie
