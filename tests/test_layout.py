"""What docs/architecture.md promises to those who extend the package."""

import shutil

import pytest

from tests.project import ENVIRONMENT, ROOT

PEARSON = """
    from episens.analysis.index import Index
    from episens.analysis.numerics.arithmetic import standardise
    from episens.analysis.numerics.bootstrap import percentile_interval
    from episens.study.declarations import Method, Statistic

    def estimate(sample, outputs):
        y = standardise(outputs)[0]
        for variable in sample.inputs:
            draws = sample.bootstrap.means(standardise(variable.values[:, None])[0] * y)
            yield Index("r", variable.name, draws[0], *percentile_interval(draws), draws=draws)

    METHOD = Method(
        "Pearson", "Plain correlations", "lhs", {"r": Statistic("Pearson r", "unitless", "A correlation.", True)},
        rank=4, layout=lambda sample: {"r": sample.names}, estimate=estimate,
    )
"""


def test_a_method_takes_one_module_and_one_line(project):
    for part in ("src", "workflow"):
        shutil.copytree(ROOT / part, project.folder / "fork" / part, copy_function=shutil.copy2)
    project.write("fork/src/episens/analysis/methods/pearson.py", PEARSON)
    listed = project.folder / "fork/src/episens/study/declarations.py"
    listed.write_text(listed.read_text().replace('"linear",', '"linear", "pearson",'))
    project.write("model.py", "def f(a, b):\n    return 4 * a + 3 * b\n")
    project.set(
        model="model.py:f", sensitivity={"parameters": {"a": [0, 1], "b": [0, 1]}, "methods": "pearson"}
    )

    forked = ENVIRONMENT | {"PYTHONPATH": str(project.folder / "fork" / "src")}
    project.call("episens", "run", "study.yaml", env=forked)

    assert list(project.table("indices")["estimate"]) == pytest.approx([0.8, 0.6], abs=0.04)
    page = (project.results / "report.html").read_text()
    assert "Plain correlations" in page and "By Pearson, a matters most" in page


def test_each_rule_has_its_stage():
    rules = {
        path.stem: path.read_text() for path in ROOT.glob("workflow/rules/*.smk") if path.stem != "common"
    }
    stages = {path.stem for path in ROOT.glob("src/episens/workflow/stages/[a-z]*.py")}
    assert set(rules) == stages
    for name, text in rules.items():
        assert [line for line in text.splitlines() if line.startswith("rule ")] == [f"rule {name}:"]
