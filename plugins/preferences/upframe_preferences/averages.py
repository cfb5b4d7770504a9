"""The average objective over a regime's scenarios: over all of them, or over the worst."""

from __future__ import annotations

from typing import Self

import numpy as np
import scipy.sparse as sp

from upframe.plugin import (
    Expression,
    Fields,
    Floats,
    Measure,
    Outcome,
    Plan,
    Realisation,
    Regime,
    Sparse,
    UnsupportedError,
    checkpoint,
    speedup,
)


class Mean(Measure):
    quantity = "objective"
    reversible = True
    recourse_policies = ("exact", "affine")

    def value(self, regime: Regime, x: Floats) -> Outcome:
        if (day := _average_day(regime)) is not None:
            return Outcome(regime.objective_at(x, day), day, is_objective=True)
        return Outcome(float(_objectives(regime, x).mean()), is_objective=True)

    def term(self, plan: Plan) -> Expression:
        if (day := _average_day(plan.regime)) is not None:
            return plan.objective_at(day)
        objectives = _objective_terms(plan)
        return objectives.sum() * (1 / objectives.size)

    def refusal(self, regime: Regime) -> str | None:
        try:
            return None if _average_day(regime) is not None else _unserved(regime)
        except UnsupportedError as cause:
            return f"cannot be taken in regime {regime.name!r}. {cause}"


class Cvar(Measure):
    """The conditional value at risk. The scenario on the edge of the tail counts in part."""

    quantity = "objective"
    recourse_policies = ("exact", "affine")

    def __init__(self, level: float = 0.95) -> None:
        self.level = level

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls(fields.number("level", 0.95, least=0, most=1))

    def _tail(self, count: int) -> float:
        """How many scenarios are averaged. Any part of the worst one has the same average as all of it."""
        return max((1 - self.level) * count, 1.0)

    def value(self, regime: Regime, x: Floats) -> Outcome:
        worst_first = -np.sort(-_objectives(regime, x))
        tail = self._tail(len(worst_first))
        shares = np.clip(tail - np.arange(len(worst_first)), 0, 1) / tail
        return Outcome(float(shares @ worst_first), is_objective=True)

    def term(self, plan: Plan) -> Expression:
        """The least of a threshold plus the tail's mean excess over it (Rockafellar and Uryasev, 2000)."""
        objectives = _objective_terms(plan)
        threshold = plan.model.variables(1, -np.inf, name="value at risk")
        excess = plan.model.variables(objectives.size, name="tail excess")
        plan.model.add(excess + threshold >= objectives, "tail")
        return threshold + excess.sum() * (1 / self._tail(objectives.size))

    def refusal(self, regime: Regime) -> str | None:
        try:
            return _unserved(regime)
        except UnsupportedError as cause:
            return f"cannot be taken in regime {regime.name!r}. {cause}"


@speedup()
def _average_day(regime: Regime) -> Realisation | None:
    """One realisation in place of all, however many the sets combine into.

    Holds where the objective is linear in the values, which it is unless a second stage answers each of them.
    """
    if regime.second_stage:
        return None
    if "average day" not in regime.memo:
        regime.memo["average day"] = tuple(
            block.scenarios().mean(axis=0) if 0 in block.rows else block.geometry.center
            for block in regime.blocks
        )
    day: Realisation = regime.memo["average day"]
    return day


def _unserved(regime: Regime) -> str | None:
    """Why a robust first stage might have no answer to some scenario."""
    days = regime.scenarios()
    for number, block in enumerate(regime.stated.blocks if regime.second_stage else ()):
        values = np.unique([day[number] for day in days], axis=0)
        if block.moving_rows.any() and not all(map(block.geometry.contains, values)):
            return (
                f"would count observations outside the set on {' and '.join(block.vectors)}, which the "
                "waiting decisions need not be able to serve. Fit the set with coverage 1 and no `risk`, or "
                "use the policy 'affine'."
            )
    return None


def _costs(regime: Regime) -> Sparse:
    """The objective's coefficients, with a row for each scenario."""
    if "scenario costs" not in regime.memo:
        days, width = regime.scenarios(), regime.certain.shape[1]
        costs = regime.certain[np.zeros(len(days), dtype=int)]
        for number, block in enumerate(regime.blocks):
            if 0 in block.rows:
                values = sp.csr_array(np.array([day[number] for day in days]))
                costs = costs + values @ block.only(block.row == 0).directions(width)
        regime.memo["scenario costs"] = sp.csr_array(costs)
    found: Sparse = regime.memo["scenario costs"]
    return found


def _objectives(regime: Regime, x: Floats) -> Floats:
    if not regime.second_stage:
        return np.asarray(_costs(regime) @ np.append(x, 1.0))
    values = []
    for day in regime.scenarios():
        checkpoint()
        values.append(regime.objective_at(x, day))
    return np.array(values)


def _objective_terms(plan: Plan) -> Expression:
    if not plan.regime.second_stage:
        return plan.lifted.map(_costs(plan.regime))
    return Expression.stack([plan.objective_at(day) for day in plan.regime.scenarios()])
