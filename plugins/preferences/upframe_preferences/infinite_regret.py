"""Realisations under which hindsight gains without limit, so that every decision's regret is infinite."""

from __future__ import annotations

import math

import numpy as np

from upframe.plugin import (
    Expression,
    Floats,
    Model,
    Outcome,
    Plan,
    Realisation,
    Regime,
    Solution,
    Tolerance,
    best_response,
)

MOST_NAMED = 5


def infinite_regret(regime: Regime) -> Outcome | None:
    """The outcome of every decision, if such a realisation is found. Solving for it proves it."""
    if "infinite regret" not in regime.memo:
        realisation = _suspect(regime)
        proven = realisation is not None and best_response(regime, realisation)[0] == -math.inf
        regime.memo["infinite regret"] = (
            unbounded_under(regime, realisation) if realisation and proven else None
        )
    outcome: Outcome | None = regime.memo["infinite regret"]
    return outcome


def unbounded_under(regime: Regime, realisation: Realisation) -> Outcome:
    """The infinite outcome, with the variables that run away and the coefficients that let them."""
    model = Model()
    ray = _ray(model, regime)
    slopes = Expression.stack([ray, 0.0]).map(regime.at(realisation))
    solution = _steepest(model, regime, slopes)
    program, direction = regime.problem.program, np.zeros(regime.size) if solution is None else solution(ray)
    moving = np.flatnonzero(np.abs(direction) > Tolerance.ACCURACY).tolist()
    names = _listed(
        [repr(program.ids[j]) if j < len(program.ids) else "an auxiliary variable" for j in moving]
    )
    values = _listed(_coefficients(regime, realisation, moving))
    cause = (
        f"{f'where {values}, ' if values else ''}hindsight gains without limit by moving {names or 'a variable'}. "
        "Bound that decision, narrow the set, or prefer another criterion"
    )
    return Outcome(math.inf, realisation, cause=cause)


def _suspect(regime: Regime) -> Realisation | None:
    """The best realisation for the ray that gains most, if each row could have its own realisation."""
    model, origin = Model(), np.zeros(regime.size)
    plan = Plan(model, regime, _ray(model, regime), maximising=True)
    linear, curved = regime.optimistic
    slopes = -Expression.stack([plan.x, 0.0]).map(linear)
    for block in curved:
        direction = Expression.stack([plan.x, 0.0]).map(block.directions(regime.size + 1))
        slopes = slopes - block.geometry.attained(model, direction).scatter(block.rows, slopes.size)
    if (solution := _steepest(model, regime, slopes)) is None:
        return None
    return regime.highest(solution(plan.x), -np.ones(len(regime.equal)), minus=origin)[1]


def _ray(model: Model, regime: Regime) -> Expression:
    """A direction of at most unit steps in which no bound is ever met."""
    lower, upper = regime.bounds
    return model.variables(regime.size, -1.0 * np.isinf(lower), 1.0 * np.isinf(upper), unit=1, name="ray")


def _steepest(model: Model, regime: Regime, slopes: Expression) -> Solution | None:
    """The solution that lowers the objective most while no constraint's excess grows, if any lowers it."""
    model.add(slopes[1:] <= 0)
    model.add(slopes[regime.equal] >= 0)
    slope, solution = model.minimise(slopes[0])
    return solution if slope < 0 else None


def _coefficients(regime: Regime, realisation: Realisation, columns: list[int]) -> list[str]:
    """The realisation's uncertain values on these columns, in words."""
    named = []
    for block, value in zip(regime.blocks, realisation, strict=True):
        labels = [f"{name} of {id_!r}" for name, id_ in block.labels]
        values: Floats = block.center + block.scale * value
        entries = block.entry[np.isin(block.column, columns) & block.geometry.moving[block.entry]]
        named += [f"the {labels[entry]} is {values[entry]:.6g}" for entry in np.unique(entries).tolist()]
    return named


def _listed(words: list[str]) -> str:
    rest = len(words) - MOST_NAMED
    return " and ".join(words[:MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")
