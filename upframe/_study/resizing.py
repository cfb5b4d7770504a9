"""The rows that sets are fitted to under the setting `risk`.

Moving the observations towards their centre, or away from it, resizes whatever set is fitted to them and keeps
its kind. So no set needs a method for it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from upframe._base.types import Floats, Ints, Mask

FOLDS = 5
LEAST_SPREAD = 0.01  # of an id that is constant but for a few days, as a share of a typical value


@dataclass(frozen=True)
class Resizing:
    risk: float
    size: float = 1.0  # 1 spans the capped observations, and 0 is their mean
    relative: Mapping[str, float] = field(default_factory=dict)  # each regime's multiple of that size
    fold: int | None = None  # the fold of a cross-validation that no fit may see

    def size_in(self, regime: str | None) -> float:
        return self.size * self.relative.get(regime or "", 1.0)

    def in_fold(self, values: Floats) -> Mask:
        """Every fifth row, unless that would leave none to fit."""
        return np.asarray((np.arange(len(values)) % FOLDS == self.fold) & (len(values) > 1))

    def rows_to_fit(self, values: Floats, regime: str | None) -> Floats:
        """No id takes a sign that it never had, such as a negative travel time."""
        seen = values[~self.in_fold(values)]
        # An id that was observed only within the fold still needs a value.
        seen = np.where(np.isnan(seen).all(axis=0), np.fmax.reduce(values), seen)
        rows = _capped(seen, self.risk, _counts(values))
        center = np.nanmean(rows, axis=0)
        lower = np.where(np.fmin.reduce(seen) >= 0, 0.0, -np.inf)
        upper = np.where(np.fmax.reduce(seen) <= 0, 0.0, np.inf)
        moved = np.clip(center + self.size_in(regime) * (rows - center), lower, upper)
        return np.where(np.fmin.reduce(rows) == np.fmax.reduce(rows), rows, moved)


def _counts(values: Floats) -> Ints:
    return np.asarray((~np.isnan(values)).sum(axis=0))


def _capped(values: Floats, risk: float, in_all: Ints) -> Floats:
    """Winsorise each id: its most extreme values at each end, half the risk and at least one, become the next.

    A fold has fewer values than there are `in_all`. It caps at the same quantile, so that its sizes compare.
    """
    counts, ordered, ids = _counts(values), np.sort(values, axis=0), np.arange(values.shape[1])

    def at(rank: Floats) -> Floats:
        below, above = ordered[np.floor(rank).astype(int), ids], ordered[np.ceil(rank).astype(int), ids]
        return np.asarray(below + rank % 1 * (above - below))

    tail = (np.floor(in_all * risk / 2) + 1) * (counts + 1) / (in_all + 1) - 1
    tail = np.minimum(np.maximum(tail, 1), (counts - 1) // 4)
    low, middle, high = at(tail), at((counts - 1) / 2), at(counts - 1 - tail)
    # Rare days on many ids can add up to more than the risk, so each side that ever moved keeps some room.
    sizes = np.abs(values[np.nan_to_num(values) != 0])
    room = LEAST_SPREAD * np.where(middle != 0, np.abs(middle), np.median(sizes) if len(sizes) else 0.0)
    return np.clip(values, low - room * (low == middle), high + room * (high == middle))
