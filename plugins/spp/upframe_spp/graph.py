"""Shortest distances, near-shortest paths and cycles on arrays of arcs. A closed arc has infinite cost."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from upframe.plugin import Floats, Ints, Tolerance

PATIENCE = 20_000  # steps of the search without finding a path, after which it gives up


class _Adjacency:
    """The arcs grouped by their ends, since csgraph would add parallel ones up."""

    def __init__(self, tails: Ints, heads: Ints, count: int) -> None:
        self.order = np.lexsort((heads, tails))
        pairs = tails[self.order].astype(np.int64) * count + heads[self.order]
        self.starts = np.flatnonzero(np.diff(pairs, prepend=-1))
        self.pairs, self.count = pairs[self.starts], count
        indices = (self.pairs % count).astype(np.int32)
        indptr = np.searchsorted(self.pairs, np.arange(count + 1) * count).astype(np.int32)
        # Each search puts its costs into this pattern, which keeps explicit zeros as arcs.
        self.pattern: Any = sp.csr_array((np.ones(len(indices)), indices, indptr), shape=(count, count))

    def search(self, costs: Floats, origins: Ints) -> tuple[Floats, Ints]:
        cheapest = costs[self.order]
        if len(self.starts) < len(cheapest):
            cheapest = np.minimum.reduceat(cheapest, self.starts)
        matrix = copy.copy(self.pattern)
        matrix.data = cheapest
        found = dijkstra(matrix, indices=origins, min_only=True, return_predecessors=True)
        return found[0], found[1]

    def cheapest_arcs(self, costs: Floats, nodes: list[int]) -> list[int]:
        """The cheapest arc between each node and the next."""
        steps = np.array(nodes, dtype=np.int64)
        groups = np.searchsorted(self.pairs, steps[:-1] * self.count + steps[1:])
        if len(self.starts) == len(self.order):
            return list(self.order[groups].tolist())
        ends = np.append(self.starts, len(self.order))
        parallel = (self.order[ends[group] : ends[group + 1]] for group in groups.tolist())
        return [int(arcs[costs[arcs].argmin()]) for arcs in parallel]


@dataclass(frozen=True)
class NegativeCycle:
    arcs: list[int]


class Graph:
    def __init__(self, tails: Ints, heads: Ints, count: int, source: int, targets: Ints) -> None:
        self.tails, self.heads, self.count = tails, heads, count
        self.source, self.targets = source, targets
        self._forward, self._backward = _Adjacency(tails, heads, count), _Adjacency(heads, tails, count)

    def potentials(self, costs: Floats) -> Floats | NegativeCycle:
        """Node values that make every reduced cost non-negative (Bellman and Ford), or a cycle that prevents it."""
        values, parents = np.zeros(self.count), np.full(self.count, -1)
        if not (costs < 0).any():
            return values
        noise, round_ = Tolerance.ROUNDING * -costs.min(), 0
        while len(better := np.flatnonzero(values[self.tails] + costs < values[self.heads] - noise)):
            offers = values[self.tails[better]] + costs[better]
            order = np.argsort(-offers)
            values[self.heads[better[order]]], parents[self.heads[better[order]]] = (
                offers[order],
                better[order],
            )
            round_ += 1
            if round_ & (round_ - 1) == 0 and (cycles := self.cycles(parents[parents >= 0])):
                return NegativeCycle(cycles[0])
        return values

    def _reduced(self, costs: Floats) -> tuple[Floats, Floats] | None:
        if not (costs < 0).any():
            return costs, np.zeros(self.count)
        values = self.potentials(costs)
        if isinstance(values, NegativeCycle):
            return None
        return np.maximum(costs + values[self.tails] - values[self.heads], 0), values

    def shortest(self, costs: Floats) -> tuple[float, list[int] | None] | None:
        """The least cost and its arcs in order; None where a cycle is negative."""
        if (reduced := self._reduced(costs)) is None:
            return None
        distances, parents = self._forward.search(reduced[0], np.array([self.source]))
        reached = (distances + reduced[1])[self.targets]
        if not np.isfinite(reached.min()):
            return np.inf, None
        nodes = [int(self.targets[reached.argmin()])]
        while nodes[-1] != self.source:
            nodes.append(parents.item(nodes[-1]))
        arcs = self._forward.cheapest_arcs(costs, nodes[::-1])
        return float(costs[arcs].sum()), arcs

    def distances(self, costs: Floats) -> tuple[Floats, Floats] | None:
        """From the source to each node, and from each node to a target; None where a cycle is negative."""
        if (reduced := self._reduced(costs)) is None:
            return None
        costs, values = reduced
        out = self._forward.search(costs, np.array([self.source]))[0] + values - values[self.source]
        groups = [self.targets] if not values.any() else self.targets[:, None]
        back = np.min([self._backward.search(costs, group)[0] + values[group[0]] for group in groups], axis=0)
        return out, back - values

    def paths_within(
        self, costs: Floats, limit: float, out: Floats, back: Floats
    ) -> Iterator[list[int] | None]:
        """Each simple path that costs at most `limit`, by a depth-first search that distances prune."""
        targets = set(self.targets.tolist())
        if self.source in targets:
            yield from [[]] * (limit >= 0)
            return
        onward = costs + back[self.heads]
        is_usable, by_tail = np.isfinite(onward) & (out[self.tails] + onward <= limit), self._forward.order
        usable = by_tail[is_usable[by_tail]]
        starts = np.searchsorted(self.tails[usable], np.arange(self.count + 1))

        @functools.cache
        def leaving(node: int) -> list[tuple[float, float, int, int]]:
            """Each usable arc, the most promising first: its least way on to a target, cost, head and number."""
            arcs = usable[starts[node] : starts[node + 1]]
            arcs = arcs[np.lexsort((arcs, onward[arcs]))]
            parts = onward[arcs], costs[arcs], self.heads[arcs], arcs
            return list(zip(*(part.tolist() for part in parts), strict=True))

        path, visited, idle = list[int](), {self.source}, 0
        stack = [(self.source, 0.0, iter(leaving(self.source)))]
        while stack:
            node, spent, steps = stack[-1]
            least, cost, head, arc = next(steps, (np.inf, 0.0, -1, -1))
            if (idle := idle + 1) > PATIENCE:
                yield None
                return
            if arc < 0 or spent + least > limit:
                stack.pop()
                visited.discard(node)
                del path[-1:]
            elif head in targets:
                idle = 0
                yield [*path, arc]
            elif head not in visited:
                visited.add(head)
                path.append(arc)
                stack.append((head, spent + cost, iter(leaving(head))))

    def cycles(self, arcs: Ints) -> list[list[int]]:
        """Cycles that share no arc, and leave none among these arcs."""
        leaving: dict[int, list[int]] = {}
        for arc, tail in zip(arcs.tolist(), self.tails[arcs].tolist(), strict=True):
            leaving.setdefault(tail, []).append(arc)
        found = []
        for start in list(leaving):
            nodes, walk = {start: 0}, list[int]()
            while nodes:
                node = next(reversed(nodes))
                if not leaving.get(node):
                    nodes.popitem()
                    del walk[-1:]
                    continue
                walk.append(leaving[node].pop())
                if (head := int(self.heads[walk[-1]])) in nodes:
                    found.append(walk[nodes[head] :])
                    del walk[nodes[head] :]
                    while next(reversed(nodes)) != head:
                        nodes.popitem()
                else:
                    nodes[head] = len(walk)
        return found
