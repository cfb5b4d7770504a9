"""Powers of two that bring a model's numbers near 1, so that the solver's tolerances are relative ones."""

from __future__ import annotations

import numpy as np

from upframe._algebra.expression import Sparse, row_numbers, totals
from upframe._errors import UnsupportedError
from upframe._types import Floats, Ints, Mask

MOST_STEPS = 6
RESIDUE = 1e-13  # of a row's largest term; rounding leaves such, as in 0.1 + 0.2 - 0.3
# Larger numbers in a row would make its rounding exceed the tolerances, which can cut off a valid plan.
LARGEST_IN_ROW = 2.0**14
LARGEST_COST = 2.0**30


def _mean_logs(groups: Ints, logs: Floats, size: int) -> Floats:
    """The mean of the known logarithms in each group, or NaN where there are none."""
    known = np.isfinite(logs)
    with np.errstate(invalid="ignore"):
        return totals(groups[known], logs[known], size) / np.bincount(groups[known], minlength=size)


def _largest(rows: Ints, sizes: Floats, height: int) -> Floats:
    largest = np.zeros(height)
    np.fmax.at(largest, rows, sizes)
    return largest


def residue(matrix: Sparse, units: Floats | float = 1.0) -> Mask:
    """The stored entries that are only rounding beside the others of their row."""
    rows, sizes = row_numbers(matrix), np.abs(matrix.data) * units
    return np.asarray(sizes < RESIDUE * _largest(rows, sizes, matrix.shape[0])[rows])


def column_units(matrix: Sparse, constant: Floats, units: Floats) -> Floats:
    """Fill the NaN units of the columns in these rows, so that their terms are as large as their neighbours."""
    height, width = matrix.shape
    rows, columns = row_numbers(matrix), matrix.indices
    values = np.where(residue(matrix, units[columns]), 0, np.abs(matrix.data))
    with np.errstate(divide="ignore"):
        logs, entries, constants = np.log2(units), np.log2(values), np.log2(np.abs(constant))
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


def row_units(matrix: Sparse, constant: Floats, most: float = LARGEST_IN_ROW) -> Floats:
    """The typical size of each row's coefficients, or more if the largest would be over `most` times that."""
    rows, sizes = row_numbers(matrix), np.where(residue(matrix), 0, np.abs(matrix.data))
    if not (np.isfinite(sizes).all() and np.isfinite(constant).all()):
        raise UnsupportedError("The model has a number too large to compute with. Use larger units.")
    with np.errstate(divide="ignore"):
        typical = np.round(np.nan_to_num(_mean_logs(rows, np.log2(sizes), matrix.shape[0])))
        least = np.ceil(np.log2(_largest(rows, sizes, matrix.shape[0]) / most))
    return np.asarray(np.exp2(np.maximum(typical, least)))
