"""What the picture of a plan says about why it was chosen, and which other plan it shows."""

from __future__ import annotations

from collections.abc import Mapping

from upframe._results.data.about import About
from upframe._results.data.records import ResultData
from upframe._results.text import criteria, words
from upframe._results.text.guarantee import limit
from upframe._results.text.promise import caution, share_of_days
from upframe._results.text.words import COST, WORST


def companion(result: ResultData) -> tuple[Mapping[str, float], str] | None:
    """The decision to draw beside the plan, and its name: the first of these that differs."""
    others = [(result.robust_plan, "plain robust plan"), (result.before, "plan with nothing bought")]
    found: list[tuple[Mapping[str, float], str]] = [
        (other.decision, name) for other, name in others if other and words.has_plan(other)
    ]
    found += [
        (shown["rival"], "rival plan, made with hindsight")
        for name, shown in result.realisations.items()
        if isinstance(shown.get("rival"), dict) and result.criteria.get(name)
    ]
    return next((pair for pair in found if _differ(pair[0], result.decision)), None)


def _differ(first: Mapping[str, float], second: Mapping[str, float]) -> bool:
    return any(words.difference(first.get(name, 0), second.get(name, 0)) for name in {*first, *second})


def caption(result: ResultData, facts: About) -> list[str]:
    """What was chosen, and then why."""
    if not words.has_plan(result) or result.status == "infeasible":
        return []
    return [*_choice(result, facts), *_reason(result, facts)]


def _choice(result: ResultData, facts: About) -> list[str]:
    if result.options:
        return [f"Buy: {words.listed(result.options, 4)} (cost {words.number(result.criteria.get(COST))})."]
    if facts.options:
        return ["Buy nothing."]
    return [f"Regime: {result.regime}."] * (facts.regimes != 1)


def _reason(result: ResultData, facts: About) -> list[str]:
    # No criterion decided for a plan that was given, or is one of several.
    was_chosen = result.score is not None and result.status != "feasible" and "model" in result.settings
    names = criteria.deciding(result) if was_chosen else []
    scope = "in every case that the study allows"
    if promise := result.promise:
        scope = f"on {share_of_days(promise)}" if promise.supported else "within the fitted sets"
    worst = f"{limit(result, facts)} {scope}"
    lines = [f"Worst case: {worst}."]
    if names == [WORST]:
        lines = [f"Chosen for its worst case: {worst}."]
    elif names:
        parts = [
            f"{criteria.noun(n, facts)} ({criteria.amount(result.criteria.get(n), n, facts)})" for n in names
        ]
        lines.insert(0, f"Chosen for its {words.joined(parts)}.")
    return [
        *lines,
        *caution(promise),
        *_against_plain(result, facts, names),
        *_against_nothing(result, facts),
    ]


def _against_plain(result: ResultData, facts: About, deciding: list[str]) -> list[str]:
    if not (plain := result.robust_plan) or not words.has_plan(plain):
        return []
    if words.same_plan(result, plain):
        return ["It is also the plain robust plan."]
    names = list(dict.fromkeys([*deciding, WORST])) if deciding else None
    gains, losses = criteria.gains_and_losses(result, plain, facts, names)
    if not gains and not losses:
        return []
    buys = bool(facts.options)
    place = f" ({'buying' if buys else 'regime'} {words.choice(plain, buys, 2)})"
    elsewhere = (plain.regime, plain.options) != (result.regime, result.options)
    trade = ", but ".join(words.joined(side) for side in (gains, losses) if side)
    return [f"Against the plain robust plan{place * elsewhere}, it has {trade}."]


def _against_nothing(result: ResultData, facts: About) -> list[str]:
    if not result.options or not (before := result.before):
        return []
    return [
        f"With nothing bought, the worst case is {criteria.amount(before.criteria.get(WORST), WORST, facts)}."
    ]
