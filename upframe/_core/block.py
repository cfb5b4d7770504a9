"""An uncertainty set, and the places in a problem where its entries stand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.types import Floats, Ints, Mask
from upframe._core.geometry import Geometry
from upframe._core.vector import Vector
from upframe._milp.expression import Sparse, sparse, totals

ENTRIES_PER_WORK = 2000  # in a call of `support`
FEW_TERMS = 200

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
    shared: bool = False  # whether an entry stands in several places; options alone switch on one at a time

    @cached_property
    def rows(self) -> Ints:
        """The rows in which the block has a term."""
        return _distinct(self.row)

    @cached_property
    def moving_rows(self) -> Ints:
        """The rows in which it has a term that varies."""
        return _distinct(self.row[self._moving_terms])

    @property
    def _is_weighted(self) -> bool:
        return any(vector.weights is not None for vector in self.vectors.values())

    @property
    def _moving_terms(self) -> Mask:
        return np.asarray(self.geometry.moving[self.entry] & (self.weight != 0))

    @property
    def labels(self) -> list[tuple[str, str]]:
        """The vector and the id of each entry."""
        return [(name, id_) for name, vector in self.vectors.items() for id_ in vector.ids]

    @property
    def _stated(self) -> Floats:
        """Each entry's nominal value, which is not finite where it is absent or unlimited."""
        return np.concatenate([vector.values for vector in self.vectors.values()])

    def scenarios(self) -> Floats:
        """The observations that the set was fitted to, or else the values that it lists, one in each row.

        A gap takes its entry's mean. It is an `UnsupportedError` if the set varies and has neither.
        """
        geometry = self.geometry
        if geometry._observed:
            return geometry._observed.filled(geometry.center)
        if (listed := geometry.set.points()) is not None:
            return listed
        if np.ndim(self.scale):
            raise UnsupportedError(
                f"Options change the set on {' and '.join(self.vectors)}, and so its scenarios."
            )
        if geometry.moving.any():
            raise UnsupportedError(
                f"The set on {' and '.join(self.vectors)} has neither observations nor scenarios. Fit it to "
                "`samples`, list its scenarios, or prefer a criterion that needs neither."
            )
        return geometry.center[None, :]

    def only(self, terms: Mask) -> Block:
        """The block with just the marked terms."""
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
        rises, falls = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        rises[groups[np.maximum(*ends) > 0]] = falls[groups[np.minimum(*ends) < 0]] = True
        return rises, falls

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

        Holds where the entries are independent, or where one entry of the row moves and the bounds are attained.
        """
        (rows, entries, _), own = self._pairs, self.geometry.set
        if own.independent or not own.tight_bounds:
            return np.full(len(rows), own.independent)
        row_of = np.unique(rows, return_inverse=True)[1]
        return np.asarray(np.bincount(row_of, self.geometry.moving[entries])[row_of] <= 1)

    @speedup()
    def _projected(self) -> Block | None:
        """The terms that move, on a set of their entries alone, so that work grows with the terms and not the set.

        Holds because the terms' values depend on no other entry. It is for directions: it has no labels.
        """
        moving = self.only(self._moving_terms)
        if 2 * len(moving.entry) > self.geometry.size and not self.shared:
            return None
        entries, renumbered = np.unique(moving.entry, return_inverse=True)
        if not 0 < 2 * len(entries) <= self.geometry.size:
            return None
        if (smaller := self.geometry.set.projected_on(entries)) is None:
            return None
        geometry, supplied = Geometry(smaller, len(entries)), self._supplied[entries]
        return Block(
            geometry, renumbered, moving.row, moving.column, moving.weight, {}, supplied, shared=self.shared
        )

    def _greatest(self, lower: Floats, upper: Floats) -> tuple[Floats, list[Block]]:
        """Each row's greatest value: the terms' coefficients where one corner gives it, else a one-row block."""
        if len(self.rows) <= 1:
            return self._greatest_of_one_row(lower, upper)
        if (value := self.corner(lower, upper)) is not None:
            return self.weight * value[self.entry], []
        (rows, entries, pair_of), (low, high) = self._pairs, self.geometry.bounds
        rises, falls = self._moves(lower, upper, pair_of, len(rows))
        undecided = rows[~self._at_bounds() | (rises & falls & self.geometry.moving[entries])]
        decided = ~np.isin(self.row, undecided)
        coefficients, rest = decided * self.weight * np.where(rises, high[entries], low[entries])[pair_of], []
        for terms in (terms for terms in self._terms_by_row() if not decided[terms[0]]):
            checkpoint()
            coefficients[terms], curved = self._part(terms)._greatest_of_one_row(lower, upper)
            rest += curved
        return coefficients, rest

    def _greatest_of_one_row(self, lower: Floats, upper: Floats) -> tuple[Floats, list[Block]]:
        if (projected := self._projected()) is None:
            value = self.corner(lower, upper)
            return (
                (np.zeros(len(self.row)), [self]) if value is None else (self.weight * value[self.entry], [])
            )
        coefficients = self.weight * self.geometry.inner[self.entry]
        coefficients[self._moving_terms], curved = projected._greatest_of_one_row(lower, upper)
        return coefficients, curved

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


def _distinct(rows: Ints) -> Ints:
    """Counting is quicker than sorting, unless there are few terms in a model of many rows."""
    if len(rows) < FEW_TERMS:
        return np.array(sorted(set(rows.tolist())), dtype=int)
    return np.flatnonzero(np.bincount(rows))


def summed(certain: Sparse, blocks: Sequence[Block], coefficients: Sequence[Floats]) -> Sparse:
    """Certain rows plus the blocks' terms, each with the coefficient given."""
    if not blocks or not (values := np.concatenate(coefficients)).any():
        return certain
    rows, columns = np.concatenate([b.row for b in blocks]), np.concatenate([b.column for b in blocks])
    return certain + sparse(values, rows, columns, certain.shape)
