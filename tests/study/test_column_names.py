"""A study's `columns` names what is read from another header."""

import pytest

import upframe

ARCS = {"tail": ["s"], "head": ["t"], "cost": [1], "minutes": [7]}


def study(columns, *blocks):
    problem = {"name": "spp", "arcs": ARCS, "source": "s", "target": "t", "columns": columns}
    return {"problem": problem, "uncertainty": list(blocks)}


def test_a_misspelt_name_is_refused():
    assert upframe.solve(study({"cost": "minutes"})).score == 7
    with pytest.raises(upframe.InputError, match=r"no column 'cots' is read\. Did you mean 'cost'"):
        upframe.load(study({"cots": "minutes"}))


def test_a_similar_name_that_a_set_reads_is_not():
    assert upframe.solve(study({"cost2": "minutes"}, {"set": "interval", "upper": "cost2"})).score == 7
