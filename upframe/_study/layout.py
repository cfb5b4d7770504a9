"""Laying a problem, its blocks and its restrictions out as the rows of a Regime."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from upframe._base.tolerances import RESIDUE
from upframe._base.types import Floats, Ints, Mask
from upframe._core.block import Block, summed
from upframe._core.problem import Problem
from upframe._core.regime import Regime
from upframe._milp.expression import Sparse, sparse, totals, widened
from upframe._milp.sums import shortest
from upframe._study.lifting import ExtraRows, Lifting, Menu
from upframe._study.parts import Limit
from upframe._study.placement import Placed, unlimited_rows, without_overlap
from upframe._study.terms import Terms


class Layout:
    """The nominal rows of a problem, from which each regime starts."""

    def __init__(self, problem: Problem, label: str) -> None:
        self.problem, self.label = problem, label
        program = problem.program
        self.signs = np.r_[-1.0 if program.maximise else 1.0, program._signs]
        self.gaps = np.r_[np.inf, program.row_upper - program.row_lower]
        self.ranged = np.flatnonzero(np.isfinite(self.gaps) & (self.gaps != 0))
        self.names = ["objective", *program.row_names]
        stacked = sp.vstack([sp.csr_array(program.cost[None, :]), program.matrix])
        constants = sp.csr_array(np.r_[program.offset, -program.rhs][:, None])
        self.nominal: Sparse = sp.csr_array(
            sp.diags_array(self.signs) @ sp.hstack([stacked, constants], format="csr")
        )
        self.nominal.sum_duplicates()
        self._last_terms: Terms | None = None
        self._last_cleared: tuple[tuple[Ints, Ints, Floats], Sparse] | None = None

    def sides(self, row: int) -> list[int]:
        """The rows of a regime that are the sides of one row of the program, for `watch`."""
        return [row, *(len(self.names) + np.flatnonzero(self.ranged == row)).tolist()]

    def regime(
        self,
        name: str,
        cost: float,
        placed: list[Placed],
        forbidden: Ints,
        limits: Sequence[Limit],
        when: str,
        menu: Menu | None = None,
    ) -> Regime:
        program, height = self.problem.program, len(self.names)
        placed = without_overlap(placed, self.problem, when)
        lifting = Lifting(program.size + 1, len(menu.names) if menu else 0)
        terms, extra = [self._terms(own, lifting) for own in placed], ExtraRows(lifting)
        equal = self._equalities(terms, extra)
        blocks = [own.block(lifting) for own in terms]
        extra.add_limits(limits)
        if menu:
            extra.add_closings(menu, program)
        width = lifting.width + len(lifting.products)
        certain = widened(self._without(terms), width)
        if any(own.center.any() for own in terms):
            certain = summed(certain, blocks, [own.factor * own.center for own in terms])
        binding = np.r_[True, ~unlimited_rows(placed, self.problem, self.label, when)]
        varying = binding & ~(equal & (self.gaps != 0))
        blocks = [block.only((block.weight != 0) & varying[block.row]) for block in blocks]
        if not binding.all():
            certain = sp.csr_array(sp.diags_array(1.0 * binding) @ certain)
        certain, blocks, seconds = self._second_sides(certain, blocks, equal)
        if extra.names:
            certain = sp.csr_array(sp.vstack([certain, extra.matrix(width)]))
        added = [*(self.names[row] for row in seconds.tolist()), *extra.names]
        return Regime(
            problem=self.problem,
            name=name,
            activation_cost=cost,
            certain=certain,
            equal=np.r_[equal, np.zeros(len(added), dtype=bool)],
            row_names=self.names + added if added else self.names,
            blocks=tuple(blocks),
            _stated_bounds=self._bounds(forbidden),
            forbidden=forbidden,
            _own_rows=height + len(seconds),
            options=lifting.finished(menu, placed) if menu else None,
        )

    def _terms(self, placed: Placed, lifting: Lifting) -> Terms:
        """With no options open, they depend only on the set's places, which regimes mostly share."""
        if lifting.options:
            return Terms.of(placed, lifting, self.signs)
        last = self._last_terms
        if (
            last is None
            or last.placed.part is not placed.part
            or not np.array_equal(last.placed.used, placed.used)
        ):
            last = self._last_terms = Terms.of(placed, lifting, self.signs)
            return last
        return replace(last, placed=placed)

    def _bounds(self, forbidden: Ints) -> tuple[Floats, Floats]:
        lower, upper = self.problem.program.lower, self.problem.program.upper
        if len(forbidden):
            lower, upper = lower.copy(), upper.copy()
            lower[forbidden] = np.maximum(lower[forbidden], 0)
            upper[forbidden] = np.minimum(upper[forbidden], 0)
        return lower, upper

    def _without(self, terms: Sequence[Terms]) -> Sparse:
        """The nominal rows without what the sets supply: whole coefficients, or weighted entries' shares of them."""
        if not any(own.count for own in terms):
            return self.nominal
        parts = ((t.row[: t.count], t.column[: t.count], (t.factor * t.nominal)[: t.count]) for t in terms)
        rows, columns, shares = (np.concatenate(own) for own in zip(*parts, strict=True))
        key, last = (rows, columns, shares), self._last_cleared
        # Regimes mostly have their sets in the same places.
        if last is None or not all(
            np.array_equal(*pair, equal_nan=True) for pair in zip(key, last[0], strict=True)
        ):
            last = self._last_cleared = key, self._cleared(*key)
        return last[1]

    def _cleared(self, rows: Ints, columns: Ints, shares: Floats) -> Sparse:
        shape, adds = self.nominal.shape, ~np.isnan(shares)
        rest = None
        if adds.any():
            _, first, place_of = np.unique(rows * shape[1] + columns, return_index=True, return_inverse=True)
            rows, columns = rows[first], columns[first]
            stated = np.asarray(self.nominal[rows, columns])
            sizes = np.abs(stated) + totals(place_of, np.abs(shares), len(first))
            # What should cancel must leave no tiny coefficient behind.
            rest = np.nan_to_num(shortest(stated - totals(place_of, shares, len(first)), RESIDUE * sizes))
        cleared = self.nominal - sparse(np.asarray(self.nominal[rows, columns]), rows, columns, shape)
        return cleared if rest is None else cleared + sparse(rest, rows, columns, shape)

    def _equalities(self, terms: Sequence[Terms], extra: ExtraRows) -> Mask:
        """The rows that hold with equality: the program's, and those whose marked entry is certainly zero.

        Where only some options leave that entry zero, a row for the other side is added under their switch.
        """
        equal: Mask = self.gaps == 0
        for vector in self.problem.vectors.values():
            if vector.equal_when_zero:
                equal[vector.rows[vector.values == 0] + 1] = True
        for own in terms:
            vectors, geometry = own.placed.part.vectors.values(), own.placed.geometry
            if not any(vector.equal_when_zero for vector in vectors):
                continue
            marked = np.concatenate([np.full(len(v.values), v.equal_when_zero) for v in vectors])[own.entry]
            fixed = (own.scale == 0) | ~geometry.moving[own.entry]
            zero = marked & fixed & (own.center + own.scale * geometry.inner[own.entry] == 0)
            equal[own.row[marked]] = True
            equal[own.row[marked & ~zero]] = False
            for term in np.flatnonzero(zero & ~equal[own.row]).tolist():
                row = self.nominal[[int(own.row[term])], :-1]
                extra.add(
                    self.names[own.row[term]], np.full(row.nnz, own.switch[term]), row.indices, -row.data
                )
        return equal

    def _second_sides(
        self, certain: Sparse, blocks: list[Block], equal: Mask
    ) -> tuple[Sparse, list[Block], Ints]:
        """Add the lower side of each ranged row, and of each equality that a block or an option touches."""
        touched = np.zeros(len(equal), dtype=bool)
        for block in blocks:
            touched[block.row] = True
        if certain.shape[1] > self.nominal.shape[1]:
            touched |= np.diff(certain[:, self.nominal.shape[1] :].indptr) > 0
        seconds = np.r_[self.ranged, np.flatnonzero(touched & equal)]
        if not len(seconds):
            return certain, blocks, seconds
        count, gaps = len(seconds), np.where(equal[seconds], 0, self.gaps[seconds])
        equal[seconds] = False
        shifts = sparse(
            gaps, np.arange(count), np.full(count, self.problem.program.size), (count, certain.shape[1])
        )
        mirror = np.full(len(equal), -1)
        mirror[seconds] = len(equal) + np.arange(count)
        for number, block in enumerate(blocks):
            if not (mirrored := mirror[block.row] >= 0).any():
                continue
            twin = block.only(mirrored)
            blocks[number] = replace(
                block,
                entry=np.r_[block.entry, twin.entry],
                row=np.r_[block.row, mirror[twin.row]],
                column=np.r_[block.column, twin.column],
                weight=np.r_[block.weight, -twin.weight],
            )
        return sp.csr_array(sp.vstack([certain, -certain[seconds] - shifts])), blocks, seconds
