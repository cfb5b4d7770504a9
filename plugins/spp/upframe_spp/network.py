"""A network with its source and targets, in the numbers that the model and the searches share."""

from __future__ import annotations

import numpy as np

from upframe.plugin import Ints, Mask
from upframe_spp.files import NetworkFile
from upframe_spp.graph import Graph


class Network:
    """An undirected arc of the user's is two arcs of the `graph`, one each way. Among such arcs, a directed one
    has its way back too, which is not `passable`.

    The graph's arc `a` is column `ways[a]` of the program, and part of the decision `edges[a]`.
    """

    def __init__(
        self, file: NetworkFile, nodes: list[str], tails: Ints, heads: Ints, source: int, targets: Ints
    ) -> None:
        self.table, self.ids, self.nodes = file.arcs, file.arcs.ids, nodes
        self.coordinates, self.directed = file.coordinates, file.directed
        self.edges = self.ways = np.arange(count := len(tails))
        if not self.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            self.edges, self.ways = np.tile(self.edges, 2), count + np.arange(2 * count)
        self.graph = Graph(tails, heads, len(nodes), source, targets)
        self.is_target = np.isin(np.arange(len(nodes)), targets)
        is_zone = np.fromiter(map(file.zones.__contains__, nodes), dtype=bool)
        self.passable: Mask = ~is_zone[tails] | (tails == source)
        self.one_way: Mask = np.full(count, self.directed) if file.one_way is None else file.one_way
        if not self.directed:
            self.passable[count:] &= ~self.one_way

    @property
    def useful(self) -> Mask:
        """The arcs that can be on a simple path from the source to the first target that it meets."""
        graph = self.graph
        arrived = self.is_target[graph.tails] | self.is_target[graph.source]
        return np.asarray(
            self.passable & ~arrived & (graph.heads != graph.source) & (graph.tails != graph.heads)
        )
