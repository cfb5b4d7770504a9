"""Powers of two that bring a model's numbers near 1, so that the solver's tolerances are relative ones."""

from __future__ import annotations

import numpy as np

from upframe._algebra.expression import Sparse, row_numbers, totals
from upframe._errors import UnsupportedError
from upframe._types import Floats, Ints

WIDEST = 2.0**30  # a scaled number is at most this


def _mean_logs(groups: Ints, logs: Floats, size: int) -> Floats:
    """The mean of the known logarithms in each group, or NaN where there are none."""
    known = np.isfinite(logs)
    with np.errstate(invalid="ignore"):
        return totals(groups[known], logs[known], size) / np.bincount(groups[known], minlength=size)


def column_units(matrix: Sparse, constant: Floats, units: Floats) -> Floats:
    """Fill the NaN units, so that such a column's terms are as large as their neighbours in its rows."""
    height, width = matrix.shape
    rows, columns = row_numbers(matrix), matrix.indices
    with np.errstate(divide="ignore"):
        logs, entries, constants = np.log2(units), np.log2(np.abs(matrix.data)), np.log2(np.abs(constant))
    while np.isnan(logs).any():
        sizes = _mean_logs(np.r_[rows, np.arange(height)], np.r_[entries + logs[columns], constants], height)
        found = _mean_logs(columns, sizes[rows] - entries, width)
        new = np.isnan(logs) & ~np.isnan(found)
        if not new.any():
            break
        # A column that no sized row reaches takes after the others, which spares a round for each step away.
        logs = np.where(new, found, logs)
        if new.sum() < 0.01 * np.isnan(logs).sum():
            logs[np.isnan(logs)] = np.median(found[new])
    return np.asarray(np.exp2(np.round(np.nan_to_num(logs))))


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
