"""A model as a linopy model, which works under whichever semantics its user has chosen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from upframe._base.types import Floats, Ints
from upframe._milp.expression import Expression, Sparse, row_numbers, span, widened
from upframe._milp.rows import Rows
from upframe._milp.store import Store, listed


@dataclass(frozen=True, eq=False)
class Labelled:
    """A variable in the user's own names, which equals an expression of the model's."""

    name: str
    dimension: str
    labels: Sequence[str]
    value: Expression
    integer: bool


def linopy_model(store: Store, objective: Expression, named: Sequence[Labelled]) -> linopy.Model:
    model = linopy.Model()
    variables = [_add_labelled(model, store, part) for part in named]
    columns = _add_columns(model, store)
    # linopy takes no constant in the objective, and drops a row with no variable. This one carries both.
    one = model.add_variables(1, 1, name="one")
    for part, variable in zip(named, variables, strict=True):
        _define(model, part, variable, columns)
    rows = Rows.of(*store.stacked(), store.width)
    sizes = (row.body.size for row in store.rows)
    names = _distinct(
        name for own, size in zip(store.row_names, sizes, strict=True) for name in listed(own, size)
    )
    signs = np.where(np.isinf(rows.lower), "<=", np.where(np.isinf(rows.upper), ">=", "="))
    for length, numbers in _by_length(rows.matrix):
        index = pd.Index(names[numbers], name=f"row_{length}")
        body = _expression(model, rows.matrix[numbers], columns, index) + 0 * one
        sign, rhs = (xr.DataArray(values[numbers], coords=[index]) for values in (signs, rows.sides))
        model.add_constraints(body, sign, rhs, name=f"rows_{length}")
    score = _expression(model, widened(objective.matrix, store.width), columns, pd.Index([0], name="score"))
    model.add_objective(score.sum() + float(objective.constant[0]) * one)
    return model


def _add_labelled(model: linopy.Model, store: Store, part: Labelled) -> linopy.Variable:
    index = pd.Index(list(part.labels), name=part.dimension)
    ends = span(part.value.matrix, store.lower, store.upper)
    lower, upper = (xr.DataArray(end + part.value.constant, coords=[index]) for end in ends)
    return model.add_variables(lower, upper, name=part.name, integer=part.integer)


def _add_columns(model: linopy.Model, store: Store) -> Ints:
    """linopy's number for each column. A variable there is all integer or all continuous."""
    names = _distinct(name for own, size in store.column_names for name in listed(own, size))
    numbers = np.zeros(store.width, dtype=int)
    for name, integer in (("auxiliary", False), ("auxiliary_integer", True)):
        if (own := store.integer == integer).any():
            index = pd.Index(names[own], name=f"{name}_column")
            lower, upper = (xr.DataArray(end[own], coords=[index]) for end in (store.lower, store.upper))
            numbers[own] = model.add_variables(lower, upper, name=name, integer=integer).labels.to_numpy()
    return numbers


def _define(model: linopy.Model, part: Labelled, variable: Any, columns: Ints) -> None:
    index, matrix = variable.indexes[part.dimension], widened(part.value.matrix, len(columns))
    constant = xr.DataArray(part.value.constant, coords=[index])
    model.add_constraints(variable - _expression(model, matrix, columns, index) == constant, name=part.name)


def _by_length(matrix: Sparse) -> list[tuple[int, Ints]]:
    """The rows in groups of about equal length, since linopy pads each row of a group to the longest."""
    lengths = 4 ** np.ceil(np.log2(np.maximum(np.diff(matrix.indptr), 1)) / 2).astype(int)
    return [(length, np.flatnonzero(lengths == length)) for length in np.unique(lengths).tolist()]


def _expression(model: linopy.Model, matrix: Sparse, columns: Ints, index: pd.Index[Any]) -> Any:
    rows = row_numbers(matrix)
    places = rows, np.arange(len(rows)) - matrix.indptr[rows]
    shape = len(index), int(np.diff(matrix.indptr).max(initial=1))
    coefficients: Floats = np.zeros(shape)
    variables = np.full(shape, -1)
    coefficients[places], variables[places] = matrix.data, columns[matrix.indices]
    dimensions = str(index.name), "_term"
    terms = {"coeffs": (dimensions, coefficients), "vars": (dimensions, variables)}
    return linopy.LinearExpression(xr.Dataset(terms, coords={index.name: index}), model)


def _distinct(names: Iterable[str]) -> Any:
    """Each name, with a number from its second use on."""
    uses, distinct = Counter[str](), dict[str, None]()
    for name in names:
        unique = name
        while unique in distinct:
            uses[name] += 1
            unique = f"{name} #{uses[name] + 1}"
        distinct[unique] = None
    return np.array(list(distinct), dtype=object)
