"""The rows of a problem under one regime, and their values at a decision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from upframe._base.speedups import speedup
from upframe._base.tolerances import ROUNDING
from upframe._base.types import Floats, Ints, Mask
from upframe._core.block import Block, Realisation, summed
from upframe._core.options import Options
from upframe._core.problem import Problem
from upframe._core.program import Instance
from upframe._milp.expression import Sparse, column_of, first_row, row_numbers, terms_at, totals

OBJECTIVE = np.ones(1)


@dataclass(frozen=True, eq=False, kw_only=True)
class RegimeRows:
    """The data of a `Regime`, which says how its rows are laid out."""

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
    # For plugins' results that depend on it alone.
    memo: dict[Any, Any] = field(default_factory=dict, init=False)
    _kept: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)  # see `per_regime`

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)} | {"memo": {}, "_kept": {}}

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

    def _typical_size(self) -> float:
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
        return np.bincount(self._rows_of_blocks[1], minlength=len(self.equal)) > 0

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
        return column_of(rows, self.size)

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
        """A weight for every row, with 0 for those left off the end. None stands for the objective alone."""
        weights = OBJECTIVE if weights is None else weights
        return np.concatenate([weights, np.zeros(len(self.equal) - len(weights))])

    def highest(
        self, x: Floats, weights: Floats | None = None, *, minus: Floats | None = None
    ) -> tuple[float, Realisation]:
        """The greatest value of a weighted sum of rows at `x`, less its value at `minus`, and where it occurs."""
        point = np.append(x, 1.0) if minus is None else np.append(x - minus, 0.0)
        weights = self.padded(weights)
        supports = [
            block.geometry.support(block.direction(weights, point)) if counts else (0.0, block.geometry.inner)
            for block, counts in zip(self.blocks, self._blocks_in(weights), strict=True)
        ]
        value = (weights * (self.certain @ point)).sum() + sum(support for support, _ in supports)
        return float(value), tuple(attained for _, attained in supports)

    def _blocks_in(self, weights: Floats) -> list[bool]:
        """For each block, whether it has a term in a row with a weight."""
        owners, rows = self._rows_of_blocks
        return list((totals(owners, np.abs(weights[rows]), len(self.blocks)) > 0).tolist())

    @cached_property
    def _rows_of_blocks(self) -> tuple[Ints, Ints]:
        rows = [block.rows for block in self.blocks]
        owners = np.repeat(np.arange(len(rows)), [len(own) for own in rows])
        return owners, np.concatenate([np.zeros(0, dtype=int), *rows])

    def lowest(self, x: Floats, weights: Floats | None = None) -> tuple[float, Realisation]:
        """The least value of a weighted sum of rows at `x`, and where it occurs."""
        value, realisation = self.highest(x, -self.padded(weights))
        return 0.0 - value, realisation

    @cached_property
    def pessimistic(self) -> tuple[Sparse, list[Block]]:
        """Each row's greatest value within `bounds`: the linear part, and a one-row block for each other part."""
        return self._greatest(self.certain, self.blocks)

    @cached_property
    def optimistic(self) -> tuple[Sparse, list[Block]]:
        """The same for each row's least value, negated."""
        return self._greatest(-self.certain, [replace(block, weight=-block.weight) for block in self.blocks])

    def _greatest(self, linear: Sparse, blocks: Sequence[Block]) -> tuple[Sparse, list[Block]]:
        ends = self._lifted_bounds(*self.bounds)
        parts = [block._greatest(*ends) for block in blocks]
        rest = [block for _, own in parts for block in own]
        return summed(linear, blocks, [coefficients for coefficients, _ in parts]), rest

    def extremes(self, x: Floats, *, least: bool = False) -> Floats:
        """Each row's own greatest, or least, value at an `x` within `bounds`."""
        rows, _, terms = self._extreme_terms(x, least)
        values = totals(rows, terms, len(self.equal))
        return -values if least else values

    def magnitudes(self, x: Floats) -> Floats:
        """The size of the terms that are summed in each row's worst case, against which ties are judged."""
        rows, _, terms = self._worst_terms(x)
        return totals(rows, np.abs(terms), len(self.equal))

    def _worst_terms(self, x: Floats) -> tuple[Ints, Ints, Floats]:
        """The row, the column and the value of each term in the rows' own worst cases, for the columns in use."""
        return self._extreme_terms(x, least=False)

    def _extreme_terms(self, x: Floats, least: bool) -> tuple[Ints, Ints, Floats]:
        """The last answer is kept, since each check of a plan asks again, and a support for each row takes long."""
        last: tuple[Floats, tuple[Ints, Ints, Floats]] | None = self._kept.get(key := ("terms", least))
        if last and np.array_equal(last[0], x):
            return last[1]
        linear, rest = self.optimistic if least else self.pessimistic
        point, everything = np.append(x, 1.0), np.ones(len(self.equal))
        parts = [terms_at(linear, point)]
        for block in rest:
            value = block.geometry.support(block.direction(everything, point))[1]
            parts.append((block.row, block.column, block.weight * value[block.entry] * point[block.column]))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        used = np.flatnonzero(point[columns])
        terms = rows[used], columns[used], values[used]
        if len(rest) > 1:
            self._kept[key] = x.copy(), terms
        return terms

    def at(self, realisation: Realisation) -> Sparse:
        """The rows under one realisation."""
        pairs = zip(self.blocks, realisation, strict=True)
        return summed(
            self.certain, self.blocks, [block.weight * value[block.entry] for block, value in pairs]
        )

    def instance(self, rows: Sparse) -> Instance:
        """Certain rows in this regime's layout, as a direct solver takes them. It omits the objective's constant."""
        fixed = self._fixed_rows
        return Instance(first_row(rows)[: self.size], *(fixed or self._program_rows(rows)), *self.bounds)

    def _program_rows(self, rows: Sparse) -> tuple[Sparse, Floats]:
        own = slice(1, 1 + len(self.problem.program.row_names))
        return rows[own, : self.size], -self.constants(rows)[own]

    @cached_property
    def _fixed_rows(self) -> tuple[Sparse, Floats] | None:
        """The program's rows, if neither a block nor an option changes them."""
        changed = (self.uncertain_rows | self.optional_rows)[1 : 1 + len(self.problem.program.row_names)]
        return None if changed.any() else self._program_rows(self.certain)
