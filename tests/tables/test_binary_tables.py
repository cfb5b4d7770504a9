"""Workbooks and Parquet files."""

import sys

import pandas as pd
import pytest
from tables.damage import survives
from tables.workbooks import rewrite, workbook

from upframe._base.errors import InputError, UnsupportedError
from upframe._tables import Reading, read_table

ROWS = [["Roads"], [], [None, "ID", "Min", "Max"], [None, 933.0, 1.5, 2], [], [None, "NA", "2,5", "x"]]


def test_workbook_with_titles_and_a_sheet_of_notes(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Notes=[["Draft"]], Links=ROWS)
    rewrite(path, b'ref="A1:D6"', b'ref="A1:A1"')
    table = read_table(path, label="")
    assert (table.text("id"), table.numbers("lower").tolist()) == (["933", "NA"], [1.5, 2.5])
    with pytest.raises(InputError, match=r"t.xlsx, sheet 'Links', row 6 \(NA\): 'Max' is 'x'"):
        table.numbers("upper")


def test_rival_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Old=ROWS, New=ROWS[:4])
    with pytest.raises(InputError, match=r"'Old', 'New'. Choose one with `sheet`"):
        read_table(path, label="")
    assert len(read_table(path, label="", reading=Reading(sheet="new"))) == 1
    with pytest.raises(InputError, match="Did you mean 'New'"):
        read_table(path, label="", reading=Reading(sheet="Neww"))


def test_formulas_need_their_stored_value(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Links=[["id", "cost"], ["a", "=1+2"]])
    with pytest.raises(InputError, match="cell B2 is a formula with no stored value"):
        read_table(path, label="").numbers("cost")
    rewrite(path, b"</f>", b"</f><v>3</v>")
    assert read_table(path, label="").numbers("cost").tolist() == [3]


def test_zip_bomb_is_refused(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Links=ROWS)
    rewrite(path, b"<sheetData>", b"<sheetData>" + b" " * 2**25)
    with pytest.raises(InputError, match="unpacks to 32 MB"):
        read_table(path, label="")


def test_damaged_workbook(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Links=ROWS)
    survives(lambda p: read_table(p, label="").numbers("lower"), path, path.read_bytes(), 60)


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    path = tmp_path / "t.parquet"
    pd.DataFrame({"id": ["007", "NA"], "cost": [1.5, None]}).set_index("id").to_parquet(path)
    table = read_table(path, label="")
    assert (table.text("id"), table.numbers("cost", blank=0).tolist()) == (["007", "NA"], [1.5, 0])
    survives(lambda p: read_table(p, label="").text("id"), path, path.read_bytes(), 60)


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    (tmp_path / "t.parquet").write_bytes(b"PAR1")
    with pytest.raises(UnsupportedError, match=r'pip install "\.\[parquet\]"'):
        read_table(tmp_path / "t.parquet", label="")
