"""The words for a plan in which decisions wait."""

from __future__ import annotations

from collections import Counter

from upframe._results.data.about import About
from upframe._results.data.records import ResultData
from upframe._results.text.criteria import amount, with_unit
from upframe._results.text.sections import Section
from upframe._results.text.words import COST, WORST, counted, cut, difference, listed, numbers

HOW = {
    "exact": "Once the realisation is known, they take their best values (policy exact).",
    "affine": "Each follows a linear rule in the values that it sees (policy affine).",
}


def what_waits(result: ResultData, facts: About) -> Section:
    if result.policy == "static":
        return Section("What waits", ["Nothing: every decision is fixed now (policy static)."])
    if not result.waiting:
        return Section("What waits", [])
    families = Counter(id_.partition("[")[0] if id_.endswith("]") else id_ for id_ in result.waiting)
    names = listed((name if count == 1 else f"{name} ({count:,})" for name, count in families.items()), 8)
    lines = [f"{counted(len(result.waiting), 'decision')}: {names}.", HOW.get(result.policy or "", "")]
    return Section("What waits", [*lines, *among_rules(result), *saving(result, facts)])


def among_rules(result: ResultData) -> list[str]:
    is_claimed = result.policy == "affine" and result.status == "optimal"
    return ["The plan is optimal among affine rules. Another kind of rule may do better."] * is_claimed


def saving(result: ResultData, facts: About) -> list[str]:
    """What waiting saves in the worst case, with the regimes' costs."""
    if not (static := result.static_plan) or result.criteria.get(WORST) is None:
        return []
    if static.criteria.get(WORST) is None:
        return ["If nothing waited, no plan would hold in every realisation."]
    sign = -1 if WORST in result.maximised else 1
    own, theirs = (
        (plan.criteria[WORST] or 0) + sign * (plan.criteria.get(COST) or 0) for plan in (result, static)
    )
    pays = any(plan.criteria.get(COST) for plan in (result, static))
    what = "the worst case with the activation cost" if pays else "the worst case"
    best = "the best plan" if static.status == "optimal" else "the best plan that was found"
    own_text, their_text = (with_unit(text, WORST, facts) for text in numbers([own, theirs]))
    if (saved := sign * (difference(theirs, own) or 0)) <= 0:
        return [
            f"Waiting saves nothing here: {what} is {own_text}, and {their_text} for {best} with nothing waiting."
        ]
    return [
        f"Waiting saves {amount(saved, WORST, facts)}: {what} is {own_text}, "
        f"against {their_text} for {best} with nothing waiting."
    ]


def worst_response(result: ResultData, most: int) -> list[str]:
    lines = cut(result.worst_response_description, most)
    return ["The waiting decisions are then:", *(f"  {line}" for line in lines)] if lines else []
