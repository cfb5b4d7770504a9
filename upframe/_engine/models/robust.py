"""The robust model, with the regime as one more decision.

min  weight * activation_cost(s) + worst_case(s, x)
over all regimes s, and x robustly feasible in s
"""

from __future__ import annotations

import math

from upframe._base.control import unhurried
from upframe._base.tolerances import EXACT_GAP, PROOF
from upframe._core.measure import ACTIVATION_COST, WORST_CASE
from upframe._core.options import NO_BUNDLE
from upframe._core.regime import Regime
from upframe._engine.catalogue import Catalogue
from upframe._engine.goal import Goal
from upframe._engine.models.formulation import Formulation, ModelRule, nodes_of
from upframe._engine.models.regimes import Regimes, SolvedRegimes, find_optima
from upframe._engine.search.across_regimes import RegimeSearch, SearchResult
from upframe._engine.search.rule import Rule
from upframe._engine.search.ties import WorstCaseLimit
from upframe._study.settings import Penalty


def formulate(regimes: Regimes) -> Formulation:
    settings = regimes.settings
    solved = find_optima(regimes, settings.gap if settings.gap > PROOF else EXACT_GAP)
    answer, own_goal = solve(solved), goal(regimes.catalogue)
    return Formulation(regimes=solved, goal=own_goal, rule=no_limit, robust=answer, decided=answer)


def goal(catalogue: Catalogue) -> Goal:
    """Where another model derives its limit from this one, the gap is not the user's to widen."""
    settings = catalogue.settings
    penalties = {ACTIVATION_COST: settings.prefer[ACTIVATION_COST], WORST_CASE: Penalty(1.0)}
    return catalogue.goal(penalties, settings.gap if settings.model == "robust" else EXACT_GAP)


def no_limit(regime: Regime) -> Rule:
    return ModelRule()


def solve(regimes: SolvedRegimes) -> SearchResult:
    unbounded = (number for number, found in regimes.optima.items() if found.status == "unbounded")
    if any(map(regimes.start_is_allowed, unbounded)):
        return SearchResult("unbounded", None, -math.inf)
    joint = regimes.settings.method == "joint"
    if regimes.open_options or (joint and regimes.settings.model == "robust"):
        nodes = nodes_of(regimes, no_limit, WorstCaseLimit())
        return RegimeSearch(nodes, regimes.workers, joint).minimise(goal(regimes.catalogue))
    return _best_listed(regimes)


def _best_listed(regimes: SolvedRegimes) -> SearchResult:
    """Each regime's best worst case is known, so they need only be compared."""
    settings, optima = regimes.settings, regimes.optima
    fees = [settings.prefer[ACTIVATION_COST](source.cost) for source in regimes.sources]
    bounds = [fees[n] + optima[n].bound if n in optima else -math.inf for n in regimes.numbers]
    scores = {number: fees[number] + found.value for number, found in optima.items() if found.entries}
    if not scores:
        status = "infeasible" if regimes.status == "optimal" else regimes.status
        return SearchResult(status, None, min(bounds, default=math.inf))
    chosen = first = min(scores, key=scores.__getitem__)
    if settings.model != "robust":
        # phi* is the worst among tied regimes, so the plain plan of the other models is too.
        sizes = {number: abs(fees[number]) + optima[number].size for number in scores}
        tied = [
            n for n in scores if scores[n] - scores[first] <= settings.tolerance * max(sizes[n], sizes[first])
        ]
        chosen = max(tied, key=lambda number: optima[number].value)
    x = optima[chosen].x
    assert x is not None
    with unhurried():
        plan = goal(regimes.catalogue).candidate(regimes.regime(chosen), x)
    return SearchResult(regimes.status, plan, min(bounds), (chosen, NO_BUNDLE))
