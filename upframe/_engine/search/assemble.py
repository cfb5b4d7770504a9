"""The assembler: from a problem, its sets, a rule and measures to one model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.speedups import speedup
from upframe._base.types import Floats, Mask
from upframe._core.estimates import relaxed_rows
from upframe._core.plan import Plan
from upframe._core.recourse import AFFINE
from upframe._core.regime import Regime
from upframe._core.robustness import require_robust
from upframe._engine.goal import Goal
from upframe._engine.search.rule import Rule
from upframe._engine.speedups.column_pruning import usable_columns
from upframe._engine.speedups.option_dominance import tie_options_to_use
from upframe._engine.speedups.thresholds import Band, ThresholdRows, splittable_row
from upframe._milp.expression import Expression
from upframe._milp.model import Model

MANY_ROWS = 10


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A regime to search, with the rule on its decisions."""

    regime: Regime
    rule: Rule
    least_worst_case: float = -math.inf
    known: Sequence[tuple[Floats, Floats]] = ()  # allowed bundles and decisions
    band: Band | None = None  # to which the threshold of its `splittable_row` is held
    usable: Mask | None = None  # the only columns of interest, where those are known

    @property
    def name(self) -> str:
        return " + ".join([self.regime.name, *self.regime.bought])

    def worst_case_limit(self, goal: Goal, cutoff: float) -> float:
        """The highest worst case with which a plan here can score below the cutoff."""
        return goal.worst_case_limit(goal.floors(self.regime, self.least_worst_case), cutoff)


@dataclass(frozen=True, eq=False)
class Assembly:
    model: Model
    objective: Expression
    plans: Sequence[Plan]  # one for each subproblem


def robust_plan(model: Model, subproblem: Subproblem, limit: float = math.inf, name: str = "") -> Plan:
    """The subproblem's decision and options as variables, robustly feasible and within its rule and `limit`."""
    regime = subproblem.regime
    limit = min(limit, subproblem.rule.ceiling(regime))
    usable = usable_columns(regime, limit) if subproblem.usable is None else subproblem.usable
    x = Plan.decision(model, regime, usable, name=name)
    plan = Plan(
        model,
        regime,
        x,
        limit=limit,
        known=[decision for _, decision in subproblem.known],
        _counterpart=ThresholdRows(subproblem.band, splittable_row(regime) if subproblem.band else None),
    )
    if options := regime.options:
        bundle = model.binaries(len(options.names), name=[f"{name}buy {option}" for option in options.names])
        model.add(Expression.stack([bundle, 1.0]).map(options.rules) <= 0, "investment limit")
        _bound_before_lifting(plan)
        plan = replace(plan, bundle=bundle)
    require_robust(plan)
    model._store.primal_first |= bool(_has_rules_in_running_totals(regime))
    if math.isfinite(limit):
        model.add(plan.worst_case <= limit, f"{name}worst case")
    subproblem.rule.constrain(plan)
    return plan


@speedup()
def _has_rules_in_running_totals(regime: Regime) -> bool:
    """Start with the primal simplex method where rules meet values that each stand in many rows.

    Holds because either method ends at an optimum. On such LPs the dual one takes several times as long.
    """
    blocks = regime.stated.blocks if regime.policy == AFFINE else ()
    terms, entries = sum(len(block.entry) for block in blocks), sum(block.geometry.size for block in blocks)
    return terms > MANY_ROWS * entries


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
    width = regime.size + 1
    always, optional = rows[1:, :width], rows[1:, width:]
    on_decision = regime.options.column_of[width:] != regime.size
    only_constant = abs(optional) @ on_decision == 0
    least_constants = np.asarray(optional.minimum(0).sum(axis=1), dtype=float)
    values = point.map(always) + least_constants
    model.add(values[only_constant] <= 0, "relaxed")
    model.add(values[only_constant & regime.equal[1:]] >= 0, "relaxed")


def assemble(
    subproblems: Sequence[Subproblem], goal: Goal, cutoff: float = math.inf, joint: bool = False
) -> Assembly:
    """One model of the subproblems. With `joint`, each regime is a 0/1 variable, of which one is chosen.

    Each regime then gets the product of that variable and the decision. Multiplying all its rows by the
    variable gives McCormick's rows for those products, in their tightest form, and needs no big-M.
    """
    model = Model()
    views, names = [model], [""]
    if joint:
        names = [f"{subproblem.name}: " for subproblem in subproblems]
        chosen = model.binaries(len(subproblems), name=[f"{name}chosen" for name in names])
        model.add(chosen.sum().equals(1), "one regime")
        views = [model.scaled(chosen[number]) for number in range(len(subproblems))]
    plans, scores = [], []
    for view, subproblem, name in zip(views, subproblems, names, strict=True):
        limit = subproblem.worst_case_limit(goal, cutoff)
        plans.append(plan := robust_plan(view, subproblem, limit, name))
        tie_options_to_use(
            plan, monotone=goal.monotone, rule_spares_unused=subproblem.rule.spares_unused_options
        )
        scores.append(goal.objective(replace(plan, maximising=True) if goal.reversed else plan))
    total = Expression.stack([view.outside(score) for view, score in zip(views, scores, strict=True)]).sum()
    return Assembly(model, total, plans)
