"""The model to which plugins add variables and rows."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from upframe._algebra import loop
from upframe._algebra.expression import Constraint, Expression, Number, Solution, columns, span
from upframe._algebra.products import Products
from upframe._algebra.solver import Solver
from upframe._algebra.store import Names, Store
from upframe._control import Stopped
from upframe._errors import UnsupportedError
from upframe._tolerances import MARGIN, VIOLATION, WHOLE
from upframe._types import Floats, Ints, Mask

MOST_BOUNDING_SOLVES = 400
FAR_BOUND = 2.0**12  # in a column's own units; past it, the rows are asked for a nearer one


class Model:
    """A mixed-integer linear model that may grow while it is solved."""

    def __init__(self) -> None:
        self._store = Store()
        self._outer: tuple[Model, Expression] | None = None
        self._products = Products(self)

    def variables(
        self,
        size: int = 1,
        lower: Number = 0.0,
        upper: Number = np.inf,
        *,
        integer: bool | Mask = False,
        unit: Number = np.nan,
        name: Names = "aux",
    ) -> Expression:
        """New variables. `unit` is their typical size; by default it is read from the rows they are in."""
        low, high, typical = (np.broadcast_to(np.asarray(v, dtype=float), size) for v in (lower, upper, unit))
        whole = np.broadcast_to(integer, size)
        if self._outer is None:
            return columns(self._store.new_columns(low, high, whole, typical, name))
        outer, scale = self._outer
        reach = float(outer.range(scale)[1][0])
        with np.errstate(invalid="ignore"):
            ends = np.where(low < 0, low * reach, 0.0), np.where(high > 0, high * reach, 0.0)
        made = outer.variables(
            size, *np.nan_to_num(ends, posinf=np.inf, neginf=-np.inf), integer=whole, unit=typical, name=name
        )
        for bound, sign in ((low, -1.0), (high, 1.0)):
            bounded = np.isfinite(bound) & (bound != 0)
            self.add((made[bounded] - bound[bounded]) * sign <= 0, "bound")
        self._store.least[made.matrix.indices], self._store.most[made.matrix.indices] = low, high
        return made

    def binaries(self, size: int = 1, *, name: Names = "switch") -> Expression:
        return self.variables(size, 0, 1, integer=True, name=name)

    def add(self, constraint: Constraint, name: Names = "row") -> None:
        if not constraint.body.size:
            return
        if self._outer is None:
            self._store.rows.append(constraint)
            self._store.row_names.append(name)
        else:
            self._outer[0].add(
                Constraint(self.outside(constraint.body), constraint.lower, constraint.upper), name
            )

    def on_demand(self, separator: Callable[[Solution], None], *, fractional: bool = False) -> None:
        """Call `separator` at each candidate solution, to add the rows that it violates.

        The model is solved again until no row is added. With `fractional`, it is also called at solutions
        of the LP relaxation, where rounds are much cheaper.
        """
        width = self._store.width
        if self._outer is None:
            self._store.separators.append(
                (lambda s: separator(s) if len(s.values) >= width else None, fractional)
            )
            return

        def when_active(solution: Solution) -> None:
            if inside := self._inside(solution):
                separator(inside)

        self._outer[0].on_demand(when_active, fractional=fractional)

    def cut(self, constraint: Constraint, solution: Solution, name: str = "cut") -> bool:
        """Add those of the rows that `solution` violates by more than rounding, and say if there were any."""
        value, noise = solution(constraint.body), VIOLATION * solution._magnitude(constraint.body)
        violated = (value > constraint.upper + noise) | (value < constraint.lower - noise)
        if violated.any():
            self.add(Constraint(constraint.body[violated], constraint.lower, constraint.upper), name)
        return bool(violated.any())

    def multiply(self, left: Expression, right: Expression) -> Expression:
        """The exact entrywise product. Of each two variables multiplied, one must be an integer."""
        size = right.size if left.size == 1 else left.size
        return self._products.multiply(left._broadcast(size), right._broadcast(size))

    def is_integer(self, expression: Expression) -> bool:
        """Whether only integer variables occur in `expression`."""
        matrix = expression.matrix
        return bool(self._store.whole[matrix.indices[matrix.data != 0]].all())

    def differs(self, expression: Expression, values: Floats) -> Expression:
        """A count that is zero where the integer variables `expression` equal `values`, else at least 1."""
        return self._products.differs(expression, values)

    def range(self, expression: Expression, *, finite: bool = False) -> tuple[Floats, Floats]:
        """Bounds on each entry. With `finite`, missing ones are derived from the rows, or it is refused."""
        if finite:
            self._bound(expression)
        low, high = span(expression.matrix, self._store.least, self._store.most)
        return low + expression.constant, high + expression.constant

    def scaled(self, scale: Expression) -> Model:
        """A view in which every constant and bound is multiplied by `scale`, which is never negative.

        With a 0/1 scale, what is built in the view holds as written at 1 and vanishes at 0.
        """
        view = Model()
        view._store, view._outer = self._store, (self, scale)
        return view

    def outside(self, expression: Expression) -> Expression:
        """An expression of this view as the enclosing model sees it: times the scale."""
        if self._outer is None or not expression.constant.any():
            return expression
        return Expression(expression.matrix, np.zeros(expression.size)) + self._outer[1] * expression.constant

    def _inside(self, solution: Solution) -> Solution | None:
        """A solution of the enclosing model as this view sees it, or None where the scale is zero."""
        scale = 1.0 if self._outer is None else solution.number(self._outer[1])
        return Solution(solution.values / scale) if scale > MARGIN else None

    def minimise(self, objective: Expression) -> tuple[float, Solution | None]:
        """The proven minimum and a solution; `inf` and None if infeasible, `-inf` and None if unbounded."""
        return loop.minimise(self._store, objective, self._exclude_integers)

    def _exclude_integers(self, solution: Solution) -> bool:
        """Cut off every solution that has these values of the integer variables, if those are bounded."""
        store = self._store
        numbers = np.flatnonzero(store.integer[: len(solution.values)])
        if not self._can_bound(columns(numbers)):
            return False
        self.add(self.differs(columns(numbers), solution.values[numbers]) >= 1, "other integers")
        return True

    def _can_bound(self, expression: Expression) -> bool:
        """Whether each variable in it has finite bounds, stated or derived from the rows."""
        return not len(self._derive_bounds(expression))

    def _bound(self, expression: Expression) -> None:
        if len(endless := self._derive_bounds(expression)):
            raise UnsupportedError(
                "An exact model of this combination multiplies variables, and so needs them bounded, but "
                f"{self._store.column_name(int(endless[0]))!r} has no limit. Give it finite bounds."
            )

    def _derive_bounds(self, expression: Expression) -> Ints:
        """Replace missing and far bounds by those that the LP gives. Returns some columns that still lack one.

        A far bound would become a big-M that is too large to have any effect.
        """
        store, numbers = self._store, expression.variables().matrix.indices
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


def _greatest(solver: Solver, expression: Expression) -> Floats:
    """A bound on the expression from the LP relaxation. Any will do where that is infeasible."""
    if solver.is_wide(expression):
        solver.focus(expression)
    run = solver.run(-expression, relaxed=True)
    if run.status in ("time_limit", "interrupted"):
        raise Stopped(run.status)
    return np.array(0.0 if run.status == "infeasible" else -run.bound + MARGIN * abs(run.bound))
