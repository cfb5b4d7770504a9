"""An island chooses how much solar, battery and diesel to build for a week of hours. All data is made up."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

import upframe

HOUR = pd.date_range("2031-03-03", periods=7 * 24, freq="h", name="hour")
PLANT = pd.Index(["solar", "battery", "diesel"], name="plant")
CLOCK = xr.DataArray(HOUR.hour, coords=[HOUR])
INPUTS = {
    "fuel": 0.28,  # for each kWh from diesel
    "sun": np.sin((CLOCK - 6) * np.pi / 12).clip(0).round(3),  # the share of the panels' peak
    "demand": 300 + 150 * ((CLOCK >= 17) & (CLOCK <= 21)),  # kW
}


def island(fuel, sun, demand):
    """The model as its owner wrote it, with no thought of uncertainty."""
    model = linopy.Model()
    size = model.add_variables(0, 3000, coords=[PLANT], name="size")
    diesel = model.add_variables(0, coords=[HOUR], name="diesel")
    stored = model.add_variables(0, coords=[HOUR], name="stored")
    solar, battery, engine = (size.sel(plant=name, drop=True) for name in PLANT)
    model.add_constraints(sun * solar + diesel + 0.98 * stored.roll(hour=1) - stored >= demand, name="supply")
    model.add_constraints(stored - battery <= 0, name="full")
    model.add_constraints(diesel - engine <= 0, name="engine")
    model.add_objective((xr.DataArray([5.0, 1.2, 2.0], coords=[PLANT]) * size).sum() + fuel * diesel.sum())
    return model


study = {
    "problem": {"name": "milp", "build": island, "inputs": INPUTS},
    "uncertainty": [
        {"set": "interval", "on": "fuel", "lower": 0.12, "upper": 0.42},
        {"set": "interval", "on": "sun", "lower": 0.7 * INPUTS["sun"]},
        {"set": "interval", "on": "demand", "relative": 0.05},
    ],
    "regimes": [
        {"name": "spot price"},
        {
            "name": "fuel contract",
            "activation_cost": 1500,
            "changes": [{"on": "fuel", "lower": 0.3, "upper": 0.3}],
        },
    ],
}

if __name__ == "__main__":
    result = upframe.solve(study)
    print(f"Choose the {result.regime}. The week then costs at most {result.criteria['worst-case']:.0f}.")
    print(result.variables["size"].to_series().round(), *result.worst_inputs, sep="\n")
