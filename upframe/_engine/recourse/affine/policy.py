"""A regime with rules, rewritten as one in which nothing waits, so that every measure applies to it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from upframe._base.errors import UnsupportedError, some
from upframe._base.tolerances import RESIDUE
from upframe._base.types import Floats, Ints, Mask
from upframe._core.block import Block, summed
from upframe._core.program import Program
from upframe._core.recourse import Rules
from upframe._core.regime import Regime
from upframe._engine.recourse.affine.terms import Terms
from upframe._engine.recourse.reshaped import Reshaped
from upframe._milp.expression import Sparse, sparse, widened
from upframe._milp.scaling import largest, power_of_two

COST_SLOPE = "the objective's slope in an uncertain value"


@dataclass(frozen=True, eq=False)
class AffineRules(Rules[Regime]):
    terms: Terms

    def slopes(self, x: Floats) -> Sparse:
        terms, size = self.terms, self.stated.size
        shape = size, 1 + sum(block.geometry.size for block in self.stated.blocks)
        amounts = terms.weight * x[size + terms.column]
        slopes, sizes = (
            sparse(own, terms.decision, terms.entry, shape) for own in (amounts, np.abs(amounts))
        )
        return _without_residue(slopes, sizes)


def affine_regime(stated: Regime, waiting: Mask, terms: Terms) -> Regime:
    """The columns are the stated ones, those of the terms, and the objective's slope in each uncertain value."""
    adapts = np.isin(np.arange(stated.size + 1), terms.decision)
    _require_linear(stated, adapts)
    rows = _Rows(stated, adapts, terms)
    count = len(terms.lower) + len(rows.cost_entries)
    free = np.full(len(rows.cost_entries), np.inf)
    lower = np.r_[stated._stated_bounds[0], terms.lower, -free]
    upper = np.r_[stated._stated_bounds[1], terms.upper, free]
    # A free rule's base is its value at a point of the sets, or lies between that and a bound.
    # A given one's is its value at nominal values, which may lie outside them.
    for own, ends, sign in zip((lower, upper), stated.bounds, (-1, 1), strict=True):
        own[np.flatnonzero(adapts)] = ends[adapts[:-1]] if terms.has_bounded_bases else sign * np.inf
    return replace(
        stated,
        problem=Reshaped(stated.problem, _program(stated.problem.program, waiting, count)),
        certain=rows.certain,
        equal=rows.equal,
        row_names=rows.names,
        blocks=rows.blocks,
        _stated_bounds=(lower, upper),
        _recourse=AffineRules(stated, waiting, terms),
    )


def with_cost_slopes(regime: Regime, x: Floats) -> Floats:
    """`x`, which is 0 in the last columns, with the objective's slopes there."""
    count = list(regime.row_names).count(COST_SLOPE)
    rows = np.arange(len(regime.equal) - count, len(regime.equal))
    columns = np.arange(regime.size - count, regime.size)
    slopes = -(regime.certain @ np.append(x, 1.0))[rows] / regime.certain[rows][:, columns].diagonal()
    return np.concatenate([x[: regime.size - count], slopes])


def _require_linear(stated: Regime, adapts: Mask) -> None:
    program, lead = stated.problem.program, f"The policy 'affine' is not possible in regime {stated.name!r}"
    exact = "use the policy 'exact', if each of them sees everything"

    def named(columns: Ints) -> str:
        return some(
            [program.ids[j] if j < len(program.ids) else "auxiliary" for j in np.unique(columns).tolist()]
        )

    if len(whole := np.flatnonzero(adapts[:-1] & program.integer)):
        raise UnsupportedError(
            f"{lead}: a linear rule cannot keep {named(whole)} whole. Fix those decisions now, or list the "
            f"realisations as scenarios and {exact}."
        )
    if adapts.any() and stated.problem._has_cuts:
        raise UnsupportedError(
            f"{lead}: the problem adds rows on demand, which a rule cannot meet. Instead {exact}."
        )
    for block in stated.blocks:
        if len(moved := block.column[block._moving_terms & adapts[block.column]]):
            raise UnsupportedError(
                f"{lead}: the set on {' and '.join(block.vectors)} moves coefficients of {named(moved)}, so a "
                f"rule for them would multiply uncertain values. Fix those decisions now, or {exact}."
            )


def _program(stated: Program, waiting: Mask, count: int) -> Program:
    """The stated program with more columns, under ids that do not pass a rule's base off as a decision."""
    zeros = np.zeros(count)
    return replace(
        stated,
        ids=[
            f"base of the rule for {id_}" if waits else id_
            for id_, waits in zip(stated.ids, waiting, strict=False)
        ],
        cost=np.r_[stated.cost, zeros],
        matrix=widened(stated.matrix, stated.size + count),
        lower=np.r_[stated.lower, zeros - np.inf],
        upper=np.r_[stated.upper, zeros + np.inf],
        integer=np.r_[stated.integer, zeros > 0],
        _variables={},
    )


