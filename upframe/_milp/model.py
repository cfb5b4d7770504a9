"""The model to which plugins add variables and rows."""

from __future__ import annotations

import numpy as np

from upframe._base.types import Floats
from upframe._milp import cut_loop
from upframe._milp.expression import Expression, Solution, columns
from upframe._milp.linear_model import LinearModel
from upframe._milp.products import Products


class Model(LinearModel):
    """A mixed-integer linear model that may grow while it is solved."""

    def __init__(self) -> None:
        super().__init__()
        self._products = Products(self)

    def multiply(self, left: Expression, right: Expression) -> Expression:
        """The exact entrywise product. Of each two variables multiplied, one must be an integer."""
        size = right.size if left.size == 1 else left.size
        return self._products.multiply(left._broadcast(size), right._broadcast(size))

    def differs(self, expression: Expression, values: Floats) -> Expression:
        """A count that is zero where the integer variables `expression` equal `values`, else at least 1."""
        return self._products.differs(expression, values)

    def minimise(self, objective: Expression) -> tuple[float, Solution | None]:
        """The proven minimum and a solution; `inf` and None if infeasible, `-inf` and None if unbounded."""
        return cut_loop.minimise(self._store, objective, self._exclude_integers)

    def _minimise_tightly(self, objective: Expression) -> tuple[float, Solution | None]:
        """The same, for a model in which the solver's usual tolerances would admit false solutions."""
        return cut_loop.minimise(self._store, objective, self._exclude_integers, tight=True)

    def _minimise_from(self, objective: Expression, start: Solution | None) -> tuple[float, Solution | None]:
        """The same, from a feasible solution."""
        return cut_loop.minimise(self._store, objective, self._exclude_integers, start=start)

    def _exclude_integers(self, solution: Solution) -> bool:
        """Cut off every solution that has these values of the integer variables, if those are bounded."""
        store = self._store
        numbers = np.flatnonzero(store.integer[: len(solution.values)])
        if not self._can_bound(columns(numbers)):
            return False
        self.add(self.differs(columns(numbers), solution.values[numbers]) >= 1, "other integers")
        return True
