"""Knapsacks whose weights lie in a budget set."""

import numpy as np
import pandas as pd

from benchmarks.instances import Document


def gamma_knapsack(
    seed: int, items: int = 100, regimes: int = 10, capacity: float = 12, gamma: float = 10
) -> Document:
    """The family of Bomze and Gabl. At their capacity of 12, fewer than `gamma` items fit."""
    rng = np.random.default_rng(seed)
    problem = {"name": "knapsack", "items": _items(rng, items), "capacity": capacity}
    block = {"set": "budget", "on": "weight", "gamma": gamma, "kind": "exactly"}
    listed = [
        {"name": f"U{number}", "uncertainty": [{**block, "deviation": rng.uniform(1, 5, items)}]}
        for number in range(1, regimes + 1)
    ]
    return {"problem": problem, "regimes": listed}


def binding_knapsack(seed: int, items: int = 100) -> Document:
    """The same family with room for about twice `gamma` items, so that the budget binds."""
    return gamma_knapsack(seed, items, capacity=0.6 * items, gamma=items / 10)


def knapsack_options(seed: int, items: int = 100) -> Document:
    """Each item can be inspected, at a price, which leaves 20 to 60% of its deviation."""
    rng = np.random.default_rng(seed)
    table = _items(rng, items)
    table["deviation"] = rng.uniform(1, 5, items)
    table["inspected"] = table["deviation"] * rng.uniform(0.2, 0.6, items)
    table["price"] = rng.uniform(0.05, 0.25, items)
    option = {
        "name": "inspect",
        "each": True,
        "activation_cost": "price",
        "changes": [{"on": "weight", "deviation": "inspected"}],
    }
    return {
        "problem": {"name": "knapsack", "items": table, "capacity": 0.6 * items},
        "uncertainty": [{"set": "budget", "on": "weight", "deviation": "deviation", "gamma": items / 10}],
        "investments": {"budget": items / 100, "options": [option]},
    }


def _items(rng: np.random.Generator, count: int) -> pd.DataFrame:
    ids = [f"item{number}" for number in range(1, count + 1)]
    return pd.DataFrame({"id": ids, "utility": rng.uniform(1, 2, count), "weight": rng.uniform(1, 2, count)})
