"""Regret as rows on demand, one for each rival or realisation."""

from __future__ import annotations

import math

import numpy as np

from upframe.plugin import (
    Expression,
    Floats,
    Plan,
    Realisation,
    Solution,
    Tolerance,
    best_response,
    speedup,
)
from upframe_preferences.exact_regret import remembered_regret
from upframe_preferences.rival_ascent import RivalAscent
from upframe_preferences.rival_pool import POOL, RivalPool, has_interval_costs

ASCENT_STEPS = 3
LARGE = 5000  # columns, beyond which a pool of rivals costs more than it saves
SMALL = 12  # columns, up to which an LP's exact regret is as quick as a guess


class RivalCuts:
    """A row for each rival or realisation that the model has overlooked."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.regret = plan, plan.model.variables(name="regret")
        self.seen: set[bytes] = set()
        regime = plan.regime
        # A rival stays feasible whatever the objective does, unless one block moves both.
        self.separable = not any(
            block.rows[0] == 0 and len(block.rows) > 1 for block in regime.blocks if len(block.rows)
        )
        plan.model.add(
            self.regret >= plan.highest(minus=plan.known[0]) if self._seeds() else self.regret >= 0, "regret"
        )
        self.pool, self.ascent = self._pooled_lines(), self._ascending_lines()
        if self.pool is None and self.ascent is None:
            plan.model.on_demand(self._guess, fractional=True)
        plan.model.on_demand(self._separate)

    @speedup(otherwise=lambda cuts: False)
    def _seeds(self) -> bool:
        """Start with a known decision as a rival. Holds if no option can make it infeasible."""
        return bool(self.plan.known) and not self.plan.regime.optional_rows[1:].any()

    @speedup()
    def _pooled_lines(self) -> RivalPool | None:
        """Rows from the rivals that a local search finds, at fractional solutions too.

        Holds for 0/1 decisions with interval costs and certain rows, where any feasible rival gives a valid row.
        """
        plan, regime = self.plan, self.plan.regime
        if (
            regime.options
            or regime.policy != "static"
            or regime.size > LARGE
            or not has_interval_costs(regime)
        ):
            return None
        pool = regime.memo[POOL] = RivalPool(regime)
        for x in plan.known:
            pool.add(x)
        # Branching on how many columns are taken closes more of the gap than branching on any one.
        count = plan.model.variables(1, 0, regime.size, integer=True, name="count")
        plan.model.add(plan.x.sum().equals(count), "count")
        plan.model.lines_on_demand(self.regret, plan.x, pool.line_above, "regret", whole=pool.whole)
        return pool

    @speedup()
    def _ascending_lines(self) -> RivalAscent | None:
        """Rows from local maxima of the regret, so that few decisions need the MILP for its exact value.

        Holds for an LP with certain rows, where any feasible rival and any costs of the sets give a valid row.
        """
        plan, regime = self.plan, self.plan.regime
        is_lp = not regime.problem.program.integer.any() and regime.policy == "static"
        if regime.options or not is_lp or regime.uncertain_rows[1:].any() or not SMALL < regime.size <= LARGE:
            return None
        ascent = RivalAscent(regime)
        plan.model.lines_on_demand(self.regret, plan.x, ascent.line_above, "regret")
        return ascent

    @speedup()
    def _guess(self, solution: Solution) -> None:
        """Cheap rows at fractional solutions too: alternate between the best rival and the worst realisation.

        Holds if only the objective varies, so that a rival for one realisation is feasible for the next.
        """
        plan = self.plan
        if plan.regime.options or not self.separable or plan.regime.uncertain_rows[1:].any():
            return
        x = solution(plan.x)
        realisation = plan.regime.highest(x)[1]
        rival: Floats | None = None
        for _ in range(ASCENT_STEPS):
            if (rival := best_response(plan.regime, realisation, quickly=True)[1]) is None:
                return
            realisation = plan.regime.highest(x, minus=rival)[1]
        assert rival is not None
        plan.model.cut(self.regret >= self._against(rival, realisation), solution, "regret")

    def _against(self, rival: Floats, realisation: Realisation) -> Expression:
        plan = self.plan
        return (plan.lifted - plan.given(rival).lifted).map(plan.regime.at(realisation)[[0]])

    def _separate(self, solution: Solution) -> None:
        plan, model = self.plan, self.plan.model
        (regime, x), bundle = plan.read(solution), np.round(solution(plan.bundle))
        if self.pool and self._is_cut_by_a_line(self.pool, solution, x):
            return
        outcome = remembered_regret(regime, x)
        rival, realisation = outcome.rival, outcome.realisation
        if rival is None or not isinstance(realisation, tuple) or not math.isfinite(outcome.value):
            return
        rounding = Tolerance.ROUNDING * regime.magnitudes(x)[0]
        if outcome.value <= solution.number(self.regret) + Tolerance.VIOLATION * outcome.value + rounding:
            return
        if (key := b"".join(part.tobytes() for part in (rival, bundle, *realisation))) in self.seen:
            return
        excuse = plan.excuse(rival, bundle, realisation)
        relief = excuse * max(plan.most_above(rival), 0) if excuse.nonzero.any() else 0.0
        model.add(self.regret >= self._against(rival, realisation) - relief, "regret")
        self._against_all_costs(rival, relief)
        self.seen |= {key, rival.tobytes()}
        if self.pool:
            self.pool.add(rival)
        if self.ascent:
            self.ascent.add(rival, self.ascent.worst_costs(x, rival))

    def _is_cut_by_a_line(self, pool: RivalPool, solution: Solution, x: Floats) -> bool:
        """Whether a quick rival cuts the solution off, which spares working out its exact regret."""
        line = pool.line_above(x, solution.number(self.regret))
        if line is None or (key := line[0].tobytes()) in self.seen:
            return False
        self.seen.add(key)
        return self.plan.model.cut(self.regret >= self.plan.x.dot(line[0]) + line[1], solution, "regret")

    @speedup()
    def _against_all_costs(self, rival: Floats, relief: Expression | float) -> None:
        """Compare with the rival under every realisation of the objective, in one row.

        Holds if no block moves both the objective and a constraint, so that the rival stays feasible.
        """
        plan = self.plan
        if self.separable and plan.model.is_integer(plan.x) and rival.tobytes() not in self.seen:
            plan.model.add(self.regret >= plan.highest(minus=rival) - relief, "regret")
