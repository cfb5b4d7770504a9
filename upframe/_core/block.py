"""An uncertainty set, and the places in a problem where its entries stand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.speedups import speedup
from upframe._base.types import Floats, Ints, Mask
from upframe._core.geometry import Geometry
from upframe._core.program import Vector
from upframe._milp.expression import Sparse, sparse, totals

ENTRIES_PER_WORK = 2000  # in a call of `support`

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

    @property
    def labels(self) -> list[tuple[str, str]]:
        """The vector and the id of each entry."""
        return [(name, id_) for name, vector in self.vectors.items() for id_ in vector.ids]

    def only(self, terms: Mask) -> Block:
        return self if terms.all() else self._part(np.flatnonzero(terms))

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
        rises, falls = self._moves(lower, upper, self.entry, self.geometry.size)
        return np.where(rises & falls & self.geometry.moving, np.nan, 1.0 * rises - falls)

    def _moves(self, lower: Floats, upper: Floats, groups: Ints, count: int) -> tuple[Mask, Mask]:
        """For each group of terms, whether raising its entry can raise them, and whether it can lower them."""
        ends = self.weight * np.sign(lower[self.column]), self.weight * np.sign(upper[self.column])
        rises = totals(groups, np.maximum(np.maximum(*ends), 0), count) > 0
        return rises, totals(groups, np.minimum(np.minimum(*ends), 0), count) < 0

    def corner(self, lower: Floats, upper: Floats) -> Floats | None:
        """One value that makes every row greatest for every `x` within bounds, if there is one."""
        signs = self.signs(lower, upper)
        return None if np.isnan(signs).any() else self.geometry.corner(signs)

    def _terms_by_row(self) -> list[Ints]:
        """The terms of each of `rows`."""
        order = np.argsort(self.row, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.row[order])) + 1) if len(order) else []

    def _part(self, terms: Ints) -> Block:
        entry, row, column = (part[terms] for part in (self.entry, self.row, self.column))
        return replace(self, entry=entry, row=row, column=column, weight=self.weight[terms])

    def _by_row(self) -> dict[int, Block]:
        if len(self.rows) == 1:
            return {int(self.rows[0]): self}
        return dict(zip(self.rows.tolist(), map(self._part, self._terms_by_row()), strict=True))

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints, Ints]:
        """The row and the entry of each distinct pair of them, and each term's pair."""
        pairs, pair_of = np.unique(
            self.row.astype(np.int64) * self.geometry.size + self.entry, return_inverse=True
        )
        return pairs // self.geometry.size, pairs % self.geometry.size, pair_of

    @speedup(otherwise=lambda block: np.zeros(len(block._pairs[0]), dtype=bool))
    def _at_bounds(self) -> Mask:
        """The pairs whose row is extreme with that entry at one of its bounds, which saves a support for each row.

        Holds where the entries are independent, or where the row has one entry and the bounds are attained.
        """
        rows, own = self._pairs[0], self.geometry.set
        return np.asarray(own.independent | (own.tight_bounds & (np.bincount(rows)[rows] == 1)))

    def _greatest(self, lower: Floats, upper: Floats) -> tuple[Floats, list[Block]]:
        """Each row's greatest value: the terms' coefficients where one corner gives it, else a one-row block."""
        if (value := self.corner(lower, upper)) is not None:
            return self.weight * value[self.entry], []
        if len(self.rows) <= 1:
            return np.zeros(len(self.row)), [self]
        (rows, entries, pair_of), (low, high) = self._pairs, self.geometry.bounds
        rises, falls = self._moves(lower, upper, pair_of, len(rows))
        undecided = rows[~self._at_bounds() | (rises & falls & self.geometry.moving[entries])]
        decided = ~np.isin(self.row, undecided)
        coefficients, rest = decided * self.weight * np.where(rises, high[entries], low[entries])[pair_of], []
        for terms in (terms for terms in self._terms_by_row() if not decided[terms[0]]):
            checkpoint()
            part = self._part(terms)
            if (value := part.corner(lower, upper)) is None:
                rest.append(part)
            else:
                coefficients[terms] = part.weight * value[part.entry]
        return coefficients, rest

    def _extreme_entries(self, point: Floats, rows: Mask, sign: float) -> tuple[Ints, Ints, Floats]:
        """For each of these rows alone, its entries where `sign` times the row is greatest: row, entry and value."""
        (row, entry, pair_of), (low, high) = self._pairs, self.geometry.bounds
        slopes = totals(pair_of, sign * self.weight * point[self.column], len(row))
        values = np.where(slopes > 0, high[entry], low[entry])
        for number in np.unique(row[rows[row] & ~self._at_bounds()]).tolist():
            checkpoint(self.geometry.size / ENTRIES_PER_WORK)
            own = slice(*np.searchsorted(row, [number, number + 1]))
            direction = totals(entry[own], slopes[own], self.geometry.size)
            values[own] = self.geometry.support(direction)[1][entry[own]]
        return row[rows[row]], entry[rows[row]], values[rows[row]]


def summed(certain: Sparse, blocks: Sequence[Block], coefficients: Sequence[Floats]) -> Sparse:
    """Certain rows plus the blocks' terms, each with the coefficient given."""
    if not blocks:
        return certain
    rows, columns = np.concatenate([b.row for b in blocks]), np.concatenate([b.column for b in blocks])
    return certain + sparse(np.concatenate(coefficients), rows, columns, certain.shape)
