"""Variables, rows and rows on demand, in a model or in a scaled view of one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self

import numpy as np

from upframe._base.errors import UnsupportedError
from upframe._base.tolerances import MARGIN, VIOLATION
from upframe._base.types import Floats, Mask
from upframe._milp.derived_bounds import derive_bounds
from upframe._milp.expression import Constraint, Expression, Number, Solution, columns, span
from upframe._milp.store import FindLine, Lines, Names, Store


class LinearModel:
    def __init__(self) -> None:
        self._store = Store()
        self._outer: tuple[LinearModel, Expression] | None = None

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
        """New 0/1 variables."""
        return self.variables(size, 0, 1, integer=True, name=name)

    def add(self, constraint: Constraint, name: Names = "row") -> None:
        """Add a row for each entry of a constraint, such as `x <= 1`."""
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

    def lines_on_demand(
        self,
        amount: Expression,
        point: Expression,
        find: FindLine,
        name: str = "line",
        *,
        whole: bool = False,
    ) -> None:
        """Rows `amount >= slopes @ point + intercept`, of which there are very many, each quick to find.

        `find(values, level)` gives the slopes and intercept of one that is above `level` at these values of `point`,
        or None. It may miss some, so the rows that decide must also come from `on_demand`. Say `whole` if the least
        `amount` is a whole number for every decision, so that bounds can be rounded up.
        """

        def separate(solution: Solution) -> None:
            if line := find(solution(point), solution.number(amount)):
                self.cut(amount >= point.dot(line[0]) + line[1], solution, name)

        self.on_demand(separate, fractional=True)
        if self._outer is None:
            self._store.lines.append(Lines(amount, point, find, whole))

    def cut(self, constraint: Constraint, solution: Solution, name: str = "cut") -> bool:
        """Add those of the rows that `solution` violates by more than rounding, and say if there were any."""
        value, noise = solution(constraint.body), VIOLATION * solution._magnitude(constraint.body)
        violated = (value > constraint.upper + noise) | (value < constraint.lower - noise)
        if violated.any():
            self.add(Constraint(constraint.body[violated], constraint.lower, constraint.upper), name)
        return bool(violated.any())

    def is_integer(self, expression: Expression) -> bool:
        """Whether only integer variables occur in `expression`."""
        matrix = expression.matrix
        return bool(self._store.whole[matrix.indices[matrix.data != 0]].all())

    def range(self, expression: Expression, *, finite: bool = False) -> tuple[Floats, Floats]:
        """Bounds on each entry. With `finite`, missing ones are derived from the rows, or it is refused."""
        if finite and len(endless := derive_bounds(self._store, expression)):
            raise UnsupportedError(
                "An exact model of this combination multiplies variables, and so needs them bounded, but "
                f"{self._store.column_name(int(endless[0]))!r} has no limit. Give it finite bounds."
            )
        low, high = span(expression.matrix, self._store.least, self._store.most)
        return low + expression.constant, high + expression.constant

    def _can_bound(self, expression: Expression) -> bool:
        """Whether each variable in it has finite bounds, stated or derived from the rows."""
        return not len(derive_bounds(self._store, expression))

    def scaled(self, scale: Expression) -> Self:
        """A view in which every constant and bound is multiplied by `scale`, which is never negative.

        With a 0/1 scale, what is built in the view holds as written at 1 and vanishes at 0.
        """
        view = type(self)()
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
