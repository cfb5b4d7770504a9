"""A user's own function: solar, storage and engines to build, and to run hour by hour."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.instances import Document


def _model(fuel: float, sun: xr.DataArray, demand: xr.DataArray) -> linopy.Model:
    model = linopy.Model()
    solar, battery, engine = (model.add_variables(0, name=name) for name in ("solar", "battery", "engine"))
    burnt, stored = (model.add_variables(0, coords=sun.coords, name=name) for name in ("burnt", "stored"))
    model.add_constraints(sun * solar + burnt + 0.98 * stored.roll(hour=1) - stored >= demand, name="supply")
    model.add_constraints(stored - battery <= 0, name="full")
    model.add_constraints(burnt - engine <= 0, name="power")
    model.add_objective(len(sun) * (0.03 * solar + 0.007 * battery + 0.012 * engine) + fuel * burnt.sum())
    return model


def _inputs(seed: int, hours: int) -> dict[str, Any]:
    random, hour = np.random.default_rng(seed), pd.RangeIndex(hours, name="hour")
    sun = np.sin((hour.to_numpy() - 6) * np.pi / 12).clip(0).round(3) * random.uniform(0.5, 1, hours)
    demand = random.uniform(250, 450, hours)
    return {"fuel": 0.3, "sun": xr.DataArray(sun, [hour]), "demand": xr.DataArray(demand, [hour])}


def uncertain_inputs(seed: int, hours: int = 8760) -> Document:
    """An interval on each of the three inputs."""
    inputs = _inputs(seed, hours)
    blocks = [{"set": "interval", "on": name, "relative": 0.1} for name in inputs]
    return {"problem": {"name": "milp", "build": _model, "inputs": inputs}, "uncertainty": blocks}


def inexact_rows(seed: int, hours: int = 336) -> Document:
    """The built model, with a budget on the coefficients of each row."""
    block = {
        "set": "budget",
        "on": "matrix",
        "per": "row",
        "relative": 0.01,
        "gamma": 1.5,
        "kind": "two-sided",
    }
    return {"problem": {"name": "milp", "model": _model(**_inputs(seed, hours))}, "uncertainty": [block]}
