"""A sparse linopy model is read as it is, with every row, and the user's options are left alone."""

import tracemalloc

import linopy
import numpy as np
import pandas as pd
import pytest

import upframe
from upframe.plugin import Program, sparse_model, sum_by

pytestmark = pytest.mark.filterwarnings("error")


def test_rows_and_columns_keep_their_labels_and_order():
    sites = pd.Index(["west", "idle", "east"], name="site")
    with sparse_model() as model:
        model.add_variables(
            0,
            1,
            coords=[pd.RangeIndex(3, name="k")],
            name="spare",
            mask=pd.Series([True, False, True], pd.RangeIndex(3, name="k")),
        )
        ship = model.add_variables(0, coords=[pd.Index(list("pqrs"), name="lane")], name="ship")
        totals = sum_by(ship, ["east", "west", "elsewhere", "east"], sites)
        model.add_constraints(totals >= 1, name="need")
        model.add_objective(2 * totals.sum())
        program = Program.from_linopy(model, decision="ship")
    assert list(program.row_names) == ["need[west]", "need[idle]", "need[east]"]
    assert program.matrix.toarray().tolist() == [[0, 1, 0, 0, 0, 0], [0] * 6, [1, 0, 0, 1, 0, 0]]
    assert program.cost.tolist() == [2, 2, 0, 2, 0, 0] and program.row_lower.tolist() == [1, 1, 1]


def test_the_users_options_come_back_after_an_error():
    before = repr(linopy.options)
    with pytest.raises(ZeroDivisionError), sparse_model():
        assert linopy.options["semantics"] == "v1"
        1 / 0  # noqa: B018
    assert repr(linopy.options) == before


@pytest.mark.parametrize(
    "problem",
    [
        {
            "name": "flow",
            "arcs": [{"tail": "a", "head": "b", "cost": 1}],
            "nodes": [{"id": "cut off", "demand": 1}],
        },
        {"name": "spp", "arcs": [{"tail": "a", "head": "b", "cost": 1}], "source": "c", "target": "b"}
        | {"nodes": [{"id": "c", "x": 0, "y": 0}]},
        {
            "name": "spp",
            "arcs": [{"tail": n, "head": n, "cost": 1} for n in "ab"],
            "source": "a",
            "target": "b",
        },
        {"name": "knapsack", "items": [{"utility": 1, "weight": 0}], "capacity": -1},
    ],
)
def test_a_row_with_no_terms_can_make_a_problem_infeasible(problem, hide):
    hide("problems")
    assert upframe.solve({"problem": problem}).status == "infeasible"


def test_memory_grows_with_the_arcs_and_not_with_their_square():
    count = 3000
    towns = [f"town {k}" for k in range(count)]
    arcs = {"tail": ["hub"] * count, "head": towns, "cost": np.ones(count)}
    problem = {
        "name": "flow",
        "arcs": arcs,
        "nodes": {"id": ["hub", *towns], "supply": [count] + [-1] * count},
    }
    upframe.solve({"problem": problem | {"arcs": {name: values[:1] for name, values in arcs.items()}}})
    tracemalloc.start()
    try:
        upframe.load({"problem": problem})
        assert tracemalloc.get_traced_memory()[1] < count**2 * 2
    finally:
        tracemalloc.stop()
