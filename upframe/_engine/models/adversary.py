"""The bilevel model with a follower who picks the robustly optimal decision that is worst for the leader.

    min over regimes s  of  max score(s, x)  over x robustly optimal in s

The inner problem is solved for one regime at a time. Among bundles, the cooperative model bounds the score from
below, and each bundle that it proposes is scored and then cut off.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import Stopped
from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.types import Floats, Mask
from upframe._core.measure import ACTIVATION_COST, WORST_CASE
from upframe._core.options import NO_BUNDLE
from upframe._core.plan import Plan
from upframe._core.regime import Regime, per_regime
from upframe._engine.goal import Candidate, Goal
from upframe._engine.models.bilevel import Cooperative
from upframe._engine.search.assemble import Subproblem, robust_plan
from upframe._engine.search.one_model import ModelSearch
from upframe._engine.search.optimum import optimum
from upframe._engine.search.rule import Rule
from upframe._milp.expression import Expression, Solution
from upframe._milp.model import Model
from upframe._study.settings import Penalty


@dataclass(frozen=True, eq=False, kw_only=True)
class Adversarial(Cooperative):
    """Whatever decision is proposed, the one that counts is the adversary's."""

    @property
    def spares_unused_options(self) -> bool:
        return False

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        return self.shortlist(regime, goal)

    def shortlist(self, regime: Regime, goal: Goal, below: float = math.inf) -> list[Floats]:
        key, known = (self.limit.tolerance, *goal.penalties.items()), _answers(regime)
        if key not in known:
            known[key] = _worst_optimal(regime, Rule(self.limit_in(regime), self.loose), goal)
        return known[key]

    def follow(self, plan: Plan, goal: Goal, cutoff: Callable[[], float]) -> None:
        def separate(solution: Solution) -> None:
            # The search has scored this bundle exactly by now.
            bundle = np.round(solution(plan.bundle))
            plan.model.add(plan.model.differs(plan.bundle, bundle) >= 1, "another bundle")
            _cut_tie(plan, self, goal, solution, cutoff())

        plan.model.on_demand(separate)


@per_regime
def _answers(regime: Regime) -> dict[tuple[object, ...], list[Floats]]:
    """By tolerance and score."""
    return {}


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
        reversible = not regime.second_stage and all(goal.measures[name].reversible for name in varying)
        others = _maximised(regime, rule, goal, varying, start) if reversible else _all(regime, rule)
        decisions = [start, *others]
    scored: list[Candidate] = [found for x in decisions if (found := goal.candidate(regime, x))]
    return [max(scored, key=lambda found: found.score).x]


@speedup(otherwise=lambda rule, goal: [name for name in goal.criteria if name != ACTIVATION_COST])
def _varying(rule: Rule, goal: Goal) -> list[str]:
    """The criteria in which the tied decisions differ: the worst case is left out.

    Holds for the default tolerance, within which worst cases differ only by rounding.
    """
    same = (ACTIVATION_COST,) if rule.limit.is_wide else (ACTIVATION_COST, WORST_CASE)
    return [name for name in goal.criteria if name not in same]


def _maximised(regime: Regime, rule: Rule, goal: Goal, varying: list[str], start: Floats) -> Iterator[Floats]:
    """A convex penalty is the highest of its lines, so the highest score is that of one choice of lines."""
    for lines in itertools.product(*(goal.penalties[name].lines for name in varying)):
        weights = {name: Penalty(slope) for name, (slope, _) in zip(varying, lines, strict=True)}
        reverse = replace(goal, penalties=weights, reversed=True)
        known = reverse.candidate(regime, start)
        assert known
        result = ModelSearch([Subproblem(regime, rule, known=[(NO_BUNDLE, start)])], reverse, known.score)()
        if result.status == "unbounded":
            raise UnsupportedError(
                f"In regime {regime.name!r} an adversarial follower can raise the score without limit. "
                "Bound the decisions."
            )
        if result.status != "optimal":
            raise Stopped(result.status)
        if result.best:
            yield result.best.x


def _all(regime: Regime, rule: Rule) -> Iterator[Floats]:
    """Each decision within the rule, for measures that have no term to maximise."""
    model = Model()
    plan = robust_plan(model, Subproblem(regime, rule))
    if regime.second_stage and not model.is_integer(plan.x):
        raise UnsupportedError(
            "Under the policy 'exact', an adversarial follower with a continuous first stage is a nonconvex "
            "problem. Use the cooperative follower, make that stage integer, or use the policy 'affine'."
        )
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
    # `applies` must be 1 while the decision and those options stay as they are. Its view then holds the row.
    moved = model.differs(Expression.stack([plan.x, plan.bundle[touching]]), np.r_[x, bundle[touching]])
    applies = model.binaries(name="tie")
    model.add(applies + moved >= 1, "tie")
    view, bundle_in_view = model.scaled(applies), model.multiply(applies, plan.bundle)
    theirs = Plan(view, regime, Expression.of(other), bundle_in_view, limit=plan.limit, known=[other])
    view.add(goal.objective(theirs) <= cutoff, "tie")


def _touching(regime: Regime, x: Floats) -> Mask:
    """The options that can raise or lower some row at `x`."""
    assert regime.options
    count = len(regime.options.names)
    buying, returning = regime.harms(x, np.zeros(count)), regime.harms(x, np.ones(count))
    return np.asarray((abs(buying) + abs(returning)).sum(axis=0) > 0)
