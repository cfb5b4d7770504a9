"""Whether a decision meets a regime's rows, in plain NumPy, with room only for what is inexact in them."""

from __future__ import annotations

import numpy as np

from upframe._base.tolerances import CONTINUOUS, LINEAR_SYSTEM, PRECISION, PROOF, ROUNDING, VIOLATION
from upframe._base.types import Floats, Ints, Mask
from upframe._core.regime import Regime
from upframe._milp.expression import Sparse, row_numbers, terms_at, totals
from upframe._milp.scaling import largest, smallest
from upframe._milp.sums import sums_with_last_digits, sums_with_rounding

FARTHEST_NEIGHBOUR = 1e4  # in a decision's typical size


def broken_rows(regime: Regime, x: Floats, rows: Sparse | None = None) -> Mask:
    """The constraints that `x` breaks by more than is inexact in them: at their worst, or in these certain rows."""
    if rows is None and not regime.uncertain_rows[1:].any():
        rows = regime.certain  # which spares working out the objective's worst case
    if rows is None:
        numbers, columns, terms = regime._worst_terms(x)
    else:
        numbers, columns, terms = terms_at(rows, np.append(x, 1.0))
    used = terms != 0
    numbers, columns, terms = numbers[used], columns[used], terms[used]
    values, rounding = sums_with_rounding(numbers, terms, len(regime.equal))
    broken: Mask = ~(np.where(regime.equal, np.abs(values), values) <= rounding)
    broken[0] = False
    if broken.any():
        inexact = sums_with_last_digits(numbers, terms, len(values))[1] / PRECISION
        room = rounding + room_in_data(regime, inexact) + _room_in_sets(regime, x)
        room += _room_in_decision(regime, x, numbers, columns, terms)
        broken &= ~(np.abs(values) <= room)
    return broken


def room_in_data(regime: Regime, sizes: Floats) -> Floats:
    """The error in rows whose inexact terms have these sizes, since data may itself be the result of sums.

    It is small beside each coefficient of the row, however large the others.
    """
    return np.asarray(np.minimum(ROUNDING * sizes, PROOF * _least_coefficients(regime)))


def _least_coefficients(regime: Regime) -> Floats:
    coefficients = regime._largest_coefficients
    return smallest(row_numbers(coefficients), coefficients.data, len(regime.equal))


def _room_in_sets(regime: Regime, x: Floats) -> Floats:
    """A set that has to search for its farthest value finds it to a share of its own width."""
    room, point = np.zeros(len(regime.equal)), np.abs(np.append(x, 1.0))
    for block in regime.blocks:
        if not block.geometry.set.independent and block.geometry.set.points() is None:
            low, high = block.geometry.bounds
            swings = np.abs(block.weight) * (high - low)[block.entry] * point[block.column]
            np.add.at(room, block.row, swings)
    return room * (VIOLATION if regime.problem.program.integer.all() else CONTINUOUS)


def _room_in_decision(regime: Regime, x: Floats, rows: Ints, columns: Ints, terms: Floats) -> Floats:
    """A solver's continuous values are inexact. Where they cancel, the row's own limit sets the scale."""
    height, continuous = len(regime.equal), np.append(~regime.problem.program.integer, False)
    if not continuous.any():
        return np.zeros(height)
    sizes = totals(rows, np.abs(terms) * continuous[columns], height)
    limits, rounding = sums_with_rounding(rows, terms * ~continuous[columns], height)
    limits = np.where(np.abs(limits) > rounding, np.abs(limits), 0.0)
    # The error in one variable is relative to its neighbours, even where that one is zero.
    neighbours = min(np.abs(x[continuous[:-1]]).max(), FARTHEST_NEIGHBOUR * regime._unit)
    slopes = abs(regime.certain) @ continuous
    room = CONTINUOUS * (sizes + limits)
    room = np.where(limits > 0, np.minimum(room, PROOF * limits + LINEAR_SYSTEM * sizes), room)
    return np.asarray(np.where((slopes > 0) | (sizes > 0), room + LINEAR_SYSTEM * slopes * neighbours, 0.0))


def undecided_rows(regime: Regime, x: Floats) -> Mask:
    """The constraints that `x` just meets, and in which large inexact terms cancel and so hide what is left."""
    rows, columns, terms = regime._worst_terms(x)
    is_continuous = np.append(~regime.problem.program.integer, False)
    height, continuous = len(regime.equal), is_continuous[columns]
    values, rounding = sums_with_rounding(rows, terms, height)
    limits, last_digits = sums_with_last_digits(rows, terms * ~continuous, height)
    least, amounts = _least_coefficients(regime), np.abs(np.append(x, np.inf))[columns]
    has_big_m = PROOF * largest(rows, np.abs(terms) / amounts, height) > least
    scale = np.abs(limits) + totals(rows, np.abs(terms) * continuous, height) + least
    # Whole decisions that meet a row as it is stored need no benefit of the doubt.
    adjustable = regime._largest_coefficients @ is_continuous > 0
    close = np.where(adjustable, np.abs(values) <= rounding, values > 0)
    return np.asarray(close & has_big_m & (4 * last_digits > PROOF * scale) & (np.arange(height) > 0))


def out_of_bounds(regime: Regime, x: Floats) -> Mask:
    lower, upper = regime._stated_bounds
    fractional: Mask = regime.problem.program.integer & (x != np.round(x))
    return ~((x >= lower) & (x <= upper)) | fractional
