"""Which charts show each kind of result, and what is in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from upframe._results.charts.marks import COLOURS, GREY, INK, SHAPES, Chart, Dots, Lines, Point, short
from upframe._results.data.about import About
from upframe._results.data.records import Answer, BacktestData, ResultData, ResultsData, about
from upframe._results.text import criteria, words
from upframe._results.text.alike import distinct_replays
from upframe._results.text.overview import distinction, investing, spread, title
from upframe._results.text.words import BEST, COST, WORST, counted

MOST_ROWS = 16
MOST_GROUPS = 12
Named = Sequence[tuple[str, ResultData]]


def charts(shown: Answer) -> list[Chart]:
    facts = about(shown)
    if isinstance(shown, BacktestData):
        found = backtest(shown, facts)
    elif isinstance(shown, ResultsData):
        found = _collection(shown, facts)
    else:
        found = ranges(_rivals(shown._plans()[0]), facts)
    return [chart for chart in found if chart.points]


def _rivals(result: ResultData) -> Named:
    others = {
        "cooperative answer": result.cooperative,
        "plain robust plan": result.robust_plan,
        "nothing bought": result.before,
    }
    named = [("this plan", result)]
    for name, other in others.items():
        if other and not any(words.same_plan(other, known) for _, known in named):
            named.append((name, other))
    return named


def _collection(results: ResultsData, facts: About) -> list[Chart]:
    buys = investing(results, facts)
    if results.kind == "sweep":
        return _sweep(results, buys, facts)
    named = [
        (f"#{place + 1} {distinction(results[place], buys, facts)}".strip(), results[place])
        for place in spread(len(results), MOST_ROWS)
    ]
    if results.kind == "frontier":
        first, rest = [_frontier(results, buys, facts)], ranges(named, facts)
    else:
        others = [name for name in _telling(results) if name not in (WORST, BEST)]
        first, rest = [], ranges(named, facts) + [_bars(named, name, facts) for name in others]
    part = f" ({len(named)} of {len(results)} plans)" if len(named) < len(results) else ""
    return first + [replace(chart, title=chart.title + part) for chart in rest]


def _telling(results: ResultsData) -> list[str]:
    return [n for n in words.criteria_of(results) if n != COST or any(r.criteria.get(n) for r in results)]


def _sense(name: str, results: Sequence[ResultData], facts: About) -> str:
    better = "more" if any(name in result.maximised for result in results) else "less"
    unit = f" in {short(own)}" if (own := criteria.unit(name, facts)) else ""
    return f"{short(criteria.noun(name, facts))}{unit} ({better} is better)"


def _objective(results: Sequence[ResultData], facts: About) -> str:
    better = "more" if any(WORST in result.maximised for result in results) else "less"
    return f"{short(facts.unit) or 'objective'} ({better} is better)"


def _grouped(results: ResultsData, points: dict[int, Point], buys: bool, facts: About) -> list[Dots]:
    """Points told apart by regime or bundle. Past a dozen, a legend would not help."""
    keys = [(result.regime, *result.options) for result in results]
    groups = list(dict.fromkeys(key for key in keys if key[0] is not None))
    marks = []
    for rank in range(min(len(groups), MOST_GROUPS + 1)):
        members = {groups[rank]} if rank < MOST_GROUPS else set(groups[rank:])
        label, colour = "others", GREY
        if rank < MOST_GROUPS:
            name = distinction(results[keys.index(groups[rank])], buys, facts) or "plan"
            label, colour = short(f"buy {name}" if buys else name), COLOURS[rank % len(COLOURS)]
        for limit in (False, True):
            own = [
                p
                for p in points
                if keys[p] in members and bool(results[p].position.get("dominated")) == limit
            ]
            at, shape = [points[place] for place in own], SHAPES[rank % len(SHAPES)]
            if own:
                text = f"{label}: a limit, dominated" if limit else label
                marks.append(Dots(at, colour, text, shape=shape, hollow=limit, picks=own))
    return marks


def _pair(result: ResultData | None, axes: Sequence[str]) -> Point | None:
    x, y = (result.criteria.get(axis) if result else None for axis in axes)
    return None if x is None or y is None else (x, y)


def _frontier(results: ResultsData, buys: bool, facts: About) -> Chart:
    points = {place: at for place, result in enumerate(results) if (at := _pair(result, results.axes))}
    joined = [
        [at, points[p + 1]]
        for p, at in points.items()
        if results[p].position.get("joined") and p + 1 in points
    ]
    marks: list[Dots | Lines] = [Lines(joined, GREY, "plans in between")] if joined else []
    if results and (plain := _pair(results[0].robust_plan, results.axes)):
        marks.append(Dots([plain], INK, "plain robust plan", hollow=True, size=17))
    x_label, y_label = (_sense(axis, results, facts) for axis in results.axes)
    return Chart(
        title(results),
        [*marks, *_grouped(results, points, buys, facts)],
        x_label=x_label,
        y_label=y_label,
        numbered=len(results) <= MOST_ROWS,
    )


def _sweep(results: ResultsData, buys: bool, facts: About) -> list[Chart]:
    (axis,) = results.axes
    values = [words.setting(result.position.get(axis)) for result in results]
    places, unit = _amounts(values)
    names = [] if places else [short(value, 12) for value in values]
    xs, found = places or list(range(len(values))), []
    for name in _telling(results):
        points = {p: (xs[p], y) for p, r in enumerate(results) if (y := r.criteria.get(name)) is not None}
        # Dashed, since nothing is known between two steps.
        guide = Lines([sorted(points.values())], GREY, width=1.0, dashed=True)
        missing = len(results) - len(points)
        lacking = f"; no value at {counted(missing, 'step')}" if missing else ""
        found.append(
            Chart(
                f"{short(criteria.label(name, facts))} by {short(axis)}{' (partial)' * results.partial}",
                [guide, *_grouped(results, points, buys, facts)],
                x_label=short(axis) + unit + lacking,
                y_label=_sense(name, results, facts),
                x_names=names,
            )
        )
    return found


def _amounts(values: list[str]) -> tuple[list[float], str]:
    """The values on one scale, and its unit; none if they have no such scale."""
    shares = any(value.endswith("%") for value in values)
    try:
        amounts = [float(value.removesuffix("%")) for value in values]
    except ValueError:
        return [], ""
    mixed = shares and any(
        amount and not text.endswith("%") for amount, text in zip(amounts, values, strict=True)
    )
    return ([], "") if mixed or not all(map(math.isfinite, amounts)) else (amounts, " (%)" * shares)


def ranges(named: Named, facts: About) -> list[Chart]:
    """From best to worst case where both are the objective's. Otherwise they share no scale, and stand apart."""
    plans = [plan for _, plan in named]
    best, worst = _column(named, BEST), _column(named, WORST)
    if not (facts.objective_watched and best):
        return [
            replace(_bars(named, WORST, facts), title="Worst case of the objective"),
            replace(_bars(named, BEST, facts), title="Best case of the watched rows"),
        ]
    spans = [[best[row], worst[row]] for row in best if row in worst]
    marks: list[Dots | Lines] = [
        Lines(spans, "#b9d3e6", width=7),
        Dots(list(best.values()), COLOURS[0], "best case"),
        Dots(list(worst.values()), COLOURS[1], "worst case", shape="square"),
    ]
    return [Chart("From best to worst case", marks, x_label=_objective(plans, facts), y_names=_names(named))]


