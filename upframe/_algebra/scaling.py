"""Powers of two that bring a model's numbers near 1, so that the solver's tolerances are relative ones."""

from __future__ import annotations

import numpy as np

from upframe._algebra.expression import Sparse, row_numbers, totals
from upframe._errors import UnsupportedError
from upframe._types import Floats, Ints

MOST_STEPS = 6
WIDEST = 2.0**30  # a scaled number is at most this


def _mean_logs(groups: Ints, logs: Floats, size: int) -> Floats:
    """The mean of the known logarithms in each group, or NaN where there are none."""
    known = np.isfinite(logs)
    with np.errstate(invalid="ignore"):
        return totals(groups[known], logs[known], size) / np.bincount(groups[known], minlength=size)


def column_units(matrix: Sparse, constant: Floats, units: Floats) -> Floats:
    """Fill the NaN units of the columns in these rows, so that their terms are as large as their neighbours."""
    height, width = matrix.shape
    rows, columns = row_numbers(matrix), matrix.indices
    with np.errstate(divide="ignore"):
        logs, entries, constants = np.log2(units), np.log2(np.abs(matrix.data)), np.log2(np.abs(constant))
    waiting = np.isnan(logs) & (totals(columns, np.abs(matrix.data), width) > 0)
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


def row_units(matrix: Sparse, constant: Floats) -> Floats:
    """The typical size of each row's coefficients."""
    rows, sizes = row_numbers(matrix), np.abs(matrix.data)
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, rows, sizes)
    # Rounding residue, such as 0.1 + 0.2 - 0.3, says nothing of a row's size.
    sizes = np.where(sizes > 1e-14 * largest[rows], sizes, 0)
    with np.errstate(divide="ignore"):
        typical = np.exp2(np.round(np.nan_to_num(_mean_logs(rows, np.log2(sizes), matrix.shape[0]))))
        least = np.exp2(np.ceil(np.log2(largest / WIDEST)))
    if not (np.isfinite(largest).all() and np.isfinite(constant).all()):
        raise UnsupportedError("The model has a number too large to compute with. Use larger units.")
    return np.maximum(typical, least)
