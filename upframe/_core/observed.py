"""The observations behind a fitted set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from upframe._base.types import Floats, Ints, Mask


def with_any_value(tables: Sequence[Floats]) -> Mask:
    """The observations that are not gaps in all of these tables."""
    return np.asarray(np.any([~np.isnan(rows).all(axis=1) for rows in tables], axis=0))


@dataclass(frozen=True, eq=False)
class Observed:
    """The tables have a row for each observation and a column for each entry, with NaN for a gap."""

    seen: Floats  # by the fit
    # The rest is for the setting `risk`.
    unseen: Floats  # left out for a cross-validation
    center: Floats | None = None  # the point about which the set is resized
    # Two rows: the fit's bounds on each entry that a regime or an option then changes, and NaN for the others.
    unchanged: Floats | None = None

    def of(self, entries: Ints | slice) -> Observed:
        center, unchanged = (
            None if own is None else own[..., entries] for own in (self.center, self.unchanged)
        )
        return Observed(self.seen[:, entries], self.unseen[:, entries], center, unchanged)

    def filled(self, fallback: Floats) -> Floats:
        """The rows seen, with each gap at its entry's mean."""
        known = ~np.isnan(self.seen)
        means = np.nansum(self.seen, axis=0) / np.maximum(known.sum(axis=0), 1)
        return np.where(known, self.seen, np.where(known.any(axis=0), means, fallback))

    def as_changed(self, values: Floats, bounds: tuple[Floats, Floats]) -> Floats:
        """No observation shows a change, so each value keeps its relative place between the changed bounds."""
        if self.unchanged is None:
            return values
        (low, high), (new_low, new_high) = self.unchanged, bounds
        place = (values - low) / np.where(high > low, high - low, np.inf)
        return np.where(np.isnan(low), values, new_low + place * (new_high - new_low))
