"""Turning a solution that meets its rows only within the solver's tolerances into one that meets them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upframe._base.control import Stopped
from upframe._base.errors import SolverError
from upframe._base.tolerances import ACCURACY, PROOF, ROUNDING
from upframe._base.types import Floats, Mask
from upframe._milp import scaling
from upframe._milp.expression import Constraint, Expression, Solution, row_numbers, totals, widened
from upframe._milp.rows import Rows
from upframe._milp.solver import Solver
from upframe._milp.store import Store
from upframe._milp.sums import sums_with_rounding

# The solver's tolerances shrink with the unit of the corrections. The last leaves them as they are.
CORRECTION_UNITS = (2.0**-24, 2.0**-16, 2.0**-8, 1.0)
FAR = 1e14  # in that unit


@dataclass(frozen=True)
class Polished:
    solution: Solution | None  # None if no solution has these integers
    resolved: bool  # whether the continuous columns were solved for anew, so that no such solution is better


def polish(solver: Solver, objective: Expression, solution: Solution) -> Polished:
    """A solution with the same integers that meets the rows closely.

    In a wide model the smallest violation may be worth a lot, so there only rounding is let pass.
    """
    store = solver.store
    rows = Rows.of(*store.stacked(), store.width)
    point = np.clip(solution.values, solver.lower, solver.upper)
    excess, rounding = _excess(rows, point)
    violation = np.maximum(excess * np.isfinite(rows.upper), -excess * np.isfinite(rows.lower))
    allowed = rounding + _accuracy(rows, point, solver.units, store.integer, solver.wide)
    if (violation <= allowed).all():
        return Polished(Solution(point), resolved=False)
    if store.integer.all():
        return Polished(None, resolved=True)
    # What is within the allowance stays, since removing all of it may be impossible.
    excess = np.where((violation > 0) & (violation <= allowed), 0.0, excess)
    fixed_rows = ~_has_continuous(rows, store.integer)
    if (violation > allowed)[fixed_rows].any():
        return Polished(None, resolved=True)
    for share in CORRECTION_UNITS if solver.wide or not store.integer.any() else CORRECTION_UNITS[-1:]:
        if (change := _correction(solver, objective, rows, point, excess, share)) is not None:
            return Polished(Solution(point + change), resolved=True)
    return Polished(None, resolved=True)


def _excess(rows: Rows, point: Floats) -> tuple[Floats, Floats]:
    """Each row's value less its side, and the rounding in that."""
    height, terms = len(rows.lower), rows.matrix.data * point[rows.matrix.indices]
    return sums_with_rounding(np.r_[row_numbers(rows.matrix), :height], np.r_[terms, -rows.sides], height)


def _has_continuous(rows: Rows, integer: Mask) -> Mask:
    return np.asarray(
        totals(row_numbers(rows.matrix), 1.0 * ~integer[rows.matrix.indices], len(rows.lower)) > 0
    )


def _accuracy(rows: Rows, point: Floats, units: Floats, integer: Mask, wide: bool) -> Floats:
    """The violation that each row may keep: a share of its terms, but little beside one unit of a column."""
    height, numbers, columns = len(rows.lower), row_numbers(rows.matrix), rows.matrix.indices
    slopes, continuous = np.abs(rows.matrix.data), ~integer[columns]
    terms = slopes * np.abs(point[columns])
    size = totals(numbers, terms, height) + np.abs(rows.sides)
    inexact = totals(numbers, terms * (terms % 1 != 0), height) + np.abs(rows.sides) * (rows.sides % 1 != 0)
    in_data = np.minimum(
        ROUNDING * inexact, PROOF * scaling.smallest(numbers, slopes * units[columns], height)
    )
    if wide:
        return np.where(_has_continuous(rows, integer), 0.0, in_data)
    steps = totals(numbers, slopes * units[columns] * continuous, height)
    most = PROOF * steps + ROUNDING * totals(numbers, terms * continuous, height)
    return np.asarray(in_data + np.minimum(ACCURACY * (size + steps), most))


def _correction(
    solver: Solver, objective: Expression, rows: Rows, point: Floats, excess: Floats, share: float
) -> Floats | None:
    """The best change of the continuous columns, from an LP that has no integers and so none of their big-Ms.

    Measuring the change in a small `share` of each unit is iterative refinement (Gleixner and others, 2016).
    """
    free, store = np.flatnonzero(~solver.store.integer), Store()
    units, matrix = share * np.fmax(solver.units, solver.store.unit)[free], rows.matrix[:, free]
    # Far bounds and rows are drawn in to what HiGHS can take. Unless they are then met, that changes nothing.
    ends = np.array([solver.lower[free] - point[free], solver.upper[free] - point[free]])
    ends = np.where(np.isinf(ends), ends, np.clip(ends, -FAR * units, FAR * units))
    reach = FAR * (abs(matrix) @ units)
    store.new_columns(ends[0], ends[1], np.zeros(len(free), dtype=bool), units, "change")
    body = Expression(matrix, np.clip(excess, -2 * reach, 2 * reach))
    moving, order = _has_continuous(rows, solver.store.integer), []
    for lower, upper in ((-np.inf, 0.0), (0.0, np.inf), (0.0, 0.0)):
        kind = (np.isinf(rows.lower) == np.isinf(lower)) & (np.isinf(rows.upper) == np.isinf(upper))
        store.rows.append(Constraint(body[kind & moving], lower, upper))
        order.append(np.flatnonzero(kind & moving))
    costs = Expression(widened(objective.matrix, len(point))[:, free], np.zeros(1))
    corrector = Solver(store)
    if solver.highs.tight and share == 1:
        corrector.highs.tighten()
    if not solver.store.integer.any():
        corrector.start_like(solver, np.concatenate(order))
    try:
        run = corrector.run(costs)
    except SolverError:
        if share == 1:
            raise
        return None  # a coarser unit asks less of HiGHS
    if run.status in ("time_limit", "interrupted"):
        raise Stopped(run.status)
    if run.status != "optimal" or (np.abs(run.solutions[-1].values) >= FAR * units / 2).any():
        return None
    change = np.zeros(len(point))
    change[free] = np.clip(run.solutions[-1].values, ends[0], ends[1])
    return change
