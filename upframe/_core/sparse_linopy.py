"""What a problem plugin needs to state a large model in linopy without padding or losing a row."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

_CHANGING_OPTIONS = threading.RLock()  # linopy's options are global


@contextmanager
def sparse_model() -> Iterator[linopy.Model]:
    """An empty sparse linopy model, to be built within the block.

    Such a model needs linopy's `v1` semantics, which are in force until the block ends.
    """
    with _CHANGING_OPTIONS, linopy.options as options:
        options(semantics="v1")
        yield linopy.Model(sparse=True)


def sum_by(
    variable: linopy.Variable, groups: Sequence[str] | Any, labels: pd.Index[Any]
) -> linopy.LinearExpression:
    """For each of the `labels`, the sum of the entries of a one-dimensional variable whose group is that label.

    Unlike linopy's `groupby`, it gives a label with no entries a term of zero. linopy would otherwise drop
    that label's row, even if the row is `0 >= 1`.
    """
    numbers, every = variable.labels.to_numpy(), np.arange(len(labels))
    rows = labels.get_indexer(pd.Index(np.asarray(groups, dtype=object), dtype=object))
    counted = rows >= 0
    coefficients = np.r_[np.ones(counted.sum()), np.zeros(len(labels))]
    variables = np.r_[numbers[counted], np.full(len(labels), numbers[0])]
    entries, dimensions = pd.RangeIndex(len(variables), name="entry"), ("entry", "_term")
    terms = {"coeffs": (dimensions, coefficients[:, None]), "vars": (dimensions, variables[:, None])}
    expression = linopy.LinearExpression(xr.Dataset(terms, coords={"entry": entries}), variable.model)
    # As categories, the labels keep their order and need no sorting.
    categories = pd.Categorical.from_codes(np.r_[rows[counted], every], labels)
    sums: linopy.LinearExpression = expression.groupby(pd.Series(categories, entries, name=labels.name)).sum()
    return sums.reindex({labels.name: labels})
