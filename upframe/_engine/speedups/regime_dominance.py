"""Recognising a regime that only lowers some costs of the first one, where no good decision goes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF
from upframe._base.types import Floats
from upframe._core.block import Block
from upframe._core.regime import Regime, per_regime
from upframe._milp.expression import Sparse, totals


@speedup(otherwise=lambda first, other, wanted: -math.inf)
def least_using_changes(first: Regime, other: Regime, wanted: float) -> float:
    """A bound on the worst case in `other` of a decision that uses a column whose cost differs from `first`.

    Below that bound the two regimes have the same decisions with the same worst cases, and no `monotone` measure
    is lower in `other`. Holds if they differ only by lower ends of independent costs, on columns that are never
    negative; otherwise the bound is minus infinity. A quick bound is improved unless it passes `wanted`.
    """
    if (through := _through(first)) is None or (changes := _lowered_costs(first, other)) is None:
        return -math.inf
    if not len(changed := np.flatnonzero(changes[0] + changes[1] > 0)):
        return math.inf
    gains, rows = changes[1], first.pessimistic[0]
    bound = through[changed].min() - gains[gains > 0] @ first.bounds[1][gains > 0]
    constant = float(first.constants(rows)[0])
    if not bound + constant > wanted:
        instance = first.instance(rows)
        exact = first.problem.through(replace(instance, cost=instance.cost - gains))
        bound = -math.inf if exact is None else exact[changed].min()
    return float(bound + constant - PROOF * (abs(wanted) + abs(constant) + gains.sum()))


@per_regime
def _through(regime: Regime) -> Floats | None:
    """For each column, a bound on the worst case of the decisions that use it, less the objective's constant."""
    if regime.options or regime.policy != "static" or (regime.bounds[0] < 0).any():
        return None
    rows, curved = regime.pessimistic
    return None if curved else regime.problem.through(regime.instance(rows))


def _lowered_costs(first: Regime, other: Regime) -> tuple[Floats, Floats] | None:
    """By how much each column's least and greatest cost are lower, if nothing else differs."""
    has_same_bounds = all(map(np.array_equal, first._stated_bounds, other._stated_bounds))
    if not (
        has_same_bounds and _same(first.certain, other.certain) and len(first.blocks) == len(other.blocks)
    ):
        return None
    least, greatest = np.zeros((2, first.size))
    for own, theirs in zip(first.blocks, other.blocks, strict=True):
        if not _have_same_terms(own, theirs):
            return None
        ends = zip(own.geometry.bounds, theirs.geometry.bounds, strict=True)
        terms = np.flatnonzero(np.any([before != after for before, after in ends], axis=0)[own.entry])
        if own.row[terms].any() or (own.column[terms] == first.size).any():
            return None
        before, after = (
            np.sort([own.weight[terms] * end[own.entry[terms]] for end in block.geometry.bounds], axis=0)
            for block in (own, theirs)
        )
        if (after > before).any():
            return None
        least += totals(own.column[terms], before[0] - after[0], first.size)
        greatest += totals(own.column[terms], before[1] - after[1], first.size)
    return (least, greatest) if np.array_equal(first.equal, other.equal) else None


def _same(first: Sparse, other: Sparse) -> bool:
    parts = ("indptr", "indices", "data")
    return first is other or all(np.array_equal(getattr(first, name), getattr(other, name)) for name in parts)


def _have_same_terms(own: Block, theirs: Block) -> bool:
    are_plain = all(block.geometry.set.independent and not block.shared for block in (own, theirs))
    names = ("entry", "row", "column", "weight")
    return are_plain and all(np.array_equal(getattr(own, name), getattr(theirs, name)) for name in names)
