"""An uncertainty set, and the places in a problem where its entries stand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from upframe._algebra.expression import Sparse, sparse, totals
from upframe._contracts.program import Vector
from upframe._robust.geometry import Geometry
from upframe._types import Floats, Ints, Mask

Realisation: TypeAlias = tuple[Floats, ...]
"""A value of each block's set."""


@dataclass(frozen=True, eq=False)
class Block:
    """Term `t` adds `weight[t] * value[entry[t]] * x[column[t]]` to row `row[t]` of a regime.

    `value` is a value of the set. The coefficients that users see are `center + scale * value`.
    """

    geometry: Geometry
    entry: Ints
    row: Ints
    column: Ints
    weight: Floats
    vectors: Mapping[str, Vector]
    _supplied: Mask  # the entries that replace nominal coefficients
    center: Floats | float = 0.0
    scale: Floats | float = 1.0

    @cached_property
    def rows(self) -> Ints:
        """The rows in which the block has a term."""
        return np.flatnonzero(np.bincount(self.row))

    @cached_property
    def moving_rows(self) -> Ints:
        """The rows in which it has a term that varies."""
        return np.flatnonzero(np.bincount(self.row[self.geometry.moving[self.entry] & (self.weight != 0)]))

    def only(self, terms: Mask) -> Block:
        if terms.all():
            return self
        entry, row, column = (part[terms] for part in (self.entry, self.row, self.column))
        return replace(self, entry=entry, row=row, column=column, weight=self.weight[terms])

    def _combined(self, weights: Floats) -> Block:
        """The terms of a weighted sum of rows, as row 0."""
        kept = self.only(weights[self.row] != 0)
        return replace(kept, row=np.zeros_like(kept.row), weight=kept.weight * weights[kept.row])

    def direction(self, weights: Floats, x: Floats) -> Floats:
        """What multiplies each entry in a weighted sum of rows."""
        return totals(self.entry, self.weight * weights[self.row] * x[self.column], self.geometry.size)

    def directions(self, width: int) -> Sparse:
        """The matrix that takes `x` to what multiplies each entry in the sum of all rows."""
        return sparse(self.weight, self.entry, self.column, (self.geometry.size, width))

    def at(self, value: Floats, shape: tuple[int, int]) -> Sparse:
        """The terms at one value of the set."""
        return sparse(self.weight * value[self.entry], self.row, self.column, shape)

    def signs(self, lower: Floats, upper: Floats) -> Floats:
        """Each entry's sign in all rows alike, for `x` within bounds: 0 if it is idle, NaN if it changes."""
        ends = self.weight * np.sign(lower[self.column]), self.weight * np.sign(upper[self.column])
        size = self.geometry.size
        rises = totals(self.entry, np.maximum(np.maximum(*ends), 0), size) > 0
        falls = totals(self.entry, np.minimum(np.minimum(*ends), 0), size) < 0
        return np.where(rises & falls & self.geometry.moving, np.nan, 1.0 * rises - falls)

    def corner(self, lower: Floats, upper: Floats) -> Floats | None:
        """One value that makes every row greatest for every `x` within bounds, if there is one."""
        signs = self.signs(lower, upper)
        return None if np.isnan(signs).any() else self.geometry.corner(signs)

    def _by_row(self) -> dict[int, Block]:
        if len(self.rows) == 1:
            return {int(self.rows[0]): self}
        return {row: self.only(self.row == row) for row in self.rows.tolist()}

    def _greatest(
        self, lower: Floats, upper: Floats, shape: tuple[int, int]
    ) -> tuple[list[Sparse], list[Block]]:
        """Each row's greatest value, as linear terms where one corner gives it, else as a one-row block."""
        if (value := self.corner(lower, upper)) is not None:
            return [self.at(value, shape)], []
        if len(self.rows) <= 1:
            return [], [self]
        coefficients, rest = np.zeros(len(self.row)), []
        for row, part in self._by_row().items():
            if (value := part.corner(lower, upper)) is None:
                rest.append(part)
            else:
                coefficients[self.row == row] = part.weight * value[part.entry]
        return [sparse(coefficients, self.row, self.column, shape)], rest
