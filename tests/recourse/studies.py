"""Made-up studies in which decisions wait, small enough to work out by hand."""

import linopy
import pandas as pd
import xarray as xr
from oracle.files import lp_problem

DAYS = pd.Index(["mon", "tue", "wed"], name="day")


def two_shops(folder, block=None, bounds=(), **keys):
    """Stock costs 1, and sending it to either shop 2. Just one of the shops needs 4 more than its 3.

    So 10 in stock will do, at a worst case of 30. With nothing waiting it takes 14, and 42.
    """
    rows = ["north + south - stock <= 0", "north >= 3", "south >= 3"]
    block = block or {"set": "budget", "deviation": {"r1": 4, "r2": 4}, "gamma": 1}
    return {
        "problem": lp_problem(folder, "stock + 2 north + 2 south", rows, bounds, **keys),
        "uncertainty": [{"on": "rhs", **block}],
        "recourse": [{"decisions": ["north", "south"]}],
    }


def bakery(sales):
    """Bake each day, at 3, 2 and 1 a loaf, and never run out."""
    model = linopy.Model()
    bake = model.add_variables(0, coords=[DAYS], name="bake")
    so_far = xr.DataArray([[1, 0, 0], [1, 1, 0], [1, 1, 1]], [DAYS.rename("end"), DAYS])
    model.add_constraints(
        (so_far * bake).sum("day") >= (so_far * sales.loc[list(DAYS)]).sum("day"), name="enough"
    )
    model.add_objective((xr.DataArray([3, 2, 1], [DAYS]) * bake).sum())
    return model


def bakery_study(**table):
    """Each day sells 10, and on one of them up to 6 more."""
    sales = xr.DataArray([10.0, 10, 10], [DAYS[::-1]])
    return {
        "problem": {"name": "milp", "build": bakery, "inputs": {"sales": sales}},
        "uncertainty": [{"set": "budget", "on": "sales", "deviation": 6, "gamma": 1}],
        "recourse": [{"decisions": ["bake"], **table}],
    }
