"""The terms that a built set adds to the rows of a regime."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upframe._base.types import Floats, Ints
from upframe._core.block import Block
from upframe._core.vector import NONE, places_of
from upframe._study.lifting import Lifting
from upframe._study.placement import Placed


@dataclass(frozen=True, eq=False)
class Terms:
    """One for each place of each entry, and again for each option that changes the entry.

    While its `switch` is on, a term's coefficient is `factor * (center + scale * value)`. The program already
    has `factor * nominal` there, where `nominal` is NaN if the term replaces the whole coefficient.
    """

    placed: Placed
    entry: Ints
    row: Ints
    column: Ints
    switch: Ints
    factor: Floats
    center: Floats
    scale: Floats
    nominal: Floats
    count: int  # of the first terms, which hold where no option changes them

    @staticmethod
    def of(placed: Placed, lifting: Lifting, signs: Floats) -> Terms:
        """`signs` turn each row of the program into one that is wanted low."""
        places = placed.places
        entries, switches, center, scale = _versions(placed, lifting)
        at = entries
        if places.is_weighted:
            version, at = places_of(places.entry, entries)
            entries, switches = entries[version], switches[version]
            center, scale = center[version], scale[version]
        row, column = places.row[at] + 1, places.column[at]
        factor, on_constant = signs[row] * places.weight[at], column == NONE
        # A right-hand side is subtracted from its row, while the objective's constant is added.
        factor[on_constant & (row > 0)] *= -1
        column[on_constant] = lifting.width - 1
        nominal = np.full(len(at), np.nan)
        if places.is_weighted:
            nominal = np.where(places.adds[at], placed.nominal[entries], nominal)
        count = np.count_nonzero(placed.used[places.entry])
        return Terms(placed, entries, row, column, switches, factor, center, scale, nominal, int(count))

    def block(self, lifting: Lifting) -> Block:
        placed = self.placed
        return Block(
            placed.geometry,
            self.entry,
            self.row,
            lifting.lift(self.switch, self.column),
            self.factor * self.scale,
            placed.part.vectors,
            placed.used,
            placed.center,
            placed.scale,
            placed.places.is_weighted and bool((np.diff(placed.places.entry) == 0).any()),
        )


def _versions(placed: Placed, lifting: Lifting) -> tuple[Ints, Ints, Floats, Floats]:
    """Each used entry as it is while no option changes it, and then under each option: switch, centre and scale."""
    (used,), (options, varied, centers, scales) = placed.used.nonzero(), placed.variants
    switches = np.zeros(len(used), dtype=int)
    center, scale = (
        own[used] if isinstance(own, np.ndarray) else switches + own for own in (placed.center, placed.scale)
    )
    if not len(options):
        return used, switches, center, scale
    order = np.argsort(varied, kind="stable")
    entries, starts = np.unique(varied[order], return_index=True)
    switches[np.searchsorted(used, entries)] = lifting.none_of(options[order], starts)
    return np.r_[used, varied], np.r_[switches, 1 + options], np.r_[center, centers], np.r_[scale, scales]