def _without_residue(sums: Sparse, sizes: Sparse) -> Sparse:
    """The sums without those that are only what rounding has left of terms of these sizes."""
    kept = sp.csr_array(sums.multiply(abs(sums) > RESIDUE * sizes))
    kept.eliminate_zeros()
    return kept


class _Rows:
    """The stated rows, then the other side of each equality that has a rule in it, then the rules' bounds."""

    def __init__(self, stated: Regime, adapts: Mask, terms: Terms) -> None:
        self.stated, self.terms, size = stated, terms, stated.size
        # What a block has on an adapting decision does not move, and so is certain.
        still = [block.only(adapts[block.column]) for block in stated.blocks]
        certain = summed(stated.certain, still, [b.weight * b.geometry.inner[b.entry] for b in still])
        certain = self._with_further_rows(certain, adapts)
        self._starts = np.cumsum([0, *(block.geometry.size for block in stated.blocks)])
        row, column, entry, weight = self._with_cost_slopes(*self._products(certain))
        width, height = size + len(terms.lower) + len(self.cost_entries) + 1, len(self.names)
        own, constant = certain.tocoo(), entry == self._starts[-1]
        moved = np.where(own.col == size, width - 1, own.col)
        parts = (
            np.r_[own.data, weight[constant]],
            np.r_[own.row, row[constant]],
            np.r_[moved, column[constant]],
        )
        self.certain = sparse(*parts, (height, width))
        order = np.argsort(entry, kind="stable")
        by_block = np.split(order, np.searchsorted(entry[order], self._starts[1:]))
        self.blocks = tuple(
            _extended(
                block.only(~adapts[block.column]),
                size,
                width,
                entry[own] - start,
                row[own],
                column[own],
                weight[own],
            )
            for block, start, own in zip(stated.blocks, self._starts, by_block, strict=False)
        )

    def _with_further_rows(self, certain: Sparse, adapts: Mask) -> Sparse:
        stated, size, ids = self.stated, self.stated.size, self.stated.problem.program.ids
        split = np.flatnonzero(stated.equal & (abs(certain) @ adapts > 0))
        parts = [certain, -certain[split]]
        self.names = [*stated.row_names, *(stated.row_names[row] for row in split.tolist())]
        sides = zip(
            ("lower", "upper"),
            (-1.0, 1.0),
            stated.bounds,
            (self.terms.keeps_lower, self.terms.keeps_upper),
            strict=True,
        )
        for word, sign, ends, kept in sides:
            columns = np.setdiff1d(np.flatnonzero(adapts[:-1] & np.isfinite(ends)), kept)
            count = len(columns)
            places = np.tile(np.arange(count), 2), np.r_[columns, np.full(count, size)]
            parts.append(sparse(sign * np.r_[np.ones(count), -ends[columns]], *places, (count, size + 1)))
            self.names += [
                f"{word} bound of {ids[j] if j < len(ids) else 'an auxiliary variable'}"
                for j in columns.tolist()
            ]
        self.equal = np.r_[stated.equal, np.zeros(len(self.names) - len(stated.equal), dtype=bool)]
        self.equal[split] = False
        return sp.csr_array(sp.vstack(parts))

    def _products(self, certain: Sparse) -> tuple[Ints, Ints, Ints, Floats]:
        """Each term of a rule, in each row that has its decision: the row, column, entry and weight."""
        terms, count = self.terms, len(self.terms.weight)
        found = (
            certain @ sparse(terms.weight, terms.decision, np.arange(count), (certain.shape[1], count))
        ).tocoo()
        return found.row, self.stated.size + terms.column[found.col], terms.entry[found.col], found.data

    def _with_cost_slopes(
        self, row: Ints, column: Ints, entry: Ints, weight: Floats
    ) -> tuple[Ints, Ints, Ints, Floats]:
        """Give the objective's slope in each value a column, so that a best case multiplies only those."""
        in_cost = (row == 0) & (entry < self._starts[-1])
        self.cost_entries, which = np.unique(entry[in_cost], return_inverse=True)
        count, one = len(self.cost_entries), self._starts[-1]
        scales = power_of_two(largest(which, np.abs(weight[in_cost]), count))
        columns = self.stated.size + len(self.terms.lower) + np.arange(count)
        rows = len(self.names) + np.arange(count)
        self.names += [COST_SLOPE] * count
        self.equal = np.r_[self.equal, np.ones(count, dtype=bool)]
        row, entry = row.copy(), entry.copy()
        row[in_cost], entry[in_cost] = rows[which], one
        return (
            np.r_[row, rows, np.zeros(count, dtype=int)],
            np.r_[column, columns, columns],
            np.r_[entry, np.full(count, one), self.cost_entries],
            np.r_[weight, -scales, scales],
        )


def _extended(
    block: Block, size: int, width: int, entry: Ints, row: Ints, column: Ints, weight: Floats
) -> Block:
    """The block with the constant at its new place, and with these terms too."""
    return replace(
        block,
        entry=np.r_[block.entry, entry],
        row=np.r_[block.row, row],
        column=np.r_[np.where(block.column == size, width - 1, block.column), column],
        weight=np.r_[block.weight, weight],
        shared=block.shared or bool(len(entry)),
    )
