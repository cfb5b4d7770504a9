"""Putting back the options that change nothing, which a model buys freely where they cost it nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from upframe._contracts.measure import ACTIVATION_COST
from upframe._control import Stopped, stop_status
from upframe._engine.assemble import Arena
from upframe._engine.goal import Candidate, Goal
from upframe._engine.optimum import optimum
from upframe._engine.planner import Planner
from upframe._engine.rules import Rule
from upframe._engine.search import Task
from upframe._robust.regime import Regime
from upframe._speedups import speedup
from upframe._study.settings import Penalty
from upframe._tolerances import PROOF, ROUNDING

SMALL = 200  # columns, up to which a model looks for another decision that needs fewer options


def thrifty(planner: Planner, goal: Goal, best: Candidate, plain: bool = False) -> Candidate:
    """An equally good plan from which no option can be dropped. A `plain` one is only shown for comparison."""
    investments = planner.catalogue.study._investments
    if not investments or not best.regime.bought:
        return best
    numbers = {option.name: number for number, option in enumerate(investments.options)}
    shop = _Shop(planner, goal, best, sorted(numbers[name] for name in best.regime.bought), plain)
    try:
        for thorough in (False,) if plain else (False, True):
            count = math.inf
            while len(shop.bundle) < count:
                count = len(shop.bundle)
                shop.drop_halving(list(shop.bundle), thorough)
                for linked in shop.linked():
                    shop.drop(linked, thorough)
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    return shop.best


class _Shop:
    def __init__(self, planner: Planner, goal: Goal, best: Candidate, bundle: list[int], plain: bool) -> None:
        assert planner.catalogue.study._investments
        self.investments = planner.catalogue.study._investments
        self.planner, self.goal, self.best, self.bundle = planner, goal, best, bundle
        self.plain = plain
        self.most = best.score + ROUNDING * (abs(best.score) + float(best.regime.magnitudes(best.x)[0]))

    def linked(self) -> list[list[int]]:
        """The bought options of each rule that could make one depend on another."""
        rules = self.investments.rules[:, self.bundle]
        groups = [
            [self.bundle[k] for k in rules[[row]].indices]
            for row in np.flatnonzero(rules.minimum(0).sum(axis=1)).tolist()
        ]
        return [group for group in groups if len(group) > 1]

    @speedup(otherwise=lambda shop, regime: False)
    def _was_weighed(self, regime: Regime) -> bool:
        """Look for no other decision under a bundle that is cheaper in the score.

        Holds because this only breaks ties: the search has proven that no such plan scores less.
        """
        fee = self.goal.penalties.get(ACTIVATION_COST, Penalty())
        return fee(regime.activation_cost) < fee(self.best.regime.activation_cost) - PROOF * abs(self.most)

    def drop_halving(self, options: Sequence[int], thorough: bool) -> None:
        if len(options) <= 1:
            self.drop(options, thorough)
        elif thorough or not self.drop(options, thorough):
            self.drop_halving(options[: len(options) // 2], thorough)
            self.drop_halving(options[len(options) // 2 :], thorough)

    def drop(self, options: Sequence[int], thorough: bool) -> bool:
        """Drop the options if the plan, or with `thorough` any other, then scores as well."""
        investments, goal = self.investments, self.goal
        kept = sorted(set(self.bundle) - set(options))
        if len(kept) == len(self.bundle) or not investments.allows(kept):
            return False
        regime = self.planner.catalogue.bundle_regime(kept)
        if thorough and self._was_weighed(regime):
            return False
        if not self.plain and self.planner.settings.model == "bilevel" and optimum(regime).entries is None:
            return False
        rule = Rule() if self.plain else self.planner.rule_for(regime)
        decisions = rule.allowed_near(regime, self.best.x, goal)
        if thorough:
            listed = rule.shortlist(regime, goal)
            if listed is None and regime.size <= SMALL:
                finding = Task(
                    [Arena(regime, rule)],
                    goal,
                    math.nextafter(self.most + 10 * PROOF * abs(self.most), math.inf),
                )()
                listed = [found.x for _, _, found in finding.plans]
            decisions += listed or []
        for found in (goal.candidate(regime, x) for x in decisions):
            if found and found.score <= self.most:
                self.best, self.bundle = found, kept
                return True
        return False
