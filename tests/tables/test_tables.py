import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from episens.errors import EpisensError
from episens.tables import cells as grids
from episens.tables import delimited
from episens.tables.reading import csv_text, match_column, read_table, write_csv

CLEAN = "output,time,value\nprévalence,1990,0.125\nCôte,1991.5,\nb,1992,-1234.5\n"
KINDS = {"output": str, "time": float, "value": float}
EXPECTED = pd.DataFrame(
    {"output": ["prévalence", "Côte", "b"], "time": [1990, 1991.5, 1992], "value": [0.125, np.nan, -1234.5]}
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
R_TABLE = '"output" "time" "value"\n"1" "prévalence" 1990 0.125\n"2" "Côte" 1991.5 NA\n"4" "b" 1992 -1234.5\n'
VARIANTS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "semicolons and points": CLEAN.replace(",", ";"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Targets, Zambia\nYear,2020\n\n" + CLEAN,
    "padded title": "Targets, 2020;;\n;;\n" + SEMICOLONS,
    "comments": '# a,"b\n' + CLEAN.replace("\nb", "\n# old,1,2\nb"),
    "commented header": "# " + CLEAN,
    "footnotes": CLEAN + "\nFrom the survey\nSource: UNAIDS, Geneva\n",
    "empty rows": CLEAN.replace("\n", "\n,,\n \n"),
    "rule": CLEAN.replace("value\n", "value\n---,---,---\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "space before quote": CLEAN.replace(",1990", ', "1990"'),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "minus": CLEAN.replace("-", "−"),
    "thousands comma": CLEAN.replace("-1234.5", '"-1,234.5"'),
    "thousands point": SEMICOLONS.replace("1234", "1.234"),
    "thousands space": SEMICOLONS.replace("1234", "1\u202f234"),
    "percent": CLEAN.replace("0.125", "12.5%").replace("-1234.5", "-123450 %"),
    "write.table": R_TABLE,
    "write.table with tabs": R_TABLE.replace(" ", "\t"),
    "write.table unquoted": R_TABLE.replace('"4"', "3").replace('"', ""),
    "write.table with decimal commas": R_TABLE.replace(".", ","),
    "write.csv2": '"";' + R_TABLE.replace(" ", ";").replace(".", ","),
    "pandas": EXPECTED.to_csv(),
    "aligned": EXPECTED.to_string(index=False),
}


@pytest.fixture
def read(tmp_path):
    def saved_and_read(text, *kinds, saved_as="utf-8", **options):
        path = tmp_path / "données {1}.csv"
        path.write_bytes(text.encode(saved_as))
        return read_table(path, *kinds, **options)

    return saved_and_read


def assert_same(frame, expected):
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), expected, check_exact=True)


@pytest.mark.parametrize("kinds", [KINDS, None])
@pytest.mark.parametrize("name", VARIANTS)
def test_variants(read, name, kinds):
    assert_same(read(VARIANTS[name], kinds), EXPECTED)


@pytest.mark.parametrize("name", VARIANTS)
def test_both_ways_of_splitting_agree(read, monkeypatch, name):
    quick = read(VARIANTS[name])
    monkeypatch.setattr(delimited, "_split_quickly", lambda *arguments: None)
    pd.testing.assert_frame_equal(read(VARIANTS[name]), quick)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850"])
def test_encodings(read, encoding):
    assert_same(read(CLEAN, saved_as=encoding), EXPECTED)


def test_other_code_pages(read):
    words = "Распространённость ВИЧ среди взрослых"
    assert read(f"a,b\n{words},1\n", saved_as="cp1251").loc[2, "a"] == words
    short = "a,b\nМосква,1\n"
    assert read(short, {"b": float}, saved_as="cp1251").loc[2, "b"] == 1
    assert read(short, saved_as="cp1251", encoding="cp1251").loc[2, "a"] == "Москва"
    with pytest.raises(EpisensError, match=r"line 2: is not UTF-8.*CSV UTF-8"):
        read(short, saved_as="cp1251")


