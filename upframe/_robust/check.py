"""The check of a decision in plain NumPy, which trusts no solver."""

from __future__ import annotations

import numpy as np

from upframe._algebra.expression import Expression
from upframe._robust.regime import Regime
from upframe._types import Floats, Mask

WHOLE_NOISE = 1e-10  # of the size of a row's terms, for rows that sum exact integers
CONTINUOUS_NOISE = 1e-8


def broken_rows(regime: Regime, x: Floats, values: Floats, sizes: Floats) -> Mask:
    """The constraints whose `values` are violated by more than rounding."""
    continuous = ~regime.problem.program.integer
    noise = WHOLE_NOISE * sizes
    if continuous.any():
        # A solver's error in one variable is relative to the largest, even where that one is zero.
        slopes = abs(regime.certain[:, : regime.size]) @ continuous
        noise = np.where((slopes > 0) | regime.uncertain_rows, CONTINUOUS_NOISE * sizes, noise)
        noise = noise + 1e-11 * slopes * np.abs(x[continuous]).max()
    broken: Mask = ~(np.where(regime.equal, np.abs(values), values) <= noise)
    broken[0] = False
    return broken


def out_of_bounds(regime: Regime, x: Floats) -> Mask:
    lower, upper = regime._stated_bounds
    fractional: Mask = regime.problem.program.integer & (x != np.round(x))
    return ~((x >= lower) & (x <= upper)) | fractional


def is_robust(regime: Regime, x: Floats) -> bool:
    """Whether `x` satisfies every constraint in every realisation."""
    return not (
        out_of_bounds(regime, x).any()
        or broken_rows(regime, x, regime.extremes(x), regime.magnitudes(x)).any()
        or regime.problem.cuts(x, Expression.of(x))
    )


def faults(regime: Regime, x: Floats) -> list[str]:
    """What keeps `x` from being robustly feasible, in the user's names."""
    program, (lower, upper) = regime.problem.program, regime._stated_bounds
    found = [
        f"{program.ids[j] if j < len(program.ids) else 'an auxiliary variable'} is {x[j]:.10g}, but must be "
        f"{'a whole number ' if program.integer[j] else ''}from {lower[j]:.10g} to {upper[j]:.10g}"
        for j in np.flatnonzero(out_of_bounds(regime, x)).tolist()
    ]
    if not found:
        excess = regime.extremes(x)
        for row in np.flatnonzero(broken_rows(regime, x, excess, regime.magnitudes(x))).tolist():
            when = " in the worst case" if regime.uncertain_rows[row] else ""
            found.append(f"{regime.row_names[row]} is broken by {abs(excess[row]):.10g}{when}")
    if not found and regime.problem.cuts(x, Expression.of(x)):
        found.append("it is not a decision of this problem: " + "; ".join(regime.problem.describe(x)))
    return found
