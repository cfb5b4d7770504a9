"""The least sum of the watched rows, over one joint realisation."""

from __future__ import annotations

import math

from upframe.plugin import Expression, Floats, Measure, Outcome, Plan, Regime


class BestCase(Measure):
    reported = reversible = monotone = True
    quantity = "watched"
    recourse_policies = ("exact", "affine")

    def value(self, regime: Regime, x: Floats) -> Outcome:
        return Outcome(*regime.lowest(x, regime.watched), is_objective=not regime.watched[1:].any())

    def term(self, plan: Plan) -> Expression:
        return plan.lowest(plan.regime.watched)

    def floor(self, regime: Regime, worst_case: float) -> float:
        regime = regime.stated
        if regime.watched[1:].any() or (regime.bounds[0] < 0).any():
            return -math.inf
        return regime.least_total(regime.watched[0] * regime.least_costs())