def test_the_index_is_the_line(read):
    assert list(read(CLEAN).index) == [2, 3, 4]
    assert list(read('Title\n\na,b\n1,"x\ny"\n\n# c\n2,z\n').index) == [4, 8]


def test_columns_by_name(read):
    text = "Note, YEAR ,Births per 1000,r0,R0\nx,1990,44,1,2\n"
    frame = read(text, {"births_per_1000": float, "year": str, "R0": float}, {"se": float, "r0": float})
    assert frame.to_dict("list") == {"births_per_1000": [44], "year": ["1990"], "R0": [2], "r0": [1]}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a,b\n1.234,1\n", [1.234]),
        ("a;b\n1,234;1\n", [1.234]),
        ("a;b\n1.234;0,5\n", [1234]),
        ("a;b\n1.234;0.5\n", [1.234]),
        ("a\tb\n1,234\t0.5\n", [1234]),
        ("a\tb\n1,234\t0,5\n", [1.234]),
        ('a,b\n"1,234",1\n"1,234,567",1\n', [1234, 1234567]),
        ("decimal=comma\na;b\n1.234;1\n", [1234]),
        ("decimal=point\na;b\n1.234;1\n", [1.234]),
        ("a\n0,5\n1,25\n", [0.5, 1.25]),
        ("a,b\n12.3%,1\n0,1\n", [0.123, 0]),
        ("a,b\n-Inf,1\n+1E3,1\n", [-np.inf, 1000]),
        ("a,b\n9007199254740993,1\n", [2**53 + 1]),
        ("a,b\n12,x\n<40,y\n", ["12", "<40"]),
        ("a,b\n-,1\n-,2\n", ["-", "-"]),
        ("a,b\n#1,1\n#2,2\n", ["#1", "#2"]),
        ("a,b\nx;y,1\nz;w,2\n", ["x;y", "z;w"]),
        ('"a"\n"1" 0.5\n"2" 2\n', [0.5, 2]),
        ('"a" "b"\n"1" "say \\"hi\\" now" 2\n', ['say "hi" now']),
        ("a\tb\nBroye\t1\t2\nGlane\t3\t4\n", [1, 3]),
        ("# a b\n1.0e0 2\n3 4\n", [1, 3]),
        ("a,b\n", []),
    ],
)
def test_values(read, text, values):
    assert read(text)["a"].tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1.5,2\n3,4\n", "line 1: holds numbers where the header should be"),
        ("a,b,a\n1,2,3\n", "line 1: columns 1 and 3 are both named a"),
        ("a,b\n1,2\n3\n4,5\n", "line 3: has 1 cell where 2"),
        ("a,b\n1,0,5\n2,0,6\n", "line 2: has 3 cells where 2.*decimals with a point"),
        ("a,b,\n1,0,5\n", "line 2: '5' is in column 3, which has no heading"),
        ('a,b\n1,"x\n2,y\n3,"z"\n', "line 2: a quote .* is not closed"),
        ('a,b\n"1,234",2\n', "line 2: column a: '1,234' may mean 1234 or 1.234.*decimal=point"),
        ("a;b\n1.234;2\n", "'1.234' may mean 1234 or 1.234"),
        ("a\tb\n1.5\t2\n1,234\t2\n", "line 3: column a: '1,234' may mean"),
        ('a,b\n1.234,"1,5"\n', "'1.234' may mean"),
        ("decimal=comma\na;b\n0.5;2\n", "line 3: .*stated decimal mark"),
        ("a,b\n12%,1\n13,2\n", "line 3: column a: '13' has no percent sign"),
        ("a,b\nkg,m\n1,2\n3,4\n", "line 2: .*'kg'"),
        ("a,b\n1,2\na,b\n3,4\n", "line 3: repeats the header"),
        ("a,b\n1,2\n\nc,d\n3,4\n", "line 4: column a: 'c' is not a number"),
        ("a,b\n1,2\n#DIV/0!,4\n", "line 3: column a: '#DIV/0!' is not a number"),
        ("a,b\n1,2\n2,3\nTotal,5\n", "line 4: is a summary"),
        ("g,a,b\nx,1,2\ny,2,3\nTotal,3,5\n", "line 4: is a summary"),
        ("a,b\n1,\0\n2,3\n4,5\n", "not a text file"),
        ("%PDF-1.4", "is a PDF"),
    ],
)
@pytest.mark.parametrize("kinds", [None, {"a": float, "b": float}])
def test_refusals(read, text, message, kinds):
    with pytest.raises(EpisensError, match=rf"données \{{1\}}\.csv: .*{message}"):
        read(text, kinds)


