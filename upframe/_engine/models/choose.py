"""From the settings to their model, and from that to its best plan."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import replace

from upframe._base.control import STOPS, Stopped, hurrying, writing_up
from upframe._base.errors import SolverError
from upframe._core.measure import WORST_CASE
from upframe._engine.catalogue import Catalogue
from upframe._engine.goal import Cap
from upframe._engine.models import bilevel, epsilon, robust
from upframe._engine.models.adversary import Adversarial
from upframe._engine.models.bilevel import Cooperative
from upframe._engine.models.formulation import Formulation
from upframe._engine.models.listing import regimes_to_search
from upframe._engine.search.across_regimes import RegimeSearch, SearchResult
from upframe._engine.search.bundle_moves import locally_best
from upframe._engine.workers import Workers
from upframe._study.settings import Penalty

MOVES_SHARE = 0.2  # of a time limit
SMALL = 500  # columns, up to which ties are worth a second search


def formulate(catalogue: Catalogue, workers: Workers) -> Formulation:
    regimes, settings = regimes_to_search(catalogue, workers), catalogue.settings
    if settings.model == "bilevel":
        return bilevel.formulate(regimes, Adversarial if settings.follower == "adversarial" else Cooperative)
    return robust.formulate(regimes) if settings.model == "robust" else epsilon.formulate(regimes)


def best_plan(formulation: Formulation) -> SearchResult:
    if formulation.decided:
        return formulation.decided
    search = formulation.search()
    has_weak_model = formulation.regimes.open_options and formulation.needs_optima
    with hurrying(1 - MOVES_SHARE) if has_weak_model else nullcontext():
        result = search.minimise(formulation.goal)
    if has_weak_model and result.status == "time_limit":
        result = _after_moves(formulation, search, result)
    if result.best is None and result.status in STOPS:
        # There may yet be time to score a plan that is known. A fault in that attempt must not hide the stop.
        with writing_up(), suppress(SolverError):
            result = replace(search.minimise(formulation.goal), status=result.status)
        return replace(result, unscored=formulation.robust.best if formulation.robust_is_allowed else None)
    return _safest(formulation, search, result)


def _after_moves(formulation: Formulation, search: RegimeSearch, result: SearchResult) -> SearchResult:
    """A model seldom finds a bundle together with its follower's best reply, so the rest of the time goes on those."""
    if not (result.best and result.origin):
        return result
    number, bundle = result.origin
    try:
        subproblem = next(node for node in search.nodes if node.number == number).subproblem()
    except Stopped:
        return result
    bundle, best = locally_best(subproblem, formulation.goal, bundle, result.best)
    return replace(result, best=best, origin=(number, bundle))


def _safest(formulation: Formulation, search: RegimeSearch, result: SearchResult) -> SearchResult:
    """Of the plans that tie for the best score, one with the lowest worst case, in a small integer study."""
    catalogue, goal, best = formulation.catalogue, formulation.goal, result.best
    program = catalogue.study._problem.program
    small = program.size <= SMALL and program.integer.all() and not formulation.regimes.open_options
    if result.status != "optimal" or not best or not small or catalogue.settings.follower == "adversarial":
        return result
    tie = Cap.met_by(best, goal.penalties)
    safest = search.minimise(replace(catalogue.goal({WORST_CASE: Penalty(1.0)}), caps=(tie,)))
    if safest.best and safest.best.values[WORST_CASE] < best.values[WORST_CASE]:
        return replace(result, best=goal.candidate(safest.best.regime, safest.best.x), origin=safest.origin)
    return result
