"""A problem under one regime, in a model's variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from upframe._algebra.expression import Expression, Solution
from upframe._algebra.model import Model
from upframe._algebra.sums import STEPS_IN_DATA
from upframe._control import checkpoint
from upframe._robust.block import Block, Realisation
from upframe._robust.check import room_in_data
from upframe._robust.estimates import reach
from upframe._robust.largest_few import LargestFew
from upframe._robust.regime import Regime
from upframe._speedups import speedup
from upframe._tolerances import ACCURACY, PRECISION, ROUNDING
from upframe._types import Floats, Ints, Mask

MANY_TERMS = 12  # with fewer, a set's plain counterpart solves at once


def _nothing() -> Expression:
    return Expression.of(np.zeros(0))


@dataclass(frozen=True, eq=False)
class Plan:
    """A decision `x` and a `bundle` of the regime's open options, as expressions in a model.

    `highest` and `lowest` are exact once the model is minimised, or maximised where `maximising`.
    """

    model: Model
    regime: Regime
    x: Expression
    bundle: Expression = field(default_factory=_nothing)
    maximising: bool = False
    limit: float = np.inf  # no decision of interest has a higher worst case
    known: Sequence[Floats] = ()  # good decisions, from which to take the first rows on demand
    _band: tuple[float, float] | None = None  # the thresholds to which the one row of the largest few is held

    @staticmethod
    def decision(
        model: Model, regime: Regime, used: Mask | None = None, *, name: str = "", tightened: bool = True
    ) -> Expression:
        """New variables for the columns `used`, within the regime's bounds and the problem's rows on demand."""
        checkpoint(regime.size / 2)
        program, (lower, upper) = (
            regime.problem.program,
            regime.bounds if tightened else regime._stated_bounds,
        )
        if (lower > upper).any():
            model.add(Expression.of(1.0) <= 0, "bounds")
        free = (lower < upper) if used is None else (lower < upper) & (used | (lower != 0))
        numbers = np.flatnonzero(free)

        def names() -> list[str]:
            return [
                name + (program.ids[j] if j < len(program.ids) else f"column{j}") for j in numbers.tolist()
            ]

        variables = model.variables(
            len(numbers),
            lower[free],
            upper[free],
            integer=program.integer[free],
            unit=regime._unit,
            name=names,
        )
        x = variables.scatter(numbers, regime.size) + np.where(free, 0.0, lower)

        def separate(solution: Solution) -> None:
            for constraint in regime.problem.cuts(solution(x), x):
                model.add(constraint, "cut")

        model.on_demand(separate)
        return x

    def given(self, x: Expression | Floats) -> Plan:
        """Another decision under the same bundle."""
        return replace(self, x=Expression.of(x), _band=None)

    def read(self, solution: Solution) -> tuple[Regime, Floats]:
        """The regime of a solution's bundle, and its decision without the solver's noise."""
        x, (lower, upper) = solution(self.x), self.regime._stated_bounds
        integer = self.regime.problem.program.integer
        noise = ROUNDING * np.abs(x[~integer]).max(initial=0)
        x = np.where(integer | (np.abs(x - np.round(x)) <= min(noise, ACCURACY)), np.round(x), x)
        return self.regime.buy(np.round(solution(self.bundle))), np.clip(x, lower, upper) + 0.0

    @cached_property
    def switches(self) -> Expression:
        """The switch of each lifted variable."""
        if not (options := self.regime.options):
            return Expression.of(np.ones(self.regime.size + 1))
        return Expression.stack([self.bundle, 1.0]).map(options.switches)[options.switch_of]

    @cached_property
    def lifted(self) -> Expression:
        """What the regime's rows are linear in: `x`, the constant 1, and their products with the options."""
        point = Expression.stack([self.x, 1.0])
        options = self.regime.options
        return self.model.multiply(self.switches, point[options.column_of]) if options else point

    @cached_property
    def _highest(self) -> dict[bytes, Expression]:
        return {}

    @property
    def worst_case(self) -> Expression:
        return self.highest()

    @cached_property
    def activation_cost(self) -> Expression:
        costs = self.regime.options.costs if self.regime.options else np.zeros(0)
        return self.bundle.dot(costs) + self.regime.activation_cost

    def highest(self, weights: Floats | None = None, *, minus: Floats | None = None) -> Expression:
        """The greatest value of a weighted sum of rows, less its value at the decision `minus`."""
        weights = self.regime.padded(weights)
        if minus is not None:
            return self._greatest(weights, minus, self.maximising)
        if (key := weights.tobytes()) not in self._highest:
            self._highest[key] = self._greatest(weights, None, self.maximising)
        return self._highest[key]

    def lowest(self, weights: Floats | None = None) -> Expression:
        """The least value of a weighted sum of rows.

        Like `highest`, it is exact only with a positive weight: a spread is `highest(w) + highest(-w)`.
        """
        return -self._greatest(-self.regime.padded(weights), None, not self.maximising)

    def _greatest(self, weights: Floats, minus: Floats | None, maximising: bool) -> Expression:
        lower, upper = self.model.range(self.x)
        if minus is None:
            point, ends = self.lifted, self.regime._lifted_bounds(lower, upper)
        else:
            point = self.lifted - self.given(minus).lifted
            ends = self.regime._lifted_bounds(lower - minus, upper - minus, 0.0)
        linear, terms, single = weights @ self.regime.certain, [], np.count_nonzero(weights) == 1
        band = self._band if minus is None and weights[0] == 1 else None
        for block in (block._combined(weights) for block in self.regime.blocks):
            if (value := _worst_corner(block, ends)) is not None:
                linear = linear + np.bincount(block.column, block.weight * value[block.entry], len(linear))
            else:
                terms.append(self._support(block, point, maximising, ends if single else None, band))
        return sum(terms, point.dot(linear))

    def _support(
        self,
        block: Block,
        point: Expression,
        maximising: bool,
        ends: tuple[Floats, Floats] | None,
        band: tuple[float, float] | None,
    ) -> Expression:
        """`ends` are the bounds of `point`, given where the block's terms come from one row."""
        checkpoint()
        direction = point.map(block.directions(point.size))
        if not direction.matrix.data.any():
            return Expression.of(block.geometry.support(direction.constant)[0])
        if ends and not maximising and (band or direction.nonzero.sum() >= MANY_TERMS):
            few = LargestFew.of(block, *ends) if self.model.is_integer(direction) else None
            if few:
                return few.support(self.model, point, band)
        return (block.geometry.attained if maximising else block.geometry.counterpart)(self.model, direction)

    def _require_robust(self, rows: Mask | None = None) -> None:
        """Add the constraints, or only `rows` of them, so that they hold in every realisation."""
        regime = self.regime
        wanted = np.arange(len(regime.equal)) > 0 if rows is None else rows
        linear, rest = regime.pessimistic
        rest = [block for block in rest if wanted[block.row[0]]]
        ends = regime._lifted_bounds(*self.model.range(self.x))
        supports = Expression.stack(
            [self._support(block, self.lifted, False, ends, self._band) for block in rest]
        )
        places = np.array([block.row[0] for block in rest], dtype=int)
        self._require(self.lifted.map(linear) + supports.scatter(places, len(wanted)), wanted)

    def _require(self, values: Expression, rows: Mask | None = None) -> None:
        """Add the constraints, given an expression for each row of the regime."""
        regime = self.regime
        wanted = values.nonzero & (np.arange(values.size) > 0 if rows is None else rows)
        # A row that fixed columns have reduced to rounding residue holds.
        settled = np.diff(values.matrix.indptr) == 0
        if (wanted & settled).any():
            sizes = regime._largest_coefficients @ np.abs(self.lifted.constant)
            inexact = values.constant != np.round(values.constant)
            room = STEPS_IN_DATA * PRECISION * sizes + room_in_data(regime, sizes)
            wanted &= ~(settled & inexact & (np.abs(values.constant) <= room))
        for equal in (False, True):
            numbers = np.flatnonzero(wanted & (regime.equal == equal))
            body = values[numbers]
            self.model.add(body.equals(0) if equal else body <= 0, _RowNames(regime, numbers))

    def at(self, realisation: Realisation) -> Expression:
        """Each row's value under one realisation."""
        return self.lifted.map(self.regime.at(realisation))

    def by_column(self, lifted: Ints, values: Expression) -> Expression:
        """Turn coefficients of lifted variables into those of `[x, 1]`, which then depend on the bundle."""
        options = self.regime.options
        if not options:
            return values.scatter(lifted, self.regime.size + 1)
        switched = self.model.multiply(self.switches[lifted], values)
        return switched.scatter(options.column_of[lifted], self.regime.size + 1)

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
        regime, model = self.regime, self.model
        if not regime.optional_rows[1:].any():
            return Expression.of(0.0)
        harms = regime.harms(other, bundle).maximum(0)
        theirs = replace(self.given(other), maximising=True)
        bought = regime.buy(bundle)
        now = (
            bought.extremes(other) if realisation is None else bought.at(realisation) @ np.append(other, 1.0)
        )
        least, flips = reach(regime, other, other)[0], self.bundle * (1 - 2 * bundle) + bundle
        excuses = [Expression.of(0.0)]
        for row in np.flatnonzero((harms.sum(axis=1) > 0) & (now + harms.sum(axis=1) > 0)).tolist():
            if row == 0:
                continue
            harm, broken = harms[[row]].toarray()[0], model.binaries(name="excuse")
            # Rows cannot say "above zero", so ask for zero or more, and for some step towards it.
            model.add(broken <= flips.dot(harm > 0), "excuse")
            if regime.uncertain_rows[row] or harm[harm > 0].min() + now[row] <= 0:
                only = np.arange(len(now)) == row
                value = theirs.highest(1.0 * only) if realisation is None else theirs.at(realisation)[row]
                model.add(value >= (1 - broken) * min(float(least[row]), 0), "excuse")
                model.add(flips.dot(harm) >= broken * -float(now[row]), "excuse")
            excuses.append(broken)
        return Expression.stack(excuses).sum()


@speedup()
def _worst_corner(block: Block, ends: tuple[Floats, Floats]) -> Floats | None:
    """Replace a block by one value of its set, which makes its terms linear.

    Holds if each entry pushes the same way for all decisions within the bounds, and the set has the value at
    which all of them do so in full. `Block.corner` checks both.
    """
    return block.corner(*ends)


@dataclass(frozen=True, eq=False)
class _RowNames:
    regime: Regime
    numbers: Ints

    def __call__(self) -> list[str]:
        return [self.regime.row_names[row] for row in self.numbers.tolist()]