def test_refusals_of_named_columns(read):
    with pytest.raises(EpisensError, match=r"line 2: has no column value .*did you mean values\?"):
        read("Title\n" + CLEAN.replace("value", "values"), KINDS)
    with pytest.raises(EpisensError, match="line 3: column time: 'about 1991' is not a number"):
        read(CLEAN.replace("1991.5", "about 1991"), KINDS)


@pytest.mark.parametrize("above", ["Output value by time with low and high", "# output,time,value,low,high"])
def test_a_title_that_names_the_columns_is_no_header(read, above):
    assert_same(read(f"{above}\n{CLEAN}", KINDS, {"low": float, "high": float}), EXPECTED)


def test_an_output_named_total_is_data(read):
    assert len(read("output,time,value\nS,1,9\nI,1,1\ntotal,1,10\n", KINDS)) == 3


@pytest.mark.parametrize("text", [CLEAN, VARIANTS["cr"]])
def test_too_many_rows(read, monkeypatch, text):
    monkeypatch.setattr(grids, "MAX_ROWS", 2)
    with pytest.raises(EpisensError, match="too many rows; the limit is 2"):
        read(text)


def test_match_column():
    frame = pd.DataFrame(columns=["Beta", "r0", "R0", "ab", "AB"])
    assert [match_column(frame, name) for name in ("beta", "R0", "r0")] == ["Beta", "R0", "r0"]
    with pytest.raises(EpisensError, match="did you mean Beta"):
        match_column(frame, "betta")
    with pytest.raises(EpisensError, match="ab or AB"):
        match_column(frame, "Ab")


def test_floats_survive_writing_and_reading(tmp_path, read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        rng.normal(size=(500, 2)) * 10.0 ** rng.integers(-300, 300, (500, 2)), columns=["a", "b"]
    )
    write_csv(tmp_path / "t.csv", frame)
    assert_same(read_table(tmp_path / "t.csv"), frame)
    assert_same(read(frame.to_csv(sep=";", decimal=",")), frame)


def test_formulas_are_written_as_text():
    frame = pd.DataFrame({"=a": ["=1+1", " @x", "x;+1", "y\r=2", "plain"], "n": [-1.5, 2, 3, 4, np.nan]})
    assert list(csv.reader(io.StringIO(csv_text(frame)))) == [
        ["'=a", "n"],
        ["'=1+1", "-1.5"],
        ["' @x", "2.0"],
        ["x;'+1", "3.0"],
        ["y\n=2", "4.0"],
        ["plain", ""],
    ]


@pytest.mark.parametrize("seed", range(40))
def test_any_text_reads_back(tmp_path, seed):
    rng = random.Random(seed)
    pieces = [*"=+-@#'\";,|\\\t\n é1", "NA", "word", "# "]
    texts = [
        rng.choice(["=", "#", "# ", "'", "x", "-"]) + "".join(rng.choices(pieces, k=6)) + "z"
        for _ in range(9)
    ]
    frame = pd.DataFrame({"name": [*texts[:4], "NA"], "=x": np.arange(5) / 7, "error": texts[4:]})
    write_csv(tmp_path / "t.csv", frame)
    assert_same(read_table(tmp_path / "t.csv"), frame)


@pytest.mark.parametrize("text", ['"","size"\n"1",168.66\n', ",size\n0,168.66\n"])
def test_one_column_with_row_names(read, text):
    assert read(text).to_dict("list") == {"size": [168.66]}
