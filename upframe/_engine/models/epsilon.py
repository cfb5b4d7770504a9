"""The epsilon model: the best score among the plans that are nearly as safe as the robust one.

    min  score(s, x)
    over all regimes s, and x robustly feasible in s with  worst_case(s, x) <= phi* + epsilon

`phi*` is the worst case of the robust model's plan, and the highest if several regimes tie.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from upframe._base.control import Stopped, hurrying, writing_up
from upframe._base.tolerances import EXACT_GAP
from upframe._core.measure import ACTIVATION_COST, WORST_CASE
from upframe._core.robustness import worst_case_size
from upframe._engine.goal import Candidate, Cap
from upframe._engine.models import robust
from upframe._engine.models.formulation import PLAIN_SHARE, Formulation, ModelRule, nodes_of
from upframe._engine.models.regimes import Regimes, SolvedRegimes, find_optima
from upframe._engine.search.across_regimes import RegimeSearch, SearchResult
from upframe._engine.search.ties import WorstCaseLimit
from upframe._study.settings import Settings


def formulate(regimes: Regimes) -> Formulation:
    unlimited = math.isinf(regimes.settings.epsilon)
    with hurrying(PLAIN_SHARE if unlimited else 1):
        solved = find_optima(regimes)
        plain = robust.solve(solved)
    limit, decided = WorstCaseLimit(tolerance=regimes.settings.tolerance), None
    if plain.status in ("infeasible", "unbounded"):
        decided = plain
    elif not unlimited:
        star = _worst_of_tied(solved, plain)
        if star.status == "optimal" and star.best:
            limit = _limit(star.best, regimes.settings)
        else:
            decided = _without_limit(solved, plain, star.status)
    return Formulation(
        regimes=solved,
        goal=regimes.catalogue.goal(),
        rule=lambda regime: ModelRule(limit),
        robust=plain,
        robust_is_allowed=True,
        limit=limit,
        decided=decided,
    )


def _limit(star: Candidate, settings: Settings) -> WorstCaseLimit:
    phi = star.values[WORST_CASE]
    room = _room(phi, settings)
    return WorstCaseLimit(phi + room, worst_case_size(star.regime, star.x) + room, settings.tolerance)


def _room(phi: float, settings: Settings) -> float:
    return settings.epsilon * abs(phi) / 100 if settings.percent else settings.epsilon


def _worst_of_tied(regimes: SolvedRegimes, plain: SearchResult) -> SearchResult:
    """The plan that has phi*. Of the bundles that tie in the robust model, the cheapest has the worst phi."""
    catalogue, fee, best = regimes.catalogue, regimes.settings.prefer[ACTIVATION_COST], plain.best
    if plain.status != "optimal" or not (best and regimes.open_options and fee):
        return plain
    size = abs(best.score) + worst_case_size(best.regime, best.x)
    tie = Cap(robust.goal(catalogue).penalties, best.score + regimes.settings.tolerance * size)
    cheapest = replace(catalogue.goal({ACTIVATION_COST: fee}, EXACT_GAP), caps=(tie,))
    nodes = nodes_of(regimes, robust.no_limit, WorstCaseLimit())
    return RegimeSearch(nodes, regimes.workers, joint=False, start=plain).minimise(cheapest)


def _without_limit(regimes: SolvedRegimes, plain: SearchResult, stop: str) -> SearchResult:
    """After a stop in the robust model, its best plan counts if it is within the lowest limit possible."""
    goal, best = regimes.catalogue.goal(), plain.best
    allowed = best if best and best.values[WORST_CASE] <= _lowest_limit(regimes, plain) else None
    result = SearchResult(stop, None, -math.inf, unscored=allowed)
    with writing_up(), suppress(Stopped):
        nodes = nodes_of(regimes, robust.no_limit, WorstCaseLimit())
        result = replace(result, bound=min(node.floor(goal) for node in nodes))
        if allowed:
            result = replace(result, best=goal.candidate(allowed.regime, allowed.x))
    return result


def _lowest_limit(regimes: SolvedRegimes, plain: SearchResult) -> float:
    settings, optima = regimes.settings, regimes.optima
    if investments := regimes.catalogue.study._investments:
        phi = plain.bound - settings.prefer[ACTIVATION_COST](investments.dearest)
    else:
        phi = min(optima[n].bound if n in optima else -math.inf for n in regimes.numbers)
    # With over 100%, a higher negative phi* would give a lower limit.
    rising = phi >= 0 or not settings.percent or settings.epsilon <= 100
    return phi + _room(phi, settings) if rising and math.isfinite(phi) else -math.inf
