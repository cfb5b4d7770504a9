"""Small linopy models as their owners would write them. All data is made up."""

import linopy
import pandas as pd
import xarray as xr

DAY = pd.date_range("2031-01-01", periods=3, name="day")
SHOP = pd.Index(["north", "south"], name="shop")
NEED = xr.DataArray([[1.0, 2], [3, 4], [5, 6]], coords=[DAY, SHOP])


def stock(need, price=2.0):
    """Buy what each shop needs each day, so the optimum is the price times the sum of the greatest needs."""
    model = linopy.Model()
    buy = model.add_variables(0, 100, coords=[DAY, SHOP], name="buy")
    spare = model.add_variables(0, 100, name="spare")
    model.add_constraints(buy >= need, name="enough")
    model.add_objective((price * buy).sum() + spare)
    return model


def study(*blocks, build=stock, **inputs):
    inputs = inputs or {"need": NEED, "price": 2.0}
    return {"problem": {"name": "milp", "build": build, "inputs": inputs}, "uncertainty": list(blocks)}


def cover(amounts, cost=1.0):
    """Cover each of some amounts, so the optimum is the sum of their greatest values."""
    model, needs = linopy.Model(), xr.DataArray(amounts, dims="k")
    x = model.add_variables(coords=[pd.RangeIndex(len(needs), name="k")], name="x")
    model.add_constraints(x >= needs.assign_coords(k=range(len(needs))), name="enough")
    model.add_objective(cost * x.sum())
    return model


class Counting:
    def __init__(self, build):
        self.build, self.calls = build, []

    def __call__(self, **inputs):
        self.calls.append(inputs)
        return self.build(**inputs)
