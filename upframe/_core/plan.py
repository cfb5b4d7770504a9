"""A problem under one regime, in a model's variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.types import Floats, Mask
from upframe._core.block import Realisation
from upframe._core.estimates import reach
from upframe._core.plan_rows import Ends, PlanRows
from upframe._core.regime import Regime
from upframe._milp.expression import Expression, Solution
from upframe._milp.model import Model


@dataclass(frozen=True, eq=False)
class Plan(PlanRows):
    """A decision `x` and a `bundle` of the regime's open options, as expressions in a model.

    `highest` and `lowest` are exact once the model is minimised, or maximised where `maximising`.
    """

    @staticmethod
    def decision(
        model: Model, regime: Regime, used: Mask | None = None, *, name: str = "", tightened: bool = True
    ) -> Expression:
        """New variables for the columns `used`, within the regime's bounds and the problem's rows on demand."""
        lower, upper = regime.bounds if tightened else regime._stated_bounds
        if (lower > upper).any():
            model.add(Expression.of(1.0) <= 0, "bounds")
        free = (lower < upper) if used is None else (lower < upper) & (used | (lower != 0))
        return _with_variables(
            model, regime, Expression.of(np.where(free, 0.0, lower)), free, (lower, upper), name
        )

    @staticmethod
    def _completion(
        model: Model, regime: Regime, x: Expression, columns: Mask, ends: Ends, name: str
    ) -> Expression:
        """`x`, which is 0 in these columns, with new variables there."""
        lower, upper = ends
        if (lower > upper).any():
            model.add(Expression.of(1.0) <= 0, "bounds")
        free = columns & (lower < upper)
        return _with_variables(
            model, regime, x + np.where(columns & ~free, lower, 0.0), free, (lower, upper), name
        )

    def read(self, solution: Solution) -> tuple[Regime, Floats]:
        """The regime of a solution's bundle, and its decision without the solver's noise."""
        return self.regime.buy(np.round(solution(self.bundle))), self._read_decision(solution)

    @property
    def worst_case(self) -> Expression:
        """The largest objective over the realisations."""
        return self.highest()

    @cached_property
    def activation_cost(self) -> Expression:
        """The regime's own cost, plus that of the options bought."""
        costs = self.regime.options.costs if self.regime.options else np.zeros(0)
        return self.bundle.dot(costs) + self.regime.activation_cost

    def most_above(self, other: Floats | None = None) -> float:
        """A finite bound on how far the objective can lie above that of `other`, or above its own least."""
        lower, upper = self.model.range(self.x, finite=True)
        if other is not None:
            return float(reach(self.regime, lower - other, upper - other, 0.0)[1][0])
        low, high = reach(self.regime, lower, upper)
        return float(high[0] - low[0])

    def excuse(self, other: Floats, bundle: Floats, realisation: Realisation | None = None) -> Expression:
        """A count that must be 0 at `bundle`, and may be positive wherever the options make `other` infeasible.

        `other` is feasible at `bundle`: robustly, or under the one realisation given. A row about it, relaxed
        by a big enough multiple of this count, is valid for all bundles.
        """
        regime = self.regime
        if not regime.optional_rows[1:].any():
            return Expression.of(0.0)
        bought, rises = regime.buy(bundle), regime.harms(other, bundle).maximum(0)
        point = np.append(other, 1.0)
        excess = bought.extremes(other) if realisation is None else bought.at(realisation) @ point
        most_rise = rises.sum(axis=1)
        breakable = (most_rise > 0) & (excess + most_rise > 0)
        theirs, least = replace(self.given(other), maximising=True), reach(regime, other, other)[0]
        reversed_choices = self.bundle * (1 - 2 * bundle) + bundle
        flags = [Expression.of(0.0)]
        for row in (np.flatnonzero(breakable[1:]) + 1).tolist():
            # A flag for each such row. Rows cannot say "above zero", so it needs instead:
            #   some reversed choice that raises the row,
            #   an excess of zero or more, and rises that add up to the row's spare room.
            rise, broken = rises[[row]].toarray()[0], self.model.binaries(name="excuse")
            self.model.add(broken <= reversed_choices.dot(rise > 0), "excuse")
            any_one_breaks_it = not regime.uncertain_rows[row] and rise[rise > 0].min() + excess[row] > 0
            if not any_one_breaks_it:
                only = 1.0 * (np.arange(len(excess)) == row)
                value = theirs.highest(only) if realisation is None else theirs.at(realisation)[row]
                self.model.add(value >= (1 - broken) * min(float(least[row]), 0), "excuse")
                self.model.add(reversed_choices.dot(rise) >= broken * -float(excess[row]), "excuse")
            flags.append(broken)
        return Expression.stack(flags).sum()


def _with_variables(
    model: Model, regime: Regime, rest: Expression, free: Mask, ends: Ends, name: str
) -> Expression:
    """`rest` plus new variables in the `free` columns, within the problem's rows on demand."""
    checkpoint(regime.size / 2)
    program, numbers = regime.problem.program, np.flatnonzero(free)

    def names() -> list[str]:
        return [name + (program.ids[j] if j < len(program.ids) else f"column{j}") for j in numbers.tolist()]

    variables = model.variables(
        len(numbers),
        ends[0][free],
        ends[1][free],
        integer=program.integer[free],
        unit=regime._unit,
        name=names,
    )
    x = variables.scatter(numbers, regime.size) + rest

    def separate(solution: Solution) -> None:
        for constraint in regime.problem.cuts(solution(x), x):
            model.add(constraint, "cut")

    model.on_demand(separate)
    return x
