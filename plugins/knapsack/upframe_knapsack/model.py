"""The knapsack problem in linopy.

max  sum(utility * pack)
s.t. sum(weight * pack) <= capacity,  with each `pack` 0 or 1
"""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from upframe.plugin import Floats, Program, sparse_model


def knapsack_program(ids: Sequence[str], utilities: Floats, weights: Floats, capacity: float) -> Program:
    items = pd.Index(list(ids), name="item", dtype=object)
    utility, weight = xr.DataArray(utilities, coords=[items]), xr.DataArray(weights, coords=[items])

    with sparse_model() as model:
        pack = model.add_variables(coords=[items], name="pack", binary=True)
        model.add_constraints((pack * weight).sum() <= capacity, name="capacity")
        model.add_objective((pack * utility).sum(), sense="max")
        return Program.from_linopy(model, decision="pack")
