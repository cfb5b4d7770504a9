"""A plan that the user gives by ids, as a whole `x` of its regime."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from upframe._base.errors import InputError, UnsupportedError, some
from upframe._base.types import Floats, Mask
from upframe._core.plan import Plan
from upframe._core.recourse import AFFINE
from upframe._core.regime import Regime
from upframe._core.robustness import require_robust
from upframe._core.row_check import out_of_bounds
from upframe._engine.recourse.affine.policy import affine_regime, with_cost_slopes
from upframe._engine.recourse.affine.terms import given_rules
from upframe._milp.expression import Expression
from upframe._milp.model import Model
from upframe._results.data.records import AffineRule
from upframe._results.rules import rule_arrays
from upframe._study.section import is_list, shown
from upframe._study.selections import members
from upframe._study.settings import IgnoredSettingError
from upframe._study.study import Study
from upframe._study.vectors import read_vector
from upframe._tables import as_id


def given_plan(study: Study, regime: Regime, decision: Any, rule: AffineRule | None) -> tuple[Regime, Floats]:
    """With a `rule`, the regime is another: one whose only rule is that."""
    values, recourse = _read_decision(study, decision), regime._recourse
    waits = recourse.waiting[: len(values)] if recourse else np.zeros(len(values), dtype=bool)
    if early := [study._problem.program.ids[j] for j in np.flatnonzero(waits & (values != 0)).tolist()]:
        raise InputError(
            f"decision: {some(early)} would wait for the realisation. Give only what is fixed now, or use the "
            "policy 'static'."
        )
    if rule is None:
        return regime, _completed(
            regime, values, ~waits if regime.policy == AFFINE else np.ones(len(values), bool)
        )
    if not isinstance(rule, AffineRule):
        raise InputError(f"rule: expected the `rule` of a result, but found {shown(rule)}.")
    if regime.policy != AFFINE:
        raise IgnoredSettingError(
            f"rule: the policy {regime.policy!r} would ignore it. Use the policy 'affine'."
        )
    return _with_rule(study, regime.stated, values, rule)


def _with_rule(study: Study, stated: Regime, values: Floats, rule: AffineRule) -> tuple[Regime, Floats]:
    assert study._waiting
    base, slopes = rule_arrays(rule, stated)
    allowed = np.zeros(slopes.shape[0], dtype=bool)
    for view in study._waiting.views(stated):
        unseen = np.concatenate(
            [
                *(
                    block.geometry.moving & ~seen
                    for block, seen in zip(stated.blocks, view.seen, strict=True)
                ),
                [False],
            ]
        )
        allowed[view.columns] = abs(slopes[view.columns]) @ unseen == 0
    if len(wrong := np.flatnonzero(~allowed & ((abs(slopes).sum(axis=1) > 0) | (base != 0)))):
        names = some([stated.problem.program.ids[j] for j in wrong.tolist()])
        raise InputError(f"rule: in this study, {names} cannot see all that it follows.")
    regime = affine_regime(stated, study._waiting.columns, given_rules(slopes))
    x = np.zeros(regime.size)
    x[: len(values)], x[stated.size] = values + base[: len(values)], 1
    if stated.size > len(values):
        raise UnsupportedError(
            "rule: this problem has variables with no id, which a rule leaves out. Evaluate without it."
        )
    return regime, with_cost_slopes(regime, x)


def _read_decision(study: Study, decision: Any) -> Floats:
    """The decision's own columns, from ids and values."""
    program = study._problem.program
    if isinstance(decision, xr.DataArray):
        decision = decision.to_series()
    pairs = (
        decision.items()
        if hasattr(decision, "items")
        else ((name, 1) for name in (decision if is_list(decision) else [decision]))
    )
    values = {as_id(name): value for name, value in pairs if value is not None}
    members(list(values), program._decisions._names, "decision")
    (entries,) = read_vector(values, {"": program._decisions}, "decision")
    x = np.zeros(len(program.ids))
    x[entries.positions] = entries.values
    return x


def _completed(regime: Regime, decision: Floats, given: Mask) -> Floats:
    """A whole `x` for the `given` entries. Other columns take their best robust values, or else their bounds."""
    numbers, (lower, upper) = np.flatnonzero(given), regime._stated_bounds
    x: Floats = np.clip(0.0, lower, upper)
    x[numbers] = decision[given]
    if not np.delete(lower < upper, numbers).any() or out_of_bounds(regime, x).any():
        return x
    model = Model()
    plan = Plan(model, regime, Plan.decision(model, regime))
    require_robust(plan)
    model.add(plan.x[numbers].equals(Expression.of(decision[given])))
    solution = model.minimise(plan.worst_case)[1]
    if solution is not None:
        x = plan.read(solution)[1]
        x[numbers] = decision[given]
    return x
