"""Sums of terms, with a bound on their rounding that cancelling whole numbers do not widen."""

from __future__ import annotations

import numpy as np

from upframe._algebra.expression import totals
from upframe._tolerances import LARGEST_EXACT, PRECISION
from upframe._types import Floats, Ints

STEPS_IN_DATA = 6  # operations that may have rounded a coefficient before it is summed


def sums_with_rounding(rows: Ints, terms: Floats, height: int) -> tuple[Floats, Floats]:
    """The sum of each row's terms, and the most that rounding can have moved it.

    The whole terms are added first, which is exact. So `1e15 + 0.5 - 1e15` is 0.5, give or take 1e-15.
    """
    sizes = np.abs(terms)
    exact = (terms == np.round(terms)) & (totals(rows, sizes, height) < LARGEST_EXACT)[rows]
    whole_sums = totals(rows, terms * exact, height)
    if exact.all():
        return whole_sums, np.zeros(height)
    rows, terms, sizes = rows[~exact], terms[~exact], sizes[~exact]
    steps = np.bincount(rows, minlength=height) + STEPS_IN_DATA
    return whole_sums + totals(rows, terms, height), PRECISION * steps * totals(rows, sizes, height)
