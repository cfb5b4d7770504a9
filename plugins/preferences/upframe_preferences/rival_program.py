"""Regret with the dual of hindsight's LP in place of the rival."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upframe.plugin import (
    Dual,
    Expression,
    Plan,
    Regime,
    Solution,
    speedup,
)
from upframe_preferences.rival_pool import has_interval_costs


class RivalProgram:
    """Hindsight's LP, dualised (Karasan, Pinar and Yaman, 2001).

    With independent costs on 0/1 decisions, the worst realisation is the dear end on the decision and the
    cheap end elsewhere, which is linear in the decision. The LP's columns are admitted as rivals turn out to
    use them. Where that LP has fractional optima, this overstates the regret.
    """

    @staticmethod
    @speedup(otherwise=lambda regime: False)
    def applies(regime: Regime) -> bool:
        """Whether one dual LP can stand for all rivals.

        Holds for 0/1 decisions with certain rows, whose LP has integer optima. The costs must be independent, so
        no entry may be shared between two of them.
        """
        return has_interval_costs(regime) and regime.is_integral(regime.certain)

    def __init__(self, plan: Plan, whole: bool = False) -> None:
        """With `whole`, all columns are admitted at once."""
        self.plan, regime, model = plan, plan.regime, plan.model
        columns = regime.options.column_of if regime.options else np.arange(regime.size + 1)
        dear, cheap = (
            sign * matrix[[0]].toarray()[0]
            for sign, (matrix, _) in ((1, regime.pessimistic), (-1, regime.optimistic))
        )
        self.costs = (plan.switches * cheap + plan.lifted * (dear - cheap)).scatter(columns, regime.size + 1)[
            :-1
        ]
        constant = (plan.switches * dear)[columns == regime.size].sum()
        usable = regime.columns_within(plan.limit)
        self.dual = Dual(model, regime.region(regime.certain, usable))
        lazily = not whole and self._admits_lazily()
        best = self.dual.minimum(self.costs, later=regime.bounds[0] == 0 if lazily else None)
        difference = plan.worst_case - constant - best
        self.regret: Expression = difference
        if lazily:
            # Until the LP has its columns, only this variable's bound of zero keeps the model bounded.
            self.regret = model.variables(name="regret")
            model.add(self.regret >= difference, "regret")
            self.instance = regime.instance(regime.certain)
            for x in plan.known:
                self.dual.admit(x > 0)
            model.on_demand(self._separate, fractional=True)

    @speedup(otherwise=lambda program: False)
    def _admits_lazily(self) -> bool:
        """Leave a column out of the LP until the best rival uses it.

        Holds if a direct solver finds that rival: once the LP has its columns, the LP's optimum is the true one.
        """
        regime = self.plan.regime
        return regime.problem.solve(regime.instance(regime.certain)) is not None

    def _separate(self, solution: Solution) -> None:
        found = self.plan.regime.problem.solve(replace(self.instance, cost=solution(self.costs)))
        self.dual.admit(
            np.ones(self.costs.size, dtype=bool) if found is None or found[1] is None else found[1] > 0
        )
