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
from upframe._results.text import outline, overview, summary, words

MOST_LINES = 200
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
    return _templates().get_template("notebook.html").render(sections=overview.sections(shown))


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
            closing=[summary.glossary(shown), summary.inputs(shown, facts)],
        )
    )


def _one(shown: Answer, facts: About, drawings: bool) -> dict[str, Any]:
    (result,) = shown._plans()
    test = shown if isinstance(shown, BacktestData) else None
    recommends = words.has_plan(result) and result.status not in ("feasible", "infeasible")
    return {
        "kind": ("Recommendation" if result.status == "optimal" else "Best so far")
        if recommends
        else "Finding",
        "headline": summary.headline(result, facts),
        "opening": [
            *summary.reasons(result),
            *summary.proof(result),
            *(summary.record(test) if test else []),
        ],
        "plan": _plan(result, facts, _picture(result) if drawings else None),
        "charts": [geometry(chart) for chart in charts(result)],
        "backtest": overview.backtest(test) if test else [],
        "backtest_charts": [geometry(chart) for chart in charts(test)] if test else [],
        "remarks": outline.remarks(result, MOST_LINES),
    }


def _several(results: ResultsData, facts: About, drawings: bool) -> dict[str, Any]:
    headline, opening = summary.survey(results, facts)
    drawn = set(overview.spread(len(results), MOST_DRAWINGS) if drawings else ())
    buys, plans = overview.investing(results, facts), []
    for place, result in enumerate(results):
        name = words.choice(result, buys)
        plans.append(
            _plan(result, facts, _picture(result) if place in drawn else None)
            | {
                "title": f"#{place + 1}: {'buy ' * (buys and result.regime is not None)}{name}",
                "opening": summary.reasons(result),
                "cautions": summary.cautions(result),
            }
        )
    table = overview.table(results, facts, len(results))
    if any(plan["picture"] for plan in plans) and len(drawn) < len(results):
        note = f"{len(drawn)} of the {len(results)} plans have a drawing, to keep the page small."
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
    tiles = []
    for name, value in result.criteria.items():
        if value is not None and (value or name != words.COST):
            old = result.robust_plan.criteria.get(name) if result.robust_plan else None
            step = "" if old is None else words.change(value, old, name in result.maximised)
            tiles.append({"name": name, "value": words.number(value), "change": step})
    return {
        "tiles": tiles,
        "decision": sections[:2],
        "picture": picture,
        "comparisons": sections[2:],
        "scenario": summary.scenario(result, facts),
    }


def _picture(result: ResultData) -> str | None:
    if not result._origin:
        return None
    from upframe._results.charts.figures import picture

    content = picture(result)
    return base64.b64encode(content).decode() if content else None
