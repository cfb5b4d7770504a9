"""Decisions that know the realisation, and need be feasible only for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats
from upframe._core.block import Block, Realisation
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._core.row_check import broken_rows, out_of_bounds
from upframe._milp.expression import Expression, Solution, Sparse, sparse
from upframe._milp.model import Model


def fits(regime: Regime, rows: Sparse, x: Floats) -> bool:
    """Whether `x` satisfies certain rows in the regime's layout."""
    return not (out_of_bounds(regime, x).any() or broken_rows(regime, x, rows).any())


def best_response(
    regime: Regime, realisation: Realisation, *, quickly: bool = False
) -> tuple[float, Floats | None]:
    """The best objective under one realisation and a decision that has it; `inf` if none, `-inf` if unbounded.

    With `quickly`, only a direct solver is asked, and the objective is NaN if none answers.
    """
    checkpoint(1)
    rows = regime.at(realisation)
    if direct := _direct_response(regime, rows):
        return direct
    if quickly:
        return np.nan, None
    model = Model()
    plan = Plan(model, regime, Plan.decision(model, regime))
    values = plan.lifted.map(rows)
    plan._require(values)
    best, solution = model.minimise(values[0])
    if solution is None:
        return best, None
    x = plan.read(solution)[1]
    return float((rows @ np.append(x, 1.0))[0]), x


@speedup()
def _direct_response(regime: Regime, rows: Sparse) -> tuple[float, Floats | None] | None:
    """The best decision under certain rows, from the problem's direct solver, which is trusted to be optimal.

    Holds if its decision also meets the regime's own limits, which that solver is not told of.
    """
    if not (direct := regime.problem.solve(regime.instance(rows))):
        return None
    if (x := direct[1]) is None:
        return np.inf, None
    return (float((rows @ np.append(x, 1.0))[0]), x) if fits(regime, rows, x) else None


class Hindsight:
    """A realisation and a rival decision that is feasible for it, both as variables.

    `advantage` is the plan's objective less the rival's, and is exact when maximised.
    """

    def __init__(self, plan: Plan) -> None:
        model, regime = plan.model, plan.regime
        self._model, self._regime = model, regime
        # A rival that is worse than the plan's worst case is never the best one.
        worst = plan.limit if plan.x.matrix.nnz else regime.highest(plan.x.constant)[0]
        worst += ACCURACY * abs(worst)
        used = regime.columns_within(worst)
        self.rival = rival = plan.given(Plan.decision(model, regime, used, name="rival "))
        width, height = rival.lifted.size, len(regime.equal)
        # Row 0 becomes the rival's objective less the plan's, so that the rival wants every row low.
        self._point = Expression.stack([rival.lifted, rival.lifted - plan.lifted])
        self._readers: list[Callable[[Solution], Floats]] = []
        certain = regime.certain.tocoo()
        shifted = sparse(
            certain.data, certain.row, certain.col + width * (certain.row == 0), (height, 2 * width)
        )
        values = self._point.map(shifted)
        blocks = [replace(block, column=block.column + width * (block.row == 0)) for block in regime.blocks]
        self._bound_rival(worst)
        for block in blocks:
            values = values + self._terms(block, height)
        rival._require(values)
        self.advantage = -values[0]

    def realisation(self, solution: Solution) -> Realisation:
        return tuple(read(solution) for read in self._readers)

    def _bound_rival(self, worst: float) -> None:
        """Products need a bounded rival, so first add the rows that are sure to hold, where it is unbounded."""
        model, regime = self._model, self._regime
        ends = model.range(self.rival.lifted)
        if np.isfinite(ends).all() or not regime.blocks:
            return
        relaxed, known = self.rival.lifted.map(regime.certain), np.ones(len(regime.equal), dtype=bool)
        for block in regime.blocks:
            rising = (
                np.sign(block.weight) * np.where(ends[0] >= 0, 1, np.where(ends[1] <= 0, -1, 0))[block.column]
            )
            low, high = (end[block.entry] for end in block.geometry.bounds)
            known[block.row[(rising == 0) & (low < high) & (block.weight != 0)]] = False
            least = sparse(
                block.weight * np.where(rising > 0, low, high), block.row, block.column, regime.certain.shape
            )
            relaxed = relaxed + self.rival.lifted.map(least)
        self.rival._require(relaxed, known & (np.arange(len(known)) > 0))
        if known[0] and np.isfinite(worst):
            model.add(relaxed[0] <= worst, "rival")

    def _terms(self, block: Block, height: int) -> Expression:
        model, point, geometry = self._model, self._point, block.geometry
        wanted = replace(block, weight=-block.weight)
        if (corner := wanted.corner(*model.range(point))) is not None:
            self._readers.append(lambda _: corner)
            return point.map(block.at(corner, (height, point.size)))
        once = len(np.unique(block.entry)) == len(np.unique(block.entry * height + block.row))
        if len(block.rows) == 1 or (geometry.set.independent and once):
            whole = point.map(wanted.directions(point.size))
            self._readers.append(lambda solution: geometry.support(solution(whole))[1])
            parts = [
                geometry.attained(model, point.map(part.directions(point.size)))
                for part in wanted._by_row().values()
            ]
            return -Expression.stack(parts).scatter(block.rows, height)
        amounts = point[block.column]
        if (cone := self._column_cone(block, amounts)) is not None:
            return cone.scatter(block.row, height)
        value = geometry.point(model)
        self._readers.append(lambda solution: solution(value))
        return (model.multiply(value[block.entry], amounts) * block.weight).scatter(block.row, height)

    def _column_cone(self, block: Block, amounts: Expression) -> Expression | None:
        """The terms of a convex set on one non-negative column: amount times value lies in the set's cone."""
        model, geometry = self._model, block.geometry
        if len(np.unique(block.column)) > 1 or model.is_integer(amounts) or geometry.set.points() is not None:
            return None
        if model.range(amounts[0])[0][0] < 0:
            return None
        cone = model.scaled(amounts[0])
        value = geometry.point(cone)
        self._readers.append(
            lambda solution: inside(value) if (inside := cone._inside(solution)) else geometry.inner
        )
        return cone.outside(value[block.entry] * block.weight)
