"""Notes on a set that does less than its author may think."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from upframe._base.errors import some
from upframe._base.types import Ints, Mask
from upframe._core.block import Block
from upframe._core.regime import Regime
from upframe._core.response import Stages

MOST_NAMED = 3


def remarks_on(regime: Regime, waiting: Mask | None) -> Iterator[str]:
    """Each row must hold in its own worst case, so what a set says of several rows together protects none less.

    That is not so where decisions wait, since those can answer the rows' values together.
    """
    alone = np.arange(len(regime.equal)) > 0
    if waiting is not None:
        alone &= ~Stages(regime, waiting).later_rows
    said: set[tuple[str, ...]] = set()
    for block in regime.blocks:
        if block.geometry.set.independent or tuple(block.vectors) in said or len(block.moving_rows) < 2:
            continue
        moving = block.only(block._moving_terms & alone[block.row])
        names = list(dict.fromkeys(regime.row_names[row] for row in moving.rows.tolist()))
        if len(names) < 2 or not (effect := _effect(moving, len(names))):
            continue
        said.add(tuple(block.vectors))
        rows = some(names[:MOST_NAMED]) + (
            f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
        )
        yield (
            f"The set on {' and '.join(block.vectors)} spans the rows {rows}, each of which is protected alone. "
            f"{effect}"
        )


def _effect(block: Block, count: int) -> str | None:
    entries = np.unique(block.entry)
    if len(entries) < 2 or _is_box(block, entries):
        return None
    if all(_is_box(block, np.unique(block.entry[terms])) for terms in block._terms_by_row()):
        return "For those rows it therefore acts as an interval, with every entry at its worst at once."
    # A row with two sides, or an equality, stands here twice.
    if (
        np.bincount(block._pairs[1]).max() <= len(block.rows) - count + 1
        and block.geometry.set.points() is None
    ):
        return 'Each row therefore meets the whole set, as with `per = "row"`: the rows do not share it.'
    return None


def _is_box(block: Block, entries: Ints) -> bool:
    """Whether the set is known to let these entries move whatever the others among them do."""
    projection = block.geometry.set.projected_on(entries) if len(entries) > 1 else None
    return len(entries) == 1 or bool(projection and projection.independent)
