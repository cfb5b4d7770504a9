"""What a plan guarantees, and which cases that covers."""

from __future__ import annotations

import math

from upframe._base.tolerances import TIE
from upframe._results.data.about import About
from upframe._results.data.records import BacktestData, ResultData
from upframe._results.text import words
from upframe._results.text.criteria import amount
from upframe._results.text.promise import in_words
from upframe._results.text.words import WORST


def limit(result: ResultData, facts: About) -> str:
    """Such as `at most 117 minutes`."""
    value, is_floor = result.criteria.get(WORST), WORST in result.maximised
    if value:
        # With a unit, the figure is for a sentence. Without, it has the digits of the table beside it.
        value = _shortened(value, is_floor, *((3, 0) if facts.unit else (4, 2)))
    return f"{'at least' if is_floor else 'at most'} {amount(value, WORST, facts)}"


def _shortened(value: float, down: bool, digits: int, decimals: int) -> float:
    """So many significant digits or decimals, whichever says more, rounded so that the guarantee still holds."""
    scale: float = 10.0 ** min(max(digits - 1 - math.floor(math.log10(abs(value))), decimals), 300)
    if math.isclose(value * scale, near := round(value * scale), rel_tol=TIE):
        return near / scale
    return (math.floor if down else math.ceil)(value * scale) / scale


def guarantee(result: ResultData, facts: About) -> list[str]:
    """The worst case, and its scope."""
    if not words.has_plan(result) or result.status == "infeasible" or result.criteria.get(WORST) is None:
        return []
    claim = f"{'The plan comes to' if facts.unit else 'The objective is'} {limit(result, facts)}"
    if result.promise:
        return in_words(claim, result.promise)
    if facts.problem and not facts.uncertainty:
        return [f"{claim}. The study treats every number as certain."]
    if facts.fitted:
        return [
            f"{claim} in every case within the ranges that were fitted to the observations.",
            "An observation outside those ranges, past or future, can be worse.",
        ]
    return [
        f"{claim} in every case that the study allows.",
        "A case outside the study's ranges can be worse.",
    ]


def beyond(test: BacktestData, facts: About) -> list[str]:
    """Why a backtest can show a worse value than the guarantee."""
    if not (own := test.replays.get("plan")) or not own.passed:
        return []
    worst = amount(own.objective.get("worst"), WORST, facts)
    return [
        f"The worst observation, {worst}, lies outside the ranges that the plan was made for, so "
        f"“{limit(test.plan, facts)}” does not cover it."
    ]
