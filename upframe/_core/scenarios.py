"""The equally likely realisations of several blocks together."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from upframe._base.errors import UnsupportedError
from upframe._core.block import Block, Realisation
from upframe._core.observed import with_any_value

MOST_SCENARIOS = 100_000


def combined(blocks: Sequence[Block], wanted: Sequence[bool]) -> list[Realisation]:
    """Observations pair by row, and listed scenarios combine independently. Other blocks stay at their centres."""
    tables = {number: block.scenarios() for number, block in enumerate(blocks) if wanted[number]}
    observed = {number: own.seen for number in tables if (own := blocks[number].geometry._observed)}
    if len({len(rows) for rows in observed.values()}) > 1:
        raise UnsupportedError(
            "The sets have different numbers of observations, so they do not pair up. Give their tables the "
            "same observations, row for row."
        )
    days = np.flatnonzero(with_any_value(list(observed.values()))).tolist() if observed else [0]
    listed = [number for number in tables if number not in observed]
    if (count := len(days) * math.prod(len(tables[number]) for number in listed)) > MOST_SCENARIOS:
        raise UnsupportedError(
            f"The sets combine into {count:,} scenarios, which is over the limit of {MOST_SCENARIOS:,}. "
            "List fewer, or list them together in one block."
        )
    realisations, centers = [], [block.geometry.center for block in blocks]
    for day, *chosen in itertools.product(days, *(range(len(tables[number])) for number in listed)):
        rows = dict.fromkeys(observed, day) | dict(zip(listed, chosen, strict=True))
        realisations.append(tuple(tables[n][rows[n]] if n in rows else own for n, own in enumerate(centers)))
    return realisations
