"""Robust answers from a problem's direct solver, with no model.

Fixing the realisation gives a certain problem whose cost is never above the worst case. It is exact where one
corner is worst for every decision, and for one row of the largest few it is exact at the best threshold.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from upframe._base.control import Stopped, checkpoint, stop_status
from upframe._base.speedups import speedup
from upframe._base.tolerances import RESIDUE, ROUNDING
from upframe._base.types import Floats, Mask
from upframe._core.block import Block, summed
from upframe._core.problem import Problem
from upframe._core.program import Instance, key_of
from upframe._core.regime import Regime, per_regime
from upframe._core.robustness import is_robust, worst_case
from upframe._engine.speedups.thresholds import Band, LargestFew, least_over_bands, tangent_bound
from upframe._milp.expression import sparse, totals

MOST_LISTED = 2000  # decisions of the certain problem, before the worst case sifts them
MOST_IN_A_BAND = 20  # beyond which its halves are listed instead
LISTED_COEFFICIENTS = 8_000_000
ASCENT_STEPS = 5
PRUNING_BANDS = 16


@dataclass(frozen=True, eq=False)
class DirectAnswer:
    x: Floats | None  # the best decision found
    proven: bool  # to be the best, or that there is none
    stop: str | None = None


@dataclass(frozen=True, eq=False)
class _Certain:
    instance: Instance
    offset: float

    def cost_limit(self, limit: float) -> float:
        """A limit on the objective as one on the instance's cost, with room for sums in another order."""
        size = abs(limit) + abs(self.offset) + float(np.abs(self.instance.cost).max(initial=0))
        return limit - self.offset + ROUNDING * size


@per_regime
def certain_problems(regime: Regime) -> CertainProblems | None:
    """Those of a regime with no open options, if its problem has a direct solver."""
    own = type(regime.problem)
    offered = (own.solve, own.within, own.through) != (Problem.solve, Problem.within, Problem.through)
    return CertainProblems(regime) if offered else None


