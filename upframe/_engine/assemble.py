"""The assembler: from a problem, its sets, a rule and measures to one model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from upframe._algebra.expression import Expression
from upframe._algebra.model import Model
from upframe._engine.goal import Goal
from upframe._engine.pruning import tie_options_to_use, usable_columns
from upframe._engine.rules import Rule
from upframe._robust.estimates import relaxed_rows
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._types import Floats


@dataclass(frozen=True, eq=False)
class Arena:
    """A regime to search, with the rule on its decisions."""

    regime: Regime
    rule: Rule
    worst_case: float = -math.inf  # a lower bound on it
    known: Sequence[tuple[Floats, Floats]] = ()  # allowed bundles and decisions
    band: tuple[float, float] | None = None  # holds the threshold of the one row of the largest few


@dataclass(frozen=True, eq=False)
class Assembly:
    model: Model
    objective: Expression
    plans: Sequence[Plan]  # one for each arena
    scores: Sequence[Expression]


def robust_plan(model: Model, arena: Arena, limit: float = math.inf, name: str = "") -> Plan:
    """The arena's decision and options as variables, robustly feasible and within its rule and `limit`."""
    regime = arena.regime
    limit = min(limit, arena.rule.ceiling(regime))
    x = Plan.decision(model, regime, usable_columns(regime, limit), name=name)
    plan = Plan(
        model, regime, x, limit=limit, known=[decision for _, decision in arena.known], _band=arena.band
    )
    if options := regime.options:
        bundle = model.binaries(len(options.names), name=[f"{name}buy {option}" for option in options.names])
        model.add(Expression.stack([bundle, 1.0]).map(options.rules) <= 0, "investment limit")
        _bound_before_lifting(plan)
        plan = replace(plan, bundle=bundle)
    plan._require_robust()
    if math.isfinite(limit):
        model.add(plan.worst_case <= limit, f"{name}worst case")
    arena.rule.constrain(plan)
    return plan


def _bound_before_lifting(plan: Plan) -> None:
    """Products with options need a bounded decision, so give an unbounded one rows that hold for all bundles."""
    regime, model = plan.regime, plan.model
    lower, upper = model.range(plan.x)
    if np.isfinite(upper).all() or (lower < 0).any():
        return
    rows = relaxed_rows(regime)
    point = Expression.stack([plan.x, 1.0])
    if math.isfinite(plan.limit):
        model.add(point.dot(regime.least_costs(rows)) <= plan.limit, "worst case")
    # A row whose options change only its constant holds with the least of those constants.
    assert regime.options
    optional, on_constant = (
        rows[1:, regime.size + 1 :],
        regime.options.column_of[regime.size + 1 :] == regime.size,
    )
    plain = abs(optional) @ ~on_constant == 0
    values = point.map(rows[1:, : regime.size + 1]) + np.asarray(optional.minimum(0).sum(axis=1), dtype=float)
    model.add(values[plain] <= 0, "relaxed")
    model.add(values[plain & regime.equal[1:]] >= 0, "relaxed")


def assemble(arenas: Sequence[Arena], goal: Goal, cutoff: float = math.inf, joint: bool = False) -> Assembly:
    """One model of the arenas. With `joint`, each regime is a 0/1 variable, of which one is chosen.

    Each regime then gets the product of that variable and the decision. Multiplying all its rows by the
    variable gives McCormick's rows for those products, in their tightest form, and needs no big-M.
    """
    model = Model()
    views, names = [model], [""]
    if joint:
        names = [
            f"{arena.regime.name}{''.join(f' + {o}' for o in arena.regime.bought)}: " for arena in arenas
        ]
        chosen = model.binaries(len(arenas), name=[f"{name}chosen" for name in names])
        model.add(chosen.sum().equals(1), "one regime")
        views = [model.scaled(chosen[number]) for number in range(len(arenas))]
    plans, scores = [], []
    for view, arena, name in zip(views, arenas, names, strict=True):
        limit = goal.worst_case_limit(goal.floors(arena.regime, arena.worst_case), cutoff)
        plans.append(plan := robust_plan(view, arena, limit, name))
        tie_options_to_use(plan, goal, arena.rule)
        scores.append(goal.objective(replace(plan, maximising=True) if goal.reversed else plan))
    total = Expression.stack([view.outside(score) for view, score in zip(views, scores, strict=True)]).sum()
    return Assembly(model, total, plans, scores)
