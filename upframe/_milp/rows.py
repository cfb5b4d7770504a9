"""A model's rows on their way to the solver, and the simplifications that lose none of their solutions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from upframe._base.speedups import speedup
from upframe._base.tolerances import MARGIN, ROUNDING, WHOLE
from upframe._base.types import Floats, Mask
from upframe._milp.expression import Expression, Sparse, row_numbers, totals, widened
from upframe._milp.sums import sums_with_last_digits

MOST_PASSES = 12
WORTH_SHRINKING = 64  # times, for a big-M


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ v <= upper`, with each entry stored once and none zero."""

    matrix: Sparse
    lower: Floats
    upper: Floats

    @staticmethod
    def of(body: Expression, lower: Floats, upper: Floats, width: int) -> Rows:
        matrix = widened(body.matrix, width).copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Rows(matrix, lower - body.constant, upper - body.constant)

    @property
    def sides(self) -> Floats:
        """A finite side of each row, or zero."""
        return np.where(np.isfinite(self.upper), self.upper, np.where(np.isfinite(self.lower), self.lower, 0))

    def with_entries(self, data: Floats) -> Rows:
        matrix = self.matrix.copy()
        matrix.data = data
        matrix.eliminate_zeros()
        return replace(self, matrix=matrix)

    def less(self, entries: Mask, terms: Floats) -> Rows:
        """With the constant `terms`, one for each of these entries, moved to the sides."""
        height, sides = len(self.lower), self.sides
        rows = np.r_[np.arange(height), row_numbers(self.matrix)[entries]]
        moved, rounding = sums_with_last_digits(rows, np.r_[sides, -terms], height)
        rounding = rounding * (np.bincount(rows) > 1)
        return Rows(self.matrix, self.lower - sides + moved - rounding, self.upper - sides + moved + rounding)

    def substituted(self, fixed: Mask, values: Floats) -> Rows:
        """With the `fixed` columns at their values."""
        entries, data = fixed[self.matrix.indices], self.matrix.data
        terms = data[entries] * values[self.matrix.indices[entries]]
        return self.less(entries, terms).with_entries(np.where(entries, 0.0, data))

    def relaxed_without(self, entries: Mask, lower: Floats, upper: Floats) -> Rows:
        """Without these entries, and with the sides moved out by all that they can add within the bounds."""
        data, columns = self.matrix.data[entries], self.matrix.indices[entries]
        rows, ends = row_numbers(self.matrix)[entries], (data * lower[columns], data * upper[columns])
        least, most = (totals(rows, pick(*ends), len(self.lower)) for pick in (np.minimum, np.maximum))
        wider = Rows(self.matrix, self.lower - most, self.upper - least)
        return wider.with_entries(np.where(entries, 0.0, self.matrix.data))


def implied_bounds(rows: Rows, lower: Floats, upper: Floats, integer: Mask) -> tuple[Floats, Floats]:
    """Bounds that every solution obeys: a term is at most what its row leaves when the others are least.

    A solver finds these too, but only after scaling has hidden the small coefficients beside a huge one.
    """
    numbers, height = row_numbers(rows.matrix), 2 * len(rows.lower)
    # Each row counts twice, as `row <= upper` and as `-row <= -lower`.
    numbers, sides = np.r_[numbers, numbers + len(rows.lower)], np.r_[rows.upper, -rows.lower]
    columns, slopes = np.tile(rows.matrix.indices, 2), np.r_[rows.matrix.data, -rows.matrix.data]
    limited = np.isfinite(sides)[numbers]
    numbers, columns, slopes = numbers[limited], columns[limited], slopes[limited]
    rising, sides = slopes > 0, np.where(np.isfinite(sides), sides, 0.0)
    for _ in range(MOST_PASSES):
        least = slopes * np.where(rising, lower[columns], upper[columns])
        endless = np.isinf(least)
        least = np.where(endless, 0.0, least)
        margin = MARGIN * np.abs(sides) + ROUNDING * totals(numbers, np.abs(least), height)
        room = sides + margin - totals(numbers, least, height)
        others_are_bounded = totals(numbers, 1.0 * endless, height)[numbers] == endless
        ends = np.where(others_are_bounded, room[numbers] + least, np.inf) / slopes
        raised, lowered = lower.copy(), upper.copy()
        np.maximum.at(raised, columns[~rising], ends[~rising])
        np.minimum.at(lowered, columns[rising], ends[rising])
        raised = np.where(integer, np.ceil(raised - WHOLE), raised)
        lowered = np.where(integer, np.floor(lowered + WHOLE), lowered)
        # Bounds that would cross meet instead, which leaves the verdict to the solver.
        raised = np.minimum(raised, upper)
        lowered = np.maximum(lowered, raised)
        if np.array_equal(raised, lower) and np.array_equal(lowered, upper):
            break
        lower, upper = raised, lowered
    return lower, upper


@speedup(otherwise=lambda rows, *bounds: rows)
def with_smaller_big_ms(rows: Rows, lower: Floats, upper: Floats, integer: Mask) -> Rows:
    """Cut an integer's coefficient down to the most by which its row can be broken (Savelsbergh, 1994).

    Holds for a row with one side, within the bounds. One step of that integer away from its tightest value
    frees the row with either coefficient, and at that value the row is unchanged.
    """
    numbers, columns, slopes = row_numbers(rows.matrix), rows.matrix.indices, rows.matrix.data
    height, sides = len(rows.lower), rows.sides
    signs = 1.0 * np.isfinite(rows.upper) - np.isfinite(rows.lower)  # zero for an equality
    tightest = np.where(slopes * signs[numbers] > 0, upper[columns], lower[columns])
    tightest = np.where(signs[numbers] != 0, tightest, 0.0)
    terms = slopes * tightest
    margin = ROUNDING * (totals(numbers, np.abs(terms), height) + np.abs(sides))
    violation = signs * (totals(numbers, terms, height) - sides) + margin
    breakable = (signs != 0) & (violation > 0)
    enough = np.exp2(np.ceil(np.log2(np.where(breakable, violation, np.inf))) + 1)[numbers]
    shrunk = integer[columns] & (np.abs(slopes) > WORTH_SHRINKING * enough)
    if not shrunk.any():
        return rows
    smaller = np.where(shrunk, np.sign(slopes) * enough, slopes)
    # The large terms go first, so that they cancel the side before a small one is rounded away.
    moved = rows.less(shrunk, terms[shrunk]).less(shrunk, -smaller[shrunk] * tightest[shrunk])
    return moved.with_entries(smaller)
