"""Giving back the options that change nothing, which a model buys freely where they cost it nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from upframe._base.control import Stopped, stop_status
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF, ROUNDING
from upframe._base.types import Floats
from upframe._core.measure import ACTIVATION_COST
from upframe._core.regime import Regime
from upframe._core.robustness import worst_case_size
from upframe._engine.catalogue import Catalogue
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Subproblem
from upframe._engine.search.one_model import ModelSearch
from upframe._engine.search.optimum import optimum
from upframe._engine.search.rule import Rule
from upframe._study.investments import Investments
from upframe._study.settings import Penalty

SMALL = 200  # columns, up to which a model looks for another decision that needs fewer options
TINY = 30  # the same for options that must have gained at least their price


def drop_idle_options(
    catalogue: Catalogue, rule: Callable[[Regime], Rule], goal: Goal, best: Candidate, *, replan: bool = True
) -> Candidate:
    """An equally good plan from which no option can be dropped. With `replan`, its decision may change too."""
    investments = catalogue.study._investments
    if not investments or not best.regime.bought:
        return best
    bundle = _Bundle(catalogue, investments, rule, goal, best)
    try:
        bundle.shrink(replan=False)
        if replan:
            bundle.shrink(replan=True)
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    return bundle.plan


class _Bundle:
    """The options that are still bought, and the plan under them."""

    def __init__(
        self,
        catalogue: Catalogue,
        investments: Investments,
        rule: Callable[[Regime], Rule],
        goal: Goal,
        plan: Candidate,
    ) -> None:
        self.catalogue, self.investments, self.rule, self.goal, self.plan = (
            catalogue,
            investments,
            rule,
            goal,
            plan,
        )
        self.options = investments.numbers_of(plan.regime.bought)
        self.size = abs(plan.score) + worst_case_size(plan.regime, plan.x)
        self.most = plan.score + ROUNDING * self.size

    def shrink(self, replan: bool) -> None:
        """Dropping one option may free another, so go on until a round drops none."""
        count = math.inf
        while len(self.options) < count:
            count = len(self.options)
            self._drop_by_halves(list(self.options), replan)
            for group in self._dependent_groups():
                self._drop(group, replan)

    def _dependent_groups(self) -> list[list[int]]:
        """The bought options of each limit that could make one depend on another."""
        rules = self.investments.rules[:, self.options]
        with_negative_terms = np.flatnonzero(rules.minimum(0).sum(axis=1)).tolist()
        groups = [[self.options[k] for k in rules[[row]].indices] for row in with_negative_terms]
        return [group for group in groups if len(group) > 1]

    def _drop_by_halves(self, options: Sequence[int], replan: bool) -> None:
        if len(options) <= 1:
            self._drop(options, replan)
        elif replan or not self._drop(options, replan):
            self._drop_by_halves(options[: len(options) // 2], replan)
            self._drop_by_halves(options[len(options) // 2 :], replan)

    def _drop(self, options: Sequence[int], replan: bool) -> bool:
        """Drop the options if the decision, or with `replan` any other, then scores as well."""
        kept = sorted(set(self.options) - set(options))
        if len(kept) == len(self.options) or not self.investments.allows(kept):
            return False
        regime = self.catalogue.bundle_regime(kept)
        if replan and self._was_weighed(regime):
            return False
        rule = self.rule(regime)
        if not rule.only_limit and optimum(regime).entries is None:
            return False  # the follower has no plan
        decisions = rule.allowed_near(regime, self.plan.x, self.goal)
        for x in [*decisions, *(self._other_decisions(regime, rule) if replan else ())]:
            if (found := self.goal.candidate(regime, x)) and found.score <= self.most:
                self.plan, self.options = found, kept
                return True
        return False

    def _other_decisions(self, regime: Regime, rule: Rule) -> list[Floats]:
        if (listed := rule.shortlist(regime, self.goal)) is not None or regime.size > SMALL:
            return listed or []
        just_above = self.most + 10 * PROOF * (self.size or 1.0)
        return [
            found.x for _, _, found in ModelSearch([Subproblem(regime, rule)], self.goal, just_above)().plans
        ]

    @speedup(otherwise=lambda bundle, regime: False)
    def _was_weighed(self, regime: Regime) -> bool:
        """Look for no other decision under a bundle that is cheaper in the score, unless that is quick.

        Holds because this only breaks ties: the search has proven that no such plan scores less. An option that
        gains exactly its price may then stay.
        """
        if regime.size <= TINY:
            return False
        fee = self.goal.penalties.get(ACTIVATION_COST, Penalty())
        return fee(regime.activation_cost) < fee(self.plan.regime.activation_cost) - PROOF * abs(self.most)
