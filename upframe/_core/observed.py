"""The observations behind a fitted set."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upframe._base.types import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Observed:
    """The tables have a row for each observation and a column for each entry, with NaN for a gap."""

    seen: Floats  # by the fit
    unseen: Floats  # left out for a cross-validation
    changed: Mask  # the entries for which a regime or an option states other values than the fit's
    center: Floats | None = None  # the point about which `risk` resizes the set

    def of(self, entries: Ints | slice) -> Observed:
        seen, unseen = self.seen[:, entries], self.unseen[:, entries]
        center = None if self.center is None else self.center[entries]
        return Observed(seen, unseen, self.changed[entries], center)

    def filled(self, fallback: Floats) -> Floats:
        """The rows seen, with each gap at its entry's mean."""
        known = ~np.isnan(self.seen)
        means = np.nansum(self.seen, axis=0) / np.maximum(known.sum(axis=0), 1)
        return np.where(known, self.seen, np.where(known.any(axis=0), means, fallback))
