"""A problem under one regime, in numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from upframe._algebra.duality import Region
from upframe._algebra.expression import Sparse, first_row, row_numbers, totals
from upframe._contracts.program import Instance
from upframe._control import checkpoint
from upframe._robust import estimates
from upframe._robust.block import ENTRIES_PER_WORK, Block, Realisation, summed
from upframe._robust.options import Options
from upframe._speedups import speedup
from upframe._tolerances import ROUNDING
from upframe._types import Floats, Ints, Mask

if TYPE_CHECKING:
    from upframe._contracts.problem import Problem

OBJECTIVE = np.ones(1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Regime:
    """A problem with its uncertainty and restrictions.

    Row 0 is the objective, negated if it is maximised. Each other row is an excess that must not be positive,
    or must be zero where `equal`: first the program's rows in order, then their second sides and the regime's
    own limits. A row's value is `certain @ [x, 1]` plus the terms of the blocks. `weights` name a weighted
    sum of the first rows, and default to the objective alone.

    While `options` are open, this stands for all their bundles, and `buy` gives the regime of one.
    """

    problem: Problem
    name: str
    activation_cost: float
    certain: Sparse
    equal: Mask
    row_names: Sequence[str]
    blocks: tuple[Block, ...]
    _stated_bounds: tuple[Floats, Floats]
    forbidden: Ints  # the columns that the regime holds at zero
    _own_rows: int  # how many rows come from the program; the rest are the regime's limits
    bought: tuple[str, ...] = ()
    options: Options | None = None
    watched: Floats = field(default_factory=OBJECTIVE.copy)  # the weights of the watched rows
    memo: dict[Any, Any] = field(default_factory=dict, init=False)  # for results that depend on it alone

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)} | {"memo": {}}

    @property
    def size(self) -> int:
        """The number of columns of `x`."""
        return self.problem.program.size

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The bounds on `x`, with those that certain rows of one variable imply."""
        lower, upper = self._bounds_from_rows()
        integer = self.problem.program.integer
        with np.errstate(invalid="ignore"):
            rounded = (
                np.ceil(lower - ROUNDING * np.abs(lower)) + 0.0,
                np.floor(upper + ROUNDING * np.abs(upper)),
            )
        # Past the reach of fractions, rounding would move a bound that is whole already.
        return (
            np.where(integer & (lower != np.round(lower)), rounded[0], lower),
            np.where(integer & (upper != np.round(upper)), rounded[1], upper),
        )

    @speedup(otherwise=lambda regime: regime._stated_bounds)
    def _bounds_from_rows(self) -> tuple[Floats, Floats]:
        """Turn each row of one variable into a bound on it.

        Holds for a row that no block or option changes. The division rounds, so bounds that cross by no more
        than that are made to meet.
        """
        lower, upper = (end.copy() for end in self._stated_bounds)
        linear = self.certain[:, : self.size]
        single = (np.diff(linear.indptr) == 1) & ~self.uncertain_rows & ~self.optional_rows
        single[0] = False
        rows = np.flatnonzero(single)
        columns, slopes = linear.indices[linear.indptr[rows]], linear.data[linear.indptr[rows]]
        ends = -self.constants(self.certain)[rows] / slopes + 0.0
        np.minimum.at(upper, columns, np.where((slopes > 0) | self.equal[rows], ends, np.inf))
        np.maximum.at(lower, columns, np.where((slopes < 0) | self.equal[rows], ends, -np.inf))
        stated_lower, stated_upper = self._stated_bounds
        meeting = (
            (lower > upper) & np.isclose(lower, upper, rtol=ROUNDING, atol=0) & (stated_lower <= stated_upper)
        )
        point = np.clip(lower, stated_lower, stated_upper)
        return np.where(meeting, point, lower), np.where(meeting, point, upper)

    @cached_property
    def _unit(self) -> float:
        """The typical size of a continuous decision, where the right-hand sides put it far from 1."""
        if self.problem.program.integer.all():
            return 1.0
        rows = self.at(tuple(block.geometry.inner for block in self.blocks))[1:]
        sides, slopes = np.abs(self.constants(rows)), abs(rows[:, : self.size]).max(axis=1).toarray().ravel()
        telling = (sides > 0) & (slopes > 0)
        if not telling.any():
            return 1.0
        sizes = sides[telling] / slopes[telling]
        return float(np.clip(1.0, sizes.min() / 1e3, sizes.max()))

    @cached_property
    def _largest_coefficients(self) -> Sparse:
        """A bound on the size of each coefficient, in any realisation."""
        sizes = [np.abs(b.weight) * np.abs(b.geometry.bounds).max(axis=0)[b.entry] for b in self.blocks]
        return summed(abs(self.certain), self.blocks, sizes)

    @cached_property
    def uncertain_rows(self) -> Mask:
        """The rows in which a block has a term."""
        touched = np.zeros(len(self.equal), dtype=bool)
        for block in self.blocks:
            touched[block.rows] = True
        return touched

    @cached_property
    def optional_rows(self) -> Mask:
        """The rows that the open options change."""
        changed = np.zeros(len(self.equal), dtype=bool)
        if self.options:
            changed[row_numbers(self.certain)[self.certain.indices > self.size]] = True
            for block in self.blocks:
                changed[block.row[block.column > self.size]] = True
        return changed

    def constants(self, rows: Sparse) -> Floats:
        """The constant terms of rows in this regime's layout."""
        at = rows.indices == self.size
        return totals(row_numbers(rows)[at], rows.data[at], rows.shape[0])

    def _lifted_bounds(self, lower: Floats, upper: Floats, constant: float = 1.0) -> tuple[Floats, Floats]:
        """Bounds on `[x, constant]` and its products with the open options, from bounds on `x`."""
        lower, upper = np.append(lower, constant), np.append(upper, constant)
        if not self.options:
            return lower, upper
        column, always = self.options.column_of, self.options.switch_of == 0
        return (
            np.where(always, lower[column], np.minimum(lower[column], 0)),
            np.where(always, upper[column], np.maximum(upper[column], 0)),
        )

    def padded(self, weights: Floats | None) -> Floats:
        weights = OBJECTIVE if weights is None else weights
        return np.concatenate([weights, np.zeros(len(self.equal) - len(weights))])

    def highest(
        self, x: Floats, weights: Floats | None = None, *, minus: Floats | None = None
    ) -> tuple[float, Realisation]:
        """The greatest value of a weighted sum of rows at `x`, less its value at `minus`, and where it occurs."""
        point = np.append(x, 1.0) if minus is None else np.append(x - minus, 0.0)
        weights = self.padded(weights)
        supports = [block.geometry.support(block.direction(weights, point)) for block in self.blocks]
        value = (weights * (self.certain @ point)).sum() + sum(support for support, _ in supports)
        return float(value), tuple(attained for _, attained in supports)

    def lowest(self, x: Floats, weights: Floats | None = None) -> tuple[float, Realisation]:
        """The least value of a weighted sum of rows at `x`, and where it occurs."""
        value, realisation = self.highest(x, -self.padded(weights))
        return 0.0 - value, realisation

    @cached_property
    def pessimistic(self) -> tuple[Sparse, list[Block]]:
        """Each row's greatest value: the linear part, and a one-row block for each part that is not linear."""
        return self._greatest(self.certain, self.blocks)

    @cached_property
    def optimistic(self) -> tuple[Sparse, list[Block]]:
        """The same for each row's least value, negated."""
        return self._greatest(-self.certain, [replace(block, weight=-block.weight) for block in self.blocks])

    def _greatest(self, linear: Sparse, blocks: Sequence[Block]) -> tuple[Sparse, list[Block]]:
        ends = self._lifted_bounds(*self._stated_bounds)
        parts = [block._greatest(*ends) for block in blocks]
        rest = [block for _, own in parts for block in own]
        return summed(linear, blocks, [coefficients for coefficients, _ in parts]), rest

    def extremes(self, x: Floats, *, least: bool = False) -> Floats:
        """Each row's own greatest, or least, value at an `x` within the bounds."""
        linear, rest = self.optimistic if least else self.pessimistic
        point, everything = np.append(x, 1.0), np.ones(len(self.equal))
        values = np.asarray(linear @ point)
        for block in rest:
            values[block.row[0]] += block.geometry.support(block.direction(everything, point))[0]
        return -values if least else values

    def magnitudes(self, x: Floats) -> Floats:
        """The size of the terms that are summed in each row's worst case, against which ties are judged."""
        rows, _, terms = self._worst_terms(x)
        return totals(rows, np.abs(terms), len(self.equal))

    def _worst_terms(self, x: Floats) -> tuple[Ints, Ints, Floats]:
        """The row, the column and the value of each term in the rows' own worst cases."""
        linear, rest = self.pessimistic
        point, everything = np.append(x, 1.0), np.ones(len(self.equal))
        rows, coefficients = [row_numbers(linear)], [linear.data]
        columns: list[Ints] = [linear.indices]
        for block in rest:
            value = block.geometry.support(block.direction(everything, point))[1]
            rows.append(block.row)
            columns.append(block.column)
            coefficients.append(block.weight * value[block.entry])
        every = np.concatenate(columns)
        return np.concatenate(rows), every, np.concatenate(coefficients) * point[every]

    def at(self, realisation: Realisation) -> Sparse:
        """The rows under one realisation."""
        pairs = zip(self.blocks, realisation, strict=True)
        return summed(
            self.certain, self.blocks, [block.weight * value[block.entry] for block, value in pairs]
        )

    @property
    def nominal(self) -> Realisation:
        """The nominal coefficients, which need not lie in the sets; a central value where one is absent."""
        values = []
        for block in self.blocks:
            stated = np.concatenate([vector.values for vector in block.vectors.values()])
            values.append(
                np.where(
                    np.isfinite(stated) & (np.asarray(block.scale) == 1),
                    stated - block.center,
                    block.geometry.inner,
                )
            )
        return tuple(values)

    def instance(self, rows: Sparse) -> Instance:
        """Certain rows in this regime's layout, as a direct solver takes them. It omits the objective's constant."""
        fixed = self._fixed_rows
        return Instance(first_row(rows)[: self.size], *(fixed or self._program_rows(rows)), *self.bounds)

    def _program_rows(self, rows: Sparse) -> tuple[Sparse, Floats]:
        own = rows[1 : 1 + len(self.problem.program.row_names)]
        return own[:, : self.size], -self.constants(own)

    @cached_property
    def _fixed_rows(self) -> tuple[Sparse, Floats] | None:
        """The program's rows, if neither a block nor an option changes them."""
        changed = (self.uncertain_rows | self.optional_rows)[1 : 1 + len(self.problem.program.row_names)]
        return None if changed.any() else self._program_rows(self.certain)

    def is_integral(self, rows: Sparse) -> bool:
        """Whether these certain rows have the same optimum with and without integrality, for any costs."""
        if not self.problem.program.integer.any():
            return True
        reshaped = any(((block.row > 0) & (block.column != self.size)).any() for block in self.blocks)
        forced = (self.bounds[0] != self.problem.program.lower).any()
        if not self.problem.integral or reshaped or forced or self.optional_rows[1:].any():
            return False
        sides = np.concatenate([self.constants(rows)[1 : self._own_rows], *self.bounds])
        only_bounds = (np.diff(rows[self._own_rows :, : self.size].indptr) <= 1).all()
        return bool(only_bounds and (sides == np.round(sides)).all())

    def region(self, rows: Sparse, used: Mask | None = None) -> Region:
        """The LP relaxation of certain rows that no option changes, with only the columns `used`."""
        lower, upper = self.bounds[0], self._needed_upper_bounds(rows)
        if used is not None:
            upper = np.where(used | (lower != 0), upper, 0.0)
        return Region(rows[1:, : self.size], -self.constants(rows)[1:], self.equal[1:], lower, upper)

    @speedup(otherwise=lambda regime, rows: regime.bounds[1])
    def _needed_upper_bounds(self, rows: Sparse) -> Floats:
        """The upper bounds without those that the LP does not need, each of which would be a dual variable.

        Holds for the problem's own positive bounds where it declares them implied, while the rows keep their
        shape and no decision is forced.
        """
        lower, upper = self.bounds
        if not (self.problem.upper_bounds_implied and self.is_integral(rows) and (lower == 0).all()):
            return upper
        return np.where((upper == self.problem.program.upper) & (upper > 0), np.inf, upper)

    def least_costs(self, rows: Sparse | None = None, sign: float = 1.0) -> Floats:
        """A lower bound on `sign` times each coefficient of the objective, the constant last, over all bundles.

        It is that of the given certain rows, or by default holds over all realisations too.
        """
        return estimates.least_costs(self, rows, sign)

    def least_total(self, costs: Floats) -> float:
        """A quick lower bound on `costs @ [x, 1]` over all decisions."""
        return estimates.least_total(self, costs)

    def columns_within(self, limit: float, rows: Sparse | None = None) -> Mask:
        """The columns that a decision can use, as far as the problem knows, if its objective is at most `limit`.

        The objective is that of the given certain rows, or by default that of any one realisation.
        """
        return estimates.columns_within(self, limit, rows)

    def harms(self, x: Floats, bundle: Floats) -> Sparse:
        """By row and option, the most that reversing that one choice of `bundle` can add to the row at `x`.

        Reversing several adds at most the sum of their entries.
        """
        return estimates.harms(self, x, bundle)

    def buy(self, bundle: Floats) -> Regime:
        """The regime of one bundle. Its realisations are also those of every other bundle."""
        if not (options := self.options):
            return self
        recent: dict[bytes, Regime] = self.memo.setdefault("bundles", {})
        if (key := np.packbits(bundle > 0.5).tobytes()) not in recent:
            if len(recent) >= 16:
                recent.clear()
            active, blocks = options.active(bundle) > 0.5, []
            for block, (option, entry, centers, scales) in zip(self.blocks, options.variants, strict=True):
                center, scale = (np.full(block.geometry.size, v) for v in (block.center, block.scale))
                chosen: Ints = np.flatnonzero(bundle[option] > 0.5)
                center[entry[chosen]], scale[entry[chosen]] = centers[chosen], scales[chosen]
                kept = block.only(active[block.column])
                blocks.append(
                    replace(kept, column=options.column_of[kept.column], center=center, scale=scale)
                )
            recent[key] = replace(
                self,
                activation_cost=self.activation_cost + float(options.costs @ bundle),
                certain=self.certain @ options.folding(bundle, self.size + 1),
                blocks=tuple(blocks),
                bought=(*self.bought, *(options.names[k] for k in np.flatnonzero(bundle > 0.5).tolist())),
                options=None,
            )
        return recent[key]

    def coefficients(self, realisation: Realisation, row: int | None = None) -> dict[str, dict[str, float]]:
        """A realisation by vector and id, as results give it. With `row`, only the entries in that row."""
        named: dict[str, dict[str, float]] = {}
        for block, value in zip(self.blocks, realisation, strict=True):
            values, start = block.center + block.scale * value, 0
            used = (
                block._supplied
                if row is None
                else np.bincount(block.entry[block.row == row], minlength=len(values)) > 0
            )
            for name, vector in block.vectors.items():
                part = slice(start, start := start + len(vector.ids))
                known = np.where(used[part], values[part], vector.values)
                entries = named.setdefault(name, {})
                if not entries and row is None and np.isfinite(known).all():
                    entries.update(zip(vector.ids, known.tolist(), strict=True))
                    continue
                for i in np.flatnonzero(used[part] | (np.isfinite(known) & (row is None))).tolist():
                    if used[part][i] or vector.ids[i] not in entries:
                        entries[vector.ids[i]] = float(known[i])
        return named

    def extreme_coefficients(
        self, x: Floats, rows: Mask, sign: float
    ) -> dict[int, dict[str, dict[str, float]]]:
        """For each of these rows, its own coefficients where `sign` times that row is greatest at `x`."""
        named: dict[int, dict[str, dict[str, float]]] = {row: {} for row in np.flatnonzero(rows).tolist()}
        for block in self.blocks:
            checkpoint(len(block.row) / ENTRIES_PER_WORK)
            numbers, entries, values = block._extreme_entries(np.append(x, 1.0), rows, sign)
            center, scale = (np.broadcast_to(v, block.geometry.size) for v in (block.center, block.scale))
            shown, labels = center[entries] + scale[entries] * values, block.labels
            for row, entry, value in zip(numbers.tolist(), entries.tolist(), shown.tolist(), strict=True):
                vector, id_ = labels[entry]
                named[row].setdefault(vector, {})[id_] = value
        return named
