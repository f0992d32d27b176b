import random
import subprocess
import sys

import pytest
import yaml

from episens.errors import EpisensError
from episens.tables import documents
from episens.tables.documents import read_yaml

STUDY = "model: popart  # São Tomé\nsettings:\n  country: Côte d'Ivoire\n  range: [-0.5, 2]\n"
PARSED = {"model": "popart", "settings": {"country": "Côte d'Ivoire", "range": [-0.5, 2]}}


@pytest.fixture
def read(tmp_path):
    def saved_and_read(text, encoding="utf-8"):
        path = tmp_path / "étude {1}.yaml"
        path.write_bytes(text.encode(encoding))
        return read_yaml(path)

    return saved_and_read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_encodings(read, encoding):
    assert read(STUDY, encoding) == PARSED


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\n\t\n"),
        (" ", "\xa0"),
        ("-0.5", "−0.5"),
        ("popart", "“popart”"),
        ("model", "---\n‘model’"),
        ("2]\n", "2]\n---\n"),
    ],
)
def test_typing(read, old, new):
    assert read(STUDY.replace(old, new)) == PARSED


def test_an_unknown_code_page_matters_only_outside_comments(read):
    assert read("a: 1  # Москва\n", "cp1251") == {"a": 1}
    with pytest.raises(EpisensError, match=r"line 2: is not UTF-8.*save the file as UTF-8"):
        read("a: 1\nb: Москва\n", "cp1251")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("2/13", 2 / 13),
        ("-1/3", -1 / 3),
        ("1 / 0.5", 2.0),
        (".5", 0.5),
        ("5.", 5.0),
        ("010", 10),
        ("10_000", 10000),
        ("1:30", "1:30"),
        ("0x10", "0x10"),
        ("2014-01-13", "2014-01-13"),
        ("1/2/2020", "1/2/2020"),
        ("Yes", True),
        ("FALSE", False),
        ("off", "off"),
        ("", None),
        ("'0,5'", "0,5"),
        ("!!str 5", "5"),
        ("50% more tests", "50% more tests"),
        ("[0,5]", [0, 5]),
        ("[1,2,3]", [1, 2, 3]),
        ("[Rscript, {input}, {output}]", ["Rscript", "{input}", "{output}"]),
        ("Rscript m.R {input} {output}", "Rscript m.R {input} {output}"),
        ("{a: , b: null}", {"a": None, "b": None}),
        ("{no: 1, 010: 2, 1.50: 3, null: 4}", {"no": 1, "010": 2, "1.50": 3, "null": 4}),
    ],
)
def test_values(read, text, value):
    found = read(f"key: {text}\n")["key"]
    assert found == value
    assert type(found) is type(value)


def test_anchors_merge_as_in_pyyaml_and_share_nothing(read):
    text = "a: &a {x: [1], y: 2}\nb: &b {y: 3, z: 4}\nc:\n  z: 5\n  <<: [*a, *b]\nd: *a\n"
    document = read(text)
    assert document == yaml.safe_load(text)
    assert document["d"]["x"] is not document["a"]["x"]


def test_floats_are_exact(read):
    rng = random.Random(0)
    numbers = [rng.gauss(0, 1) * 10.0 ** rng.randint(-300, 300) for _ in range(300)]
    assert read(repr(numbers)) == numbers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\n'a': 3\n", "line 3: the key a is already on line 1"),
        ("a:\n\tb: 1\n", "line 2: is indented with a tab.*spaces"),
        ("a:\n  b: 1\n\tc: 1\n", "line 3: is indented with a tab"),
        ("a: 1\nb: 0,5\n", "line 2: 0,5 has a comma.*0.5"),
        ("a: 10 000\n", "thousands separator"),
        ("a: 12.5 %\n", "percentage"),
        ("a: [0,5, 0,9]\n", "0,5 may be one number or two"),
        ("a: [0,5; 1]\n", "one number or two"),
        ("a: [0,05]\n", "one number or two"),
        ("a: {low: 0,5, high: 1}\n", "a comma cuts 5 off"),
        ("a: {low:0.5, high: 1}\n", "low:0.5 has no value.*space after the colon"),
        ("a: 1/0\n", "not a finite number"),
        ("a: 1e999\n", "not a finite number"),
        ("a: 1\nmodel: {command: run {input} {output}}\n", "line 2: .*put the command in quotes"),
        ("a: “x: y”\n", "curly quote"),
        ("a: [“x, y”]\n", "curly quote"),
        ('a: "C:\\data\\x.csv"\n', "Windows path"),
        ("a: 1\nb:2\nc: 3\n", "line 2: .*space after the colon"),
        ("a: [1, 2\nb: 3\n", "line 1: .*close the bracket"),
        ('a: 1\nb: "x\nc: 3\n', "line 2: .*close the quote"),
        ("a:\n    b: 1\n  c: 2\n", "line 3: .*line up"),
        ("a: 1\n---\nb: 2\n", "line 2: .*second document"),
        ("a: *b\n", "no finished anchor"),
        ("a: &a [*a]\n", "no finished anchor"),
        ("<<: 1\n", "merges only mappings"),
        ("[1, 2]: 3\n", "key must be plain text"),
        ("a: 1\nb: \x07\n", "line 2: .*control character"),
        ("a: !!python/name:math.pi ''\n", "the tag !!python/name:math.pi is not read"),
        pytest.param("[" * 5000, "limit is 50 levels", id="nesting"),
        pytest.param("#" * 5_000_001, "limit is 5 MB", id="size"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(EpisensError, match=rf"étude \{{1\}}\.yaml: .*{message}"):
        read(text)


def test_aliases_count_as_they_expand(read, monkeypatch):
    monkeypatch.setattr(documents, "MAX_VALUES", 5000)
    wide = "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 9}]\n" for n in range(9))
    with pytest.raises(EpisensError, match="aliases expanded"):
        read("k0: &k0 x\n" + wide)
    deep = "".join(f"k{n + 1}: &k{n + 1} [*k{n}]\n" for n in range(60))
    with pytest.raises(EpisensError, match="nested too deeply"):
        read("k0: &k0 x\n" + deep)


def test_missing_files(tmp_path):
    (tmp_path / "study.yml").touch()
    for name, message in [
        ("study.yaml", "did you mean study.yml"),
        ("no/s.yaml", "no folder"),
        ("", "a folder"),
    ]:
        with pytest.raises(EpisensError, match=message):
            read_yaml(tmp_path / name)


def test_imports_no_numerical_library():
    code = "import sys, episens.tables.documents; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
