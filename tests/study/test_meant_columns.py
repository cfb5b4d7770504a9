"""A column, a row or a sheet is read for what it is, and one that may be lost gets a note."""

import pytest
from click.testing import CliRunner
from tables.workbooks import workbook

import upframe
from upframe._cli.main import cli

NODES = {"id": ["s", "t"], "supply": [10, -10]}


def shipped(arcs, nodes=NODES, uncertainty=()):
    return upframe.solve(
        {"problem": {"name": "flow", "arcs": arcs, "nodes": nodes}, "uncertainty": uncertainty}
    )


def packed(tmp_path, text, encoding="utf-8"):
    (tmp_path / "items.csv").write_text(text, encoding)
    return upframe.solve({"problem": {"name": "knapsack", "items": tmp_path / "items.csv", "capacity": 99}})


def test_the_least_flow_is_not_the_least_cost(tmp_path):
    (tmp_path / "arcs.csv").write_text("tail,head,cost,minimum,upper\ns,t,4,1,6\n")
    (tmp_path / "nodes.csv").write_text("id,supply\ns,10\nt,-10\n")
    flags = ["--problem", "flow", "--nodes", str(tmp_path / "nodes.csv"), "--uncertainty", "interval"]
    CliRunner().invoke(cli, ["solve", str(tmp_path / "arcs.csv"), *flags, "-o", str(tmp_path / "plan.json")])
    assert upframe.load_result(tmp_path / "plan.json").criteria["best-case"] == 40


@pytest.mark.parametrize(
    ("header", "meant"),
    [("Capacty", "capacity"), ("capacity_t", "capacity"), ("max_flow", "capacity"), ("min flow", "minimum")],
)
def test_a_limit_under_another_header_gets_a_note(header, meant):
    arcs = {"tail": ["s"], "head": ["t"], "cost": [1], "minutes": [3]}
    assert shipped(arcs).notes == []
    (note,) = shipped(arcs | {header: [5]}).notes
    assert f'{meant} = "{header}"' in note


def test_one_workbook_holds_the_arcs_and_the_nodes(tmp_path):
    arcs = [["id", "tail", "head", "cost", "upper"], ["a", "s", "t", 4, 6]]
    book = workbook(tmp_path / "net.xlsx", links=arcs, sites=[["id", "supply"], ["s", 10], ["t", -10]])
    assert shipped(book, book).score == 40


@pytest.mark.parametrize("label", ["All", "Subtotal", "Total weight", "Gesamtergebnis", ""])
def test_a_row_of_totals_is_no_item(tmp_path, label):
    with pytest.raises(upframe.InputError, match=r"row 4: .* sums up"):
        packed(tmp_path, f"id,utility,weight\na,1,4\nb,2,5\n{label},3,9\n")
    assert packed(tmp_path, f"id,utility,weight\na,1,4\nb,2,5\n{label},4,8\n").criteria["worst-case"] == 7


@pytest.mark.parametrize("last", [",,3,9,0.33", "7,Total,3,9,0.33"])
def test_nor_is_one_with_columns_that_are_no_sums(tmp_path, last):
    with pytest.raises(upframe.InputError, match="sums up"):
        packed(tmp_path, f"id,note,utility,weight,ratio\n1,a,1,4,0.25\n2,b,2,5,0.4\n{last}\n")


def test_an_item_may_happen_to_be_the_sum_of_the_others(tmp_path):
    assert packed(tmp_path, "utility,weight\n1,4\n2,5\n3,9\n").criteria["worst-case"] == 6


@pytest.mark.parametrize("last", ["Total station,3,7", "Mean Street,5,4", "average,9,4"])
def test_data_may_be_called_like_a_total(tmp_path, last):
    assert len(packed(tmp_path, f"id,utility,weight\na,1,4\nb,2,4\n{last}\n").decision) == 3


def test_thousands_of_pounds_are_western_text(tmp_path):
    assert packed(tmp_path, "id,utility (£k),weight\na,2,1\n", "cp1252").criteria["worst-case"] == 2


def test_a_network_file_is_no_table():
    with pytest.raises(upframe.InputError, match="Give it as `file`"):
        upframe.load({"problem": {"name": "spp", "arcs": "town.graphml", "source": 1, "target": 2}})
