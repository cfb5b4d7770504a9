"""The best waiting decisions for one first stage, once the realisation is known."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import SolverError
from upframe._base.tolerances import CONTINUOUS, LINEAR_SYSTEM, ROUNDING
from upframe._base.types import Floats, Mask
from upframe._core.block import Realisation
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._milp.duality import Region
from upframe._milp.expression import Expression, Solution, Sparse, sparse
from upframe._milp.model import Model


@dataclass(frozen=True, eq=False)
class Stages:
    """A regime as the study states it, divided into what is fixed now and what waits."""

    regime: Regime
    waiting: Mask

    @cached_property
    def later_rows(self) -> Mask:
        """The constraints in which a waiting decision stands."""
        waits = np.append(self.waiting, False)
        rows: Mask = abs(self.regime.certain) @ waits > 0
        for block in self.regime.blocks:
            rows[block.row[waits[block.column]]] = True
        rows[0] = False
        return rows

    @property
    def is_linear(self) -> bool:
        """Whether the waiting decisions solve an LP whose rows are all known beforehand."""
        (lower, upper), problem = self.regime.bounds, self.regime.problem
        return not (problem._has_cuts or (problem.program.integer & self.waiting & (lower < upper)).any())

    def with_waiting(self, model: Model, x: Expression, name: str = "", *, tightened: bool = True) -> Plan:
        """The first stage `x`, whose waiting entries are 0, with new variables for those."""
        ends = self.regime.bounds if tightened else self.regime._stated_bounds
        return Plan(model, self.regime, Plan._completion(model, self.regime, x, self.waiting, ends, name))

    def room(self, x: Floats, rows: Sparse) -> Floats:
        """By how much each row may be missed because a solver's continuous first stage is inexact."""
        continuous = np.append(~self.regime.problem.program.integer & ~self.waiting, False)
        point, sizes = np.abs(np.append(x, 1.0)), abs(rows)
        neighbours = (sizes @ continuous) * point[continuous].max(initial=0)
        return np.asarray(
            CONTINUOUS * (sizes @ (point * continuous))
            + ROUNDING * (sizes @ point)
            + LINEAR_SYSTEM * neighbours
        )

    def region(self, x: Floats, rows: Sparse, room: Floats | float) -> tuple[Region, Sparse]:
        """The waiting decisions that meet certain rows, and the matrix that takes those rows to the region's.

        An equality that has room becomes two inequalities.
        """
        (lower, upper), numbers = self.regime.bounds, np.flatnonzero(self.later_rows)
        room, equal = np.broadcast_to(room, len(self.later_rows)), self.regime.equal
        loose = equal & (room > 0)
        sides = np.r_[numbers, numbers[loose[numbers]]]
        signs = np.where(np.arange(len(sides)) < len(numbers), 1.0, -1.0)
        picking = sparse(signs, np.arange(len(sides)), sides, (len(sides), len(equal)))
        matrix, rhs = (
            (picking @ rows)[:, np.flatnonzero(self.waiting)],
            room[sides] - picking @ (rows @ np.append(x, 1.0)),
        )
        return Region(matrix, rhs, (equal & ~loose)[sides], lower[self.waiting], upper[self.waiting]), picking

    def best(self, x: Floats, realisation: Realisation) -> tuple[float, Floats | None]:
        """The least objective and the whole decision; `inf` if none serves it, and `-inf` if none is best."""
        checkpoint(1)
        rows = self.regime.at(realisation)
        value, whole = strictly_or_with_room(lambda room: self._best(x, rows, room), self.room(x, rows))
        return value if whole is None else float((rows @ np.append(whole, 1.0))[0]), whole

    def _best(self, x: Floats, rows: Sparse, room: Floats | float) -> tuple[float, Floats | None]:
        plan = self.with_waiting(Model(), Expression.of(x))
        values = plan.lifted.map(rows)
        self._require(plan, values, Expression.of(np.broadcast_to(room, values.size)))
        value, solution = plan.model.minimise(values[0])
        return value, None if solution is None else self._whole(x, plan, solution)

    def _require(self, plan: Plan, values: Expression, room: Expression) -> None:
        if not room.nonzero.any():
            plan._require(values, self.later_rows)
            return
        plan.model.add((values - room)[self.later_rows] <= 0)
        plan.model.add((values + room)[self.later_rows & self.regime.equal] >= 0)

    def _whole(self, x: Floats, plan: Plan, solution: Solution) -> Floats:
        return np.where(self.waiting, plan.read(solution)[1], x)

    def least_violation(self, x: Floats, realisation: Realisation) -> Floats:
        """The cheapest of the whole decisions that miss the rows by the least in sum, each in its own units."""
        rows, plan = self.regime.at(realisation), self.with_waiting(Model(), Expression.of(x))
        slopes = abs(rows[:, np.flatnonzero(self.waiting)]).max(axis=1).toarray().ravel()
        values, misses = plan.lifted.map(rows), plan.model.variables(len(slopes), unit=self.regime._unit)
        self._require(plan, values, misses * np.where(slopes > 0, slopes, 1.0))
        least, solution = plan.model.minimise(misses.sum())
        if solution is None:
            return np.where(self.waiting, np.clip(0, *self.regime._stated_bounds), x)
        with suppress(SolverError):
            plan.model.add(misses.sum() <= least * (1 + CONTINUOUS))
            plan.model.add(misses[solution(misses) == 0] <= 0)  # no further row may break to save money
            solution = plan.model.minimise(values[0])[1] or solution
        return self._whole(x, plan, solution)


def strictly_or_with_room(
    solve: Callable[[Floats | float], tuple[float, Floats | None]], room: Floats
) -> tuple[float, Floats | None]:
    """Solve with no room, and with `room` only where that gives `inf`: a best plan just serves its worst case."""
    with suppress(SolverError):
        if (found := solve(0.0))[0] < np.inf:
            return found
    return solve(room)
