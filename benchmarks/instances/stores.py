"""Stores that are stocked now, and pass stock to each other once their demands are known."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.instances import Document

CAPACITY = PRICE = 20.0


def shared_stock(seed: int, stores: int) -> Document:
    """Lot sizing on a network, with the distributions of Bertsimas and de Ruiter (2016)."""
    source, target = pd.RangeIndex(stores, name="store"), pd.RangeIndex(stores, name="target")
    east, north = np.random.default_rng(seed).uniform(0, 10, (2, stores))
    distance = xr.DataArray(np.hypot(east[:, None] - east, north[:, None] - north), [source, target])
    model = linopy.Model()
    stock = model.add_variables(0, CAPACITY, coords=[source], name="stock")
    sent = model.add_variables(0, coords=[source, target], name="sent")
    received = sent.sum("store").rename(target="store")
    model.add_constraints(stock + received - sent.sum("target") >= 0, name="demand")
    model.add_objective(PRICE * stock.sum() + (distance * sent).sum())
    return {
        "problem": {"name": "milp", "model": model},
        "uncertainty": [{"set": "budget", "on": "rhs", "deviation": CAPACITY, "gamma": stores**0.5}],
        "recourse": [{"decisions": ["sent"]}],
    }
