"""The sections that describe a frontier, a sweep, a comparison or a backtest."""

from __future__ import annotations

from upframe._results.data.about import About
from upframe._results.data.records import Answer, BacktestData, ResultData, ResultsData, about
from upframe._results.text import outline, words
from upframe._results.text.backtest import backtest
from upframe._results.text.criteria import amount, label, noun
from upframe._results.text.sections import Grid, Section
from upframe._results.text.words import counted, cut

MOST_LINES = 20
MOST_ROWS = 60
NOUNS = {"frontier": "point", "sweep": "step", "comparison": "plan"}
MARKS = {
    "joined": "joined: every pair on the straight line to the next point is reached too.",
    "dominated": "dominated: only the limit of such a line; another point is at least as good.",
    "robust": "robust: has the criteria of the plain robust plan.",
    "unsupported": "unsupported: it failed too often for the risk, so its worst case is no promise at that risk.",
}


def sections(shown: Answer) -> list[Section]:
    """All that a terminal or a notebook shows."""
    facts = about(shown)
    if isinstance(shown, ResultsData):
        found = [heading(shown), table(shown, facts, MOST_ROWS), _plans(shown), *remarks(shown, MOST_LINES)]
    elif isinstance(shown, BacktestData):
        found = outline.outline(shown.plan, facts, MOST_LINES) + backtest(shown)
    else:
        found = outline.outline(shown._plans()[0], facts, MOST_LINES)
    return [found[0], *filter(None, found[1:])]


def title(results: ResultsData) -> str:
    if results.kind == "frontier":
        axes = " and ".join(label(axis, about(results)) for axis in results.axes)
        return f"{'Partial frontier' if results.partial else 'Frontier'} of {axes}"
    name = f"Sweep of {' and '.join(results.axes)}" if results.kind == "sweep" else "Comparison"
    return f"{name}, partial" if results.partial else name


def heading(results: ResultsData) -> Section:
    count = counted(len(results), NOUNS[results.kind])
    return Section(
        f"{title(results)}: {count}",
        [f"Status: {words.status(results.status)}", *results.message.splitlines()],
        warning=results.partial or results.status != "optimal",
    )


def investing(results: Answer, facts: About) -> bool:
    return bool(facts.options) or any(result.options for result in results._plans())


def distinction(result: ResultData, buys: bool, facts: About, most: int = 2) -> str:
    """What tells a plan from the others: its regime or options. Empty where the study offers no such choice."""
    is_only = facts.regimes == 1 and not buys and result.regime is not None
    return "" if is_only else words.choice(result, buys, most)


def spread(count: int, most: int) -> list[int]:
    """So many positions, evenly spread, with both ends."""
    return list(range(count)) if count <= most else [round(i * (count - 1) / (most - 1)) for i in range(most)]


def table(results: ResultsData, facts: About, most: int) -> Section:
    if not results:
        return Section("Criteria")
    places, buys = spread(len(results), most), investing(results, facts)
    shown = [results[place] for place in places]
    columns = {"#": [str(place + 1) for place in places]}
    if results.kind == "sweep":
        columns |= {axis: [words.setting(r.position.get(axis)) for r in shown] for axis in results.axes}
    texts = {"buys" if buys else "regime": [words.choice(result, buys) for result in shown]}
    if any(result.status != "optimal" for result in shown):
        texts["status"] = [words.status(result.status) for result in shown]
    columns |= texts
    if any(result.score is not None for result in shown):
        columns["score"] = words.numbers([result.score for result in shown])
    first = results.axes if results.kind == "frontier" else ()
    for name in dict.fromkeys([*first, *words.criteria_of(shown)]):
        columns[label(name, facts)] = words.numbers([result.criteria.get(name) for result in shown])
    if any(result.promise for result in shown):
        columns["failed / allowed"] = [_failures(result) for result in shown]
    marks = [_marks(results, result) for result in shown]
    if any(marks):
        columns["marks"] = texts["marks"] = [", ".join(own) for own in marks]
    notes = [note for mark, note in MARKS.items() if any(mark in own for own in marks)]
    if "failed / allowed" in columns:
        notes.append(
            "failed / allowed: on how many observations the promise failed, and on how many the risk lets it."
        )
    if len(shown) < len(results):
        notes.append(f"{len(shown)} of {len(results)} rows are shown. A saved file has them all.")
    text_columns = [place for place, name in enumerate(columns) if name in texts]
    grid = Grid(list(columns), list(zip(*columns.values(), strict=True)), words=text_columns)
    return Section(
        "Criteria", grid=grid, footnotes=[*notes, *outline.legend(shown, facts), *_plain(results, facts)]
    )


def _failures(result: ResultData) -> str:
    if not (promise := result.promise):
        return words.MISSING
    return f"{promise._most_failures} / {promise.allowed}"


def _marks(results: ResultsData, result: ResultData) -> list[str]:
    unsupported = ["unsupported"] * bool(result.promise and not result.promise.supported)
    if results.kind != "frontier":
        return unsupported
    plain = result.robust_plan
    robust = plain and all(
        words.difference(result.criteria.get(axis), plain.criteria.get(axis)) == 0 for axis in results.axes
    )
    return [
        mark for mark in MARKS if (robust if mark == "robust" else result.position.get(mark))
    ] + unsupported


def _plain(results: ResultsData, facts: About) -> list[str]:
    if results.kind != "frontier" or not (plain := results[0].robust_plan):
        return []
    values = " and ".join(
        f"{noun(axis, facts)} {amount(plain.criteria.get(axis), axis, facts)}" for axis in results.axes
    )
    return [f"The plain robust plan has {values}."]


def _plans(results: ResultsData) -> Section:
    """Each distinct plan once, in a line, under the numbers of the rows that have it."""
    rows: dict[str, list[str]] = {}
    for place, result in enumerate(results, 1):
        text = "; ".join(cut(result.description, 4)) or " ".join(result.message.splitlines())
        key = f"{text}\0{sorted(result.decision.items())}"
        rows.setdefault(key, []).append(f"#{place}")
    lines = [f"{words.listed(places, 8)}: {key.rpartition(chr(0))[0]}" for key, places in rows.items()]
    return Section("Plans", cut(lines, MOST_LINES))


def remarks(results: ResultsData, most: int) -> list[Section]:
    notes = dict.fromkeys(note for result in results for note in result.notes)
    return [Section("Notes", cut(list(notes), most))]
