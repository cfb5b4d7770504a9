"""The bilevel model's rules: the decision must be robustly optimal in its own regime."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from upframe._algebra.expression import Expression, Solution
from upframe._algebra.model import Model
from upframe._contracts.measure import ACTIVATION_COST, WORST_CASE
from upframe._contracts.optimal_set import OptimalSet
from upframe._control import Stopped
from upframe._engine.assemble import Arena, robust_plan
from upframe._engine.goal import Candidate, Goal
from upframe._engine.optimum import NO_BUNDLE, Optimum, optimum
from upframe._engine.rules import Rule
from upframe._engine.search import Task
from upframe._engine.ties import Limit, largest_terms
from upframe._errors import UnsupportedError
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._speedups import speedup
from upframe._study.settings import Penalty
from upframe._types import Floats, Mask


@dataclass(frozen=True)
class _Follower:
    slack: float

    def best(self, regime: Regime) -> tuple[float, Floats | None]:
        found = optimum(regime)
        return found.value, found.x


@dataclass(frozen=True, eq=False)
class Responsive(Rule):
    """Tries the robust plan of each bundle that is guessed."""

    def responses(self, regime: Regime, goal: Goal) -> list[Floats]:
        x = optimum(regime).x
        return [] if x is None else self.allowed_near(regime, x, goal)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cooperative(Responsive):
    """The leader may pick any robustly optimal decision.

    `limit` is the regime's best worst case or, while options are open, one that no bundle's passes.
    """

    only_limit: ClassVar[bool] = False

    optimal_set: OptimalSet
    open: bool = False  # whether the regime has open options
    named: bool = False  # whether the user chose the characterisation, which then has to do the work

    @property
    def spares_unused_options(self) -> bool:
        # An option can make a rival's terms larger, and with them a tie that is a real share of those.
        return not self.limit.is_wide

    def limit_in(self, regime: Regime) -> Limit:
        return optimum(regime).limit(self.limit.tolerance) if self.open else self.limit

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        found = super().allowed_near(regime, x, goal)
        own = optimum(regime).x if self.open and not found else None
        return found if own is None else [own]

    def shortlist(self, regime: Regime, goal: Goal) -> list[Floats] | None:
        return None if self.named else super().shortlist(regime, goal)

    def ceiling(self, regime: Regime) -> float:
        # The limit is the answer that a named characterisation is to give, so it gets only a loose one.
        return math.inf if self.named and not self.open else super().ceiling(regime)

    def constrain(self, plan: Plan) -> None:
        self.optimal_set.confine(plan, _Follower(self._slack(plan)))
        if self.open and self.limit.is_wide:
            self._narrow_for_each_bundle(plan)

    def _slack(self, plan: Plan) -> float:
        """The room for ties. With open options it must do for the bundle whose best plan has the largest terms."""
        regime, limit = plan.regime, self.limit
        costs_only = (regime.bounds[0] >= 0).all() and (regime.least_costs() >= 0).all()
        if self.open and not (costs_only and math.isfinite(limit.value)):
            size = largest_terms(regime, *plan.model.range(plan.x, finite=True))
            limit = Limit(math.inf, size, limit.tolerance)
        return limit.slack(regime, self.loose)

    def _narrow_for_each_bundle(self, plan: Plan) -> None:
        """Hold each bundle that is met to its own ties, since the room for all bundles is far too much for it."""
        model, big = plan.model, plan.most_above()

        def separate(solution: Solution) -> None:
            regime, bundle = plan.read(solution)[0], np.round(solution(plan.bundle))
            if math.isfinite(ceiling := Rule(self.limit_in(regime), self.loose).ceiling(regime)):
                model.cut(
                    plan.worst_case <= model.differs(plan.bundle, bundle) * big + ceiling, solution, "tie"
                )

        model.on_demand(separate)


@dataclass(frozen=True, eq=False, kw_only=True)
class Adversarial(Cooperative):
    """The follower picks the robustly optimal decision with the worst score.

    The cooperative model bounds that score from below, and each bundle that it proposes is scored and cut
    off.
    """

    @property
    def spares_unused_options(self) -> bool:
        return False

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        return self.shortlist(regime, goal)

    def shortlist(self, regime: Regime, goal: Goal) -> list[Floats]:
        if (key := ("adversary", self.limit.tolerance, *goal.penalties.items())) not in regime.memo:
            regime.memo[key] = _worst_optimal(regime, Rule(self.limit_in(regime), self.loose), goal)
        return regime.memo[key]  # type: ignore[no-any-return]

    def follow(self, plan: Plan, goal: Goal, cutoff: list[float], score: Expression) -> None:
        def separate(solution: Solution) -> None:
            bundle = np.round(solution(plan.bundle))
            plan.model.add(plan.model.differs(plan.bundle, bundle) >= 1, "another bundle")
            _cut_tie(plan, self, goal, solution, cutoff[0])

        plan.model.on_demand(separate)


@speedup(otherwise=lambda regime, start, tolerance: Limit(tolerance=tolerance))
def bundle_ceiling(regime: Regime, start: Optimum, tolerance: float) -> Limit:
    """A worst case that no bundle's best passes: that of the starting plan, plus all that options can add to it.

    Holds if no option can make that plan infeasible, since each bundle's follower then has it to choose.
    """
    assert regime.options
    if (x := start.x) is None:
        return Limit(tolerance=tolerance)
    required = regime.options.required
    harms, bought = regime.harms(x, required).maximum(0).sum(axis=1), regime.buy(required)
    if ((harms > 0) & (bought.extremes(x) + harms > 0))[1:].any():
        return Limit(tolerance=tolerance)
    return Limit(start.value + float(harms[0]), start.size + float(np.abs(harms[0])), tolerance)


@speedup()
def _cut_tie(plan: Plan, rule: Adversarial, goal: Goal, solution: Solution, cutoff: float) -> None:
    """If the model's decision is `x`, the adversary's answer `other` must score below the cutoff too.

    Holds for each bundle that agrees with this one on the options that touch either decision, in the objective
    or in any row. `other` then stays feasible and keeps the worst case of `x`, so it is open to the adversary
    whenever `x` is. That needs integer decisions, and ties that are exact but for rounding.
    """
    regime, model = plan.regime, plan.model
    if not regime.options or rule.limit.is_wide or not model.is_integer(plan.x) or math.isinf(cutoff):
        return
    (bought, x), bundle = plan.read(solution), np.round(solution(plan.bundle))
    worst = rule.shortlist(bought, goal)
    if not worst or not rule.allows(bought, x) or np.array_equal(other := worst[0], x):
        return
    touching = _touching(regime, x) | _touching(regime, other)
    moved = model.differs(Expression.stack([plan.x, plan.bundle[touching]]), np.r_[x, bundle[touching]])
    applies = model.binaries(name="tie")
    model.add(applies + moved >= 1, "tie")
    view = model.scaled(applies)
    theirs = Plan(
        view,
        regime,
        Expression.of(other),
        model.multiply(applies, plan.bundle),
        limit=plan.limit,
        known=[other],
    )
    view.add(goal.objective(theirs) <= cutoff, "tie")


def _touching(regime: Regime, x: Floats) -> Mask:
    """The options that can raise or lower some row at `x`."""
    assert regime.options
    count = len(regime.options.names)
    buying, returning = regime.harms(x, np.zeros(count)), regime.harms(x, np.ones(count))
    return np.asarray((abs(buying) + abs(returning)).sum(axis=0) > 0)


@speedup(otherwise=lambda rule, goal: [name for name in goal.criteria if name != ACTIVATION_COST])
def _varying(rule: Rule, goal: Goal) -> list[str]:
    """The criteria in which the tied decisions differ: the worst case is left out.

    Holds for the default tolerance, within which worst cases differ only by rounding.
    """
    same = (ACTIVATION_COST,) if rule.limit.is_wide else (ACTIVATION_COST, WORST_CASE)
    return [name for name in goal.criteria if name not in same]


def _worst_optimal(regime: Regime, rule: Rule, goal: Goal) -> list[Floats]:
    """The decision within the rule that has the highest score, or none if the regime has no plan."""
    start = optimum(regime).x
    if start is None:
        return []
    varying, first = _varying(rule, goal), goal.candidate(regime, start)
    if not varying or (first and first.score == math.inf):
        return [start]
    decisions = rule.shortlist(regime, goal)
    if decisions is None:
        reversible = all(goal.measures[name].reversible for name in varying)
        decisions = [
            start,
            *(_maximised(regime, rule, goal, varying, start) if reversible else _all(regime, rule)),
        ]
    scored: list[Candidate] = [found for x in decisions if (found := goal.candidate(regime, x))]
    return [max(scored, key=lambda found: found.score).x]


def _maximised(regime: Regime, rule: Rule, goal: Goal, varying: list[str], start: Floats) -> Iterator[Floats]:
    """A convex penalty is the highest of its lines, so the highest score is that of one choice of lines."""
    for lines in itertools.product(*(goal.penalties[name].lines for name in varying)):
        weights = {name: Penalty(slope) for name, (slope, _) in zip(varying, lines, strict=True)}
        reverse = replace(goal, penalties=weights, reversed=True)
        known = reverse.candidate(regime, start)
        assert known
        finding = Task([Arena(regime, rule, known=[(NO_BUNDLE, start)])], reverse, known.score)()
        if finding.status == "unbounded":
            raise UnsupportedError(
                f"In regime {regime.name!r} an adversarial follower can raise the score without limit. "
                "Bound the decisions."
            )
        if finding.status != "optimal":
            raise Stopped(finding.status)
        yield from (found.x for _, _, found in finding.plans[-1:])


def _all(regime: Regime, rule: Rule) -> Iterator[Floats]:
    """Each decision within the rule, for measures that have no term to maximise."""
    model = Model()
    plan = robust_plan(model, Arena(regime, rule))
    if not model.is_integer(plan.x):
        raise UnsupportedError(
            "An adversarial follower with continuous decisions needs measures that can be maximised, and one "
            "of these cannot. Use the cooperative follower, or another measure."
        )
    while (solution := model.minimise(Expression.of(0.0))[1]) is not None:
        x = plan.read(solution)[1]
        model.add(model.differs(plan.x, x) >= 1, "another plan")
        if rule.allows(regime, x):
            yield x
