"""Leaving out of a model the columns that no decision within its limit can use."""

from __future__ import annotations

from upframe._base.types import Mask
from upframe._core.estimates import relaxed_rows
from upframe._core.regime import Regime
from upframe._engine.speedups.direct_solver import certain_problems


def usable_columns(regime: Regime, limit: float) -> Mask | None:
    """The columns that a decision with a worst case of at most `limit` can use, under any bundle.

    Both ways rest on the problem's `through`, and state their own conditions.
    """
    if not regime.options:
        direct = certain_problems(regime)
        return direct.usable(limit) if direct else None
    return regime.columns_within(limit, relaxed_rows(regime))
