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
from upframe._engine.rules import Limit, Rule
from upframe._engine.search import Task
from upframe._errors import UnsupportedError
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._study.settings import Penalty
from upframe._types import Floats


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
        self.optimal_set.confine(plan, _Follower(self.limit.slack(plan.regime, self.loose)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Adversarial(Cooperative):
    """The follower picks the robustly optimal decision with the worst score.

    The cooperative model bounds that score from below, and each bundle that it proposes is scored and cut
    off.
    """

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        return self.shortlist(regime, goal)

    def shortlist(self, regime: Regime, goal: Goal) -> list[Floats]:
        if "adversary" not in regime.memo:
            regime.memo["adversary"] = _worst_optimal(regime, Rule(self.limit_in(regime), self.loose), goal)
        return regime.memo["adversary"]  # type: ignore[no-any-return]

    def follow(self, plan: Plan, goal: Goal, cutoff: list[float], score: Expression) -> None:
        def separate(solution: Solution) -> None:
            (regime, x), bundle = plan.read(solution), np.round(solution(plan.bundle))
            plan.model.add(plan.model.differs(plan.bundle, bundle) >= 1, "another bundle")
            worst = self.shortlist(regime, goal)
            if (
                self.open
                and worst
                and plan.model.is_integer(plan.x)
                and self.allows(regime, x)
                and (worst[0] != x).any()
            ):
                _cut_tie(plan, goal, bundle, x, worst[0], cutoff[0])

        plan.model.on_demand(separate)


def bundle_ceiling(regime: Regime, start: Optimum, tolerance: float) -> Limit:
    """A worst case that no bundle's best passes: the most that options can add to a plan that survives them all."""
    assert regime.options
    if (x := start.x) is None:
        return Limit(tolerance=tolerance)
    required = regime.options.required
    harms, bought = regime.harms(x, required).maximum(0).sum(axis=1), regime.buy(required)
    if ((harms > 0) & (bought.extremes(x) + harms > 0))[1:].any():
        return Limit(size=start.size, tolerance=tolerance)
    return Limit(start.value + float(harms[0]), start.size + float(np.abs(harms[0])), tolerance)


def _cut_tie(plan: Plan, goal: Goal, bundle: Floats, x: Floats, other: Floats, cutoff: float) -> None:
    """While the options that touch either decision stay as they are, `other` ties with `x` and is scored too."""
    regime, model = plan.regime, plan.model
    assert regime.options
    touching = np.zeros(len(bundle), dtype=bool)
    compared = np.diff(regime.certain.indptr) > 0
    compared[1:] = regime.optional_rows[1:]
    for decision in (x, other):
        for start in (np.zeros(len(bundle)), np.ones(len(bundle))):
            touching |= abs(regime.harms(decision, start)[np.flatnonzero(compared)]).sum(axis=0) > 0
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


def _worst_optimal(regime: Regime, rule: Rule, goal: Goal) -> list[Floats]:
    """The decision within the rule that has the highest score, or none if the regime has no plan."""
    start = optimum(regime).x
    if start is None:
        return []
    varying = [name for name in goal.criteria if name not in (WORST_CASE, ACTIVATION_COST)]
    decisions = rule.shortlist(regime, goal) if varying else [start]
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
