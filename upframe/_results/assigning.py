"""Putting a plan back into a linopy model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from upframe._base.errors import InputError, some
from upframe._core.labels import Labels
from upframe._core.program import Program
from upframe._results.data.records import ResultData
from upframe._results.responding import respond
from upframe._results.text.words import has_plan
from upframe._results.variables import variables_of

# linopy's words. Any other plan was not proven best.
CONDITIONS = {"optimal": "optimal", "time_limit": "time_limit", "interrupted": "user_interrupt"}


def assign(result: ResultData, model: Any, day: Mapping[str, Any] | None) -> None:
    """The objective's value is the plan's at the model's own coefficients. There are no duals."""
    if not hasattr(model, "add_variables"):
        raise InputError(f"assign: expected a linopy model, but found a {type(model).__name__}.")
    if not has_plan(result) or result.status == "infeasible":
        raise InputError(f"assign: the result is {result.status}, and has no plan to give.")
    if result.waiting or day is not None:
        result = replace(result, decision=result.decision | respond(result, day), waiting=[])
    program, values = Program.from_linopy(model), _by_id(variables_of(result))
    if missing := [id_ for id_ in program.ids if id_ not in values]:
        raise InputError(f"assign: the plan has no value for {some(missing)}. Is this another model?")
    if spare := [id_ for id_ in values if id_ not in program.column_numbers]:
        raise InputError(f"assign: the model has no variable {some(spare)}. Is it another model?")
    x = np.array([values[id_] for id_ in program.ids])
    model.reset_solution()
    model.status, model.termination_condition = "ok", CONDITIONS.get(result.status, "suboptimal")
    model.objective.set_value(float(program.cost @ x))
    for name, labels in program._variables.items():
        variable = model.variables[name]
        variable.solution = variable.labels.copy(data=labels.array(x).to_numpy())


def _by_id(variables: Any) -> dict[str, float]:
    """Every entry under its id with the variable's name, so that the order of the labels does not matter."""
    values: dict[str, float] = {}
    for name in variables:
        array: xr.DataArray = variables[name]
        labels = Labels.of(array, ~np.isnan(flat := array.to_numpy().ravel()))
        values.update(zip(labels.ids(name), flat[labels.cells].tolist(), strict=True))
    return values
