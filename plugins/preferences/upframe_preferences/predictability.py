"""The sum over the watched rows of the greatest value less the least."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from upframe.plugin import (
    Expression,
    Floats,
    Measure,
    Outcome,
    Plan,
    Regime,
    Solution,
    Tolerance,
    UnsupportedError,
    checkpoint,
    is_robust,
)

ENTRIES_PER_WORK = 20_000
WORK_PER_ROW = 2  # whose extremes are not linear
MOST_SHOWN_WHOLE = 20  # with more watched rows, each shows only its own coefficients


class Predictability(Measure):
    reported = reversible = monotone = True
    quantity = "spread"
    recourse_policies = ("exact", "affine")

    def value(self, regime: Regime, x: Floats) -> Outcome:
        if regime.second_stage:
            return _of_best_responses(regime, x)
        checkpoint(
            sum(WORK_PER_ROW + block.geometry.size / ENTRIES_PER_WORK for block in regime.pessimistic[1])
        )
        spreads = np.maximum(regime.extremes(x) - regime.extremes(x, least=True), 0)
        return Outcome(float((regime.padded(regime.watched) * spreads).sum()), lambda: _extremes(regime, x))

    def term(self, plan: Plan) -> Expression:
        if plan.second_stage:
            return _one_plan_at_a_time(plan)
        coefficients, curved = _linear_part(plan.regime)
        terms = [plan.highest(sign * weights) for weights in curved for sign in (1, -1)]
        return sum(terms, plan.lifted.dot(coefficients))

    def value_at_least(self, regime: Regime, x: Floats) -> float:
        """The spreads that are linear, less their rounding."""
        if regime.policy != "static":
            return -math.inf
        if "linear spreads" not in regime.memo:
            regime.memo["linear spreads"] = _linear_part(regime)[0]
        terms = regime.memo["linear spreads"] * np.append(x, 1.0)
        return float(terms.sum() - Tolerance.ROUNDING * np.abs(terms).sum())

    def floor(self, regime: Regime, worst_case: float) -> float:
        return (
            0.0
            if regime.options or regime.policy != "static"
            else max(regime.least_total(_linear_part(regime)[0]), 0.0)
        )


def _of_best_responses(regime: Regime, x: Floats) -> Outcome:
    (high, at_high), (low, at_low) = regime.highest(x, regime.watched), regime.lowest(x, regime.watched)
    shown = {"high": at_high, "low": at_low}
    return Outcome(
        max(high - low, 0.0),
        lambda: {side: {"objective": regime.coefficients(own)} for side, own in shown.items()},
    )


def _one_plan_at_a_time(plan: Plan) -> Expression:
    """The spread is a difference of convex functions of the first stage, so each plan that is met gets its own row."""
    model, variables = plan.model, plan.x.variables()
    if not model.is_integer(plan.x):
        raise UnsupportedError(
            "Under the policy 'exact', 'predictability' with a continuous first stage is a nonconvex problem. "
            "Make the decisions that are fixed now integer, use the policy 'affine', or prefer another criterion."
        )
    spread, seen = model.variables(name="spread"), set[bytes]()
    model.range(variables, finite=True)

    def separate(solution: Solution) -> None:
        regime, x = plan.read(solution)
        if x.tobytes() in seen or not is_robust(regime, x):
            return
        value = _of_best_responses(regime, x).value
        if solution.number(spread) < value < math.inf:
            seen.add(x.tobytes())
            elsewhere = model.differs(variables, np.round(solution(variables)))
            model.add(spread >= (1 - elsewhere) * value, "spread")

    model.on_demand(separate)
    return spread


def _linear_part(regime: Regime) -> tuple[Floats, list[Floats]]:
    """The coefficients of the spreads that are linear, and the weights that pick out each other watched row."""
    weights = regime.padded(regime.watched)
    (high, curved_high), (low, curved_low) = regime.pessimistic, regime.optimistic
    curved = sorted({int(block.row[0]) for block in (*curved_high, *curved_low) if weights[block.row[0]]})
    rows = np.arange(len(weights))
    return np.where(np.isin(rows, curved), 0, weights) @ (high + low), [
        weights * (rows == row) for row in curved
    ]


def _extremes(regime: Regime, x: Floats) -> dict[str, Any]:
    watched = regime.padded(regime.watched[: 1 + len(regime.problem.program.row_names)]) != 0
    shown: dict[str, Any] = {}
    for side, sign in (("high", 1.0), ("low", -1.0)):
        if watched.sum() > MOST_SHOWN_WHOLE:
            by_row = regime.extreme_coefficients(x, watched, sign)
        else:
            by_row = {
                row: regime.coefficients(regime.highest(x, sign * (np.arange(row + 1) == row))[1])
                for row in np.flatnonzero(watched).tolist()
            }
        shown[side] = {regime.row_names[row]: named for row, named in by_row.items()}
    return shown
