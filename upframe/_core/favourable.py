"""A realisation as variables of a model, which chooses it to keep some rows low."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from upframe._base.types import Floats, Mask
from upframe._core.block import Block, Realisation
from upframe._core.plan import Plan
from upframe._milp.expression import Expression, Solution, sparse
from upframe._milp.model import Model


class Favourable:
    """The terms of one block after another, on the entries of `point`, in `height` rows."""

    def __init__(self, model: Model, point: Expression, height: int) -> None:
        self._model, self._point, self._height = model, point, height
        self._readers: list[Callable[[Solution], Floats]] = []

    def realisation(self, solution: Solution) -> Realisation:
        """The values of the blocks, in the order in which they were given."""
        return tuple(read(solution) for read in self._readers)

    def terms(self, block: Block) -> Expression:
        """What the block adds to each row. It is exact where every row is wanted low."""
        model, point, height, geometry = self._model, self._point, self._height, block.geometry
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
        value = geometry._with_still_entries(geometry.point(model))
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


def require_sure_rows(plan: Plan, worst: float, rows: Mask | None = None) -> None:
    """Products need a bounded decision, so give an unbounded one the rows that hold in any realisation.

    `worst` is an objective that it need not pass, and `rows` are the constraints that it must meet.
    """
    model, regime = plan.model, plan.regime
    ends = model.range(plan.lifted)
    if np.isfinite(ends).all() or not regime.blocks:
        return
    relaxed, known = plan.lifted.map(regime.certain), np.ones(len(regime.equal), dtype=bool)
    signs = np.where(ends[0] >= 0, 1, np.where(ends[1] <= 0, -1, 0))
    for block in regime.blocks:
        rising = np.sign(block.weight) * signs[block.column]
        low, high = (end[block.entry] for end in block.geometry.bounds)
        known[block.row[(rising == 0) & (low < high) & (block.weight != 0)]] = False
        least = block.weight * np.where(rising > 0, low, high)
        relaxed = relaxed + plan.lifted.map(sparse(least, block.row, block.column, regime.certain.shape))
    plan._require(relaxed, known & (np.arange(len(known)) > 0 if rows is None else rows))
    if known[0] and np.isfinite(worst):
        model.add(relaxed[0] <= worst, "rival")
