"""Small files that stand for more than fits in memory."""

import gzip

import pytest
from tables.workbooks import workbook

import upframe
from upframe._base.errors import InputError
from upframe._tables import read_document, read_table, read_text


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        (b"1,", 9_000_000, "row 2: the row is longer than the limit of 16 MB"),
        (b"1,", 1_100_000, "row 2: more than the limit of 1,000,000 columns"),
        (b'"' + b"x" * 9999 + b'\n",', 1800, "row 2: the row is longer"),
        (b"1,2\n", 5_100_000, "5,100,001 lines, and the limit is 5,000,000 rows"),
        (b"," * 999 + b"\n", 51_000, "limit of 50,000,000 cells"),
    ],
    ids=["long", "wide", "quoted", "rows", "cells"],
)
def test_text_tables(tmp_path, piece, count, message):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(b"id,cost\n" + piece * count, 1))
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.csv.gz", label="")


def test_lines_of_any_text(tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"\n" * 10_000_001, 1))
    with pytest.raises(InputError, match="limit of 10,000,000 lines"):
        read_text(tmp_path / "t.gz")


def test_running_out_of_memory_names_the_file(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("upframe._tables.sources.read_bytes", exhausted)
    with pytest.raises(InputError, match=r"t\.csv is too large for the memory"):
        read_table(tmp_path / "t.csv", label="")
    monkeypatch.setattr("upframe._study.load.Study", exhausted)
    with pytest.raises(InputError, match="The study is too large for the memory"):
        upframe.load({})


@pytest.mark.parametrize("form", ["KEY = 1", "[KEY]", "x = { KEY = 1 }"])
@pytest.mark.parametrize("part", ['"a.\\"#"', " 'é=' "])
def test_a_toml_key_of_very_many_quoted_parts(tmp_path, form, part):
    text = "y = '''\n\"'''\n" + form.replace("KEY", ".".join([part] * 40_000))
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="line 3: a key is nested deeper than the limit of 50"):
        read_document(tmp_path / "s.toml")


def test_dots_outside_keys_are_no_nesting(tmp_path):
    dots = "a." * 60
    (tmp_path / "s.toml").write_text(f'# {dots}\nx = """\n{dots}"""\ny = [{"0.5, " * 60}]')
    assert read_document(tmp_path / "s.toml") == {"x": dots, "y": [0.5] * 60}


@pytest.mark.parametrize("form", ["TEXT", "[TEXT]", "{? TEXT : 1}"])
def test_a_long_yaml_text_aliased_many_times(tmp_path, form):
    (tmp_path / "s.yaml").write_text(f"a: &a {form.replace('TEXT', 'x' * 100_000)}\nb: [{'*a, ' * 10_000}]")
    with pytest.raises(InputError, match=r"line 2: aliases expand to .* 20,000,000 characters"):
        read_document(tmp_path / "s.yaml")


def test_a_long_text_in_many_cells_of_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("upframe._tables.sheets.MOST_BYTES", 2**20)
    with pytest.raises(InputError, match="row 35: the texts so far pass the limit of 1 MB"):
        read_table(workbook(tmp_path / "t.xlsx", Links=[["x" * 30_000]] * 40), label="")


@pytest.mark.parametrize("form", ["dictionary", "list", "fixed", "delta"])
def test_parquet_texts_that_repeat(tmp_path, monkeypatch, form):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    monkeypatch.setattr("upframe._tables.parquet.MOST_BYTES", 2**20)
    texts = ["x" * 10_000] * 200
    column = arrow.array(
        [texts] if form == "list" else texts, arrow.binary(10_000) if form == "fixed" else None
    )
    delta = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"} if form == "delta" else {}
    parquet.write_table(arrow.table({"id": column}), tmp_path / "t.parquet", **delta)
    with pytest.raises(InputError, match=r"column 'id.*': the texts unpack to more than the limit of 1 MB"):
        read_table(tmp_path / "t.parquet", label="")
    monkeypatch.undo()
    assert len(read_table(tmp_path / "t.parquet", label="")) == len(column)
