"""The random shortest-path families of Bomze and Gabl. docs/experiments.md lists the choices made here."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from benchmarks.instances import Document

Chance = Callable[[NDArray[np.int64]], NDArray[np.float64]]


def interval_paths(seed: int, nodes: int = 300, regimes: int = 10) -> Document:
    rng = np.random.default_rng(seed)
    return _with_intervals(rng, _network(rng, nodes, _decaying), regimes)


def banded_paths(seed: int, nodes: int = 150, regimes: int = 10) -> Document:
    rng = np.random.default_rng(seed)
    return _with_intervals(rng, _network(rng, nodes, _banded), regimes)


def box_paths(seed: int, nodes: int = 50, regimes: int = 10, factors: int = 10) -> Document:
    """Factors have both signs, and together move a cost by at most 10, so no cost is ever negative."""
    rng = np.random.default_rng(seed)
    problem = _network(rng, nodes, _decaying)
    arcs, reach = len(problem["arcs"]), 10 / factors
    sets = [
        {
            "set": "box",
            "center": rng.uniform(10, 12, arcs),
            "factors": list(rng.uniform(-reach, reach, (factors, arcs))),
        }
        for _ in range(regimes)
    ]
    return _study(problem, sets)


def _decaying(distance: NDArray[np.int64]) -> NDArray[np.float64]:
    return 0.3 / distance


def _banded(distance: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.where(distance <= 10, 0.5, 0.0)


def _network(rng: np.random.Generator, nodes: int, chance: Chance) -> Document:
    """Each ordered pair is an arc by its own draw. Drawn again until the first node reaches the last."""
    tails, heads = np.nonzero(~np.eye(nodes, dtype=bool))
    while True:
        kept = rng.random(len(tails)) < chance(abs(tails - heads))
        graph = csr_array((np.ones(kept.sum()), (tails[kept], heads[kept])), shape=(nodes, nodes))
        if nodes - 1 in breadth_first_order(graph, 0, return_predecessors=False):
            arcs = pd.DataFrame({"tail": tails[kept] + 1, "head": heads[kept] + 1})
            return {"name": "spp", "arcs": arcs, "source": 1, "target": nodes}


def _with_intervals(rng: np.random.Generator, problem: Document, regimes: int) -> Document:
    arcs = len(problem["arcs"])
    sets = [
        {"set": "interval", "lower": rng.uniform(8, 10, arcs), "upper": rng.uniform(10, 12, arcs)}
        for _ in range(regimes)
    ]
    return _study(problem, sets)


def _study(problem: Document, sets: list[Document]) -> Document:
    regimes = [
        {"name": f"U{number}", "uncertainty": [{"on": "cost", **block}]}
        for number, block in enumerate(sets, 1)
    ]
    return {"problem": problem, "regimes": regimes}
