"""The most by which a decision can be worse than the best one in hindsight. It is convex in the decision."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from upframe.plugin import (
    Expression,
    Floats,
    Hindsight,
    Measure,
    Outcome,
    Plan,
    Regime,
    Solution,
    Tolerance,
    is_robust,
    speedup,
)
from upframe_preferences.exact_regret import RECENT_RIVALS, remembered_regret
from upframe_preferences.rival_cuts import RivalCuts
from upframe_preferences.rival_pool import POOL, has_interval_costs
from upframe_preferences.rival_program import RivalProgram


class Regret(Measure):
    reported = reversible = monotone = True
    quantity = "objective"
    recourse_policies = ("exact", "affine")

    def value(self, regime: Regime, x: Floats) -> Outcome:
        return remembered_regret(regime, x)

    def term(self, plan: Plan) -> Expression:
        if plan.second_stage:
            return _with_best_responses(plan)
        if plan.maximising:
            return Hindsight(plan).advantage
        if (shifted := shifted_worst_case(plan, self)) is not None:
            return shifted
        return (RivalProgram if RivalProgram.applies(plan.regime) else RivalCuts)(plan).regret

    def floor(self, regime: Regime, worst_case: float) -> float:
        return 0.0

    def value_at_least(self, regime: Regime, x: Floats) -> float:
        if pool := regime.memo.get(POOL):
            return float(pool.regret_at_least(x))
        rivals = regime.memo.get(RECENT_RIVALS, ())
        return max((regime.highest(x, minus=rival)[0] for rival in rivals), default=-math.inf)

    def stand_ins(self, regime: Regime) -> Sequence[Callable[[Plan], Expression]]:
        """Dual substitution (Furini, Iori, Martello and Yagiura, 2015), and the plan for the central costs."""
        is_hard = regime.policy == "static" and regime.uncertain_rows[0] and not RivalProgram.applies(regime)
        if not is_hard:
            return ()
        return (_against_fractional_rivals, _central_cost) if has_interval_costs(regime) else (_central_cost,)


def _against_fractional_rivals(plan: Plan) -> Expression:
    return RivalProgram(plan, whole=True).regret


def _central_cost(plan: Plan) -> Expression:
    middles = (np.mean(block.geometry.bounds, axis=0) for block in plan.regime.blocks)
    return plan.at(tuple(middles))[0]


@speedup()
def shifted_worst_case(plan: Plan, measure: Measure) -> Expression | None:
    """A measure of regret as the objective less a constant, which a known decision gives.

    Holds if the objective is certain and no option is open, since hindsight's best is then one number.
    """
    regime = plan.regime
    if regime.uncertain_rows[0] or regime.options or not plan.known:
        return None
    return plan.worst_case + (measure.value(regime, plan.known[0]).value - regime.highest(plan.known[0])[0])


def _with_best_responses(plan: Plan) -> Expression:
    """A row for each rival and realisation that the model has overlooked, with waiting decisions of its own."""
    model, later, seen = plan.model, plan.second_stage, set[bytes]()
    assert later
    regret = model.variables(name="regret")

    def separate(solution: Solution) -> None:
        regime, x = plan.read(solution)
        if later.is_refuted(solution) or not is_robust(regime, x):
            return
        outcome = remembered_regret(regime, x)
        rival, realisation = outcome.rival, outcome.realisation
        if rival is None or not isinstance(realisation, tuple):
            return
        key = b"".join(part.tobytes() for part in (rival, *realisation))
        if outcome.value * (1 - Tolerance.VIOLATION) > solution.number(regret) and key not in seen:
            seen.add(key)
            model.add(regret >= later.above(rival, realisation), "regret")

    model.on_demand(separate)
    return regret
