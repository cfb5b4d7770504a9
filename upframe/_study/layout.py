"""Laying a problem, its blocks and its restrictions out as the rows of a Regime."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from upframe._base.types import Floats, Ints, Mask
from upframe._core.block import Block, summed
from upframe._core.options import Options
from upframe._core.problem import Problem
from upframe._core.regime import Regime
from upframe._milp.expression import Sparse, sparse, widened
from upframe._study.parts import Limit
from upframe._study.placement import Placed, unlimited_rows, without_overlap


@dataclass(frozen=True, eq=False)
class Menu:
    """The options that a regime leaves open."""

    names: Sequence[str]
    costs: Floats
    required: Floats
    rules: Sparse
    closings: Sequence[
        tuple[int, int, bool]
    ]  # option, column, and whether buying it or not closes the column


@dataclass
class _Lifting:
    """Numbers the switches, and their products with the columns, as they are met."""

    width: int  # the columns, and the constant
    options: int
    unless: dict[tuple[int, ...], int] = field(default_factory=dict)
    products: dict[tuple[int, int], int] = field(default_factory=dict)

    def none_of(self, options: tuple[int, ...]) -> int:
        """The switch that is on when none of these options, which exclude each other, is bought."""
        return self.unless.setdefault(options, 1 + self.options + len(self.unless))

    def lift(self, switches: Ints, columns: Ints) -> Ints:
        lifted = np.array(columns)
        for i in np.flatnonzero(switches).tolist():
            key = int(switches[i]), int(columns[i])
            lifted[i] = self.products.setdefault(key, self.width + len(self.products))
        return lifted

    def finished(self, menu: Menu, blocks: Sequence[Placed]) -> Options:
        count = self.options
        terms = [(0, count, 1), *((1 + k, k, 1) for k in range(count))]
        for options, switch in self.unless.items():
            terms += [(switch, count, 1), *((switch, k, -1) for k in options)]
        rows, columns, values = np.array(terms).T
        switch_of, column_of = np.array([*((0, j) for j in range(self.width)), *self.products]).T
        switches = sparse(1.0 * values, rows, columns, (1 + count + len(self.unless), count + 1))
        variants = [block.variants for block in blocks]
        return Options(
            menu.names, menu.costs, menu.required, menu.rules, switches, switch_of, column_of, variants
        )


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
        lifting = _Lifting(program.size + 1, len(menu.names) if menu else 0)
        equal, extra = self.gaps == 0, _Extra(lifting)
        for vector in self.problem.vectors.values():
            equal[vector.rows[vector.values == 0] + 1] |= vector.equal_when_zero
        parts = [self._terms(block, lifting, equal, extra) for block in placed]
        extra.add_limits(limits)
        for option, column, when_bought in menu.closings if menu else ():
            assert menu
            switch = 1 + option if when_bought else lifting.none_of((option,))
            for sign in (1.0, -1.0) if program.lower[column] < 0 else (1.0,):
                label = (
                    f"{program.ids[column]} closed {'by' if when_bought else 'without'} {menu.names[option]}"
                )
                extra.add(label, np.array([switch]), np.array([column]), np.array([sign]))
        width = lifting.width + len(lifting.products)
        certain, blocks = widened(self.nominal, width), [block for block, _, _ in parts]
        rows, columns = np.concatenate(
            [np.zeros((2, 0), dtype=int), *(taken for _, _, taken in parts)], axis=1
        )
        if len(rows):
            certain = certain - sparse(np.asarray(self.nominal[rows, columns]), rows, columns, certain.shape)
        certain = summed(certain, blocks, [centers for _, centers, _ in parts])
        binding = np.r_[True, ~unlimited_rows(placed, self.problem, self.label, when)]
        varying = binding & ~(equal & (self.gaps != 0))
        blocks = [block.only((block.weight != 0) & varying[block.row]) for block in blocks]
        if not binding.all():
            certain = sp.csr_array(sp.diags_array(1.0 * binding) @ certain)
        certain, blocks, seconds = self._second_sides(certain, blocks, equal)
        if extra.names:
            certain = sp.csr_array(sp.vstack([certain, extra.matrix(width)]))
        lower, upper = program.lower, program.upper
        if len(forbidden):
            lower, upper = lower.copy(), upper.copy()
            lower[forbidden], upper[forbidden] = (
                np.maximum(lower[forbidden], 0),
                np.minimum(upper[forbidden], 0),
            )
        added = [*(self.names[row] for row in seconds.tolist()), *extra.names]
        return Regime(
            problem=self.problem,
            name=name,
            activation_cost=cost,
            certain=certain,
            equal=np.r_[equal, np.zeros(len(added), dtype=bool)],
            row_names=self.names + added if added else self.names,
            blocks=tuple(blocks),
            _stated_bounds=(lower, upper),
            forbidden=forbidden,
            _own_rows=height + len(seconds),
            options=lifting.finished(menu, placed) if menu else None,
        )

    def _terms(
        self, placed: Placed, lifting: _Lifting, equal: Mask, extra: _Extra
    ) -> tuple[Block, Floats, tuple[Ints, Ints]]:
        """A block, the certain part of each of its terms, and the nominal positions that it takes over."""
        size, (option, varied, centers, scales) = placed.geometry.size, placed.variants
        used = np.flatnonzero(placed.used)
        entry, switch = np.r_[used, varied], np.r_[np.zeros(len(used), dtype=int), 1 + option]
        changers: dict[int, list[int]] = {}
        for k, e in zip(option.tolist(), varied.tolist(), strict=True):
            changers.setdefault(e, []).append(k)
        switch[np.searchsorted(used, list(changers))] = [
            lifting.none_of(tuple(ks)) for ks in changers.values()
        ]
        center = np.r_[np.broadcast_to(placed.center, size)[used], centers]
        scale = np.r_[np.broadcast_to(placed.scale, size)[used], scales]
        row, on_right = placed.rows[entry] + 1, placed.columns[entry] < 0
        column = np.where(on_right, lifting.width - 1, placed.columns[entry])
        sign = self.signs[row] * np.where(on_right, -1, 1)
        vectors = placed.source.vectors
        if any(vector.equal_when_zero for vector in vectors.values()):
            marked = np.concatenate([np.full(len(v.values), v.equal_when_zero) for v in vectors.values()])[
                entry
            ]
            fixed = (scale == 0) | ~placed.geometry.moving[entry]
            zero = marked & fixed & (center + scale * placed.geometry.inner[entry] == 0)
            equal[row[marked]] = True
            equal[row[marked & ~zero]] = False
            for term in np.flatnonzero(zero & ~equal[row]).tolist():
                own = self.nominal[[int(row[term])], :-1]
                extra.add(self.names[row[term]], np.full(own.nnz, switch[term]), own.indices, -own.data)
        block = Block(
            placed.geometry,
            entry,
            row,
            lifting.lift(switch, column),
            sign * scale,
            vectors,
            placed.used,
            placed.center,
            placed.scale,
        )
        return block, sign * center, (row[: len(used)], column[: len(used)])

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
            twin = block.only(mirror[block.row] >= 0)
            blocks[number] = replace(
                block,
                entry=np.r_[block.entry, twin.entry],
                row=np.r_[block.row, mirror[twin.row]],
                column=np.r_[block.column, twin.column],
                weight=np.r_[block.weight, -twin.weight],
            )
        return sp.csr_array(sp.vstack([certain, -certain[seconds] - shifts])), blocks, seconds


class _Extra:
    """The rows that a regime adds to the program's."""

    def __init__(self, lifting: _Lifting) -> None:
        self.lifting, self.names = lifting, list[str]()
        self._columns, self._values = list[Ints](), list[Floats]()

    def add(self, name: str, switches: Ints, columns: Ints, values: Floats) -> None:
        self.names.append(name)
        self._columns.append(self.lifting.lift(switches, columns))
        self._values.append(values)

    def add_limits(self, limits: Sequence[Limit]) -> None:
        constant = self.lifting.width - 1
        for limit in limits:
            switches = [*[0] * len(limit.decision), *(1 + k for k in limit.options), 0]
            columns = [*limit.decision, *[constant] * (len(limit.options) + 1)]
            values = [*limit.decision.values(), *limit.options.values(), -limit.most]
            self.add(limit.name, np.array(switches), np.array(columns), np.array(values))

    def matrix(self, width: int) -> Sparse:
        rows = np.repeat(np.arange(len(self.names)), [len(columns) for columns in self._columns])
        matrix = sparse(
            np.concatenate(self._values), rows, np.concatenate(self._columns), (len(self.names), width)
        )
        matrix.eliminate_zeros()
        return matrix
