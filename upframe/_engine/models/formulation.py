"""What each model comes down to: a rule in each regime, and the nodes that a search visits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from upframe._base.types import Floats
from upframe._core.options import NO_BUNDLE
from upframe._core.regime import Regime
from upframe._engine.catalogue import Catalogue
from upframe._engine.goal import Candidate, Goal
from upframe._engine.models.regimes import SolvedRegimes
from upframe._engine.search.across_regimes import Node, RegimeSearch, SearchResult
from upframe._engine.search.assemble import Subproblem
from upframe._engine.search.optimum import coarse_bound, optimum, remember_optimum
from upframe._engine.search.rule import Rule
from upframe._engine.search.ties import WorstCaseLimit
from upframe._study.settings import Penalty

PLAIN_SHARE = 0.3  # of the time, for a robust plan that is needed only to start from and to compare with


@dataclass(frozen=True, eq=False)
class ModelRule(Rule):
    """A rule that tries the robust plan of each bundle that a search guesses."""

    def responses(self, regime: Regime, goal: Goal) -> list[Floats]:
        x = optimum(regime).x
        return [] if x is None else self.allowed_near(regime, x, goal)


@dataclass(frozen=True, eq=False, kw_only=True)
class Formulation:
    regimes: SolvedRegimes
    goal: Goal
    rule: Callable[[Regime], Rule]  # for one of `regimes`, or for any bundle's
    robust: SearchResult  # the robust model's answer
    robust_is_allowed: bool = False  # whether its plan is one that this model may give
    limit: WorstCaseLimit = field(default_factory=WorstCaseLimit)  # on the worst case in all regimes alike
    needs_optima: bool = False  # whether a regime's rule rests on its own best worst case
    decided: SearchResult | None = (
        None  # the answer, where nothing is left to search, or a search cannot start
    )

    @property
    def catalogue(self) -> Catalogue:
        return self.regimes.catalogue

    @property
    def plain_plan(self) -> Candidate | None:
        """The robust model's plan, if it was proven."""
        return self.robust.best if self.robust.status == "optimal" else None

    def nodes(self) -> list[Node]:
        return nodes_of(self.regimes, self.rule, self.limit, self.needs_optima)

    def search(self) -> RegimeSearch:
        start = self.robust if self.plain_plan or not self.needs_optima else None
        return RegimeSearch(
            self.nodes(), self.regimes.workers, self.regimes.settings.method == "joint", start
        )


def left_out(regimes: SolvedRegimes, limit: WorstCaseLimit) -> list[int]:
    """The regimes that have no robustly feasible decision, or none within the limit."""

    def is_out(number: int) -> bool:
        found = regimes.optima[number]
        if found.entries is None:
            return True
        return found.value > limit.value and found.value > limit.value + limit.slack(
            regimes.regime(number), True
        )

    return [] if regimes.open_options else [n for n in regimes.numbers if regimes.is_solved(n) and is_out(n)]


def nodes_of(
    regimes: SolvedRegimes, rule: Callable[[Regime], Rule], limit: WorstCaseLimit, needs_optima: bool = False
) -> list[Node]:
    out = {*left_out(regimes, limit), *_no_better_than_first(regimes, rule)}
    return [
        Node(
            number,
            partial(_floor, regimes, number),
            partial(_subproblem, regimes, number, rule),
            ready=regimes.is_solved(number) or not needs_optima,
        )
        for number in regimes.numbers
        if number not in out
    ]


def _no_better_than_first(regimes: SolvedRegimes, rule: Callable[[Regime], Rule]) -> list[int]:
    """The regimes that allow just the first one's decisions, and in which no criterion of any of those is lower."""
    alike = {number: bound for number, bound in regimes.like_first.items() if bound > regimes.optima[0].value}
    if not alike or not regimes.catalogue.goal(dict.fromkeys(regimes.catalogue.asked, Penalty(1.0))).monotone:
        return []
    first, fee = regimes.regime(0), regimes.sources[0].cost
    ceiling = math.inf if (own := rule(first)).limit.is_wide else own.ceiling(first)
    return [
        number for number, bound in alike.items() if bound > ceiling and regimes.sources[number].cost >= fee
    ]


def _floor(regimes: SolvedRegimes, number: int, goal: Goal) -> float:
    if number not in regimes.optima and not regimes.open_options:
        return -math.inf  # a stop came before the regime was built
    regime = regimes.regime(number)
    return goal.floor(goal.floors(regime, _least_worst_case(regimes, number, regime)))


def _least_worst_case(regimes: SolvedRegimes, number: int, regime: Regime) -> float:
    found = regimes.optima.get(number)
    return found.bound if found and not regime.options else coarse_bound(regime)


def _subproblem(regimes: SolvedRegimes, number: int, rule: Callable[[Regime], Rule]) -> Subproblem:
    regime, found, known = regimes.regime(number), regimes.optima.get(number), []
    bundle = regime.options.required if regime.options else NO_BUNDLE
    if found and regime.options:
        remember_optimum(regime.buy(bundle), found)
    own_rule, x = rule(regime), found.x if found else None
    if x is not None and regimes.start_is_allowed(number) and own_rule.limit.admits(regime.buy(bundle), x):
        known.append((bundle, x))
    return Subproblem(regime, own_rule, _least_worst_case(regimes, number, regime), known)
