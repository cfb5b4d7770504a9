"""A layered supply network with uncertain costs."""

import numpy as np
import pandas as pd

from benchmarks.instances import Document

LAYERS = 5
FAN = 5


def flow_options(seed: int, width: int = 10) -> Document:
    """Five layers of `width` nodes, each with five lanes to the next: `20 * width` arcs, an option for each.

    The first layer supplies and the last demands. A contract for a lane removes 70% of its cost's spread.
    """
    rng = np.random.default_rng(seed)
    tail = np.repeat(np.arange((LAYERS - 1) * width), FAN)
    # The lane straight ahead can carry a node's whole supply, so every instance is feasible.
    shift = np.concatenate(
        [[0, *rng.choice(np.arange(1, width), FAN - 1, replace=False)] for _ in tail[::FAN]]
    )
    head = (tail // width + 1) * width + (tail + shift) % width
    amount = rng.integers(2, 7, width)
    lower = rng.uniform(4, 10, len(tail))
    spread = lower * rng.uniform(0.1, 1, len(tail))
    arcs = pd.DataFrame(
        {
            "tail": tail,
            "head": head,
            "capacity": np.where(shift == 0, 6, rng.integers(2, 7, len(tail))),
            "lower": lower,
            "upper": lower + spread,
            "contracted": lower + 0.3 * spread,
            "price": rng.uniform(1, 5, len(tail)),
        }
    )
    supply = np.concatenate([amount, np.zeros((LAYERS - 2) * width, dtype=int), -amount])
    nodes = pd.DataFrame({"id": np.arange(LAYERS * width), "supply": supply})
    option = {
        "name": "contract",
        "each": True,
        "activation_cost": "price",
        "changes": [{"on": "cost", "upper": "contracted"}],
    }
    return {
        "problem": {"name": "flow", "arcs": arcs, "nodes": nodes, "integer": True},
        "uncertainty": [{"set": "interval", "on": "cost", "lower": "lower", "upper": "upper"}],
        "investments": {"budget": 3 * width, "options": [option]},
    }
