"""Programs that read their own kind of file, and write what they always wrote."""

import numpy as np
import pytest

from episens.errors import EpisensError
from episens.execution.adapters.templates import Template
from tests.execution.adapters.calls import loaded, once

PRODUCT = """'/^rate/ { r = $3 } /^size/ { s = $3 } END { print "area =", r * s }'"""


@pytest.mark.parametrize(
    "command",
    [
        """sh -c 'awk -f area.awk "$0" > "$1"' {input} {output}""",
        f"awk {PRODUCT} {{input}}",
        f"awk {PRODUCT} model.ini",
        f"awk {PRODUCT}",
        """sh -c 'awk -f area.awk < model.ini'""",
    ],
)
def test_a_program_that_knows_no_json(project, command):
    project.write("area.awk", PRODUCT.strip("'"))
    project.write("model.ini.tmpl", "rate = {{ rate }}\nsize = {{size}}\n")
    own = project.write("model.ini", "rate = 1\nsize = 1\n")
    model = {"command": command, "template": "model.ini.tmpl"}
    assert once(project, {"rate": 0.25, "size": 6}, model=model, files=["*"]) == {"area": 1.5}
    assert own.read_text() == "rate = 1\nsize = 1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_all_but_the_values_reaches_the_program_as_it_is(tmp_path, encoding):
    text = (
        "! Größe {a} ${HOME} {% b %} {{1,2},{3}}\r\n{{ x }}|{{ n }}|{{ x:8.3f }}|{{ on }}|{{ v }}|{{ s }}\r\n"
    )
    (tmp_path / "in.tmpl").write_bytes(text.encode(encoding))
    values = {"x": 0.1 + 0.2, "n": 3, "on": True, "v": [1, 2.5], "s": r"{{ n }}\1"}
    filled = text.partition("\n")[0] + "\n0.30000000000000004|3|   0.300|true|1 2.5|{{ n }}\\1\r\n"
    assert Template.read(tmp_path / "in.tmpl").fill(values) == filled.encode(encoding)


@pytest.mark.parametrize(
    "attack",
    [
        "__import__('os').system('touch ran')",
        "x.__class__.__init__.__globals__['os'].system('touch ran')",
        "cycler.__init__.__globals__.os.popen('touch ran')",
        "x | attr('__class__')",
        "7 * 7",
        "x:999999999",
        "",
    ],
)
def test_a_template_runs_no_code(project, attack):
    project.write("in.tmpl", f"x = {{{{ x }}}}\ny = {{{{ {attack} }}}}\n")
    with pytest.raises(EpisensError, match=r"in\.tmpl: line 2: .* is not an input's name"):
        once(project, {"x": 1}, model={"command": "cat", "template": "in.tmpl"})
    assert [path.name for path in project.folder.iterdir()] == ["in.tmpl"]


def test_a_dotted_name_is_only_a_name_and_a_value_only_text(project):
    project.write("in.tmpl", "{{ x.__class__ }} {{ label }}")
    model = {"command": ["wc", "-c"], "template": "in.tmpl"}
    assert list(loaded(project, model=model).model.inputs) == ["x.__class__", "label"]
    label = f"$(touch {project.folder}/ran)"
    assert once(project, {"x.__class__": 1, "label": label}, model=model) == {"y": 2 + len(label)}
    assert not (project.folder / "ran").exists()


def test_a_templates_seed_and_widths(project):
    project.write("in.tmpl", "{{ seed }} {{ x:4.1f }}")
    model = {"command": "cat", "template": "in.tmpl", "outputs": ["a", "b"]}
    assert once(project, {"x": 2.5}, np.array([7]), model=model) == {"a": 7, "b": 2.5}
    assert "wider than the 4 characters" in once(project, {"x": 123.0}, np.array([7]), model=model)
    project.write("in.tmpl", "{{ x }}")
    with pytest.raises(EpisensError, match="gets no seed"):
        loaded(project, model=model, replicates=2)


CASES = {"cases": {"0": 3, "0.5": 4}}
BY_AGE = {"cases[0-14]": {"0": 3, "0.5": 4}, "cases[15+]": {"0": 5, "0.5": 6}}


@pytest.mark.parametrize(
    ("written", "names", "expected"),
    [
        ("t,cases\n0,3\n0.5,4\n", [], CASES),
        ('"","Day","cases"\n"1",0,3\n"2",0.5,4\n', [], CASES),
        ("day;cases\n0;3\n0,5;4\n", [], CASES),
        ("time\tcases\n0\t3\n0.5\t4\n", [], CASES),
        ("  time  cases\n   0.0    3.0\n   0.5    4.0\n", [], CASES),
        ("date,cases\n2020-01-01,3\n2020-01-08,4\n", [], {"cases": {"0": 3, "1": 4}}),
        ("output,day,value\ncases,0,3\ncases,0.5,4\n", [], CASES),
        ('{"time": [0, 0.5], "cases": [3, 4]}', [], CASES),
        ('{"time": [7], "cases": [3]}', [], {"time": 7, "cases": 3}),
        ('{"cases": {"time": [7], "value": [3]}}', [], {"cases": {"7": 3}}),
        ('[{"t": 0, "cases": 3}, {"t": 0.5, "cases": 4}]', [], CASES),
        ("# t I\n 0.0D+00  3.0D+00\n 5.0D-01  4.0D+00\n", ["time", "cases"], CASES),
        ("0,3\n0.5,4\n", ["time", "cases"], CASES),
        ("3\n4\n", ["cases"], {"cases": {"0": 3, "1": 4}}),
        ("peak: 3\nfinal size = 1e-2\n", [], {"peak": 3, "final size": 0.01}),
        ("day,peak\n12,3\n", [], {"day": 12, "peak": 3}),
        ("time,age,cases\n0,0-14,3\n0,15+,5\n0.5,0-14,4\n0.5,15+,6\n", [], BY_AGE),
        (
            "output,time,age,value\ncases,0,0-14,3\ncases,0,15+,5\ncases,.5,0-14,4\ncases,.5,15+,6\n",
            [],
            BY_AGE,
        ),
        ("a,b\n1,2\n3,4\n", [], "add a time column"),
        ("output,value\na,1\na,2\n", [], "an output twice"),
        ("1 2\n3 4\n", [], "outputs: [time, cases]"),
    ],
)
def test_what_a_program_writes(project, written, names, expected):
    project.write("answer.txt", "").write_text(written)
    model = {"command": ["sh", "-c", 'cp answer.txt "$1"', "{input}", "{output}"], "outputs": names}
    found = once(project, {}, model=model, files=["answer.txt"], time={"start": "2020-01-01", "unit": "week"})
    assert expected in found if isinstance(expected, str) else found == expected
