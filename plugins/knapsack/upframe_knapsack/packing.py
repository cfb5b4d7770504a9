"""A certain knapsack: by a table of loads where those are few, and else by branch and bound, which may give up."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from upframe.plugin import Floats, Instance, Tolerance, speedup

PATIENCE = 60_000  # nodes without a new packing
MOST_CELLS = 2_000_000  # of items times loads


class Packing:
    """The choices left once fixed items are placed and those of negative weight are packed from the start."""

    def __init__(self, instance: Instance) -> None:
        weight, free = instance.matrix.toarray()[0], instance.lower < instance.upper
        self.start = np.where(free, 1.0 * (weight < 0), instance.lower)
        self.start_cost = float(instance.cost @ self.start)
        rounding = Tolerance.ROUNDING * (abs(instance.rhs[0]) + np.abs(weight) @ self.start)
        self.room = float(instance.rhs[0] - weight @ self.start + rounding)
        if (instance.lower > instance.upper).any():
            self.room = -1.0
        self.gain, self.weight = instance.cost * (2 * self.start - 1), np.abs(weight)
        items = np.flatnonzero(free & (self.weight <= self.room))
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(self.gain > 0, self.gain / self.weight, 0.0)[items]
        order = np.argsort(-ratios, kind="stable")
        self.items, self.ratios = items[order], np.append(ratios[order], 0.0)
        self.loads = np.r_[0, np.cumsum(self.weight[self.items])]
        self.gains = np.r_[0, np.cumsum(np.maximum(self.gain[self.items], 0))]
        self.wanted = -math.inf

    def best(self) -> tuple[float, Floats | None] | None:
        if (packed := self._by_table()) is not None:
            return self.start_cost - packed[0], self._decision(packed[1])
        gain, chosen = -math.inf, None
        for found in self._search(improving=True):
            if found is None:
                return None
            gain, chosen = found
            self.wanted = math.nextafter(gain + Tolerance.ROUNDING * abs(gain), math.inf)
        return self.start_cost - gain, None if chosen is None else self._decision(chosen)

    @speedup()
    def _by_table(self) -> tuple[float, int] | None:
        """The best gain and its choice, as bits, from the best gain at each load (Bellman).

        Holds for whole weights. Where gains are nearly in proportion to weights, Dantzig's bound prunes little.
        """
        items = self.items[self.gain[self.items] > 0]
        weights = self.weight[items]
        if not 0 <= self.room * max(len(items), 1) <= MOST_CELLS or (weights != np.round(weights)).any():
            return None
        load, sizes = int(self.room), weights.astype(int).tolist()
        best, helps = np.zeros(load + 1), []
        for size, gain in zip(sizes, self.gain[items].tolist(), strict=True):
            with_it = best[: load + 1 - size] + gain
            helps.append(with_it > best[size:])
            np.maximum(best[size:], with_it, out=best[size:])
        chosen, places = 0, np.flatnonzero(self.gain[self.items] > 0).tolist()
        for place, size, helped in zip(places[::-1], sizes[::-1], helps[::-1], strict=True):
            if load >= size and helped[load - size]:
                chosen, load = chosen | 1 << place, load - size
        return float(best[-1]), chosen

    def within(self, limit: float) -> Iterator[Floats | None]:
        self.wanted = self.start_cost - limit
        return (
            None if found is None else self._decision(found[1]) for found in self._search(improving=False)
        )

    def through(self) -> Floats:
        """The LP bound, less what packing an item gives up at the LP's price of capacity."""
        if self.room < 0:
            return np.full(len(self.start), np.inf)
        price = self.ratios[bisect_right(self.loads, self.room) - 1]
        surplus = self.gain - price * self.weight
        least = self.start_cost - price * self.room - np.maximum(surplus[self.items], 0).sum()
        choosable = np.isin(np.arange(len(self.start)), self.items)
        return np.asarray(
            least + np.where(self.start > 0, 0, np.where(choosable, np.maximum(-surplus, 0), np.inf))
        )

    def _decision(self, chosen: int) -> Floats:
        x = self.start.copy()
        flipped = [item for position, item in enumerate(self.items.tolist()) if chosen >> position & 1]
        x[flipped] = 1 - x[flipped]
        return x

    def _search(self, improving: bool) -> Iterator[tuple[float, int] | None]:
        """Each choice, as bits, that gains at least `wanted`, which the caller may raise meanwhile."""
        weights, values = self.weight[self.items].tolist(), self.gain[self.items].tolist()
        loads, gains, ratios = self.loads.tolist(), self.gains.tolist(), self.ratios.tolist()
        lightest = np.minimum.accumulate([math.inf, *weights[::-1]])[::-1].tolist()
        count = int((self.ratios > 0).sum()) if improving else len(weights)
        stack, idle = [(0, self.room, 0.0, 0)] if self.room >= 0 else [], 0
        while stack:
            position, room, gain, chosen = stack.pop()
            while position < count and lightest[position] <= room:
                if weights[position] <= room:
                    last = bisect_right(loads, loads[position] + room) - 1
                    bound = (
                        gains[last] - gains[position] + (loads[position] + room - loads[last]) * ratios[last]
                    )
                    if gain + bound < self.wanted:
                        break
                    stack.append((position + 1, room, gain, chosen))
                    room, gain, chosen = (
                        room - weights[position],
                        gain + values[position],
                        chosen | 1 << position,
                    )
                position, idle = position + 1, idle + 1
            else:
                if gain >= self.wanted:
                    idle = idle if improving else 0
                    yield gain, chosen
            if (idle := idle + 1) > PATIENCE:
                yield None
                return
