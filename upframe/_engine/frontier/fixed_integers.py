"""The trade-off between two criteria while only continuous variables move: a convex chain of segments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upframe._base.errors import SolverError, UnsupportedError
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats
from upframe._core.regime import Regime
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Subproblem, robust_plan
from upframe._engine.search.rule import Rule
from upframe._milp.expression import Constraint, Expression, columns
from upframe._milp.model import Model

MOST_BREAKPOINTS = 400


@dataclass(frozen=True, eq=False)
class Point:
    """Values of the two criteria, and a plan that has them or better."""

    at: Floats
    regime: Regime
    x: Floats

    def towards(self, other: Point, share: float) -> Point:
        return Point(self.at + share * (other.at - self.at), self.regime, self.x + share * (other.x - self.x))


class FixedIntegers:
    """The model of one plan's regime, with every integer variable held as it is at that plan."""

    def __init__(self, start: Candidate, rule: Rule, goal: Goal, axes: tuple[str, str]) -> None:
        self.model = Model()
        self.plan = robust_plan(self.model, Subproblem(start.regime, rule))
        terms = goal.terms(self.plan)
        self.criteria = Expression.stack([terms[axis] for axis in axes])
        near = ACCURACY * np.abs(start.x).max(initial=0)
        solution = self._solve(np.ones(2), [self.plan.x <= start.x + near, self.plan.x >= start.x - near])[1]
        integers = np.flatnonzero(self.model._store.integer)
        self.model.add(columns(integers).equals(solution[integers]), "fixed")

    def chain(self, noise: Floats) -> tuple[list[Point], bool]:
        """The breakpoints in order, and whether they are all of them. A curved set has no end of them."""
        ends = []
        for axis in (0, 1):
            least = self._solve(np.eye(2)[axis])[0].at[axis]
            ends.append(self._solve(np.eye(2)[1 - axis], [self.criteria[axis] <= least])[0])
        if (np.abs(ends[0].at - ends[1].at) <= noise).any():
            return [min(ends, key=lambda end: float((end.at / noise).sum()))], True
        points, waiting = list(ends), [(ends[0], ends[1])]
        for left, right in waiting:
            if len(points) >= MOST_BREAKPOINTS:
                break
            normal = np.abs(left.at - right.at)[::-1]
            found = self._solve(normal)[0]
            if normal @ (left.at - found.at) > normal @ noise:
                points.append(found)
                waiting += [(left, found), (found, right)]
        return sorted(points, key=lambda point: (point.at[0], -point.at[1])), len(points) < MOST_BREAKPOINTS

    def _solve(self, weights: Floats, temporary: list[Constraint] | None = None) -> tuple[Point, Floats]:
        store, start = self.model._store, len(self.model._store.rows)
        for constraint in temporary or ():
            self.model.add(constraint)
        added = slice(start, len(store.rows))
        value, solution = self.model.minimise(self.criteria.dot(weights))
        del store.rows[added], store.row_names[added]
        if value == -np.inf:
            raise UnsupportedError(
                "The frontier has no end, since a criterion falls without limit. Bound the decisions, or "
                "set epsilon."
            )
        if solution is None:
            raise SolverError("HiGHS lost a plan that is known to fit while tracing the frontier.")
        return Point(solution(self.criteria), *self.plan.read(solution)), solution.values
