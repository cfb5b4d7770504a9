"""Road-like grids: two-way streets, fast arterials, and congestion that is worst in the centre."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.instances import Document

INTERVAL = {"set": "interval", "on": "cost", "lower": "lower", "upper": "upper"}
WIDENED = {"on": "cost", "lower": "lower_widened", "upper": "upper_widened"}


def district_roads(seed: int, side: int = 100, regimes: int = 11) -> Document:
    """Today's network, and a regime for each district in which that district's links are widened."""
    problem = _trip(links(seed, side, districts=regimes - 1), side)
    widened = [
        {"name": f"widen {k}", "activation_cost": 1, "changes": [{**WIDENED, "where": {"district": k}}]}
        for k in range(regimes - 1)
    ]
    return {"problem": problem, "uncertainty": [INTERVAL], "regimes": [{"name": "today"}, *widened]}


def link_widening(seed: int, side: int = 28) -> Document:
    """An option for each link of the most congested third. Its price is the link's length."""
    table = links(seed, side)
    delay = table["upper"] / table["lower"]
    table["congested"] = (delay > delay.quantile(2 / 3)).astype(int)
    option = {
        "name": "widen",
        "each": True,
        "activation_cost": "length",
        "changes": [{**WIDENED, "where": {"congested": 1}}],
    }
    return {
        "problem": _trip(table, side),
        "uncertainty": [INTERVAL],
        "investments": {"budget": side / 5, "options": [option]},
    }


def budget_path(seed: int, side: int = 28) -> Document:
    """One regime, in which at most five links are congested at once."""
    table = links(seed, side)
    table["delay"] = table["upper"] - table["lower"]
    block = {"set": "budget", "on": "cost", "center": "lower", "deviation": "delay", "gamma": 5}
    return {"problem": _trip(table, side), "uncertainty": [block]}


def repairable_path(seed: int, side: int = 100) -> Document:
    """The budget path, with an option on every link that takes 70% off its delay for a small fee."""
    study = budget_path(seed, side)
    table = study["problem"]["arcs"]
    table["repaired"] = 0.3 * table["delay"]
    option = {"name": "repair", "each": True, "activation_cost": 0.5, "changes": [{"deviation": "repaired"}]}
    return study | {"investments": {"options": [option]}}


def links(seed: int, side: int, districts: int = 1) -> pd.DataFrame:
    """The `4 * side * (side - 1)` arcs of a jittered grid, with free-flow and congested times."""
    rng = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    place = np.column_stack(np.divmod(node.ravel(), side)) + rng.uniform(-0.3, 0.3, (side * side, 2))
    starts = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    ends = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    tail, head = np.concatenate([starts, ends]), np.concatenate([ends, starts])

    street = np.where(abs(tail - head) == 1, tail // side, tail % side)
    arterial = street % 5 == 0
    length = np.linalg.norm(place[tail] - place[head], axis=1)
    lower = length * np.where(arterial, 0.6, 1.0) * rng.uniform(0.9, 1.1, len(tail))

    middle = (place[tail] + place[head]) / 2
    centrality = np.exp(-8 * ((middle / side - 0.5) ** 2).sum(axis=1))
    delay = lower * rng.exponential(np.where(arterial, 0.8, 0.3) * (0.3 + centrality))

    # A district is what lies nearest to one of some random links, so none is empty.
    seats = middle[rng.choice(len(starts), districts, replace=False)]
    return pd.DataFrame(
        {
            "tail": tail,
            "head": head,
            "length": length,
            "district": KDTree(seats).query(middle)[1],
            "lower": lower,
            "upper": lower + delay,
            "lower_widened": 0.95 * lower,
            "upper_widened": 0.95 * lower + 0.3 * delay,
        }
    )


def _trip(table: pd.DataFrame, side: int) -> Document:
    """Diagonally through the centre, from a fifth of the way to four fifths."""
    near = side // 5
    source, target = near * (side + 1), (side - 1 - near) * (side + 1)
    return {"name": "spp", "arcs": table, "source": source, "target": target}
