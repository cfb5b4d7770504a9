"""Made-up linear and 0/1 programs with uncertain costs, as linopy models."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.instances import Document


def _problem(costs: np.ndarray, matrix: np.ndarray, needs: np.ndarray, **variables: object) -> Document:
    """Minimise `costs @ x` with `matrix @ x >= needs`."""
    model, rows, columns = (
        linopy.Model(),
        pd.RangeIndex(len(needs), name="i"),
        pd.RangeIndex(len(costs), name="j"),
    )
    x = model.add_variables(coords=[columns], name="x", **variables)
    model.add_constraints((xr.DataArray(matrix, [rows, columns]) * x).sum("j") >= xr.DataArray(needs, [rows]))
    model.add_objective((xr.DataArray(costs, [columns]) * x).sum())
    return {"name": "milp", "model": model}


def blending(seed: int, columns: int = 100) -> Document:
    """An LP that meets 55 needs from 100 sources, whose costs are each within 5%."""
    rng, rows = np.random.default_rng(seed), max(columns * 55 // 100, 2)
    matrix = rng.uniform(0.2, 1, (rows, columns)) * (rng.uniform(size=(rows, columns)) < 2 / rows)
    matrix[rng.integers(rows, size=columns), np.arange(columns)] = 1
    costs = matrix.sum(axis=0) * rng.uniform(60, 140, columns)
    problem = _problem(costs, matrix, matrix @ rng.uniform(0, 20, columns), lower=0, upper=60)
    return {"problem": problem, "uncertainty": [{"set": "interval", "relative": 0.05}]}


def covering(seed: int, columns: int = 100) -> Document:
    """A 0/1 program of five dense rows, in which five of the costs may rise by 5%."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 100, (5, columns)).astype(float)
    costs = (matrix.mean(axis=0) * rng.uniform(0.8, 1.2, columns)).round()
    problem = _problem(costs, matrix, np.floor(0.1 * matrix.sum(axis=1)), binary=True)
    return {"problem": problem, "uncertainty": [{"set": "budget", "relative": 0.05, "gamma": 5}]}


def priced_knapsack(seed: int, items: int = 45) -> Document:
    """Whole weights, with utilities that follow them closely and are each within 10%."""
    rng = np.random.default_rng(seed)
    weight = rng.integers(1, 1000, items)
    spread = np.floor(rng.uniform(0, 0.1, (2, items)) * (weight + 100))
    table = pd.DataFrame(
        {"weight": weight, "lower": weight + 100 - spread[0], "upper": weight + 100 + spread[1]}
    )
    return {
        "problem": {"name": "knapsack", "items": table, "capacity": int(weight.sum()) // 2},
        "uncertainty": [{"set": "interval", "on": "utility", "lower": "lower", "upper": "upper"}],
    }
