"""A simple path from the source to the first target that it meets.

The program is a unit flow, from which cycles are cut on demand. An undirected arc is its decision column plus
an auxiliary column for each way. It is stated in arrays, since most solves need no model at all.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from upframe.plugin import (
    Constraint,
    Expression,
    Fields,
    Floats,
    Instance,
    Ints,
    Mask,
    Problem,
    Program,
    Regime,
    suggest,
)
from upframe_spp.cycles import refuse_negative_cycles
from upframe_spp.files import NetworkFile
from upframe_spp.graph import Graph
from upframe_spp.reading import read_keys


class ShortestPath(Problem):
    integral = upper_bounds_implied = True

    @classmethod
    def read(cls, fields: Fields) -> Self:
        network = read_keys(fields)
        tails, heads = network.arcs.text("tail"), network.arcs.text("head")
        nodes = {name: number for number, name in enumerate(dict.fromkeys([*tails, *heads, *network.nodes]))}
        ends = {"source": [fields.text("source")], "target": fields.texts("target")}
        if not len(network.arcs) or not ends["target"]:
            raise fields.error(
                f"{network.arcs.source} has no arcs." if ends["target"] else "name at least one target."
            )
        for key, names in ends.items():
            for name in (name for name in names if name not in nodes):
                raise fields.error(
                    f"{network.arcs.source} has no node {name!r}.{suggest(name, list(nodes)[:20_000])}", key
                )
        first, second, targets = (
            np.array([nodes[name] for name in names]) for names in (tails, heads, ends["target"])
        )
        return cls(network, list(nodes), first, second, nodes[ends["source"][0]], np.unique(targets))

    def __init__(
        self, network: NetworkFile, nodes: list[str], tails: Ints, heads: Ints, source: int, targets: Ints
    ) -> None:
        table, count = network.arcs, len(tails)
        self.nodes, self.coordinates, self.directed = nodes, network.coordinates, network.directed
        # The graph's arc `a` is column `ways[a]` of the program, and part of the decision `edges[a]`.
        self.edges = self.ways = np.arange(count)
        if not self.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            self.edges, self.ways = np.tile(self.edges, 2), count + np.arange(2 * count)
        self.graph = Graph(tails, heads, len(nodes), source, targets)
        zones = (
            np.array([name in network.zones for name in nodes])
            if network.zones
            else np.zeros(len(nodes), dtype=bool)
        )
        self.passable = ~zones[tails] | (tails == source)
        costs = table.numbers("cost", blank=math.nan) if table.has("cost") else np.full(count, math.nan)
        self.program = self._program(table.ids, np.nan_to_num(costs))
        self.vectors = {"cost": self.program.objective_vector(costs, table=table)}

    def _program(self, ids: Sequence[str], costs: Floats) -> Program:
        graph, size = self.graph, int(self.ways[-1]) + 1
        ends = np.isin(np.arange(graph.count), graph.targets)
        signs = np.repeat([1.0, -1.0], len(self.ways))
        balance = sp.csr_array(
            (signs, (np.r_[graph.tails, graph.heads], np.tile(self.ways, 2))), shape=(graph.count, size)
        )
        passing = np.flatnonzero(~ends)
        matrix, sides = balance[passing], 1.0 * (passing == graph.source)
        names = [f"balance[{self.nodes[node]}]" for node in passing.tolist()]
        if not self.directed:
            same = sp.eye_array(len(ids))
            matrix = sp.csr_array(sp.vstack([matrix, sp.hstack([same, -same, -same])]))
            sides, names = np.r_[sides, np.zeros(len(ids))], names + [f"either way[{name}]" for name in ids]
        upper = np.ones(size)
        useless = (
            ends[graph.tails]
            | (graph.heads == graph.source)
            | (graph.tails == graph.heads)
            | ends[graph.source]
        )
        upper[self.ways] = self.passable & ~useless
        return Program(
            ids=ids,
            cost=np.r_[costs, np.zeros(size - len(ids))],
            matrix=matrix,
            row_names=names,
            row_lower=sides,
            row_upper=sides,
            lower=np.zeros(size),
            upper=upper,
            integer=np.ones(size, dtype=bool),
        )

    def _costs(self, instance: Instance) -> Floats:
        if self.directed:
            return np.where(instance.upper > 0.5, instance.cost, np.inf)
        is_open = (instance.upper[self.ways] > 0.5) & (instance.upper[self.edges] > 0.5)
        return np.where(is_open, instance.cost[self.edges] + instance.cost[self.ways], np.inf)

    def decision_of(self, arcs: Sequence[int]) -> Floats:
        x = np.zeros(self.program.size)
        taken = np.array(arcs, dtype=int)
        x[self.ways[taken]] = x[self.edges[taken]] = 1
        return x

    def route(self, x: Floats) -> list[int] | None:
        """The arcs, in order, of a path within a decision."""
        found = self.graph.shortest(np.where(x[self.ways] > 0.5, 1.0, np.inf))
        return found[1] if found else None

    def describe(self, x: Floats) -> list[str]:
        arcs, used = self.route(x), self.program.decision(x)
        if arcs is None or len(arcs) != len(used):
            return [f"Arcs that are not one path: {', '.join(used) or 'none'}"]
        stops = [self.nodes[node] for node in (self.graph.source, *self.graph.heads[arcs].tolist())]
        if not arcs:
            return [f"Stay at {stops[0]}, which is a target"]
        names = [self.program.ids[edge] for edge in self.edges[arcs].tolist()]
        telling = any(
            name != f"{tail}->{head}" for name, tail, head in zip(names, stops, stops[1:], strict=False)
        )
        return [f"Route: {' -> '.join(stops)}", *([f"Arcs: {', '.join(names)}"] if telling else [])]

    def cuts(self, x: Floats, variables: Expression) -> list[Constraint]:
        """The arcs among a cycle's nodes must be fewer than those nodes."""
        graph, rows = self.graph, []
        for cycle in graph.cycles(np.flatnonzero(x[self.ways] > 0.5)):
            inside: Mask = np.isin(np.arange(graph.count), graph.tails[cycle])
            rows.append(
                variables[self.ways[inside[graph.tails] & inside[graph.heads]]].sum() <= len(cycle) - 1
            )
        return rows

    def repair(self, x: Floats) -> Floats | None:
        arcs = self.route(x)
        return None if arcs is None else self.decision_of(arcs)

    def screen(self, regime: Regime) -> None:
        refuse_negative_cycles(self, regime)

    def solve(self, instance: Instance) -> tuple[float, Floats | None] | None:
        if instance.lower.any() or (found := self.graph.shortest(self._costs(instance))) is None:
            return None
        return found[0], None if found[1] is None else self.decision_of(found[1])

    def within(self, instance: Instance, limit: float) -> Iterator[Floats | None] | None:
        if (distances := self.graph.distances(costs := self._costs(instance))) is None:
            return None
        paths = self.graph.paths_within(costs, limit, *distances)
        return (None if arcs is None else self.decision_of(arcs) for arcs in paths)

    def through(self, instance: Instance) -> Floats | None:
        if (distances := self.graph.distances(costs := self._costs(instance))) is None:
            return None
        lengths = distances[0][self.graph.tails] + costs + distances[1][self.graph.heads]
        return lengths if self.directed else np.r_[lengths.reshape(2, -1).min(axis=0), lengths]

    def explain(self, instance: Instance) -> str | None:
        distances = self.graph.distances(np.where(np.isfinite(self._costs(instance)), 1.0, np.inf))
        if distances is None or np.isfinite(distances[1][self.graph.source]):
            return None
        targets = " or ".join(repr(self.nodes[node]) for node in self.graph.targets[:10].tolist())
        others = int(np.isfinite(distances[0]).sum()) - 1
        reach = (
            f"which leads to only {others} other node{'s' * (others != 1)}"
            if others
            else "which no open arc leaves"
        )
        return f"the target {targets} cannot be reached from {self.nodes[self.graph.source]!r}, {reach}"

    def draw(self, axes: Any, decision: Mapping[str, float], improved: Sequence[str]) -> bool:
        from upframe_spp.drawing import draw

        draw(self, axes, decision, improved)
        return True