def _column(named: Named, criterion: str) -> dict[int, Point]:
    values = (plan.criteria.get(criterion) for _, plan in named)
    return {row: (value, row) for row, value in enumerate(values) if value is not None}


def _names(named: Named) -> list[str]:
    return [short(name if words.has_plan(plan) else f"{name} ({plan.status})") for name, plan in named]


def _bars(named: Named, criterion: str, facts: About) -> Chart:
    ends = list(_column(named, criterion).values())
    marks: list[Dots | Lines] = [
        Lines([[(0, y), (x, y)] for x, y in ends], "#b9d3e6", width=7),
        Dots(ends, COLOURS[0]),
    ]
    sense = _sense(criterion, [plan for _, plan in named], facts)
    return Chart(short(criteria.label(criterion, facts)), marks, x_label=sense, y_names=_names(named))


def backtest(test: BacktestData, facts: About) -> list[Chart]:
    shown, sense = distinct_replays(test), _objective([test.plan], facts)
    names, replays = [short(name, 36) for name in shown], list(shown.values())
    promises = [(replay.promised, row) for row, replay in enumerate(replays)]
    objective = _quantiles([replay.objective for replay in replays])
    objective.append(Dots(promises, INK, "promised", shape="diamond", hollow=True, size=11))
    found = [
        _by_observation(test, sense),
        Chart("Objective against the promise", objective, x_label=sense, y_names=names),
        Chart(
            "Regret in hindsight",
            _quantiles([replay.regret for replay in replays]),
            x_label=f"regret{f' in {short(facts.unit)}' * bool(facts.unit)} (less is better)",
            y_names=names,
        ),
    ]
    if any(replay.infeasible for replay in replays):
        ends = [(100 * replay.infeasible, row) for row, replay in enumerate(replays)]
        bars = Lines([[(0, y), (x, y)] for x, y in ends], "#f3c9a9", width=7)
        marks: list[Dots | Lines] = [bars, Dots(ends, COLOURS[1])]
        found.append(Chart("How often a constraint broke", marks, x_label="% of observations", y_names=names))
    return found


def _by_observation(test: BacktestData, sense: str) -> Chart:
    alike: dict[tuple[float | None, ...], list[str]] = {}
    for name, replay in test.replays.items():
        alike.setdefault(tuple(replay.objectives), []).append(short(name))
    marks: list[Dots | Lines] = []
    for rank, (values, names) in enumerate(alike.items()):
        runs: list[list[Point]] = [[]]
        for place, value in enumerate(values, 1):
            if value is None:
                runs.append([])
            else:
                runs[-1].append((place, value))
        colour, lone = COLOURS[rank % len(COLOURS)], [run[0] for run in runs if len(run) == 1]
        marks[:0] = [
            Lines([run for run in runs if run], colour, " = ".join(names)),
            Dots(lone, colour, size=4),
        ]
    if own := next(iter(test.replays.values()), None):
        promise = [(1, own.promised), (test.observations, own.promised)]
        marks.append(Lines([promise], INK, "the plan's promise", width=1.2, dashed=True))
    held = "held-out observation" if test.holdout else "observation"
    return Chart("Objective on each observation", marks, x_label=held, y_label=sense)


def _quantiles(summaries: list[dict[str, float]]) -> list[Dots | Lines]:
    def paths(*keys: str) -> list[list[Point]]:
        rows = [(row, own) for row, own in enumerate(summaries) if all(key in own for key in keys)]
        return [[(own[key], row) for key in keys] for row, own in rows]

    return [
        Lines(paths("5%", "95%"), "#7fb0d3", "5% to 95%", width=2.5),
        Lines(paths("25%", "75%"), "#7fb0d3", "25% to 75%", width=10),
        Dots([path[0] for path in paths("50%")], COLOURS[0], "median"),
        Dots([path[0] for path in paths("worst")], COLOURS[1], "worst", shape="square"),
    ]
