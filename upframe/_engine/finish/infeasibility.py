"""Why a regime has no robustly feasible decision, in the user's names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from upframe._base.control import Stopped, TooCostly, allowing, checkpoint
from upframe._base.errors import SolverError, UnsupportedError, some
from upframe._core.block import Block
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._core.robustness import require_robust
from upframe._engine.finish.conflict import minimal_conflict
from upframe._engine.finish.unserved import is_servable, unserved_reason
from upframe._engine.recourse.exact.policy import exact_regime
from upframe._milp.expression import Expression
from upframe._milp.model import Model

WORK = 50_000
WORK_PER_BLOCK = 100


def brief_reason(regime: Regime) -> str | None:
    """The problem's own explanation, which needs no model."""
    if regime._recourse:
        return None
    return regime.problem.explain(regime.instance(regime.pessimistic[0]))


def full_reason(regime: Regime) -> str:
    """Why the regime has no plan, as the end of a sentence."""
    stated, recourse = regime.stated, regime._recourse
    if recourse is None or (stated._stated_bounds[0] > stated._stated_bounds[1]).any():
        return _of_fixed_decisions(stated)
    servable = None
    with suppress(TooCostly, Stopped, SolverError, UnsupportedError), allowing(WORK):
        exact = regime if regime.second_stage else exact_regime(stated, recourse.waiting)
        if not (servable := is_servable(exact)):
            return unserved_reason(exact) or _of_fixed_decisions(replace(exact, _recourse=None))
    if regime.second_stage:
        return "some realisation cannot be served, whatever is fixed now. Finding it took too long."
    return _of_rules(regime, servable)


def _of_rules(regime: Regime, servable: bool | None) -> str:
    names = []
    with suppress(TooCostly, Stopped, SolverError, UnsupportedError), allowing(WORK):
        names = list(dict.fromkeys(regime.row_names[row] for row in _conflicting_rows(regime)))
    rows = f"{some(names)} within the bounds" if names else "all the rows"
    remedy = (
        " Each realisation could be served by decisions that saw all of it, so let them see more, or use the policy "
        "'exact'."
    )
    return f"no affine rule meets {rows} in every realisation.{remedy * bool(servable)}"


def _of_fixed_decisions(regime: Regime) -> str:
    """The conflicting rows, the blocks in them, and whether the nominal problem is feasible."""
    program, (lower, upper) = regime.problem.program, regime._stated_bounds
    closed = [
        j
        for j in np.unique(regime.forbidden).tolist()
        if (lower[j], upper[j]) != (program.lower[j], program.upper[j])
    ]
    forbidden = f" It forbids {some([program.ids[j] for j in closed])}." if closed else ""
    if (lower > upper).any():
        names = [program.ids[j] for j in np.flatnonzero(lower > upper).tolist() if j < len(program.ids)]
        return f"no value lies between the bounds of {some(names)}.{forbidden}"
    varying = [block for block in regime.blocks if (block.rows > 0).any()]
    if (own := brief_reason(regime)) and not varying:
        return f"{own}.{forbidden} The uncertainty plays no part: the nominal problem is infeasible too."
    nominal, conflict = None, None
    # The verdict stands without its explanation, which may be much harder to find.
    with suppress(TooCostly, Stopped, SolverError, UnsupportedError), allowing(WORK):
        nominal = _nominal_is_feasible(regime)
        conflict = _conflicting_rows(regime)
    cause = "feasible, so the uncertainty is the cause" if nominal else "infeasible too"
    verdict = "" if nominal is None else f" The nominal problem is {cause}."
    if conflict is None:
        reason = own or "no decision meets all the rows"
        return f"{reason}.{forbidden} Finding those in conflict took too long.{verdict}"
    names = list(dict.fromkeys(regime.row_names[row] for row in conflict))
    subject = "these rows cannot all" if len(names) > 1 else "this row cannot"
    opening = f"{own}. {subject.capitalize()}" if own else subject
    blocks = "".join(f" {sentence}" for block in varying for sentence in _part_of(block, regime, conflict))
    return f"{opening} hold within the bounds: {some(names)}.{forbidden}{blocks}{verdict}"


def _part_of(block: Block, regime: Regime, conflict: list[int]) -> Iterator[str]:
    """What a block adds to the conflict."""
    program = regime.problem.program
    names = list(dict.fromkeys(regime.row_names[row] for row in conflict if row in block.moving_rows))
    if names:
        yield f"The block on {' and '.join(block.vectors)} makes {some(names)} uncertain."
    numbers = {name: program.row_numbers[name] for name in names if name in program.row_numbers}
    if equalities := [
        name for name, row in numbers.items() if program.row_lower[row] == program.row_upper[row]
    ]:
        yield (
            f"The equality {some(equalities)} would have to hold in every realisation at once; make it an "
            "inequality, keep it certain, or let some of its decisions wait for the realisation, with `recourse`."
        )


def _conflicting_rows(regime: Regime) -> list[int]:
    return minimal_conflict(lambda rows: _is_feasible(regime, rows), list(range(1, len(regime.equal))))


def _plan(regime: Regime) -> Plan:
    model = Model()
    return Plan(model, regime, Plan.decision(model, regime, tightened=False))


def _is_feasible(regime: Regime, rows: list[int]) -> bool:
    wanted = np.isin(np.arange(len(regime.equal)), rows)
    checkpoint(WORK_PER_BLOCK * sum(wanted[block.row[0]] for block in regime.pessimistic[1]))
    plan = _plan(regime)
    require_robust(plan, wanted)
    return plan.model.minimise(Expression.of(0.0))[1] is not None


def _nominal_is_feasible(regime: Regime) -> bool:
    plan = _plan(regime)
    plan._require(plan.at(regime.nominal))
    return plan.model.minimise(Expression.of(0.0))[1] is not None
