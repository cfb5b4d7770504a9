"""Settling, before any search, whether options stay in their own 0/1 variables or each bundle becomes a regime."""

from __future__ import annotations

import math

import numpy as np

from upframe._base.control import Stopped, checkpoint, stop_status
from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF
from upframe._core.measure import ACTIVATION_COST, WORST_CASE
from upframe._core.recourse import STATIC
from upframe._engine.catalogue import Catalogue
from upframe._engine.models.bilevel import Cooperative, follower_limit
from upframe._engine.models.regimes import Regimes
from upframe._engine.search.assemble import Subproblem, robust_plan
from upframe._engine.search.optimum import coarse_bound, optimum
from upframe._engine.search.rule import Rule
from upframe._engine.search.ties import WorstCaseLimit
from upframe._engine.speedups.column_versions import Versions
from upframe._engine.workers import Workers
from upframe._milp.model import Model
from upframe._study.bundles import (
    bundle_source,
    listed_bundles,
    open_sources,
    splits_too_often,
    too_many_bundles,
)
from upframe._study.investments import Investments
from upframe._study.settings import Penalty


def regimes_to_search(catalogue: Catalogue, workers: Workers) -> Regimes:
    study = catalogue.study
    if not (investments := study._investments):
        return Regimes(catalogue, workers, study._regimes, open_options=False)
    base, obstacle = study._regimes[0], _obstacle(catalogue, investments)
    opened = None
    if obstacle is None:
        opened = Regimes(catalogue, workers, open_sources(base, investments), open_options=True)
        if (obstacle := _refusal(opened, hopeful=False)) is None:
            return opened
    if (bundles := listed_bundles(investments)) is not None:
        sources = [bundle_source(base, investments, bundle) for bundle in bundles]
        return Regimes(catalogue, workers, sources, open_options=False)
    if opened and _refusal(opened, hopeful=True) is None:
        return opened
    raise too_many_bundles(investments, obstacle)


def _obstacle(catalogue: Catalogue, investments: Investments) -> str | None:
    """Why the settings or the options themselves need the bundles listed."""
    settings = catalogue.settings
    if catalogue.policy != STATIC:
        return "decisions that wait are planned for one bundle at a time."
    if settings.method == "by-regime" or not investments.names:
        return "the method 'by-regime' takes one bundle at a time."
    if settings.model == "epsilon" and math.isfinite(settings.epsilon) and settings.tolerance > PROOF:
        return "with this tolerance, epsilon counts from the worst of all tied bundles."
    return "too many options change numbers." if splits_too_often(investments) else None


def _refusal(regimes: Regimes, hopeful: bool) -> str | None:
    """Why a plugin cannot work with the options open. They say so only when asked, so a trial model is built.

    Products with options need bounded decisions. A limit on the worst case may bound them, and with `hopeful`
    the search is trusted to come by one.
    """
    try:
        for number in regimes.numbers:
            checkpoint()
            regimes.regime(number)
        if not _needs_no_trial(regimes):
            _build_trial(regimes, hopeful)
    except UnsupportedError as refusal:
        return str(refusal)
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)  # the search stops at once too, and reports it
    return None


@speedup(otherwise=lambda regimes: False)
def _needs_no_trial(regimes: Regimes) -> bool:
    """Build no trial model where the direct solver may well answer, and that model would be the only one.

    Holds for the robust model with no further criterion, since no measure or characterisation then takes part, and
    for options on 0/1 columns under a linear or largest-few objective, whose products need no further bound.
    """
    other_criteria = set(regimes.catalogue.asked) - {WORST_CASE, ACTIVATION_COST}
    is_plain = regimes.settings.model == "robust" and not other_criteria
    return is_plain and Versions.of(regimes.regime(0)) is not None


def _build_trial(regimes: Regimes, hopeful: bool) -> None:
    catalogue, regime = regimes.catalogue, regimes.regime(0)
    bounded = np.isfinite(regime.bounds).all()
    # Any limit bounds the same decisions, and the lowest one leaves the smallest model.
    limit = coarse_bound(regime) if bounded or hopeful or _will_have_limit(regimes) else math.inf
    rule: Rule = Rule()
    if regimes.settings.model == "bilevel":
        rule = Cooperative.of(catalogue, regime, WorstCaseLimit(tolerance=regimes.settings.tolerance))
    plan = robust_plan(Model(), Subproblem(regime, rule), limit if math.isfinite(limit) else math.inf)
    catalogue.goal(dict.fromkeys(catalogue.asked, Penalty(1.0))).objective(plan)
    compares_plans = regimes.settings.model != "robust" and regime.optional_rows[1:].any()
    if compares_plans and not hopeful:
        plan.most_above()  # rows on demand will need this big-M


def _will_have_limit(regimes: Regimes) -> bool:
    """Whether every model of the solve will have a finite limit on its worst case."""
    settings = regimes.settings
    if not regimes.start_is_allowed(0) or optimum(regimes.start(0)).x is None:
        return False
    if settings.model == "bilevel":
        return math.isfinite(follower_limit(settings, regimes.regime(0)).value)
    return settings.model == "robust" or math.isfinite(settings.epsilon)
