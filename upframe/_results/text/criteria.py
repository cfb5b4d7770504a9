"""Criteria in words: their names, their unit, and how two plans differ in them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from upframe._results.data.about import About
from upframe._results.data.records import ResultData
from upframe._results.text import words
from upframe._results.text.words import BEST, COST, WORST


def is_spread(name: str, facts: About) -> bool:
    # A result that release 1.0 saved has no quantities.
    return facts.quantities.get(name) == "spread" if facts.quantities else name == "predictability"


def label(name: str, facts: About) -> str:
    """For a table or an axis. A spread is called so, since its own name may suggest that more is better."""
    return f"spread ({name})" if is_spread(name, facts) else name


def noun(name: str, facts: About) -> str:
    """For a sentence."""
    if is_spread(name, facts):
        return "spread"
    return name.replace("-", " ") if name in (WORST, BEST, COST) else name


def unit(name: str, facts: About) -> str:
    """The study's unit, if the criterion is an amount of the objective. Watched constraints have their own."""
    return facts.unit if name in facts.quantities and not is_of_constraints(name, facts) else ""


def is_of_constraints(name: str, facts: About) -> bool:
    return facts.quantities.get(name) in ("watched", "spread") and not facts.objective_watched


def with_unit(text: str, name: str, facts: About) -> str:
    return f"{text} {own}" if (own := unit(name, facts)) and text != words.MISSING else text


def amount(value: float | None, name: str, facts: About) -> str:
    return with_unit(words.number(value), name, facts)


def unit_note(names: Iterable[str], facts: About) -> list[str]:
    """For a table, whose cells hold bare numbers."""
    measured = [noun(name, facts) for name in names if unit(name, facts)]
    return [f"In {facts.unit}: {', '.join(measured)}."] if measured else []


def change(name: str, result: ResultData, other: ResultData, facts: About) -> str:
    """Such as `+2 (+5%) worse`, or for a spread `+2 (+5%) wider`."""
    text = words.change(result.criteria.get(name), other.criteria.get(name), name in result.maximised)
    return text.replace("worse", "wider").replace("better", "narrower") if is_spread(name, facts) else text


def gains_and_losses(
    result: ResultData, other: ResultData, facts: About, names: Sequence[str] | None = None
) -> tuple[list[str], list[str]]:
    """Phrases such as `a lower regret (8 against 13 minutes)`."""
    gains, losses = list[str](), list[str]()
    for name in result.criteria if names is None else names:
        new, old = result.criteria.get(name), other.criteria.get(name)
        if not (step := words.difference(new, old)):
            continue
        is_gain = (step > 0) == (name in result.maximised)
        if is_spread(name, facts):
            adjective = "narrower" if is_gain else "wider"
        elif name in (WORST, BEST):
            adjective = "better" if is_gain else "worse"
        else:
            adjective = "higher" if step > 0 else "lower"
        values = with_unit(" against ".join(words.numbers([new, old])), name, facts)
        (gains if is_gain else losses).append(f"a {adjective} {noun(name, facts)} ({values})")
    return gains, losses


def deciding(result: ResultData) -> list[str]:
    """The criteria that the score weighs."""
    aims = result.settings.get("prefer")
    named = [name for name, weight in aims.items() if weight] if isinstance(aims, dict) else []
    # A cost of 0 cannot have counted against the plan, and most studies have no costs at all.
    named = [name for name in named if name != COST or result.criteria.get(COST)]
    named.sort(key=lambda name: name == COST)
    return [WORST, *named] if result.settings.get("model") == "robust" else named
