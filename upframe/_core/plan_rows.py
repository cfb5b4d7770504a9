"""The rows of a problem under one regime, as expressions in a model's variables."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, Self, TypeAlias

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY, PRECISION, ROUNDING
from upframe._base.types import Floats, Ints, Mask
from upframe._core.block import Block, Realisation
from upframe._core.recourse import STATIC, WaitingTerms, objective_weight
from upframe._core.regime import Regime
from upframe._core.row_check import room_in_data
from upframe._milp.expression import Expression, Solution, sparse
from upframe._milp.model import Model
from upframe._milp.sums import STEPS_IN_DATA

Ends: TypeAlias = tuple[Floats, Floats]


class Counterpart(Protocol):
    """A tighter model than the set's own of one row's greatest value."""

    def suits(self, regime: Regime, block: Block) -> bool:
        """False if it is sure not to apply."""

    def __call__(self, model: Model, block: Block, point: Expression, ends: Ends) -> Expression | None:
        """That value at a point within two ends, or None."""


def _nothing() -> Expression:
    return Expression.of(np.zeros(0))


@dataclass(frozen=True, eq=False)
class PlanRows:
    """The data of a `Plan`, and the greatest and least values of its rows."""

    model: Model
    regime: Regime
    x: Expression
    bundle: Expression = field(default_factory=_nothing)
    maximising: bool = False
    limit: float = np.inf  # no decision of interest has a higher worst case
    known: Sequence[Floats] = ()  # good decisions, from which to take the first rows on demand
    _counterpart: Counterpart | None = None
    _waiting: dict[int, WaitingTerms] = field(default_factory=dict)  # by `x`; copies of a plan share it

    def given(self, x: Expression | Floats) -> Self:
        """Another decision under the same bundle."""
        return replace(self, x=Expression.of(x), _counterpart=None)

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

    def at(self, realisation: Realisation) -> Expression:
        """Each row's value under one realisation."""
        return self.lifted.map(self.regime.at(realisation))

    def objective_at(self, realisation: Realisation) -> Expression:
        """The objective under one realisation, under any policy. It is exact when minimised."""
        return later.at(realisation) if (later := self.second_stage) else self.at(realisation)[0]

    @property
    def second_stage(self) -> WaitingTerms | None:
        """The objective with the best waiting decisions, under the policy `exact`."""
        if not (later := self.regime.second_stage):
            return None
        if self.maximising:
            raise UnsupportedError(
                "Under the policy 'exact', no criterion has a model that can be maximised."
            )
        if id(self.x) not in self._waiting:
            self._waiting[id(self.x)] = later.terms(self.model, self.x, self._read_decision, self.limit)
        return self._waiting[id(self.x)]

    def _read_decision(self, solution: Solution) -> Floats:
        """A solution's decision, without the solver's noise."""
        x, (lower, upper) = solution(self.x), self.regime._stated_bounds
        integer = self.regime.problem.program.integer
        noise = ROUNDING * np.abs(x[~integer]).max(initial=0)
        x = np.where(integer | (np.abs(x - np.round(x)) <= min(noise, ACCURACY)), np.round(x), x)
        return np.clip(x, lower, upper) + 0.0

    def by_column(self, lifted: Ints, values: Expression) -> Expression:
        """Turn coefficients of lifted variables into those of `[x, 1]`, which then depend on the bundle."""
        options = self.regime.options
        if not options:
            return values.scatter(lifted, self.regime.size + 1)
        switched = self.model.multiply(self.switches[lifted], values)
        return switched.scatter(options.column_of[lifted], self.regime.size + 1)

    @cached_property
    def _highest(self) -> dict[bytes, Expression]:
        return {}

    def highest(self, weights: Floats | None = None, *, minus: Floats | None = None) -> Expression:
        """The greatest value of a weighted sum of rows, less its value at the decision `minus`."""
        weights = self.regime.padded(weights)
        if later := self.second_stage:
            return later.highest() * _positive_weight(weights, minus)
        if minus is not None:
            return self._greatest(weights, minus, self.maximising)
        if (key := weights.tobytes()) not in self._highest:
            self._highest[key] = self._greatest(weights, None, self.maximising)
        return self._highest[key]

    def lowest(self, weights: Floats | None = None) -> Expression:
        """The least value of a weighted sum of rows.

        Like `highest`, it is exact only with a positive weight: a spread is `highest(w) + highest(-w)`.
        """
        if later := self.second_stage:
            return later.lowest() * _positive_weight(self.regime.padded(weights), None)
        return -self._greatest(-self.regime.padded(weights), None, not self.maximising)

    def _greatest(self, weights: Floats, minus: Floats | None, maximising: bool) -> Expression:
        """The blocks are independent, so this is the certain part plus each block's support."""
        lower, upper = self.model.range(self.x)
        if minus is None:
            point, ends = self.lifted, self.regime._lifted_bounds(lower, upper)
        else:
            point = self.lifted - self.given(minus).lifted
            ends = self.regime._lifted_bounds(lower - minus, upper - minus, 0.0)
        linear, supports, one_row = weights @ self.regime.certain, [], np.count_nonzero(weights) == 1
        for block in itertools.compress(self.regime.blocks, self.regime._blocks_in(weights)):
            block = block._combined(weights)
            if (value := _worst_corner(block, ends)) is not None:
                linear = linear + np.bincount(block.column, block.weight * value[block.entry], len(linear))
            else:
                supports.append(self._support(block, point, maximising, ends if one_row else None))
        return sum(supports, point.dot(linear))

    def _support(self, block: Block, point: Expression, maximising: bool, ends: Ends | None) -> Expression:
        """`ends` are the bounds of `point`, given where the block's terms come from one row."""
        checkpoint()
        direction = point.map(block.directions(point.size))
        if not direction.matrix.data.any():
            return Expression.of(block.geometry.support(direction.constant)[0])
        if maximising:
            return block.geometry.attained(self.model, direction)
        tighter = self._counterpart(self.model, block, point, ends) if self._counterpart and ends else None
        return block.geometry.counterpart(self.model, direction) if tighter is None else tighter

    def _each_highest(self, rows: Mask) -> Expression:
        """Each of these rows at its own worst realisation. The other entries mean nothing."""
        linear, curved = self.regime.pessimistic
        curved = [block for block in curved if rows[block.row[0]]]
        ends = self.regime._lifted_bounds(*self.model.range(self.x))
        # An integer row with many terms may have a tighter model than its set's.
        alone = [
            block for block in curved if self._counterpart and self._counterpart.suits(self.regime, block)
        ]
        modelled, supports, apart = list[Block](), list[Expression](), set(alone)
        # Without the sets' own rows the optimum is about the nominal one, unless a rule's slopes are then free.
        with self.model._store.deferring_rows() if self.regime.policy == STATIC else nullcontext():
            for group in _by_kind([block for block in curved if block not in apart]):
                if (together := _counterparts(self.model, group, self.lifted)) is None:
                    alone += group
                else:
                    modelled, supports = modelled + group, [*supports, together]
            supports += [self._support(block, self.lifted, False, ends) for block in alone]
        places = np.array([block.row[0] for block in modelled + alone], dtype=int)
        return self.lifted.map(linear) + Expression.stack(supports).scatter(places, len(rows))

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


