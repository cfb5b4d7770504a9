"""Powers of two that bring a model's numbers near 1, so that the solver's tolerances are relative ones."""

from __future__ import annotations

import numpy as np

from upframe._base.errors import UnsupportedError
from upframe._base.tolerances import RESIDUE
from upframe._base.types import Floats, Ints, Mask
from upframe._milp.expression import Sparse, row_numbers, totals

MOST_STEPS = 6
# Larger numbers in a row would make its rounding exceed the tolerances, which can cut off a valid plan.
LARGEST_IN_ROW = 2.0**14
TYPICAL_COST = 2.0**8  # HiGHS prunes within about a millionth of its incumbent, which this makes negligible
SMALLEST_COST = 2.0**-12
LARGEST_COST = 2.0**38
BLURRED = 2.0**-12  # a scaled coefficient that a solver may take for noise
WIDE = 2.0**17  # the ratio within a row past which no one scale suits all its coefficients


def _mean_logs(groups: Ints, logs: Floats, size: int) -> Floats:
    """The mean of the known logarithms in each group, or NaN where there are none."""
    known = np.isfinite(logs)
    with np.errstate(invalid="ignore"):
        return totals(groups[known], logs[known], size) / np.bincount(groups[known], minlength=size)


def largest(groups: Ints, sizes: Floats, count: int) -> Floats:
    found = np.zeros(count)
    np.fmax.at(found, groups, sizes)
    return found


def smallest(groups: Ints, sizes: Floats, count: int) -> Floats:
    """The least size above zero in each group, or infinity."""
    found = np.full(count, np.inf)
    np.minimum.at(found, groups, np.where(sizes > 0, sizes, np.inf))
    return found


def dwarfed(matrix: Sparse, units: Floats, share: float = RESIDUE) -> Mask:
    """The stored entries that are below a share of the largest in their row."""
    rows, sizes = row_numbers(matrix), np.abs(matrix.data) * units[matrix.indices]
    return np.asarray(sizes < share * largest(rows, sizes, matrix.shape[0])[rows])


def power_of_two(sizes: Floats) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(sizes))))


def column_units(matrix: Sparse, sides: Floats, units: Floats) -> Floats:
    """Fill the NaN units of the columns in these rows, so that their terms are as large as their neighbours."""
    height, width = matrix.shape
    rows, columns = row_numbers(matrix), matrix.indices
    values = np.where(dwarfed(matrix, units), 0, np.abs(matrix.data))
    with np.errstate(divide="ignore"):
        logs, entries, constants = np.log2(units), np.log2(values), np.log2(np.abs(sides))
    waiting = np.isnan(logs) & (totals(columns, values, width) > 0)
    for _ in range(MOST_STEPS):
        if not waiting.any():
            break
        sizes = _mean_logs(np.r_[rows, np.arange(height)], np.r_[entries + logs[columns], constants], height)
        logs = np.where(waiting, _mean_logs(columns, sizes[rows] - entries, width), logs)
        waiting &= np.isnan(logs)
    if waiting.any():
        # Those that no sized row has reached take after the others.
        found = logs[np.isnan(units) & ~np.isnan(logs)]
        logs[waiting] = np.median(found) if len(found) else 0
    return np.asarray(np.exp2(np.round(logs)))


def least_useful_units(matrix: Sparse, units: Floats) -> Floats:
    """For each column, the unit below which even its largest term would be smaller than any other term is now."""
    sizes = np.abs(matrix.data)
    greatest = largest(matrix.indices, sizes, matrix.shape[1])
    least_term = (sizes * units[matrix.indices]).min(initial=np.inf)
    return np.asarray(np.where(greatest > 0, least_term / np.where(greatest > 0, greatest, 1.0), 0.0))


def row_units(matrix: Sparse, units: Floats, telling: Mask) -> Floats:
    """The typical size of each row's terms in the `telling` columns, unless that leaves a term too large."""
    height, rows, sizes = matrix.shape[0], row_numbers(matrix), np.abs(matrix.data) * units[matrix.indices]
    most = largest(rows, sizes, height)
    typical = np.round(_mean_logs(rows, np.log2(np.where(telling[matrix.indices], sizes, np.nan)), height))
    typical = np.where(np.isnan(typical), np.round(np.log2(most)), typical)
    return np.asarray(np.exp2(np.maximum(typical, np.ceil(np.log2(most / LARGEST_IN_ROW)))))


def objective_unit(costs: Floats, finest: float) -> float:
    """A unit of at most `finest` in which the typical cost is large and the least is seen, if the largest allows."""
    if not len(sizes := real_costs(costs)):
        return min(1 / TYPICAL_COST, finest)
    typical = np.exp2(np.log2(sizes).mean())
    wanted = min(typical / TYPICAL_COST, sizes.min() / SMALLEST_COST, finest)
    return float(power_of_two(np.maximum(wanted, sizes.max() / LARGEST_COST)))


def real_costs(costs: Floats) -> Floats:
    """The sizes of the costs that are more than rounding beside the largest."""
    sizes = np.abs(costs)
    return np.asarray(sizes[sizes > RESIDUE * sizes.max(initial=0)])


def require_finite(*numbers: Floats) -> None:
    if not all(np.isfinite(part).all() for part in numbers):
        raise UnsupportedError("The model has a number too large to compute with. Use larger units.")