class CertainProblems:
    def __init__(self, regime: Regime) -> None:
        self._regime, self._problem = regime, regime.problem
        self._rows, blocks = regime.pessimistic
        self._few: LargestFew | None = None
        self._curved = list[Block]()  # for which no one value is exact
        for block in blocks:
            if self._few is None and (few := _largest_few(regime, block)):
                self._few, self._rows = few, summed(self._rows, [block], [few.base])
            else:
                self._curved.append(block)
        self._whole = self._few.band if self._few else Band.of(np.zeros(1))
        self._most = int(np.clip(LISTED_COEFFICIENTS // (regime.size + 1), MOST_IN_A_BAND, MOST_LISTED))
        self._bounds: dict[Band, float | None] = {}
        self._above: dict[float, int] = {}  # by threshold, how many larger extras its best decision has
        self._seen: set[bytes] = set()
        self._value = math.inf  # of the incumbent
        self._x: Floats | None = None

    @speedup(otherwise=lambda problems: DirectAnswer(None, proven=False))
    def best(self) -> DirectAnswer:
        """The decision with the best worst case.

        Holds because each certain problem is a relaxation, whose optimum the direct solver is trusted to give.
        It is proven only where a checked decision meets that bound, or all decisions below it were listed.
        """
        try:
            bound, finished = least_over_bands(self._whole, lambda band, _: self._bound(band), self._closes)
            proven = finished and (self._closes(bound) or self._try_all_better())
        except (Stopped, KeyboardInterrupt) as stop:
            return DirectAnswer(self._x, proven=False, stop=stop_status(stop))
        return DirectAnswer(self._x, proven)

    @speedup()
    def members(self, limit: float, most: int) -> list[Floats] | None:
        """A list that has all robustly feasible decisions with a worst case within the limit, and maybe others.

        Holds because each such decision costs at most the limit in some threshold's certain problem. It is None
        where that list is long, or is sure to have over `most` of those.
        """
        exact = not self._curved and not self._few
        return self._list(limit, self._whole, min(most, self._most) if exact else None)

    @speedup()
    def usable(self, limit: float) -> Mask | None:
        """The columns that a decision can use if its worst case is at most `limit`.

        Holds because such a decision costs at most the limit at each value of the sets, for some threshold.
        """
        usable = np.ones(self._regime.size, dtype=bool)
        for certain in self._relaxations if math.isfinite(limit) else ():
            reached = np.zeros(self._regime.size, dtype=bool)
            for band in self._whole.parts(PRUNING_BANDS):
                banded = self._in_band(certain, band)
                if (through := self._problem.through(banded.instance)) is None:
                    return usable
                reached |= through <= banded.cost_limit(limit)
            usable &= reached
        return usable

    @cached_property
    def _relaxations(self) -> list[_Certain]:
        """Certain problems at several values of the curved blocks, that with the highest bound first.

        Each value is the average of the worst ones for the best decisions so far.
        """
        values = [block.geometry.inner for block in self._curved]
        tried, bounds, every_row = [self._at(values)], list[float](), np.ones(len(self._regime.equal))
        while self._curved and (solved := self._solve(self._in_band(tried[-1], self._whole))):
            bounds.append(solved[0])
            if solved[1] is None or len(bounds) > ASCENT_STEPS or self._closes(solved[0]):
                tried.insert(0, tried.pop(int(np.argmax(bounds))))
                break
            point, step = np.append(solved[1], 1.0), 1 / (len(bounds) + 1)
            worst = [block.geometry.support(block.direction(every_row, point))[1] for block in self._curved]
            values = [old + step * (new - old) for old, new in zip(values, worst, strict=True)]
            tried.append(self._at(values))
        return tried

    def _at(self, values: list[Floats]) -> _Certain:
        terms = [block.weight * value[block.entry] for block, value in zip(self._curved, values, strict=True)]
        rows = summed(self._rows, self._curved, terms)
        return _Certain(self._regime.instance(rows), float(self._regime.constants(rows)[0]))

    def _in_band(self, certain: _Certain, band: Band) -> _Certain:
        """A relaxation of the certain problem of each threshold in the band."""
        if not (few := self._few):
            return certain
        instance, size = certain.instance, self._regime.size
        extra, fixed = few.relaxed(band, size)
        if few.row == 0:
            return _Certain(replace(instance, cost=instance.cost + extra), certain.offset + fixed)
        rhs = instance.rhs.copy()
        rhs[few.row - 1] += RESIDUE * fixed - fixed
        added = sparse(extra, np.full(size, few.row - 1), np.arange(size), instance.matrix.shape)
        return _Certain(replace(instance, matrix=instance.matrix + added, rhs=rhs), certain.offset)

    def _bound(self, band: Band) -> float | None:
        """The optimum of the tightest relaxation in a band, or None if the direct solver gives none."""
        if band not in self._bounds:
            if band.low and self._few and self._few.row == 0:
                self._bounds[band] = self._bound_in_objective(self._few, band)
            else:
                solved = self._solve(self._in_band(self._relaxations[0], band))
                self._bounds[band] = solved[0] if solved else None
                if solved and solved[1] is not None and (few := self._few):
                    self._above[band.high] = int((solved[1][few.column] * (few.extra > band.high)).sum())
        return self._bounds[band]

    def _bound_in_objective(self, few: LargestFew, band: Band) -> float | None:
        """There the band's low end only adds a constant, so bands with the same high end share one solve."""
        if (from_zero := self._bound(replace(band, low=0.0))) is None:
            return None
        if self._closes(bound := from_zero + few.count * band.low):
            return bound

        def least_at_low() -> float | None:
            certain, extra = self._relaxations[0], np.where(few.extra > band.high, few.extra - band.low, 0.0)
            cost = certain.instance.cost + totals(few.column, extra, self._regime.size)
            solved = self._solve(_Certain(replace(certain.instance, cost=cost), certain.offset))
            return solved[0] + few.count * band.low if solved else None

        at_high, above = from_zero + few.count * band.high, self._above.get(band.high, 0)
        return max(bound, tangent_bound(band, few.count, at_high, above, least_at_low, self._closes))

    def _solve(self, certain: _Certain) -> tuple[float, Floats | None] | None:
        checkpoint(1)
        if (solved := self._problem.solve(certain.instance)) is None:
            return None
        if solved[1] is not None:
            self._offer(solved[1])
        return solved[0] + certain.offset, solved[1]

    def _offer(self, x: Floats) -> None:
        if (key := key_of(x)) not in self._seen:
            if (value := worst_case(self._regime, x)) < self._value and is_robust(self._regime, x):
                self._value, self._x = value, x
            self._seen.add(key)

    def _closes(self, bound: float) -> bool:
        rounding = 0.0 if self._x is None else RESIDUE * abs(self._value)
        return bound >= self._value - rounding

    def _try_all_better(self) -> bool:
        """Offer every decision that could beat the incumbent. False if they cannot be listed."""
        limit = self._value + ROUNDING * abs(self._value)
        listed = None if self._x is None else self._list(limit, self._whole)
        for x in listed or ():
            self._offer(x)
        return listed is not None

    def _list(self, limit: float, band: Band, most: int | None = None) -> list[Floats] | None:
        """The decisions within the limit in the problem of any threshold in the band; None if too many."""
        checkpoint(1)
        certain, bound = self._in_band(self._relaxations[0], band), self._bounds.get(band)
        if bound is not None and bound - certain.offset > certain.cost_limit(limit):
            return []
        if (decisions := self._problem.within(certain.instance, certain.cost_limit(limit))) is None:
            return None
        listed = _all_of(decisions, most or (self._most if band.is_single else MOST_IN_A_BAND))
        if listed is not None or band.is_single:
            return listed
        merged: dict[bytes, Floats] = {}
        for half in band.halves():
            if (found := self._list(limit, half)) is None or len(merged) > self._most:
                return None
            merged |= {key_of(x): x for x in found}
        return list(merged.values())


def _all_of(decisions: Iterator[Floats | None], most: int) -> list[Floats] | None:
    """The whole list, or None if it is longer than `most` or the direct solver gives up."""
    listed: list[Floats] = []
    for x in decisions:
        if x is None or len(listed) == most:
            return None
        listed.append(x)
    return listed


def _largest_few(regime: Regime, block: Block) -> LargestFew | None:
    """The thresholds of a block in a row that the direct solver sees, with one term on each of some 0/1 columns."""
    few = (
        LargestFew.on_decisions(regime, block)
        if block.row[0] <= len(regime.problem.program.row_names)
        else None
    )
    one_each = np.bincount(block.column).max() == 1
    return few if few and one_each and (regime.bounds[0][block.column] >= 0).all() else None
