"""The two questions that define robustness: what is a decision's worst case, and is it always feasible?

They are asked here alone, of numbers and of a model's variables. A row in which no decision waits is protected
by itself. Under the policy `exact`, the other rows and the objective are the matter of the regime's second stage.
"""

from __future__ import annotations

import numpy as np

from upframe._base.tolerances import CONTINUOUS
from upframe._base.types import Floats, Mask
from upframe._core.block import Realisation
from upframe._core.plan_rows import PlanRows
from upframe._core.realisation_text import unserved_in_words
from upframe._core.regime import Regime
from upframe._core.response import Stages
from upframe._core.row_check import broken_rows, out_of_bounds, undecided_rows
from upframe._milp.expression import Expression, Solution


def worst_outcome(regime: Regime, x: Floats) -> tuple[float, Realisation]:
    """The largest objective, and a realisation that has it."""
    return regime.highest(x)


def worst_case(regime: Regime, x: Floats) -> float:
    return worst_outcome(regime, x)[0]


def worst_case_size(regime: Regime, x: Floats) -> float:
    """The size of the terms that are summed in the worst case, against which ties are judged."""
    return later.size(x) if (later := regime.second_stage) else float(regime.magnitudes(x)[0])


def is_robust(regime: Regime, x: Floats) -> bool:
    """Whether `x` satisfies every constraint in every realisation."""
    return not (
        out_of_bounds(regime, x).any()
        or broken_rows(regime, x).any()
        or regime.problem.cuts(x, Expression.of(x))
        or _unserved(regime, x) is not None
    )


def _unserved(regime: Regime, x: Floats) -> Realisation | None:
    """A realisation that no waiting decisions can serve."""
    value, realisation = later.highest(x) if (later := regime.second_stage) else (0.0, None)
    return realisation if value == np.inf else None


def is_refuted(plan: PlanRows, solution: Solution) -> bool:
    """Whether a solution is sure to be cut off, and would take long to score."""
    return later.is_refuted(solution) if (later := plan.second_stage) else False


def needs_no_tolerance(regime: Regime, x: Floats) -> bool:
    """Whether `x` meets the constraints to the last digit."""
    excess = regime.extremes(x)
    return bool((np.where(regime.equal, np.abs(excess), excess)[1:] <= 0).all())


def tight_constraints(regime: Regime, x: Floats) -> Mask:
    """The rows in which `x` has no room left in their worst cases."""
    tight: Mask = regime.extremes(x) >= -CONTINUOUS * regime.magnitudes(x)
    return tight & (np.arange(len(tight)) > 0)


def undecided_constraints(regime: Regime, x: Floats) -> list[str]:
    """The names of those for which doubles cannot tell whether `x` meets them."""
    return [regime.row_names[row] for row in np.flatnonzero(undecided_rows(regime, x)).tolist()]


def faults(regime: Regime, x: Floats) -> list[str]:
    """What keeps `x` from being robustly feasible, in the user's names."""
    program, (lower, upper) = regime.problem.program, regime._stated_bounds
    found = [
        f"{program.ids[j] if j < len(program.ids) else 'an auxiliary variable'} is {x[j]:.10g}, but must be "
        f"{'a whole number ' if program.integer[j] else ''}from {lower[j]:.10g} to {upper[j]:.10g}"
        for j in np.flatnonzero(out_of_bounds(regime, x)).tolist()
    ]
    if not found:
        excess, broken = regime.extremes(x), broken_rows(regime, x)
        # Worst cases rest on the signs that certain rows imply, so they are not quoted where those fail.
        against_signs = ((x < 0) & (regime.bounds[0] >= 0)) | ((x > 0) & (regime.bounds[1] <= 0))
        if against_signs.any() and (broken & ~regime.uncertain_rows).any():
            broken &= ~regime.uncertain_rows
        for row in np.flatnonzero(broken).tolist():
            when = " in the worst case" if regime.uncertain_rows[row] else ""
            found.append(f"{regime.row_names[row]} is broken by {abs(excess[row]):.10g}{when}")
    if not found and regime.problem.cuts(x, Expression.of(x)):
        found.append("it is not a decision of this problem: " + "; ".join(regime.problem.describe(x)))
    if not found and regime._recourse and (realisation := _unserved(regime, x)) is not None:
        found.append(unserved_in_words(Stages(regime.stated, regime._recourse.waiting), x, realisation))
    return found


def require_robust(plan: PlanRows, rows: Mask | None = None) -> None:
    """Add the constraints, or only `rows` of them, so that they hold in every realisation."""
    wanted = np.arange(len(plan.regime.equal)) > 0 if rows is None else rows
    plan._require(plan._each_highest(wanted), wanted)
    _ = plan.second_stage  # which adds its rows when it is first asked for
