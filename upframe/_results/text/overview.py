"""The sections that describe a frontier, a sweep, a comparison or a backtest."""

from __future__ import annotations

from upframe._results.data.about import About
from upframe._results.data.records import Answer, BacktestData, ResultData, ResultsData, about
from upframe._results.text import outline, words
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
        return f"{'Partial frontier' if results.partial else 'Frontier'} of {' and '.join(results.axes)}"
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
    marks = [_marks(results, result) for result in shown]
    if any(marks):
        columns["marks"] = texts["marks"] = [", ".join(own) for own in marks]
    notes = [note for mark, note in MARKS.items() if any(mark in own for own in marks)]
    if len(shown) < len(results):
        notes.append(f"{len(shown)} of {len(results)} rows are shown. A saved file has them all.")
    text_columns = [place for place, name in enumerate(columns) if name in texts]
    grid = Grid(list(columns), list(zip(*columns.values(), strict=True)), words=text_columns)
    return Section(
        "Criteria", grid=grid, footnotes=[*notes, *outline.legend(shown, facts), *_plain(results, facts)]
    )


def _marks(results: ResultsData, result: ResultData) -> list[str]:
    if results.kind != "frontier":
        return []
    plain = result.robust_plan
    robust = plain and all(
        words.difference(result.criteria.get(axis), plain.criteria.get(axis)) == 0 for axis in results.axes
    )
    return [mark for mark in MARKS if (robust if mark == "robust" else result.position.get(mark))]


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


def backtest(test: BacktestData) -> list[Section]:
    own = [note for note in test.notes if note not in test.plan.notes]
    if not test.replays:
        reason = [test.message] if test.message != test.plan.message else []
        return [Section("Backtest", ["Nothing was replayed.", *reason, *own], warning=True)]
    replays = list(test.replays.values())
    rows = [["promised objective", *words.numbers([replay.promised for replay in replays])]]
    for name in ("objective", "regret"):
        summaries = [getattr(replay, name) for replay in replays]
        for key in dict.fromkeys(key for own_keys in summaries for key in own_keys):
            if name == "objective" or key in ("mean", "95%", "worst"):
                rows.append([f"{name}, {key}", *words.numbers([own.get(key) for own in summaries])])
    rows.append(["worse than promised", *(words.percent(replay.passed) for replay in replays)])
    rows.append(["a constraint broke", *(words.percent(replay.infeasible) for replay in replays)])
    broken = {name: 0.0 for replay in replays for name, share in replay.broken.items() if share}
    ranked = sorted(broken, key=lambda name: -max(replay.broken.get(name, 0) for replay in replays))
    rows += [[f"  {n} broke", *(words.percent(r.broken.get(n, 0)) for r in replays)] for n in ranked[:10]]
    rows.append(["observations counted", *(str(replay.counted) for replay in replays)])
    notes = ["A plan promises its worst case; the nominal plan, its nominal objective."]
    if len(ranked) > 10:
        notes.append(f"{len(ranked) - 10} more constraints broke.")
    if len({(replay.regime, *replay.options) for replay in replays}) > 1:
        chosen = (f"{n}: {words.listed(r.options, 3) or r.regime}" for n, r in test.replays.items())
        notes.append(f"Each is replayed in its own regime ({'; '.join(chosen)}).")
    held = f", the last {words.percent(test.holdout)}, which no fit has seen" if test.holdout else ""
    name = f"Backtest on {counted(test.observations, 'observation')}{held}"
    return [Section(name, test.message.splitlines(), Grid(["", *test.replays], rows), [*notes, *own])]