def _positive_weight(weights: Floats, minus: Floats | None) -> float:
    if (weight := objective_weight(weights, minus)) < 0:
        raise UnsupportedError(
            "Under the policy 'exact', the objective has a model only with a positive weight, since waiting "
            "decisions never waste money. Use the policy 'affine' or 'static' for this criterion."
        )
    return weight


def _by_kind(blocks: Sequence[Block]) -> list[list[Block]]:
    groups: dict[type, list[Block]] = {}
    for block in blocks:
        groups.setdefault(type(block.geometry.set), []).append(block)
    return list(groups.values())


@speedup()
def _counterparts(model: Model, blocks: Sequence[Block], point: Expression) -> Expression | None:
    """The supports of many one-row blocks, whose sets are of one class, in a few large steps.

    Holds because each row has its own worst case. It is skipped where the sets are far larger than their terms.
    """
    sizes, sets = [block.geometry.size for block in blocks], [block.geometry.set for block in blocks]
    if len(blocks) == 1 or sum(sizes) > 2 * sum(len(block.entry) for block in blocks):
        return None
    starts = np.cumsum([0, *sizes])
    entries = np.concatenate([block.entry + start for block, start in zip(blocks, starts, strict=False)])
    columns, weights = (
        np.concatenate([getattr(block, name) for block in blocks]) for name in ("column", "weight")
    )
    directions = point.map(sparse(weights, entries, columns, (sum(sizes), point.size)))
    return sets[0].stacked_counterparts(model, sets, directions)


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
