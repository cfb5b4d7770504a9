"""What a set or a table states reaches the model."""

import linopy
import numpy as np
import pytest
import scipy.sparse as sp
from oracle.files import lp_problem

import upframe
from upframe.plugin import Program, Table

MPS = """NAME open
ROWS
 N cost
 {kind} r0
COLUMNS
 x cost {cost} r0 1
RHS
 rhs r0 {side}
BOUNDS
 UP limit x 50
ENDATA
"""


def stated(form, sense, folder):
    """Push `x`, from 0 to 50, against a row with no limit."""
    cost, sign = (-1, "") if sense == "<=" else (1, "-")
    if form == "linopy":
        model = linopy.Model()
        x = model.add_variables(0, 50, name="x")
        model.add_constraints(1 * x, sense, -cost * np.inf, name="r0")
        model.add_objective(cost * x)
        return {"name": "milp", "model": model}
    kind, side = form.split()
    if kind == "lp":
        return lp_problem(folder, f"{cost} x", [f"x {sense} {sign}{side}"], ["x <= 50"])
    (folder / "open.mps").write_text(
        MPS.format(kind="L" if sense == "<=" else "G", cost=cost, side=sign + side)
    )
    return {"name": "milp", "file": folder / "open.mps"}


@pytest.mark.parametrize("form", ["linopy", "lp 1e30", "lp inf", "lp Infinity", "mps 1e30", "mps Inf"])
@pytest.mark.parametrize("sense, supplied, alone", [("<=", 6, 50), (">=", 9, 0)])
def test_a_set_gives_a_limit_to_a_row_that_has_none(tmp_path, form, sense, supplied, alone):
    def amount(block):
        study = {"problem": stated(form, sense, tmp_path), "uncertainty": [{"set": "interval", **block}]}
        return upframe.solve(study).decision.get("x", 0)

    assert amount({"on": "rhs", "lower": 6, "upper": 9}) == supplied
    assert amount({"on": "rhs", "relative": 0.1}) == amount({"on": "row:r0", "relative": 0.1}) == alone


def program(ids):
    count, none = len(ids), np.zeros(0)
    bounds = {"lower": np.zeros(count), "upper": np.ones(count), "integer": np.zeros(count, dtype=bool)}
    rows = {"matrix": sp.csr_array((0, count)), "row_names": [], "row_lower": none, "row_upper": none}
    return Program(ids=ids, cost=np.ones(count), **bounds, **rows)


@pytest.mark.parametrize(
    "ids, table, fees",
    [
        (["x", "y"], {"id": ["y", "x"], "fee": [1, 2]}, [2, 1]),
        (["x", "y"], {"id": ["y", "z", "x"], "fee": [1, 2, 3]}, [3, 1]),
        (["make[x]", "make[y]"], {"id": ["y", "x"], "fee": [1, 2]}, [2, 1]),
        (["2", "1"], {"fee": [1, 2]}, [1, 2]),
        (["x", "y"], {"id": ["p", "q"], "fee": [1, 2]}, [1, 2]),
    ],
)
def test_a_vectors_table_is_matched_by_id(ids, table, fees):
    vector = program(ids).objective_vector(table=Table.from_columns(table, "fees.csv"))
    assert vector.table.numbers("fee").tolist() == fees


def test_a_table_that_lacks_an_id_is_refused():
    with pytest.raises(upframe.InputError, match=r"fees\.csv has no row for 'north'\. Did you mean 'norht'"):
        program(["north", "south"]).objective_vector(
            table=Table.from_columns({"id": ["south", "norht"]}, "fees.csv")
        )
