"""The most by which a decision can be worse than the best one in hindsight. It is convex in the decision."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from upframe.plugin import (
    Dual,
    Expression,
    Floats,
    Hindsight,
    Measure,
    Outcome,
    Plan,
    Realisation,
    Regime,
    Solution,
    Tolerance,
    best_response,
    is_robust,
    speedup,
)
from upframe_preferences.exact_regret import exact_regret

ASCENT_STEPS = 3


class Regret(Measure):
    reported = reversible = monotone = True
    recourse_policies = ("exact", "affine")

    def value(self, regime: Regime, x: Floats) -> Outcome:
        return _remembered(regime, x)

    def term(self, plan: Plan) -> Expression:
        if plan.second_stage:
            return _with_best_responses(plan)
        if plan.maximising:
            return Hindsight(plan).advantage
        if (shifted := shifted_worst_case(plan, self)) is not None:
            return shifted
        return (_RivalProgram if _RivalProgram.applies(plan.regime) else _RivalCuts)(plan).regret

    def floor(self, regime: Regime, worst_case: float) -> float:
        return 0.0


@speedup()
def shifted_worst_case(plan: Plan, measure: Measure) -> Expression | None:
    """A measure of regret as the objective less a constant, which a known decision gives.

    Holds if the objective is certain and no option is open, since hindsight's best is then one number.
    """
    regime = plan.regime
    if regime.uncertain_rows[0] or regime.options or not plan.known:
        return None
    return plan.worst_case + (measure.value(regime, plan.known[0]).value - regime.highest(plan.known[0])[0])


def _remembered(regime: Regime, x: Floats) -> Outcome:
    """The search asks twice in a row: to score a solution, and to cut it off."""
    last = regime.memo.get("last regret")
    if last is None or not np.array_equal(last[0], x):
        last = regime.memo["last regret"] = x, exact_regret(regime, x)
    outcome: Outcome = last[1]
    return outcome


def _with_best_responses(plan: Plan) -> Expression:
    """A row for each rival and realisation that the model has overlooked, with waiting decisions of its own."""
    model, later, seen = plan.model, plan.second_stage, set[bytes]()
    assert later
    regret = model.variables(name="regret")

    def separate(solution: Solution) -> None:
        regime, x = plan.read(solution)
        if later.is_refuted(solution) or not is_robust(regime, x):
            return
        outcome = _remembered(regime, x)
        rival, realisation = outcome.rival, outcome.realisation
        if rival is None or not isinstance(realisation, tuple):
            return
        key = b"".join(part.tobytes() for part in (rival, *realisation))
        if outcome.value * (1 - Tolerance.VIOLATION) > solution.number(regret) and key not in seen:
            seen.add(key)
            model.add(regret >= later.above(rival, realisation), "regret")

    model.on_demand(separate)
    return regret


class _RivalCuts:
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
        plan.model.on_demand(self._guess, fractional=True)
        plan.model.on_demand(self._separate)

    @speedup(otherwise=lambda cuts: False)
    def _seeds(self) -> bool:
        """Start with a known decision as a rival. Holds if no option can make it infeasible."""
        return bool(self.plan.known) and not self.plan.regime.optional_rows[1:].any()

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
        outcome = _remembered(regime, x)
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

    @speedup()
    def _against_all_costs(self, rival: Floats, relief: Expression | float) -> None:
        """Compare with the rival under every realisation of the objective, in one row.

        Holds if no block moves both the objective and a constraint, so that the rival stays feasible.
        """
        plan = self.plan
        if self.separable and plan.model.is_integer(plan.x) and rival.tobytes() not in self.seen:
            plan.model.add(self.regret >= plan.highest(minus=rival) - relief, "regret")


class _RivalProgram:
    """Hindsight's LP, dualised (Karasan, Pinar and Yaman, 2001).

    With independent costs on 0/1 decisions, the worst realisation is the dear end on the decision and the
    cheap end elsewhere, which is linear in the decision. The LP's columns are admitted as rivals turn out to
    use them.
    """

    @staticmethod
    @speedup(otherwise=lambda regime: False)
    def applies(regime: Regime) -> bool:
        """Whether one dual LP can stand for all rivals.

        Holds for 0/1 decisions with certain rows, whose LP has integer optima. The costs must be independent, so
        no entry may be shared between two of them.
        """
        lower, upper = regime.bounds
        binary = regime.problem.program.integer & (lower >= 0) & (upper <= 1)
        return (
            not regime.uncertain_rows[1:].any()
            and all(block.geometry.set.independent and not block.shared for block in regime.blocks)
            and bool(binary.all())
            and regime.is_integral(regime.certain)
        )

    def __init__(self, plan: Plan) -> None:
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
        self.regret = model.variables(name="regret")
        lazily = self._admits_lazily()
        best = self.dual.minimum(self.costs, later=regime.bounds[0] == 0 if lazily else None)
        model.add(self.regret >= plan.worst_case - constant - best, "regret")
        if lazily:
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
