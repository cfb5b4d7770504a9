"""Removing the columns that cannot matter, before any model is built."""

from __future__ import annotations

from upframe._engine.shortcuts import Shortcuts
from upframe._robust.regime import Regime
from upframe._types import Mask


def usable_columns(regime: Regime, limit: float) -> Mask | None:
    """The columns that a decision with a worst case of at most `limit` can use, under any bundle."""
    if not regime.options:
        shortcuts = Shortcuts.of(regime)
        return shortcuts.usable(limit) if shortcuts else None
    linear, rest = regime.pessimistic
    rows = sum((block.at(block.geometry.inner, linear.shape) for block in rest), linear)
    return regime.columns_within(regime.least_costs(rows), limit)
