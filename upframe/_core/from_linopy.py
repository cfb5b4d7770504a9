"""A linopy model as the fields of a Program, but for its lists of names.

A dense constraint is read from its own arrays, because linopy's matrices drop rows whose coefficients are
zero, such as `0 x >= 1`. A sparse one is read as a matrix, because its arrays would be dense.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from linopy.constraints import CSRConstraint

from upframe._base.errors import InputError, UnsupportedError, suggest
from upframe._base.types import Floats, Ints, Mask
from upframe._core.labels import Labels
from upframe._milp.expression import row_numbers, sparse, totals


def read_model(model: Any, decision: str | None) -> dict[str, Any]:
    _refuse_nonlinear(model)
    names = list(model.variables)
    if decision is not None and decision not in names:
        raise InputError(f"the linopy model has no variable {decision!r}.{suggest(decision, names)}")
    families: dict[str, Labels] = {}
    labels, integer = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=bool)]
    lower, upper = [np.zeros(0)], [np.zeros(0)]
    for name in sorted(names, key=lambda other: other != decision):
        variable = model.variables[name]
        live = variable.labels.to_numpy().ravel() >= 0
        if decision in (None, name):
            families[name] = Labels.of(variable.labels, live, sum(map(len, labels)))
        for arrays, values in ((labels, variable.labels), (lower, variable.lower), (upper, variable.upper)):
            arrays.append(_flat(values, variable.labels)[live])
        integer.append(
            np.full(live.sum(), bool(variable.attrs.get("integer") or variable.attrs.get("binary")))
        )
    numbers = np.concatenate(labels)
    column_of = np.full(numbers.max(initial=0) + 1, -1)
    column_of[numbers] = np.arange(len(numbers))
    variables, weights = _objective_terms(model.objective.expression)
    fields = {
        "_variables": families,
        "cost": totals(column_of[variables[variables >= 0]], weights[variables >= 0], len(numbers)),
        "lower": np.concatenate(lower),
        "upper": np.concatenate(upper),
        "integer": np.concatenate(integer),
        "maximise": model.objective.sense == "max",
        **_rows(model, column_of, len(numbers)),
    }
    if any(np.isnan(fields[key]).any() for key in ("cost", "lower", "upper", "row_lower", "row_upper")) or (
        not np.isfinite(fields["matrix"].data).all()
    ):
        raise InputError("the linopy model has a NaN among its coefficients or bounds. Fill or mask it.")
    return fields


def _objective_terms(objective: Any) -> tuple[Ints, Floats]:
    if objective.is_sparse:
        terms = objective.flat
        return terms["vars"].to_numpy(), terms["coeffs"].to_numpy()
    return objective.vars.to_numpy().ravel(), objective.coeffs.to_numpy().ravel()


def _rows(model: Any, column_of: Any, width: int) -> dict[str, Any]:
    families: dict[str, Labels] = {}
    height = 0
    rows, columns = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
    values: list[Floats] = [np.zeros(0)]
    lower, upper, at_least = [np.zeros(0)], [np.zeros(0)], [np.zeros(0, dtype=bool)]
    for name in model.constraints:
        constraint = model.constraints[name]
        shape = constraint.labels
        live = _live_rows(constraint)
        if not live.any():
            continue
        row, variables, weights = _terms(constraint, live)
        rows.append(row + height)
        columns.append(column_of[variables])
        values.append(weights)
        sign, rhs = _flat(constraint.sign, shape)[live], _flat(constraint.rhs, shape)[live]
        lower.append(np.where(sign == "<=", -np.inf, rhs))
        upper.append(np.where(sign == ">=", np.inf, rhs))
        at_least.append(sign == ">=")
        families[name] = Labels.of(shape, live, height)
        height += len(rhs)
    matrix = sparse(np.concatenate(values), np.concatenate(rows), np.concatenate(columns), (height, width))
    return {
        "matrix": matrix,
        "_constraints": families,
        "row_lower": np.concatenate(lower),
        "row_upper": np.concatenate(upper),
        "at_least": np.concatenate(at_least),
    }


def _live_rows(constraint: Any) -> Mask:
    """A row with no variable at all, as `where`, `shift` or a mask can leave it, is no row in linopy."""
    live: Mask = constraint.labels.to_numpy().ravel() >= 0
    if isinstance(constraint, CSRConstraint) or not live.any():
        return live  # a sparse constraint has dropped those already
    has_variable: Mask = (_by_row(constraint.vars, constraint) >= 0).any(axis=1)
    return live & has_variable


def _by_row(terms: Any, constraint: Any) -> Any:
    return terms.transpose(*constraint.labels.dims, ...).to_numpy().reshape(constraint.labels.size, -1)


def _terms(constraint: Any, live: Mask) -> tuple[Ints, Ints, Floats]:
    """Each term's place among the `live` rows, linopy's number of its variable, and its coefficient."""
    if isinstance(constraint, CSRConstraint):
        index = constraint.model.variables.label_index
        matrix = constraint.to_matrix(index)[0]
        return row_numbers(matrix), index.vlabels[matrix.indices], matrix.data
    variables, weights = (_by_row(terms, constraint)[live] for terms in (constraint.vars, constraint.coeffs))
    row, term = np.nonzero(variables >= 0)
    return row, variables[row, term], weights[row, term]


def _flat(values: Any, like: Any) -> Any:
    if values.dims != like.dims:
        values = values.broadcast_like(like).transpose(*like.dims)
    return values.to_numpy().ravel()


def _refuse_nonlinear(model: Any) -> None:
    variables = [model.variables[name] for name in model.variables]
    special = any(v.attrs.get("sos_type") or v.attrs.get("semi_continuous") for v in variables)
    indicators = any(getattr(model.constraints[name], "is_indicator", False) for name in model.constraints)
    if model.is_quadratic or special or indicators:
        raise UnsupportedError(
            "The linopy model has a quadratic objective, an indicator or SOS constraint, or a "
            "semi-continuous variable. State it with linear rows and integer variables."
        )
