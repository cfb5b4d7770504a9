"""Robust optimality as a bound on the worst case, which a big-M lifts wherever another regime is chosen."""

from __future__ import annotations

import numpy as np

from upframe.plugin import Follower, OptimalSet, Plan, Regime, Solution


class ValueBound(OptimalSet):
    """A listed regime needs no big-M, since its rows vanish unless it is chosen. Bundles get a row on demand."""

    recourse_policies = ("exact", "affine")

    def priority(self, regime: Regime) -> float:
        return 1.0 if regime.options else 3.0

    def confine(self, plan: Plan, follower: Follower) -> None:
        model = plan.model
        if not plan.regime.options:
            model.add(plan.worst_case <= follower.best(plan.regime)[0] + follower.slack, "best worst case")
            return
        big = plan.most_above()

        def separate(solution: Solution) -> None:
            best = follower.best(plan.read(solution)[0])[0]
            if np.isfinite(best):
                elsewhere = model.differs(plan.bundle, np.round(solution(plan.bundle)))
                model.cut(
                    plan.worst_case <= elsewhere * big + best + follower.slack, solution, "best worst case"
                )

        model.on_demand(separate)
