"""A simple path from the source to the first target that it meets. Graph searches answer most questions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from upframe.plugin import (
    Constraint,
    Expression,
    Fields,
    Floats,
    Instance,
    Mask,
    Problem,
    Regime,
)
from upframe_spp.cycles import refuse_negative_cycles
from upframe_spp.model import path_program
from upframe_spp.network import Network
from upframe_spp.reading import read_keys


class ShortestPath(Problem):
    integral = upper_bounds_implied = True

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls(read_keys(fields))

    def __init__(self, network: Network) -> None:
        self.network, self.graph, table = network, network.graph, network.table
        # A cost may be absent, as NaN, where a set supplies it.
        costs = table.numbers("cost", blank=math.nan) if table.has("cost") else np.full(len(table), math.nan)
        self.program = path_program(network, np.nan_to_num(costs))
        self.vectors = {"cost": self.program.objective_vector(costs, table=table)}

    def _costs(self, instance: Instance) -> Floats:
        if self.network.directed:
            return np.where(instance.upper > 0.5, instance.cost, np.inf)
        ways, edges = self.network.ways, self.network.edges
        is_open = (instance.upper[ways] > 0.5) & (instance.upper[edges] > 0.5)
        return np.where(is_open, instance.cost[edges] + instance.cost[ways], np.inf)

    def decision_of(self, arcs: Sequence[int]) -> Floats:
        x = np.zeros(self.program.size)
        taken = np.array(arcs, dtype=int)
        x[self.network.ways[taken]] = x[self.network.edges[taken]] = 1
        return x

    def route(self, x: Floats) -> list[int] | None:
        """The arcs, in order, of a path within a decision."""
        found = self.graph.shortest(np.where(x[self.network.ways] > 0.5, 1.0, np.inf))
        return found[1] if found else None

    def describe(self, x: Floats) -> list[str]:
        arcs, used = self.route(x), self.program.decision(x)
        if arcs is None or len(arcs) != len(used):
            return [f"Arcs that are not one path: {', '.join(used) or 'none'}"]
        stops = [self.network.nodes[node] for node in (self.graph.source, *self.graph.heads[arcs].tolist())]
        if not arcs:
            return [f"Stay at {stops[0]}, which is a target"]
        names = [self.program.ids[edge] for edge in self.network.edges[arcs].tolist()]
        telling = any(
            name != f"{tail}->{head}" for name, tail, head in zip(names, stops, stops[1:], strict=False)
        )
        return [f"Route: {' -> '.join(stops)}", *([f"Arcs: {', '.join(names)}"] if telling else [])]

    def cuts(self, x: Floats, variables: Expression) -> list[Constraint]:
        """The arcs among a cycle's nodes must be fewer than those nodes."""
        graph, rows = self.graph, []
        for cycle in graph.cycles(np.flatnonzero(x[self.network.ways] > 0.5)):
            inside: Mask = np.isin(np.arange(graph.count), graph.tails[cycle])
            among = self.network.ways[inside[graph.tails] & inside[graph.heads]]
            rows.append(variables[among].sum() <= len(cycle) - 1)
        return rows

    def repair(self, x: Floats) -> Floats | None:
        arcs = self.route(x)
        return None if arcs is None else self.decision_of(arcs)

    def screen(self, regime: Regime) -> None:
        refuse_negative_cycles(self.network, regime)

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
        return lengths if self.network.directed else np.r_[lengths.reshape(2, -1).min(axis=0), lengths]

    def explain(self, instance: Instance) -> str | None:
        distances = self.graph.distances(np.where(np.isfinite(self._costs(instance)), 1.0, np.inf))
        if distances is None or np.isfinite(distances[1][self.graph.source]):
            return None
        targets = " or ".join(repr(self.network.nodes[node]) for node in self.graph.targets[:10].tolist())
        others = int(np.isfinite(distances[0]).sum()) - 1
        reach = (
            f"which leads to only {others} other node{'s' * (others != 1)}"
            if others
            else "which no open arc leaves"
        )
        return (
            f"the target {targets} cannot be reached from {self.network.nodes[self.graph.source]!r}, {reach}"
        )

    def draw(self, axes: Any, decision: Mapping[str, float], improved: Sequence[str]) -> bool:
        return self.draw_beside(axes, decision, improved, {}, "")

    def draw_beside(
        self,
        axes: Any,
        decision: Mapping[str, float],
        improved: Sequence[str],
        other: Mapping[str, float],
        label: str,
    ) -> bool:
        from upframe_spp.drawing import draw

        draw(self.network, axes, decision, improved, other, label)
        return True
