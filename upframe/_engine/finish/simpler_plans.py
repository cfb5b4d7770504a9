"""Robust plans under simpler policies: to show what waiting saves, and to fall back on after a stop.

A plan in which nothing waits is an affine rule, and a rule is one way to choose the waiting decisions. So each is
feasible under the richer policies, and their bound holds for it too.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace

from upframe._base.control import STOPS, Stopped, controlled, current, stop_status, writing_up
from upframe._base.errors import SolverError, UnsupportedError
from upframe._core.measure import ACTIVATION_COST
from upframe._core.recourse import AFFINE, EXACT, STATIC
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.answer import finished
from upframe._engine.finish.describe import beside, describe
from upframe._engine.models.choose import best_plan, formulate
from upframe._engine.recourse.exact.policy import BestResponses
from upframe._engine.recourse.exact.worst_case import LONG_LIST
from upframe._engine.workers import Workers
from upframe._results.public import Result
from upframe._study.settings import Settings

SHARE, MOST_SECONDS = 0.2, 20.0  # of the time, for each
MOST_SLOPES = 100_000
KINDS = {STATIC: "plan in which nothing waits", AFFINE: "affine rule"}


def simpler_plans(catalogue: Catalogue, workers: Workers) -> dict[str, Result]:
    """By policy. They are found first, since nothing more can be solved after Ctrl-C."""
    plans: dict[str, Result] = {}
    with suppress(Stopped):
        for policy in [] if catalogue.policy == STATIC else [STATIC, *[AFFINE] * _may_take_long(catalogue)]:
            if (found := _robust_plan(catalogue, policy, workers)) is not None:
                plans[policy] = found
    return plans


def _may_take_long(catalogue: Catalogue) -> bool:
    """Whether the proof of one plan's worst case is long, while rules would be of a size that solves quickly."""
    if catalogue.policy != EXACT:
        return False
    regime = catalogue.regime(catalogue.study._regimes[0])
    later = regime.second_stage
    assert isinstance(later, BestResponses)
    slopes = later.waiting.sum() * sum(block.geometry.moving.sum() for block in regime.blocks)
    return bool(slopes <= MOST_SLOPES and later.cases.adversary.has_more_cases_than(LONG_LIST))


def _robust_plan(catalogue: Catalogue, policy: str, workers: Workers) -> Result | None:
    own, control = catalogue.settings, current()
    settings = Settings(
        prefer={ACTIVATION_COST: own.prefer[ACTIVATION_COST]},
        gap=own.gap,
        jobs=own.jobs,
        parameters=own.parameters,
        policy=policy,
    )
    deadline = time.monotonic() + min(SHARE * control.seconds_left, MOST_SECONDS)
    try:
        with controlled(replace(control, deadline=deadline)):
            simpler = Catalogue(catalogue.study, settings)
            formulation = formulate(simpler, workers)
            if (found := best_plan(formulation)).best is None:
                return Result(found.status, policy=policy) if found.status == "infeasible" else None
            with writing_up():
                plan = finished(formulation, formulation.goal, found.best)
                result = describe(simpler, plan.regime, plan.x, known=plan)
    except (SolverError, UnsupportedError):
        return None  # the answer that was asked for does not depend on this one
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
        return None
    return replace(result, status=found.status, score=plan.score + 0.0)


def with_simpler_plans(result: Result, plans: dict[str, Result], settings: Settings) -> Result:
    if STATIC in plans and (result.regime is not None or result.status in STOPS):
        result = replace(result, static_plan=beside(plans[STATIC]))
    scored = [(plan.score, policy) for policy, plan in plans.items() if plan.score is not None]
    if result.status not in STOPS or not scored:
        return result
    score, policy = min(scored, key=lambda pair: pair[0])
    if settings.model != "robust":
        if result.regime is not None or result.robust_plan:
            return result
        message = f"{result.message} The best {KINDS[policy]} by the robust model is given as `robust_plan`."
        return replace(
            result, message=message, robust_plan=replace(beside(plans[policy]), status=result.status)
        )
    if score >= (math.inf if result.score is None else result.score):
        return result
    return replace(
        plans[policy],
        status=result.status,
        bound=None if result.bound is None else min(result.bound, score),
        message=(
            f"{STOPS[result.status]} before a better plan was proven feasible under the policy {result.policy!r}. "
            f"This is the best {KINDS[policy]} that was found, and the bound holds for both policies."
        ),
        static_plan=result.static_plan if policy != STATIC else None,
        settings=result.settings,
    )
