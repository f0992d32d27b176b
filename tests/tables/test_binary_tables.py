import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from episens.errors import EpisensError
from episens.tables import workbooks
from episens.tables.reading import read_table

TABLE = [["Year", "rate"], [1990, 1.234], [1991, 1 / 4]]
KINDS = {"year": float, "rate": float}


@pytest.fixture
def workbook(tmp_path):
    def saved(hidden=(), **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return saved


@pytest.mark.parametrize("kinds", [KINDS, None])
@pytest.mark.parametrize("decimal", [None, ","])
def test_the_table_is_found_among_sheets_titles_and_margins(workbook, kinds, decimal):
    rows = [["Rates"], [], *([None, *row] for row in TABLE), [], ["From the census"]]
    path = workbook(about=[["Made by", "the ministry"]], old=TABLE, data=rows, hidden=["old"])
    frame = read_table(path, kinds, decimal=decimal)
    assert frame.to_numpy().tolist() == TABLE[1:]
    assert list(frame.index) == [4, 5]


def test_cells(workbook):
    day, moment = datetime.date(2013, 2, 3), datetime.datetime(2013, 2, 3, 4, 5)
    path = workbook(data=[["date", "x", "ok", "code"], [day, "0,5", True, 7], [moment, 2.5, False, "b"]])
    assert read_table(path).to_dict("list") == {
        "date": ["2013-02-03", "2013-02-03T04:05:00"],
        "x": [0.5, 2.5],
        "ok": ["TRUE", "FALSE"],
        "code": ["7", "b"],
    }


def test_several_sheets(workbook):
    path = workbook(one=TABLE, two=TABLE[:2])
    with pytest.raises(EpisensError, match="sheet one or two; hide or delete"):
        read_table(path, KINDS)
    assert len(read_table(path, sheet="TWO")) == 1
    with pytest.raises(EpisensError, match="did you mean two"):
        read_table(path, sheet="twoo")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=1+1", "formula in column B has no stored result"),
        ("#REF!", "not a number"),
        ("1,234", "as a number"),
    ],
)
def test_bad_cells(workbook, cell, message):
    with pytest.raises(EpisensError, match=f"sheet data: row 4: .*{message}"):
        read_table(workbook(data=[*TABLE, [1992, cell]]), KINDS)


def test_damaged_and_oversized_workbooks(workbook, monkeypatch):
    path = workbook(data=TABLE)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", 100)
    with pytest.raises(EpisensError, match="unpacks past the limit"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(EpisensError, match="not a whole Excel workbook"):
        read_table(path)


def test_parquet(tmp_path):
    path = tmp_path / "runs.parquet"
    columns = {"X": [0.1, np.nan], "n": [1, 2], "g": pd.Categorical(["a", None]), "ok": [True, False]}
    pd.DataFrame(columns | {"day": pd.to_datetime(["2013-02-03"] * 2)}, index=["r", "s"]).to_parquet(path)
    expected = pd.DataFrame(
        columns | {"g": ["a", None], "ok": ["TRUE", "FALSE"], "day": ["2013-02-03"] * 2}, index=[1, 2]
    )
    pd.testing.assert_frame_equal(read_table(path), expected)
    assert read_table(path, {"x": float, "n": str}).loc[1].tolist() == [0.1, "1"]
    with pytest.raises(EpisensError, match="row 1: column g: 'a' is not a number"):
        read_table(path, {"g": float})
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(EpisensError, match="not a whole Parquet file"):
        read_table(path)
