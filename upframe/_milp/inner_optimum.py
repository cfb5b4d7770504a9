"""Asking whether some values of a model's variables push the optimum of an inner LP above a level.

The inner LP may miss each row by `miss` times that row's size. Its optimality conditions are then written with
multipliers that add up to 1, the objective's among them, so no multiplier needs a guessed bound:

    objective - miss * size >= level,   rows <= miss * sizes,   miss > 0
    the weighted sum of the objective, the rows and the bounds does not depend on the inner variables
    a multiplier is positive only if its row or bound has no slack

These have a solution just where the inner optimum lies above the level, if the inner LP is always feasible.
"""

from __future__ import annotations

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.tolerances import MARGIN
from upframe._base.types import Floats, Ints
from upframe._milp.derived_bounds import greatest_of_each
from upframe._milp.expression import Expression, Solution, Sparse, columns, widened
from upframe._milp.model import Model


class InnerOptimum:
    """Make this, add the inner LP's variables and rows to the model, and then `close` it."""

    def __init__(self, model: Model) -> None:
        self._model, self._store = model, model._store
        self._first_column, self._first_row = self._store.width, len(self._store.rows)

    def close(self, objective: Expression, ceiling: float, *, amount: float, size: float) -> None:
        """The inner optimum is at most `ceiling`. `amount` is a typical inner value, and `size` a typical objective."""
        model, inner = self._model, np.arange(self._first_column, self._store.width)
        rows = self._take_rows()
        self._require_bounded_outer(Expression.stack([rows, objective]))
        slopes = widened(rows.matrix, self._store.width)[:, inner]
        sizes = abs(slopes).max(axis=1).toarray().ravel() * amount if len(inner) else np.zeros(rows.size)
        rows, sizes = rows[sizes > 0] * (1 / sizes[sizes > 0]), sizes[sizes > 0]
        self._miss = model.variables(1, MARGIN, 1, unit=1, name="miss")
        self._objective, self._size = objective, size
        model.add(rows <= self._miss, "inner")
        model.add(objective <= ceiling + MARGIN * size, "inner")
        self._add_conditions(Expression.stack([objective * (1 / size), rows]), inner, amount)

    def above(self, level: Expression) -> Solution | None:
        """A solution at which the inner optimum is above `level`, if there is one. The level may only rise."""
        self._model.add(self._objective - self._miss * self._size >= level, "above")
        return self._model._minimise_tightly(-self._miss)[1]

    def _take_rows(self) -> Expression:
        """The inner rows, each as an excess that must not be positive. They leave the model."""
        body, lower, upper = self._store.stacked(self._first_row)
        del self._store.rows[self._first_row :], self._store.row_names[self._first_row :]
        return Expression.stack([body[upper == 0], -body[lower == 0]])

    def _require_bounded_outer(self, rows: Expression) -> None:
        numbers = rows.variables().matrix.indices
        self._model.range(columns(numbers[numbers < self._first_column]), finite=True)

    def _add_conditions(self, scaled: Expression, inner: Ints, amount: float) -> None:
        """`scaled` is the objective and then the rows, each over its size."""
        model, store = self._model, self._store
        slopes = (widened(scaled.matrix, store.width)[:, inner].T * amount).tocsr()
        lower, upper, values = store.lower[inner], store.upper[inner], columns(inner)
        has_lower, has_upper = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        slacks = Expression.stack(
            [
                self._miss - scaled[1:],
                (values[has_lower] - lower[has_lower]) * (1 / amount),
                (values[has_upper] - upper[has_upper]) * (-1 / amount),
            ]
        )
        checkpoint(slacks.size**2 / 2)
        # A slack with no limit grows along a ray of the inner LP, so its multiplier is 0 in every dual solution.
        room = greatest_of_each(store, slacks)
        weights = model.variables(scaled.size, 0, 1, unit=1, name="dual")
        reduced = weights.map(slopes)
        steepest = np.r_[_largest(slopes)[has_lower], _largest(-slopes)[has_upper]]
        of_bounds = model.variables(len(steepest), 0, steepest, unit=1, name="dual")
        signs = np.r_[np.ones(len(has_lower)), -np.ones(len(has_upper))]
        model.add(weights.sum().equals(1), "dual")
        model.add(
            reduced.equals((of_bounds * signs).scatter(np.r_[has_lower, has_upper], len(inner))), "dual"
        )
        multipliers, most = (
            Expression.stack([weights[1:], of_bounds]),
            np.r_[np.ones(scaled.size - 1), steepest],
        )
        can_bind = np.isfinite(room) & (most > 0)
        binds = model.binaries(int(can_bind.sum()), name="binds")
        model.add(multipliers[~can_bind] <= 0, "dual")
        model.add(multipliers[can_bind] <= binds * most[can_bind], "binds")
        model.add(slacks[can_bind] <= (1 - binds) * np.maximum(room[can_bind], 0), "binds")


def _largest(matrix: Sparse) -> Floats:
    """Each row's largest entry, or 0: the most that weights adding up to 1 can make of it."""
    return np.asarray(np.maximum(matrix.max(axis=1).toarray().ravel(), 0)) if matrix.shape[0] else np.zeros(0)
