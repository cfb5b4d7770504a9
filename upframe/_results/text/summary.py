"""The report's plain words, for a reader who decides but did not build the model."""

from __future__ import annotations

from upframe._results.data.about import About
from upframe._results.data.records import Answer, BacktestData, ResultData, ResultsData
from upframe._results.text import criteria, waiting, words, worst_coefficients
from upframe._results.text.criteria import amount, label, noun, with_unit
from upframe._results.text.guarantee import guarantee
from upframe._results.text.overview import investing
from upframe._results.text.promise import caution, share_of_days
from upframe._results.text.sections import Grid, Section
from upframe._results.text.words import BEST, COST, WORST, counted, joined, listed, number

MOST_HARMS = 8
MEANINGS = {
    WORST: "The objective when all that is uncertain turns against the plan.",
    BEST: "The outcome when all that is uncertain turns in the plan's favour.",
    "predictability": "How far the outcome can swing, from its best to its worst. Narrower is more predictable.",
    "regret": "The most by which a plan made with hindsight could beat this one.",
    "nominal": "The objective on an ordinary day, when all that is uncertain has its nominal value.",
    "mean": "The average objective over the observations or scenarios.",
    "cvar": "The average objective over the worst of the observations or scenarios.",
    COST: "What the regime or the investments cost.",
}
NO_PLAN = {
    "infeasible": "No plan holds in every case",
    "unbounded": "No plan is best, because the study has no limit",
}


def headline(result: ResultData, facts: About) -> str:
    if not words.has_plan(result):
        return NO_PLAN.get(result.status, "The search stopped before it found a plan")
    if result.status == "infeasible":
        return "This plan does not hold in every case"
    if result.status == "feasible":
        if promise := result.promise:
            return f"This plan {'holds' if promise.supported else 'is not shown to hold'} on {share_of_days(promise)}"
        return "This plan holds in every case that the study allows"
    if result.options:
        names = [f"“{name}”" for name in result.options]
        bought = joined(names) if len(names) <= 3 else counted(len(names), "option")
        return f"Invest in {bought}, at a cost of {number(result.criteria.get(COST))}"
    if facts.options:
        return "Buy nothing, and follow the plan below"
    return "Follow the plan below" if facts.regimes == 1 else f"Choose “{result.regime}”"


def reasons(result: ResultData, facts: About) -> list[str]:
    """What the plan guarantees, and what its preference buys and costs."""
    if not words.has_plan(result) or result.status == "infeasible":
        return []
    lines = [" ".join(guarantee(result, facts))]
    if (plain := result.robust_plan) and words.same_plan(result, plain):
        lines.append("It is also the plain robust plan, so the preference costs nothing.")
    elif plain:
        lead = "Against the plain robust plan, which guards only the worst case"
        lines.append(_trade(lead, result, plain, facts))
    lines += waiting.saving(result, facts)
    if result.options and result.before:
        lines.append(_trade("Against buying nothing", result, result.before, facts))
    if result.cooperative:
        lines.append(
            f"This assumes that ties are settled in the least helpful way. "
            f"With cooperation the score would be {number(result.cooperative.score)}, "
            f"against {number(result.score)}."
        )
    return list(filter(None, lines))


def _trade(lead: str, result: ResultData, other: ResultData, facts: About) -> str:
    gains, losses = criteria.gains_and_losses(result, other, facts)
    if not gains and not losses:
        return f"{lead}, no criterion that is known for both differs."
    known = " in the criteria that were computed" * (
        None in [*result.criteria.values(), *other.criteria.values()]
    )
    gain = f"it has {joined(gains)}" if gains else f"it gains nothing{known}"
    price = f"The price is {joined(losses)}." if losses else f"It gives up nothing{known}."
    return f"{lead}, {gain}. {price}"


def proof(result: ResultData, facts: About) -> list[str]:
    if result.status == "optimal" and result.score is not None:
        named = [noun(name, facts) for name in criteria.deciding(result)]
        basis = f", judged by its {joined(named)}" if named else ""
        return [
            f"It is proven to be the best allowed plan{' among affine rules' * (result.policy == 'affine')}{basis}."
        ]
    return ["It was evaluated as given, and is not claimed to be best."] * (result.status == "feasible")


def cautions(shown: Answer) -> list[str]:
    """What the reader must know before trusting the rest."""
    if isinstance(shown, BacktestData):
        return list(dict.fromkeys([*cautions(shown.plan), *shown.message.splitlines()]))
    if isinstance(shown, ResultsData):
        missing = "This is partial: plans that are not shown may offer other trade-offs."
        unsupported = [f"#{place}" for place, plan in enumerate(shown, 1) if caution(plan.promise)]
        doubts = [f"The observations do not support the promise of {listed(unsupported, 8)}."] * bool(
            unsupported
        )
        return [*shown.message.splitlines(), *[missing] * shown.partial, *doubts]
    (result,) = shown._plans()
    lines = [*result.message.splitlines(), *caution(result.promise)]
    if result.status in ("time_limit", "interrupted") and words.has_plan(result):
        known = (
            "No bound is known" if result.bound is None else f"None can score below {number(result.bound)}"
        )
        lines.append(
            f"It is not proven best, and a better plan may exist. "
            f"{known}; this one scores {number(result.score)}."
        )
    return lines


