"""Text tables as people save them: the same values, or a message with the cause."""

import csv
import gzip
import math
from pathlib import Path

import pytest
from tables.damage import survives

from upframe._base.errors import InputError
from upframe._tables import Reading, Table, is_table_file, read_table, read_text

ALIASES = {"tail": ["from", "source"], "head": ["to", "target"], "cost": []}
CLEAN = "id,tail,head,lower,upper\nA,Zürich,007,1.5,1200.25\nB,NA,null,-2,3\nC,933,Genève,0.125,4\n"
VALUES = [["Zürich", "NA", "933"], ["007", "null", "Genève"], [1.5, -2, 0.125], [1200.25, 3, 4]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def values(table: Table) -> list[object]:
    return [*map(table.text, ("tail", "head")), *(table.numbers(c).tolist() for c in ("lower", "upper"))]


@pytest.fixture
def read(tmp_path):
    def read(content, **reading):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table("t.csv", label="arcs", folder=tmp_path, reading=Reading(**reading), aliases=ALIASES)

    return read


FORMS = {
    **{
        codec: CLEAN.encode(codec)
        for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , ").replace("NA", '"NA"'),
    "decimal commas": SEMICOLONS,
    "declared": "sep=;\n" + SEMICOLONS,
    "thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "thousands with points": SEMICOLONS.replace("1200", "1.200"),
    "thousands with spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "titles": "Links, from, to\nYear;2024\n\n" + SEMICOLONS,
    "padded title": "Roads,,,,\n,,,,\n" + CLEAN + ",,,,\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spare delimiter": CLEAN.replace(",3\n", ",3,\n"),
    "case": CLEAN.replace("tail,head,lower,upper", " TAIL,Head ,Lower_Bound,UPPER"),
    "other names": CLEAN.replace("tail,head,lower,upper", "From,target,min,Max (h)"),
    "spreadsheet id": CLEAN.replace("933", "933.0"),
    "split accents": CLEAN.replace("ü", "u\u0308"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_alike(read, form):
    assert values(read(FORMS[form])) == VALUES


@pytest.mark.parametrize(("word", "codec"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "cp932")])
def test_other_code_pages_must_be_named(read, word, codec):
    data = f"tail,head\n{word},b\n".encode(codec)
    with pytest.raises(InputError, match=r"t.csv, line 2: .*`encoding`"):
        read(data)
    assert read(data, encoding=codec).text("tail") == [word]
    with pytest.raises(InputError, match="unknown `encoding`"):
        read(data, encoding="base64")


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("id;cost\na;1,234\n", ",", 1.234),
        ("id;cost\na;1,234\n", ".", 1234),
        ("id;cost\na;1.234\n", ",", 1234),
        ("id,cost\na,1.234\n", None, 1.234),
        ("id;cost\na;1,234\nb;0,5\n", None, 1.234),
        ("id;cost;other\na;1.234;0,5\n", None, 1234),
        ("id;cost;other\na;1,234;0.5\n", None, 1234),
    ],
)
def test_decimal_mark_comes_from_the_user_or_the_file(read, text, decimal, expected):
    assert read(text, decimal=decimal).take([0]).numbers("cost").tolist() == [expected]


@pytest.mark.parametrize(
    "text",
    [
        "id;cost\na;1,234\n",
        "id;cost\na;1.234\n",
        'id,cost\na,"1,234"\n',
        "id;cost\n1.5;1.234\n",
        'id,cost,lanes\na,1.234,"1,2"\n',
    ],
)
def test_ambiguous_numbers_are_refused(read, text):
    with pytest.raises(InputError, match=r"row 2 .* is '1.234', which could be 1.234 or 1234.*`decimal`"):
        read(text).numbers("cost")


def test_mixed_marks_are_refused(read):
    with pytest.raises(InputError, match=r"row 4 \(c\): 'cost' is '3.5', but the column also holds '1,5'"):
        read("id;cost\na;1,5\nb;2,5\nc;3.5\n").numbers("cost")


def test_mistakes_are_reported_together_by_the_files_own_rows(read):
    table = read('Title\n\nid,cost,note\na,,"two\nlines"\nb,slow,\n\nc,NaN,\nd,inf,\ne,1_0,\nf,1,\n')
    with pytest.raises(InputError) as error:
        table.numbers("cost")
    assert str(error.value).splitlines() == [
        "t.csv, row 4 (a): 'cost' is empty.",
        "t.csv, row 6 (b): 'cost' is 'slow', not a number.",
        "t.csv, row 8 (c): 'cost' is 'NaN', not a number.",
        "t.csv, row 9 (d): 'cost' is 'inf', not a finite number.",
        "t.csv, row 10 (e): 'cost' is '1_0', not a number.",
    ]
    assert table.take([0, 3]).numbers("cost", blank=7, infinite=True).tolist() == [7, math.inf]
    assert all(map(math.isnan, table.take([0, 2]).numbers("cost", blank=math.nan)))
    with pytest.raises(InputError, match="row 8"):
        table.take([2]).numbers("cost", blank=0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[:-9], "row 4: 3 cells, but the header in row 1 has 5. Is the file cut short"),
        (CLEAN.replace("1.5", "1,5"), "row 2: 6 cells"),
        ("id,cost,note\na,1,5,\nb,2,\n", "row 2: 4 cells"),
        ("M1,M2\n1,5,2,5\n3,5,4,5\n", "row 2: 4 cells"),
        (CLEAN.replace(",3\n", ',"3\n'), "row 3: a quotation mark is not closed"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN + "\0\0\0", "line 5: binary"),
        ("id,cost\na," + "9" * 200_000, "row 2: a cell is longer"),
        ("day,M1\n1,2\n2,3\nTotal,5\n", "row 4: 'Total' sums up"),
        ("\n\n", "is empty"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_broken_files_are_refused(read, content, message):
    limit = csv.field_size_limit()
    with pytest.raises(InputError, match=message):
        read(content)
    assert csv.field_size_limit() == limit


def test_data_is_not_taken_for_a_header_or_a_total(read):
    assert read("a,b,c\nsource,target,1\nx,y,2\nTotal,y,9\n").text("a") == ["source", "x", "Total"]
    samples = read("Minutes by link\n,1,2\nMon,3.5,4\nTue,5,6\n")
    assert (samples.columns, samples.numbers("1").tolist()) == (("1", "2"), [3.5, 5])


def test_columns_are_named_by_the_user(read):
    text = "Edge;Start;Time (hr)\n1;a;0.5\n"
    with pytest.raises(InputError, match=r"no column 'tail'.*--column tail=HEADER"):
        read(text).text("tail")
    table = read(text, columns={"tail": "start", "cost": "Time (hr)", "supply": "Strat"})
    assert (table.text("tail"), table.numbers("cost").tolist()) == (["a"], [0.5])
    with pytest.raises(InputError, match=r"no column 'Strat'.*Did you mean 'Start'"):
        table.numbers("supply")


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    (tmp_path / "links.csv").write_bytes(gzip.compress(b"a" * 5000))
    with pytest.raises(InputError, match=r"no such file. Did you mean 'links.csv'"):
        read_text(tmp_path / "link.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    monkeypatch.setattr("upframe._tables.text.MOST_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        read_text(tmp_path / "links.csv")


def test_table_suffixes():
    assert all(is_table_file(Path(name)) for name in ("a.CSV", "a.tsv.gz", "a.txt", "a.xlsx", "a.parquet"))
    assert not any(is_table_file(Path(name)) for name in ("a.toml", "a.mps.gz", "csv"))


@pytest.mark.parametrize("form", ["utf-8", "utf-16", "titles", "aligned", "gzip"])
def test_damage_gives_a_result_or_an_input_error(tmp_path, form):
    data = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    survives(
        lambda p: values(read_table(p, label="", aliases=ALIASES).identified()), tmp_path / "t.csv", data
    )
