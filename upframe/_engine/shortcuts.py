"""Robust answers from a problem's direct solver, with no model.

Fixing the realisation gives a certain problem whose cost is never above the worst case. It is exact where one
corner is worst for every decision. A row with the largest few of its extras is the best of a ladder of
certain problems, one for each threshold (Bertsimas and Sim, 2003), which bisection mostly discards.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from upframe._algebra.expression import Sparse, sparse, totals
from upframe._contracts.problem import Problem
from upframe._contracts.program import Instance
from upframe._control import checkpoint
from upframe._engine.goal import key_of
from upframe._robust.block import Block
from upframe._robust.check import is_robust
from upframe._robust.largest_few import LargestFew
from upframe._robust.regime import Regime
from upframe._speedups import speedup
from upframe._tolerances import RESIDUE, ROUNDING
from upframe._types import Floats, Mask

MOST_LISTED = 2000  # decisions of the certain problem, before the worst case sifts them
LISTED_COEFFICIENTS = 8_000_000
ASCENT_STEPS = 5


@dataclass(frozen=True, eq=False)
class _Ladder:
    row: int
    extra: Floats  # by column
    count: float
    levels: Floats


@dataclass(frozen=True, eq=False)
class _Certain:
    instance: Instance
    offset: float


class Shortcuts:
    def __init__(self, regime: Regime) -> None:
        self.regime, self.problem = regime, regime.problem
        self.rows, self.loose = regime.pessimistic[0], list[Block]()
        self.ladder: _Ladder | None = None
        for block in regime.pessimistic[1]:
            if self.ladder is None and (found := _ladder(regime, block)):
                self.ladder, self.rows = found[0], self.rows + found[1]
            else:
                self.loose.append(block)
        self.last = len(self.ladder.levels) - 1 if self.ladder else 0
        self.tried = [
            self._certain([block.geometry.inner for block in self.loose])
        ]  # the tightest comes first
        self.solved: dict[tuple[int, int], tuple[float, Floats | None] | None] = {}
        self.offered: set[bytes] = set()
        self.value = math.inf
        self.x: Floats | None = None
        self.most = int(np.clip(LISTED_COEFFICIENTS // (regime.size + 1), 20, MOST_LISTED))

    @staticmethod
    def of(regime: Regime) -> Shortcuts | None:
        """The shortcuts of a regime with no open options, if its problem offers any."""
        own = type(regime.problem)
        if (own.solve, own.within, own.through) == (Problem.solve, Problem.within, Problem.through):
            return None
        if "shortcuts" not in regime.memo:
            regime.memo["shortcuts"] = Shortcuts(regime)
        return regime.memo["shortcuts"]  # type: ignore[no-any-return]

    @speedup(otherwise=lambda shortcuts: (math.inf, None, False))
    def best(self) -> tuple[float, Floats | None, bool]:
        """The best worst case found, its decision, and whether it is proven.

        Holds because each certain problem is a relaxation, whose optimum the direct solver is trusted to give.
        It is proven only where a checked decision meets that bound, or all decisions below it were listed.
        """
        if self.loose:
            self._ascend()
        open_ranges, bound = [(-math.inf, 0, self.last)], math.inf
        while open_ranges:
            inherited, first, last = heapq.heappop(open_ranges)
            if self._closes(inherited):
                break
            if (solved := self._solve(first, last)) is None:
                return self.value, self.x, False
            if first == last:
                bound = min(bound, solved[0])
            elif not self._closes(solved[0]):
                middle = self._middle(first, last)
                heapq.heappush(open_ranges, (solved[0], first, middle))
                heapq.heappush(open_ranges, (solved[0], middle + 1, last))
        if self._closes(bound):
            return self.value, self.x, True
        listed = None if self.x is None else self._list(self.value + ROUNDING * abs(self.value), 0, self.last)
        for x in listed or ():
            self._offer(x)
        return self.value, self.x, listed is not None

    @speedup()
    def members(self, limit: float, admits: Callable[[Floats], bool], most: int) -> list[Floats] | None:
        """All robustly feasible decisions that `admits`, none with a worst case above `limit`; None if over `most`.

        Holds because each such decision costs at most the limit in some threshold's certain problem.
        """
        exact = not self.loose and not self.ladder
        if (listed := self._list(limit, 0, self.last, min(most, self.most) if exact else None)) is None:
            return None
        found = [x for x in listed if admits(x) and is_robust(self.regime, x)]
        return found if len(found) <= most else None

    @speedup()
    def usable(self, limit: float) -> Mask | None:
        """The columns that a decision can use if its worst case is at most `limit`.

        Holds because such a decision costs at most the limit at each value of the sets, for some threshold.
        """
        usable = np.ones(self.regime.size, dtype=bool)
        chunks = [part for part in np.array_split(np.arange(self.last + 1), 16) if len(part)]
        for certain in self.tried if math.isfinite(limit) else ():
            reached = np.zeros(self.regime.size, dtype=bool)
            for chunk in chunks:
                rung = self._rung(certain, int(chunk[0]), int(chunk[-1]))
                if (through := self.problem.through(rung.instance)) is None:
                    return usable
                reached |= through <= _room(rung, limit)
            usable &= reached
        return usable

    def _middle(self, first: int, last: int) -> int:
        """A range's bound is loose in proportion to its width, so halve that and not the count."""
        assert self.ladder
        levels = self.ladder.levels
        return min(int(np.searchsorted(levels, (levels[first] + levels[last]) / 2, "right")) - 1, last - 1)

    def _closes(self, bound: float) -> bool:
        return bound >= self.value or (self.x is not None and bound >= self.value - RESIDUE * abs(self.value))

    def _certain(self, values: list[Floats]) -> _Certain:
        rows = sum(
            (block.at(value, self.rows.shape) for block, value in zip(self.loose, values, strict=True)),
            self.rows,
        )
        return _Certain(self.regime.instance(rows), float(self.regime.constants(rows)[0]))

    def _rung(self, certain: _Certain, first: int, last: int) -> _Certain:
        """A relaxation of the certain problems of the thresholds `first` to `last`."""
        if not (ladder := self.ladder):
            return certain
        instance = certain.instance
        extra, fixed = np.maximum(ladder.extra - ladder.levels[last], 0), ladder.count * ladder.levels[first]
        if ladder.row == 0:
            return _Certain(replace(instance, cost=instance.cost + extra), certain.offset + fixed)
        size, rhs = len(extra), instance.rhs.copy()
        rhs[ladder.row - 1] += RESIDUE * fixed - fixed
        added = sparse(extra, np.full(size, ladder.row - 1), np.arange(size), instance.matrix.shape)
        return _Certain(replace(instance, matrix=instance.matrix + added, rhs=rhs), certain.offset)

    def _solve_certain(self, certain: _Certain) -> tuple[float, Floats | None] | None:
        checkpoint(1)
        if (solved := self.problem.solve(certain.instance)) is None:
            return None
        if solved[1] is not None:
            self._offer(solved[1])
        return solved[0] + certain.offset, solved[1]

    def _solve(self, first: int, last: int) -> tuple[float, Floats | None] | None:
        if (first, last) not in self.solved:
            if first and self.ladder and self.ladder.row == 0:
                # In the objective, the first threshold only adds a constant.
                base = self._solve(0, last)
                fixed = self.ladder.count * self.ladder.levels[first]
                self.solved[first, last] = base and (base[0] + fixed, base[1])
            else:
                self.solved[first, last] = self._solve_certain(self._rung(self.tried[0], first, last))
        return self.solved[first, last]

    def _offer(self, x: Floats) -> None:
        if (key := key_of(x)) not in self.offered:
            if (value := self.regime.highest(x)[0]) < self.value and is_robust(self.regime, x):
                self.value, self.x = value, x
            self.offered.add(key)

    def _ascend(self) -> None:
        """Look for a realisation with a higher bound, by averaging the worst ones of its own best decisions."""
        values, everything = [block.geometry.inner for block in self.loose], np.ones(len(self.regime.equal))
        bounds: list[float] = []
        self.tried = self.tried[:1]
        while (solved := self._solve_certain(self._rung(self.tried[-1], 0, self.last))) is not None:
            bounds.append(solved[0])
            if solved[1] is None or len(bounds) > ASCENT_STEPS or self._closes(solved[0]):
                self.tried.insert(0, self.tried.pop(int(np.argmax(bounds))))
                return
            point, step = np.append(solved[1], 1.0), 1 / (len(bounds) + 1)
            worst = [block.geometry.support(block.direction(everything, point))[1] for block in self.loose]
            values = [old + step * (new - old) for old, new in zip(values, worst, strict=True)]
            self.tried.append(self._certain(values))

    def _list(self, limit: float, first: int, last: int, most: int | None = None) -> list[Floats] | None:
        """The decisions within the limit in any of these thresholds' problems, or None if they are too many."""
        checkpoint(1)
        rung, listed = self._rung(self.tried[0], first, last), list[Floats]()
        known = self.solved.get((first, last))
        if known and known[0] - rung.offset > _room(rung, limit):
            return []
        if (decisions := self.problem.within(rung.instance, _room(rung, limit))) is None:
            return None
        most = most or (self.most if first == last else 20)
        for x in decisions:
            if x is None or len(listed) == most:
                break
            listed.append(x)
        else:
            return listed
        if first == last:
            return None
        middle, merged = self._middle(first, last), dict[bytes, Floats]()
        for part in ((first, middle), (middle + 1, last)):
            if (found := self._list(limit, *part)) is None or len(merged) > self.most:
                return None
            merged |= {key_of(x): x for x in found}
        return list(merged.values())


def _room(certain: _Certain, limit: float) -> float:
    """The limit on an instance's cost, with room for the rounding of sums in another order."""
    size = abs(limit) + abs(certain.offset) + float(np.abs(certain.instance.cost).max(initial=0))
    return limit - certain.offset + ROUNDING * size


def _ladder(regime: Regime, block: Block) -> tuple[_Ladder, Sparse] | None:
    """The thresholds of a one-row block on 0/1 columns, and its terms before any extra."""
    program, columns = regime.problem.program, block.column
    if block.row[0] > len(program.row_names) or not np.append(program.integer, False)[columns].all():
        return None
    few = LargestFew.of(block, *regime._lifted_bounds(*regime.bounds))
    if few is None or (regime.bounds[0][columns] < 0).any() or len(np.unique(columns)) < len(columns):
        return None
    ladder = _Ladder(few.row, totals(columns, few.extra, regime.size), few.count, few.thresholds)
    return ladder, sparse(few.base, block.row, columns, regime.certain.shape)
