"""HTML: the report, and the fragment that a notebook shows."""

from __future__ import annotations

import base64
import functools
from dataclasses import replace
from typing import Any

import jinja2

from upframe._base.text import one_line
from upframe._results.charts.choice import charts
from upframe._results.charts.svg import geometry
from upframe._results.data.about import About
from upframe._results.data.records import Answer, BacktestData, ResultData, ResultsData, about
from upframe._results.text import criteria, guarantee, outline, overview, summary, words
from upframe._results.text.alike import grouped_places
from upframe._results.text.backtest import backtest, record
from upframe._results.text.caption import caption
from upframe._results.text.sections import tone

MOST_LINES = 500
MOST_DRAWINGS = 24  # each takes a moment to make, and adds to the size of the page


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("upframe._results"),
        autoescape=True,
        # The output of a macro is Markup, whose line ends are the template's own.
        finalize=lambda value: one_line(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def fragment(shown: Answer) -> str:
    return (
        _templates()
        .get_template("notebook.html")
        .render(title=about(shown).title, sections=overview.sections(shown))
    )


def page(shown: Answer, drawings: bool) -> str:
    facts = about(shown)
    parts = (
        _several(shown, facts, drawings) if isinstance(shown, ResultsData) else _one(shown, facts, drawings)
    )
    return (
        _templates()
        .get_template("report.html")
        .render(
            parts,
            facts=facts,
            cautions=summary.cautions(shown),
            closing=[summary.glossary(shown, facts), summary.inputs(shown, facts)],
        )
    )


def _one(shown: Answer, facts: About, drawings: bool) -> dict[str, Any]:
    (result,) = shown._plans()
    test = shown if isinstance(shown, BacktestData) else None
    replayed = record(test) if test else []
    recommends = words.has_plan(result) and result.status not in ("feasible", "infeasible")
    return {
        "kind": ("Recommendation" if result.status == "optimal" else "Best so far")
        if recommends
        else "Finding",
        "headline": summary.headline(result, facts),
        "opening": [
            *summary.reasons(result, facts),
            *summary.proof(result, facts),
            *replayed[:1],
            *(guarantee.beyond(test, facts) if test else []),
            *replayed[1:],
        ],
        "plan": _plan(result, facts, _picture(result) if drawings else None),
        # A chart of one plan alone would only repeat the tiles.
        "charts": [geometry(chart) for chart in charts(result) if len(chart.y_names) > 1],
        "backtest": backtest(test) if test else [],
        "backtest_charts": [geometry(chart) for chart in charts(test)] if test else [],
        "remarks": outline.remarks(result, MOST_LINES),
    }


def _several(results: ResultsData, facts: About, drawings: bool) -> dict[str, Any]:
    headline, opening = summary.survey(results, facts)
    groups = grouped_places(results)
    drawn = set(overview.spread(len(groups), MOST_DRAWINGS) if drawings else ())
    buys, plans = overview.investing(results, facts), []
    for rank, places in enumerate(groups):
        result, numbers = results[places[0]], words.listed((f"#{place + 1}" for place in places), 6)
        name = "buy " * (buys and result.regime is not None) + overview.distinction(result, buys, facts, 3)
        plans.append(
            _plan(result, facts, _picture(result) if rank in drawn else None)
            | {
                "title": f"{numbers}: {name}" if name else f"Plan {numbers}",
                "places": places,
                "opening": summary.reasons(result, facts),
                "cautions": summary.cautions(result),
            }
        )
    table = overview.table(results, facts, len(results))
    if any(plan["picture"] for plan in plans) and len(drawn) < len(groups):
        note = f"{len(drawn)} of the {len(groups)} plans have a drawing, to keep the page small."
        table = replace(table, footnotes=[*table.footnotes, note])
    return {
        "kind": overview.title(results),
        "headline": headline,
        "opening": opening,
        "plans": plans,
        "table": table,
        "charts": [geometry(chart) for chart in charts(results)],
        "remarks": overview.remarks(results, MOST_LINES),
    }


def _plan(result: ResultData, facts: About, picture: str | None) -> dict[str, Any]:
    sections = outline.plan_sections(result, facts, MOST_LINES)
    return {
        "tiles": _tiles(result, facts),
        "decision": sections[:2],
        "picture": picture,
        "caption": caption(result, facts),
        "comparisons": sections[2:],
        "scenario": summary.scenario(result, facts),
    }


def _tiles(result: ResultData, facts: About) -> list[dict[str, str]]:
    plain, tiles = result.robust_plan, []
    for name, value in result.criteria.items():
        if value is None or (not value and name == words.COST):
            continue
        step = ""
        if plain and not words.same_plan(result, plain) and plain.criteria.get(name) is not None:
            step = criteria.change(name, result, plain, facts)
        subject = " of the watched rows" * criteria.is_of_constraints(name, facts)
        tiles.append(
            {
                "name": criteria.noun(name, facts) + subject,
                "value": words.number(value),
                "unit": criteria.unit(name, facts),
                "change": step,
                "tone": tone(step),
            }
        )
    return tiles


def _picture(result: ResultData) -> str | None:
    if not result._origin:
        return None
    from upframe._results.charts.figures import picture

    content = picture(result)
    return base64.b64encode(content).decode() if content else None
