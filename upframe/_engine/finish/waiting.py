"""The parts of a result that say what is fixed now, what waits, and what is done in the worst case."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upframe._base.control import unhurried
from upframe._base.tolerances import LINEAR_SYSTEM
from upframe._base.types import Floats, Mask
from upframe._core.decision_text import in_lines
from upframe._core.realisation_text import in_words
from upframe._core.recourse import Rules
from upframe._core.regime import Regime
from upframe._core.robustness import worst_outcome
from upframe._results.public import Result
from upframe._results.rules import named_rule
from upframe._study.recourse import Waiting


def fixed_now(regime: Regime, x: Floats) -> Floats:
    """The stated columns, with 0 in those that wait, since a rule's base is no decision."""
    return np.where(recourse.waiting, 0.0, x[: regime.stated.size]) if (recourse := regime._recourse) else x


def description_of(stated: Regime, now: Floats, waiting: Mask | None) -> list[str]:
    """What is fixed now. A problem can describe only a whole decision in its own words."""
    if waiting is None:
        return stated.problem.describe(now)
    program = stated.problem.program
    if waiting[: len(program.ids)].all():
        return ["Nothing is fixed now."]
    return in_lines(program, now) or ["Every decision that is fixed now is 0."]


def with_waiting(result: Result, waiting: Waiting, regime: Regime, x: Floats) -> Result:
    result = replace(result, policy=regime.policy)
    if not (recourse := regime._recourse):
        return result
    stated, program = regime.stated, regime.stated.problem.program
    with unhurried():
        realisation = worst_outcome(regime, x)[1]
        whole = recourse.decision_at(x, realisation)
    result = replace(
        result,
        waiting=waiting.ids(program),
        worst_inputs=[f"In the worst case {in_words(stated, realisation)}."],
        rule=named_rule(recourse, x, waiting.vectors) if isinstance(recourse, Rules) else None,
    )
    if whole is None:
        return result
    later = np.where(waiting.columns & (np.abs(whole) > LINEAR_SYSTEM * np.abs(whole).max()), whole, 0.0)
    is_all = waiting.columns[: len(program.ids)].all()
    lines = stated.problem.describe(later) if is_all else in_lines(program, later)
    return replace(
        result,
        worst_response=program.decision(later),
        worst_response_description=lines or ["Every waiting decision is 0."],
    )
