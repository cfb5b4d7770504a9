"""What spreadsheet programs put in a sheet besides plain values."""

import openpyxl
import pytest
from tables.workbooks import rewrite, workbook

from upframe._base.errors import InputError
from upframe._tables import read_table

ALIASES = {"tail": (), "cost": (), "capacity": ()}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.xlsx"


def read(path):
    return read_table(path, label="", aliases=ALIASES)


def merged(path, rows, *ranges):
    book = openpyxl.load_workbook(workbook(path, Links=rows))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(path)
    return read(path)


def test_each_merged_cell_has_the_value(path):
    rows = [["Pipes"], ["tail", "lower", "upper"], ["a", 1, 2], [None, 3], ["b", 4, 5], [], ["c", 6, 7]]
    table = merged(path, rows, "A1:C1", "A3:A4", "B4:C4", "A5:A6", "B5:B6", "C5:C6")
    assert (table.text("tail"), table.numbers("upper").tolist()) == (["a", "a", "b", "c"], [2, 3, 5, 7])


def test_merged_headers(path):
    rows = [["id", "Minutes", None, "cost"], [None, "lower", "upper"], ["a", 1, 2, 9]]
    table = merged(path, rows, "A1:A2", "B1:C1", "D1:D2")
    assert (table.columns, table.numbers("cost").tolist()) == (("id", "lower", "upper", "cost"), [9])
    wide = [["id", "cost", None, "tail"], ["a", 1, None, "s"]]
    assert merged(path, wide, "B1:C1", "B2:C2").numbers("cost").tolist() == [1]
    with pytest.raises(InputError, match="2 columns headed 'cost'"):
        merged(path, [wide[0], ["a", 1, 2, "s"]], "B1:C1").numbers("cost")


def test_a_remark_merged_down_the_margin_hides_no_row(path):
    rows = [["id", "cost", None, "Draft"], ["a", 1], ["b", 2]]
    assert merged(path, rows, "D1:D2").numbers("cost").tolist() == [1, 2]


def test_an_error_is_refused_only_where_it_is_read(path):
    rows = [["tail", "cost", "capacity", "seen"], ["a", 1, 5, 2], ["#N/A", 2, "#DIV/0!", "#N/A"]]
    table = read(workbook(path, Links=rows))
    assert table.numbers("cost").tolist() == [1, 2]
    assert str(table.numbers("seen", blank=float("nan"))[1]) == "nan"
    with pytest.raises(InputError, match=r"row 3: 'tail' in cell A3 is the spreadsheet error #N/A"):
        table.text("tail")
    for use in (lambda: table.numbers("capacity", blank=0), lambda: table.matching({"capacity": 5})):
        with pytest.raises(InputError, match=r"cell C3 is the spreadsheet error #DIV/0!"):
            use()
    with pytest.raises(InputError, match="a header in cell B1"):
        read(workbook(path, Links=[["tail", "#REF!", "cost"], ["a", 1, 2]]))


def test_an_error_saved_as_text_is_no_name(tmp_path):
    (tmp_path / "t.csv").write_text("tail,cost\n#REF!,1\n")
    with pytest.raises(InputError, match="row 2: 'tail' is the spreadsheet error #REF!"):
        read(tmp_path / "t.csv").text("tail")


@pytest.mark.parametrize("stored", [b"", b"<v>0</v>"])
def test_a_formula_with_no_value_beside_one_that_has_it(path, stored):
    workbook(path, Links=[["id", "cost", "capacity"], ["a", "=1+2", "=2+2"]])
    rewrite(path, b"1+2</f>", b"1+2</f><v>3</v>")
    rewrite(path, b"2+2</f>", b"2+2</f>" + stored)
    assert read(path).numbers("cost").tolist() == [3]
    with pytest.raises(InputError, match="cell C2 is a formula with no stored value"):
        read(path).numbers("capacity", blank=99)


def test_a_computed_zero_or_empty_text_is_a_value(path):
    workbook(path, Links=[["id", "cost", "capacity"], ["a", "=1-1", '=""']])
    rewrite(path, b' fullCalcOnLoad="1"', b"")
    rewrite(path, b"1-1</f>", b"1-1</f><v>0</v>")
    rewrite(path, b'r="C2"', b'r="C2" t="str"')
    table = read(path)
    assert (table.numbers("cost").tolist(), table.numbers("capacity", blank=9).tolist()) == ([0], [9])


def test_the_strict_format(path):
    workbook(path, Links=[["id", "cost"], ["a", 1.5]])
    for part in (b"spreadsheetml", b"officeDocument"):
        rewrite(path, b"schemas.openxmlformats.org/%s/2006/" % part, b"purl.oclc.org/ooxml/%s/" % part)
    rewrite(path, b"<workbook ", b'<workbook conformance="strict" ')
    assert (read(path).text("id"), read(path).numbers("cost").tolist()) == (["a"], [1.5])


def test_a_stray_cell_in_the_last_column(path):
    rows = [{"A": "id", "B": "cost"}, {"A": "a", "B": 1, "XFD": "x"}, {"XFD": "y"}]
    assert read(workbook(path, Links=rows)).numbers("cost").tolist() == [1]
    with pytest.raises(InputError, match=r"cell XFD2: .* limit of 50,000,000 cells"):
        read(workbook(path, Links=rows + [[1]] * 3100))
