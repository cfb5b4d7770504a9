"""The sections that describe one plan."""

from __future__ import annotations

from upframe._base.tolerances import TIE
from upframe._results.data.about import About
from upframe._results.data.records import ResultData
from upframe._results.text import words
from upframe._results.text.criteria import change, label, unit_note
from upframe._results.text.guarantee import guarantee
from upframe._results.text.sections import Grid, Section, is_long
from upframe._results.text.waiting import what_waits
from upframe._results.text.words import BEST, COST, MISSING, cut, number
from upframe._results.text.worst_coefficients import in_brief


def outline(result: ResultData, facts: About, most: int) -> list[Section]:
    return [
        heading(result, facts),
        *plan_sections(result, facts, most),
        Section("What hurts most", in_brief(result, facts, 3)),
        *remarks(result, most),
    ]


def heading(result: ResultData, facts: About) -> Section:
    lines = result.message.splitlines()
    if result.score is not None or result.bound is not None:
        lines.append(score(result))
    if result.regime is not None and not (facts.options or result.options):
        lines.append(f"Regime: {result.regime}")
    lines += [" ".join(said)] if (said := guarantee(result, facts)) else []
    return Section(
        f"Status: {words.status(result.status)}", lines, warning=result.status not in ("optimal", "feasible")
    )


def score(result: ResultData) -> str:
    value, bound = result.score, result.bound
    if value is None:
        return f"No plan can score below {number(bound)}."
    if bound is None:
        return f"Score: {number(value)}" + (" (no bound is known)" if result.status != "feasible" else "")
    gap = max(words.difference(value, bound) or 0.0, 0.0)
    share = words.percent(gap / abs(value)) if value else number(gap) if gap else "0%"
    return f"Score: {number(value)} (lower is better; proven bound {number(bound)}, gap {share})"


def plan_sections(result: ResultData, facts: About, most: int) -> list[Section]:
    if not words.has_plan(result):
        return []
    sections = [purchase(result, facts, most), decision(result, facts, most)]
    sections += [what_waits(result, facts)] if result.policy else []
    sections.append(criteria(result, facts, most))
    if (before := result.before) and not words.same_plan(result, before):
        sections.append(
            Section(
                "Before and after investing",
                grid=beside(result, before, facts, "after", "before", other_first=True),
                footnotes=["Before is the plain robust plan with nothing bought."],
            )
        )
    if result.cooperative:
        sections.append(_against_cooperation(result, result.cooperative, facts, most))
    return sections


def _against_cooperation(result: ResultData, kind: ResultData, facts: About, most: int) -> Section:
    title = "Against a cooperative follower"
    if words.same_plan(result, kind) and not words.difference(result.score, kind.score):
        return Section(title, ["The cooperative answer is this same plan."])
    scores = words.numbers([result.score, kind.score])
    grid = beside(result, kind, facts, "adversarial", "cooperative")
    rows = [["score", *scores, words.change(result.score, kind.score, False)], *grid.rows]
    return Section(
        title,
        grid=Grid(grid.header, rows, words=grid.words, verdicts=grid.verdicts),
        footnotes=_other("The cooperative answer", kind, result, facts, most),
    )


def decision(result: ResultData, facts: About, most: int) -> Section:
    used, values = f"{len(result.decision):,}", result.decision.values()
    used += f" of the {facts.decisions - len(result.waiting):,}" if facts.decisions else ""
    if set(values) <= {1}:
        summary = f"The plan selects {used} possible choices."
    else:
        summary = f"{used} decisions are not 0. They run from {number(min(values))} to {number(max(values))}."
    lines = cut(result.description, most) or ["Every decision is 0."]
    return Section("Fix now" if result.waiting else "Plan", lines, summary=summary)


def purchase(result: ResultData, facts: About, most: int) -> Section:
    if not result.options:
        return Section("What to buy", ["Nothing."] if facts.options or result.before else [])
    rows = [[name, number(result.option_costs.get(name))] for name in result.options[:most]]
    if rest := result.options[most:]:
        rows.append([f"... and {len(rest)} more", number(sum(result.option_costs.get(n, 0) for n in rest))])
    if len(rows) > 1:
        rows.append(["in all", number(result.criteria.get(COST))])
    summary = (
        f"{words.counted(len(result.options), 'option')}, at a cost of {number(result.criteria.get(COST))}."
    )
    return Section("What to buy", grid=Grid(["option", "cost"], rows), summary=summary)


def criteria(result: ResultData, facts: About, most: int) -> Section:
    plain, notes = result.robust_plan, legend([result], facts)
    if plain and not words.same_plan(result, plain):
        grid = beside(result, plain, facts, "this plan", "plain robust plan")
    else:
        grid = Grid(
            ["criterion", "this plan"], [[label(k, facts), number(v)] for k, v in result.criteria.items()]
        )
    if any(MISSING in row[1:] for row in grid.rows):
        notes.append(f"{MISSING}: not computed, or not finite. A criterion that is preferred is computed.")
    notes += [
        f"{name} is {number(excess)} above the exact value that it bounds."
        if excess > TIE * abs(result.criteria.get(name) or 0)
        else f"{name} equals the exact value that it bounds."
        for name, excess in result.overestimates.items()
    ]
    if plain:
        notes += _other("The plain robust plan", plain, result, facts, most)
    return Section("Criteria", grid=grid, footnotes=notes)


def legend(results: list[ResultData], facts: About) -> list[str]:
    """How to read criteria whose sense or subject is not the usual one."""
    maximised = dict.fromkeys(name for result in results for name in result.maximised)
    notes = [f"More is better for {' and '.join(maximised)}; less for the rest."] if maximised else []
    notes += unit_note(words.criteria_of(results), facts)
    if facts.problem and not facts.objective_watched and BEST in words.criteria_of(results):
        notes.append(f"{BEST} sums the watched rows, in which a constraint below 0 has room to spare.")
    return notes


def beside(
    result: ResultData, other: ResultData, facts: About, name: str, other_name: str, other_first: bool = False
) -> Grid:
    order, rows = -1 if other_first else 1, []
    for criterion, value in result.criteria.items():
        old = other.criteria.get(criterion)
        step = change(criterion, result, other, facts)
        rows.append([label(criterion, facts), *words.numbers([value, old])[::order], step])
    return Grid(["criterion", *[name, other_name][::order], "change"], rows, words=(0, 3), verdicts=(3,))


def _other(name: str, other: ResultData, result: ResultData, facts: About, most: int) -> list[str]:
    if words.same_plan(result, other):
        return [f"{name} is this same plan."]
    investing = bool(facts.options or other.options or result.options)
    choice = f"{'buys' if investing else 'has the regime'} {words.choice(other, investing, most // 4)}"
    lead = f"{name} {choice}" if investing or facts.regimes != 1 else name
    if other.decision == result.decision:
        rule = " now and another rule" * (other.rule != result.rule)
        return [f"{lead}{' has' if lead == name else ', with'} the same decision{rule}."]
    if not is_long(other.description):
        return [f"{lead}:", *(f"  {line}" for line in cut(other.description, most // 4))]
    own, theirs = result.decision, other.decision
    count = sum(bool(words.difference(own.get(id_, 0), theirs.get(id_, 0))) for id_ in {*own, *theirs})
    return [f"{lead}{', and' * (lead != name)} differs in {words.counted(count, 'decision')}."]


def remarks(result: ResultData, most: int) -> list[Section]:
    reasons = [f"{name}: {reason}" for name, reason in result.left_out.items()]
    return [Section("Regimes left out", cut(reasons, most // 2)), Section("Notes", cut(result.notes, most))]
