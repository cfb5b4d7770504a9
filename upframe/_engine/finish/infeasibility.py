"""Why a regime has no robustly feasible decision, in the user's names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from upframe._base.control import Stopped, TooCostly, allowing, checkpoint
from upframe._base.errors import SolverError, UnsupportedError, some
from upframe._core.block import Block
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._core.robustness import require_robust
from upframe._milp.expression import Expression
from upframe._milp.model import Model

WORK = 50_000
WORK_PER_BLOCK = 100


def brief_reason(regime: Regime) -> str | None:
    """The problem's own explanation, which needs no model."""
    return regime.problem.explain(regime.instance(regime.pessimistic[0]))


def full_reason(regime: Regime) -> str:
    """The conflicting rows, the blocks in them, and whether the nominal problem is feasible."""
    program, (lower, upper) = regime.problem.program, regime._stated_bounds
    closed = np.flatnonzero((upper != program.upper) | (lower != program.lower)).tolist()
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
        conflict = _conflict(regime, [], list(range(1, len(regime.equal))))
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


def _plan(regime: Regime) -> Plan:
    model = Model()
    return Plan(model, regime, Plan.decision(model, regime, tightened=False))


def _is_feasible(regime: Regime, rows: list[int]) -> bool:
    wanted = np.isin(np.arange(len(regime.equal)), rows)
    checkpoint(WORK_PER_BLOCK * sum(wanted[block.row[0]] for block in regime.pessimistic[1]))
    plan = _plan(regime)
    require_robust(plan, wanted)
    return plan.model.minimise(Expression.of(0.0))[1] is not None


def _conflict(regime: Regime, kept: list[int], suspects: list[int]) -> list[int]:
    """A minimal part of `suspects` that is infeasible with `kept` (QuickXplain; Junker, 2004).

    Unlike the solver's own search, this respects integrality and whole robust rows.
    """
    if len(suspects) <= 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    later = _conflict(regime, kept + first, second) if _is_feasible(regime, kept + first) else []
    earlier = (
        _conflict(regime, kept + later, first) if not later or _is_feasible(regime, kept + later) else []
    )
    return earlier + later


def _nominal_is_feasible(regime: Regime) -> bool:
    plan = _plan(regime)
    plan._require(plan.at(regime.nominal))
    return plan.model.minimise(Expression.of(0.0))[1] is not None
