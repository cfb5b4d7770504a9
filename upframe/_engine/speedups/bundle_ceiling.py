"""A limit on the follower's worst case that holds under every bundle, so that columns can be pruned."""

from __future__ import annotations

import math

from upframe._base.speedups import speedup
from upframe._base.types import Floats
from upframe._core.regime import Regime


@speedup(otherwise=lambda regime, start: math.inf)
def bundle_ceiling(regime: Regime, start: Floats) -> float:
    """The worst case of a plan for the required options, plus all that the other options can add to it.

    Holds if no option can make that plan infeasible, since each bundle's follower then has it to choose.
    """
    assert regime.options
    required = regime.options.required
    rises, values = regime.harms(start, required).maximum(0).sum(axis=1), regime.buy(required).extremes(start)
    breakable = (rises > 0) & (values + rises > 0)
    return math.inf if breakable[1:].any() else float(values[0] + rises[0])
