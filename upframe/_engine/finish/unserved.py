"""Why no first stage serves every realisation: those that it cannot, and their rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upframe._base.errors import some
from upframe._base.types import Floats, Mask
from upframe._core.plan import Plan
from upframe._core.realisation_text import in_words
from upframe._core.regime import Regime
from upframe._core.robustness import require_robust
from upframe._engine.finish.conflict import minimal_conflict
from upframe._engine.recourse.exact.blocks import Case
from upframe._engine.recourse.exact.master import copy_for
from upframe._engine.recourse.exact.policy import BestResponses
from upframe._milp.expression import Expression
from upframe._milp.model import Model

MOST_NAMED = 3


def is_servable(regime: Regime) -> bool:
    """Whether some first stage serves every realisation. Asking gathers the cases that show it if none does."""
    model = Model()
    require_robust(Plan(model, regime, Plan.decision(model, regime)))
    return model.minimise(Expression.of(0.0))[1] is not None


def unserved_reason(regime: Regime) -> str | None:
    """For a regime that is not servable. None if the rows in which nothing waits are at fault by themselves."""
    later, every_row = regime.second_stage, np.arange(len(regime.equal)) > 0
    assert isinstance(later, BestResponses)
    if not _serves(regime, later, [], every_row):
        return None
    cases = minimal_conflict(
        lambda some_cases: _serves(regime, later, some_cases, every_row), list(later.cases.known)
    )
    numbers = np.arange(len(every_row))
    rows = minimal_conflict(
        lambda own: _serves(regime, later, cases, np.isin(numbers, own)), numbers[1:].tolist()
    )
    names = list(dict.fromkeys(regime.row_names[row] for row in rows))
    days = [f"where {in_words(regime.stated, _filled(regime, case))}" for case in cases]
    if len(days) == 1:
        lead = f"the realisation {days[0]} cannot be served, whatever is fixed now"
    else:
        rest = f"; and {len(days) - MOST_NAMED} more" * (len(days) > MOST_NAMED)
        lead = f"nothing that is fixed now serves these realisations together: {'; '.join(days[:MOST_NAMED])}{rest}"
    subject = "These rows cannot all" if len(names) > 1 else "This row cannot"
    return f"{lead}. {subject} hold within the bounds: {some(names)}."


def _filled(regime: Regime, case: Case) -> tuple[Floats, ...]:
    """Costs play no part in serving a case."""
    pairs = zip(case, regime._nominal_or_central, strict=True)
    return tuple(usual if value is None else value for value, usual in pairs)


def _serves(regime: Regime, later: BestResponses, cases: list[Case], rows: Mask) -> bool:
    model, blocks = Model(), later.cases.blocks
    alone = replace(regime, _recourse=None)
    plan = Plan(model, alone, Plan.decision(model, alone, tightened=False))
    require_robust(plan, rows)
    for case in cases:
        copy_for(blocks, model, plan.x, case, rows & blocks.stages.later_rows)
    return model.minimise(Expression.of(0.0))[1] is not None
