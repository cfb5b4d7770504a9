"""Robust optimality as a zero duality gap: the primal worst equals the dual best (Beck and Ben-Tal, 2009)."""

from __future__ import annotations

import numpy as np

from upframe.plugin import Dual, Expression, Follower, OptimalSet, Plan, Regime


class Duality(OptimalSet):
    """The dual chooses a realisation for each row. Its product with the row's multiplier lies in the set's cone."""

    recourse_policies = ("affine",)

    def refusal(self, regime: Regime) -> str | None:
        linear, rest = regime.pessimistic
        integer, remedy = regime.problem.program.integer.any(), "Use 'value-bound' or 'solution-cuts'."
        here = f"in regime {regime.name!r}"
        if regime.optional_rows[1:].any():
            return f"needs options that change only the objective, and these change the constraints. {remedy}"
        if integer and not regime.is_integral(linear):
            return f"needs a problem whose LP has integer optima, and {here} this is not one. {remedy}"
        if integer and rest:
            return f"needs a worst case that is linear in integer decisions, and {here} it is not. {remedy}"
        if any(
            block.geometry.set.polytope() is None and block.geometry.set.points() is None for block in rest
        ):
            return f"needs sets with explicit inequalities, and one {here} has none. {remedy}"
        return None

    def priority(self, regime: Regime) -> float:
        return 3.0 if regime.options else 1.0

    def confine(self, plan: Plan, follower: Follower) -> None:
        regime, model = plan.regime, plan.model
        linear, rest = regime.pessimistic
        dual = Dual(model, regime.region(linear, plan.x.nonzero))
        objective = linear[[0]]
        costs = plan.by_column(objective.indices, Expression.of(objective.data))
        for block in rest:
            view = model.scaled(dual.multipliers[int(block.row[0]) - 1]) if block.row[0] else model
            terms = block.geometry.point(view, hull=True)[block.entry] * block.weight
            costs = costs + plan.by_column(block.column, terms if view is model else view.outside(terms))
        best = dual.minimum(costs[np.arange(regime.size)]) + costs[regime.size]
        model.add(plan.worst_case <= best + follower.slack, "no duality gap")
