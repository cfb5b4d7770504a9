"""The objective on an ordinary day."""

from __future__ import annotations

import numpy as np

from upframe.plugin import (
    Block,
    Expression,
    Floats,
    Measure,
    Outcome,
    Plan,
    Realisation,
    Regime,
    Tolerance,
)


class Nominal(Measure):
    """At the nominal values. A set that does not hold them, or for which some are absent, takes its centre."""

    reversible = True
    quantity = "objective"
    recourse_policies = ("exact", "affine")

    def value(self, regime: Regime, x: Floats) -> Outcome:
        day = _ordinary_day(regime)
        return Outcome(regime.objective_at(x, day), day, is_objective=True)

    def term(self, plan: Plan) -> Expression:
        return plan.objective_at(_ordinary_day(plan.regime))

    def refusal(self, regime: Regime) -> str | None:
        if regime.options and _options_move_the_day(regime):
            return "needs the bundles listed, since options move the nominal values within their sets, or out of them."
        if regime.second_stage and regime.second_stage.may_fail(_ordinary_day(regime)):
            return (
                f"would be taken at the mean of the scenarios in regime {regime.name!r}, which a plan that serves "
                "them all need not serve. Add the nominal values as a scenario."
            )
        return None


def _ordinary_day(regime: Regime) -> Realisation:
    if "ordinary day" not in regime.memo:
        regime.memo["ordinary day"] = tuple(map(_ordinary_value, regime.blocks))
    day: Realisation = regime.memo["ordinary day"]
    return day


def _stated(block: Block) -> Floats:
    return np.concatenate([vector.values for vector in block.vectors.values()])


def _ordinary_value(block: Block) -> Floats:
    geometry, stated = block.geometry, _stated(block)
    given, scale = np.isfinite(stated), np.broadcast_to(block.scale, len(stated))
    steps = np.where(given, stated - block.center, 0.0)
    value = np.where(given & (scale != 0), steps / np.where(scale != 0, scale, 1.0), geometry.center)
    pinned_elsewhere = (scale == 0) & (np.abs(steps) > Tolerance.ACCURACY * np.abs(stated))
    if pinned_elsewhere.any() or np.array_equal(value, geometry.center):
        return geometry.center
    return value if geometry.contains(value) else geometry.center


def _options_move_the_day(regime: Regime) -> bool:
    """An option rescales entries of a set. Each nominal value must keep its place in it, for the day to stay."""
    assert regime.options
    for block, (_, entry, centers, scales) in zip(regime.blocks, regime.options.variants, strict=True):
        if not len(entry) or not (block.row == 0).any():
            continue
        value, stated = _ordinary_value(block), _stated(block)
        nominal = np.r_[stated, stated[entry]]
        taken = np.r_[block.center + block.scale * value, centers + scales * value[entry]]
        if (np.isfinite(nominal) & ~np.isclose(taken, nominal, rtol=Tolerance.ROUNDING, atol=0)).any():
            return True
    return False
