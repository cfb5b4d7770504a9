"""Tables from Python objects, and what a table offers."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from upframe._base.errors import InputError
from upframe._tables import Reading, Table, as_id, read_table

COLUMNS = {"tail": [1, 2], "head": [2, 3], "cost": [0.5, 4]}
FRAME = pd.DataFrame(COLUMNS)
EDGES = [(1, 2, {"cost": 0.5, "id": 0, "from": 9}), (2, 3, {"cost": 4, "id": 0})]


def table(**columns):
    return read_table(columns, label="arcs", aliases={"tail": ["from", "source"]})


def test_ids_compare_as_text():
    assert {as_id(value) for value in (933, 933.0, "933.0", " 933\xa0", np.float32(933))} == {"933"}
    kept = ["007", "NA", "null", "1.10", "1.000", "1e3", "12345678901234567890"]
    assert [as_id(text) for text in kept] == kept


@pytest.mark.parametrize(
    "source",
    [
        COLUMNS,
        {name: np.array(column, dtype=float) for name, column in COLUMNS.items()},
        FRAME.to_dict("records"),
        FRAME,
        FRAME.set_index(["tail", "head"]),
        FRAME.set_index("tail").to_xarray(),
        *(kind(EDGES) for kind in (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)),
        Table.from_columns(COLUMNS, "arcs"),
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects_read_alike(source):
    found = read_table(source, label="arcs", aliases={"tail": ["from"]}).identified()
    assert (found.text("tail"), found.text("head"), found.ids) == (["1", "2"], ["2", "3"], ("1", "2"))
    assert found.numbers("cost").tolist() == [0.5, 4]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (3, "arcs: expected a table"),
        ([{"cost": 1}, [2]], "arcs, row 2: expected column names"),
        ({"cost": [1], "tail": [1, 2]}, "'tail' has 2 values"),
        ({"cost": 1}, "must be a list"),
        ([{"cost": 1}, {"id": "b"}], r"arcs, row 2 \(b\): 'cost' is empty"),
        ({"cost": [True]}, "not a number"),
        ({"cost": [float("nan")]}, "'nan', not a number"),
        (pd.DataFrame({"cost": [1, None]}, dtype="Int64"), "row 2: 'cost' is empty"),
        (nx.Graph([(1, "1")]), "the same id"),
    ],
)
def test_bad_objects_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_table(source, label="arcs").numbers("cost")


def test_a_table_shares_nothing_that_can_change():
    costs = np.array([1.0, 2.0])
    found = table(id=["a", "b"], cost=costs).identified()
    costs[0] = 9
    found.text("id").clear()
    for each in (found, pickle.loads(pickle.dumps(found))):
        assert (each.text("id"), each.numbers("cost").tolist()) == (["a", "b"], [1, 2])
        assert not each.numbers("cost").flags.writeable


def test_names_beat_aliases_and_rivals_matter_only_when_asked_for():
    assert table(source=["a"], Tail=["b"]).text("tail") == ["b"]
    assert table(a=[1], A=[2]).numbers("A").tolist() == [2]
    assert not table(**{"1_12": [1]}).has("11_2")
    rivals = table(source=["a"], From=["b"], cost=[1])
    assert rivals.numbers("cost").tolist() == [1]
    with pytest.raises(InputError, match="each of 'source', 'From' could be 'tail'"):
        rivals.text("tail")
    assert read_table(rivals, label="", reading=Reading({"tail": "from"})).text("tail") == ["b"]


def test_ids_are_unique():
    assert table(cost=[1, 2, 3]).identified(lambda: ["x", "x", "x"]).ids == ("x", "x#2", "x#3")
    found = table(id=[None, "x"]).identified(lambda: ["x", "y"])
    assert (found.ids, found.take([1]).place(0)) == (("x#2", "x"), "arcs, row 2 (x)")
    with pytest.raises(InputError, match=r"row 3 \(7\): this id is given twice, first in row 1"):
        table(id=[7, "007", 7.0]).identified()


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"zone": 3}, [0, 1]),
        ({"zone": 7}, []),
        ({"zone": ["007", 1.5]}, [2, 3]),
        ({"open": True}, [0, 1]),
        ({"open": 0}, [2, 3]),
        ({"Zone": "3", "id": np.array([2, 3])}, [1]),
    ],
)
def test_matching(where, rows):
    found = table(zone=[3, "3.0", "007", "1.50"], open=["TRUE", 1, "no", False]).identified()
    assert np.flatnonzero(found.matching(where)).tolist() == rows


def test_refuse_lists_the_first_rows_and_counts_the_rest():
    found = table(lower=range(30), upper=[4] * 30)
    found.refuse(found.numbers("lower") < 0, str)
    with pytest.raises(InputError, match=r"(?s)^arcs, row 6: 5 is above 4\.\n.*and 15 more"):
        found.refuse(found.numbers("lower") > found.numbers("upper"), lambda row: f"{row} is above 4")
