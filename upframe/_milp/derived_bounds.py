"""Bounds on variables from the LP relaxation, for the big-Ms that products need."""

from __future__ import annotations

import numpy as np

from upframe._base.control import Stopped
from upframe._base.tolerances import MARGIN, WHOLE
from upframe._base.types import Floats, Ints
from upframe._milp.expression import Expression, columns
from upframe._milp.solver import Solver
from upframe._milp.store import Store

MOST_BOUNDING_SOLVES = 400
FAR_BOUND = 2.0**12  # in a column's own units; past it, the rows are asked for a nearer one


def derive_bounds(store: Store, expression: Expression) -> Ints:
    """Replace missing and far bounds by those that the LP gives. Returns some columns that still lack one.

    A far bound would become a big-M that is too large to have any effect.
    """
    numbers = expression.variables().matrix.indices
    solver: Solver | None = None
    for sign, bounds, others in ((-1.0, store.least, store.most), (1.0, store.most, store.least)):
        far = (sign * bounds[numbers] > FAR_BOUND * store.unit[numbers]) & ~store.bounded_by_rows[numbers]
        wanted = numbers[far | np.isinf(bounds[numbers])]
        together = len(wanted) > MOST_BOUNDING_SOLVES and (sign * others[wanted] >= 0).all()
        for group in [wanted] if together else wanted[:, None]:
            solver = solver or Solver(store)
            reach = _greatest(solver, columns(group).sum() * sign)
            reach = np.where(store.whole[group], np.floor(reach + WHOLE), reach)
            bounds[group] = sign * np.minimum(sign * bounds[group], reach)
            if np.isinf(bounds[group]).any():
                return np.asarray(group[np.isinf(bounds[group])])
    store.bounded_by_rows[numbers] = True
    return numbers[:0]


def greatest_of_each(store: Store, expression: Expression) -> Floats:
    """A bound on each entry from the LP relaxation, which is `inf` where it has none."""
    solver = Solver(store)
    return np.array([_greatest(solver, expression[entry]) for entry in range(expression.size)])


def _greatest(solver: Solver, expression: Expression) -> Floats:
    """A bound on the expression from the LP relaxation. Any will do where that is infeasible."""
    if solver.is_wide(expression):
        solver.focus(expression)
    run = solver.run(-expression, relaxed=True)
    if run.status in ("time_limit", "interrupted"):
        raise Stopped(run.status)
    return np.array(0.0 if run.status == "infeasible" else -run.bound + MARGIN * abs(run.bound))
