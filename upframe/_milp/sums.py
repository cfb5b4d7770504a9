"""Sums of terms, with a bound on their rounding that cancelling whole numbers do not widen."""

from __future__ import annotations

import numpy as np

from upframe._base.tolerances import LARGEST_EXACT, PRECISION
from upframe._base.types import Floats, Ints
from upframe._milp.expression import totals

STEPS_IN_DATA = 6  # operations that may have rounded a coefficient before it is summed
SPARE_DIGITS = 1


def sums_with_rounding(rows: Ints, terms: Floats, height: int) -> tuple[Floats, Floats]:
    """The sum of each row's terms, and the most that rounding can have moved it."""
    sums, last_digits = sums_with_last_digits(rows, terms, height)
    return sums, last_digits * (np.bincount(rows[terms != 0], minlength=height) + STEPS_IN_DATA)


def sums_with_last_digits(rows: Ints, terms: Floats, height: int) -> tuple[Floats, Floats]:
    """The sum of each row's terms, and what the last digits of the inexact ones are worth.

    The whole terms are added first, which is exact. So `1e15 + 0.5 - 1e15` is 0.5, give or take 1e-16.
    """
    sizes = np.abs(terms)
    exact = (terms == np.round(terms)) & (totals(rows, sizes, height) < LARGEST_EXACT)[rows]
    whole_sums = totals(rows, terms * exact, height)
    if exact.all():
        return whole_sums, np.zeros(height)
    inexact = np.where(exact, 0.0, terms)
    return whole_sums + totals(rows, inexact, height), PRECISION * totals(rows, np.abs(inexact), height)


def shortest(values: Floats, errors: Floats) -> Floats:
    """Each value as a much shorter decimal, where one lies within its error: 0.30000000000000004 becomes 0.3."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        decimals = np.floor(-np.log10(errors)) - SPARE_DIGITS
        # Powers of ten are exact only from 1 up.
        scale = 10.0 ** np.abs(decimals)
        short = np.where(decimals >= 0, np.round(values * scale) / scale, np.round(values / scale) * scale)
        return np.where(np.abs(short - values) <= errors, short + 0.0, values)
