"""Flow problems in DIMACS files."""

import pytest
from tables.damage import survives
from upframe_flow.files import read_dimacs

from upframe._base.errors import InputError

TEXT = "c depot\np min 3 2\nn 3 -4\nn 1 4\na 1 2 0 5 -1\na 2 3 1 6 2.5\n"


@pytest.mark.parametrize("data", [TEXT.encode(), TEXT.replace("\n", "\r\n").encode("utf-16")])
def test_arcs_and_every_node(tmp_path, data):
    (tmp_path / "a.min").write_bytes(data)
    arcs, nodes = read_dimacs(tmp_path / "a.min")
    assert (arcs.text("tail"), arcs.text("head")) == (["1", "2"], ["2", "3"])
    assert [arcs.numbers(c).tolist() for c in ("minimum", "capacity", "cost")] == [[0, 1], [5, 6], [-1, 2.5]]
    assert (nodes.text("id"), nodes.numbers("supply").tolist()) == (["1", "2", "3"], [4, 0, -4])
    assert (arcs.place(1), nodes.place(0)) == ("a.min, line 6", "a.min, line 4 (1)")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a 2 3 1 6 2.5\n", "", "line 2: 2 arcs are declared, but the file has 1. Is it cut short"),
        (" 2.5\n", "", "line 6: expected 'a TAIL"),
        ("2.5", "dear", "line 6: 'cost' is 'dear'"),
        ("a 2 3", "a 2 4", "line 6: node 4 is not one of the nodes 1 to 3"),
        ("n 1", "n 3", "line 4 .* given twice, first in line 3"),
        ("p min", "p max", "line 2: expected 'p min"),
        ("min 3", "min 3000000000", "more than the limit"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "a.min").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_dimacs(tmp_path / "a.min")


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    survives(read_dimacs, tmp_path / "a.min", TEXT.encode())