def survey(results: ResultsData, facts: About) -> tuple[str, list[str]]:
    """The headline and the opening lines for several plans."""
    plans = [(place, plan) for place, plan in enumerate(results, 1) if words.has_plan(plan)]
    if not plans:
        return NO_PLAN.get(results.status, "The search stopped before it found a plan"), []
    if results.kind != "frontier":
        names = [name for name in words.criteria_of(results) if name != COST]
        lines = [_leader(results, name, facts) for name in names]
        if results.kind == "sweep":
            return f"How the best plan changes with {results.axes[0]}", lines
        return "The robust plans, side by side", lines
    (first, second), ends = (noun(axis, facts) for axis in results.axes), (plans[0][1], plans[-1][1])
    values = [
        [with_unit(text, axis, facts) for text in words.numbers([end.criteria.get(axis) for end in ends])]
        for axis in results.axes
    ]
    if len(plans) == 1:
        line = f"It has {first} {values[0][0]} and {second} {values[1][0]}."
        return (
            "One plan was found" if results.partial else f"One plan is best in both {first} and {second}",
            [line],
        )
    return f"Choose a balance between {first} and {second}", [
        f"From #{plans[0][0]} to #{plans[-1][0]}, {second} improves from {values[1][0]} to {values[1][1]}, "
        f"while {first} worsens from {values[0][0]} to {values[0][1]}.",
        f"No {'plan that was found' if results.partial else 'allowed plan'} beats any of these in both at "
        "once, so the choice among them is yours.",
    ]


def _leader(results: ResultsData, name: str, facts: About) -> str:
    sign = -1 if any(name in result.maximised for result in results) else 1
    values = {
        place: v for place, result in enumerate(results) if (v := result.criteria.get(name)) is not None
    }
    best = min(values.values(), key=lambda value: sign * value)
    tied = [place for place, value in values.items() if not words.difference(value, best)]
    places: dict[str, list[str]] = {}
    for place in tied:
        places.setdefault(words.choice(results[place], investing(results, facts)), []).append(f"#{place + 1}")
    who = listed((f"{listed(own, 4)} ({choice})" for choice, own in places.items()), 3)
    lead = f"Best in {'the ' * (name in (WORST, BEST))}{noun(name, facts)}"
    lead = "Narrowest spread" if criteria.is_spread(name, facts) else lead
    return f"{lead}, at {amount(best, name, facts)}: {'all alike' if len(tied) == len(results) > 1 else who}."


def scenario(result: ResultData, facts: About) -> Section:
    title, rivals = "The scenario that hurts most", list(worst_coefficients.rivals(result, facts, 12))
    of_inputs = [
        *words.cut(result.worst_inputs, 3 * MOST_HARMS),
        *waiting.worst_response(result, 5 * MOST_HARMS),
    ]
    if found := worst_coefficients.costliest(result, facts):
        compared = all(item.reference is not None for item in found)
        header = ["what changes", "best case", "worst case", "harm"] if compared else ["what", "worst case"]
        rows = [
            [item.name, *words.numbers([item.reference, item.value]), number(item.effect)]
            if compared
            else [item.name, number(item.value)]
            for item in found[:MOST_HARMS]
        ]
        rest = len(found) - MOST_HARMS
        worst = amount(result.criteria.get(WORST), WORST, facts)
        lead = f"The {'plan comes to' if facts.unit else 'objective reaches'} {worst} when these are at their worst."
        return Section(
            title, [*of_inputs, lead], Grid(header, rows), [f"{rest} more matter less."] * (rest > 0) + rivals
        )
    if moving := worst_coefficients.swings(result, facts):
        rows = [[name, row, *words.numbers([low, high])] for row, name, low, high in moving[:MOST_HARMS]]
        lead = "The risk is in the constraints. These values move most under the plan."
        return Section(
            title, [*of_inputs, lead], Grid(["what", "constraint", "from", "to"], rows, words=(0, 1)), rivals
        )
    return Section(title, [*of_inputs, *rivals])


def inputs(shown: Answer, facts: About) -> Section:
    plans = shown._plans()
    settings = shown.settings if isinstance(shown, ResultsData) else plans[0].settings
    rows = {
        "study": facts.name,
        "unit": facts.unit,
        "files": listed(facts.files, 20),
        "problem": facts.problem and f"{facts.problem}, with {counted(facts.decisions, 'decision')}",
        "uncertainty": listed(facts.uncertainty, 10),
        "choices": facts.problem
        and (
            counted(facts.options, "investment option") if facts.options else counted(facts.regimes, "regime")
        ),
        **{name: words.setting(value) for name, value in settings.items()},
        "versions": ", ".join(f"{name} {version}" for name, version in facts.versions.items()),
    }
    return Section("Inputs", grid=Grid([], [[k, v] for k, v in rows.items() if v], words=(0, 1)))


def glossary(shown: Answer, facts: About) -> Section:
    rows = [
        [label(name, facts), MEANINGS[name]] for name in words.criteria_of(shown._plans()) if name in MEANINGS
    ]
    if any(plan.robust_plan for plan in shown._plans()):
        rows.append(
            ["plain robust plan", "The plan that is best if only the worst case and the costs count."]
        )
    if facts.regimes > 1:
        rows.append(["regime", "One of the study's alternatives, each with its own uncertainty."])
    if any("epsilon" in plan.settings for plan in shown._plans()):
        rows.append(
            ["epsilon", "How much of the best possible worst case may be given up for other criteria."]
        )
    return Section("What the terms mean", grid=Grid([], rows, words=(0, 1)) if rows else None)
