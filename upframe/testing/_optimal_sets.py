"""The contract of a characterisation: it admits the robustly optimal decisions, and no others."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from upframe._api.call import StudyLike
from upframe._base.tolerances import PROOF, ROUNDING, TIE
from upframe._engine.models.bilevel import RobustFollower
from upframe._engine.search.optimum import optimum
from upframe.plugin import OptimalSet, Plan, Regime
from upframe.testing._check import Check, Comparisons, PluginLike, at_most, require
from upframe.testing._regimes import Choice, all_choices, best_choice, checks_by_study, new_plan

MOST_OPTIONS = 6


def optimal_set_checks(
    plugin: PluginLike, *studies: StudyLike, parameters: Mapping[str, Any] | None = None
) -> list[Check]:
    """Checks of a characterisation on built-in tiny studies, and on any given. `parameters` are its keys."""
    return checks_by_study("optimal-set", plugin, studies, parameters, lambda *_: {"confine": _confine})


def _confine(made: OptimalSet, regime: Regime) -> Comparisons:
    whole = regime.problem.program.integer.all()
    return _by_listing(made, regime) if whole else _by_extremes(made, regime)


def _confined(made: OptimalSet, regime: Regime) -> Plan:
    start = regime.buy(regime.options.required) if regime.options else regime
    plan = new_plan(regime)
    made.confine(plan, RobustFollower(TIE * optimum(start).size))
    return plan


def _require_optimal(choice: Choice, best: float) -> None:
    worst = choice.regime.highest(choice.x)[0]
    require(at_most(worst, best), f"it admits {choice}, whose worst case {worst:.10g} is above {best:.10g}.")


def _by_listing(made: OptimalSet, regime: Regime) -> Comparisons:
    feasible = {choice: choice.regime.highest(choice.x)[0] for choice in all_choices(new_plan(regime))}
    admitted = list(all_choices(_confined(made, regime)))
    for choice, worst in feasible.items():
        best = min(value for other, value in feasible.items() if (other.bundle == choice.bundle).all())
        if any((other.bundle == choice.bundle).all() and (other.x == choice.x).all() for other in admitted):
            _require_optimal(choice, best)
        else:
            require(worst - best > ROUNDING * abs(best), f"it cuts off {choice}, which is robustly optimal.")
        yield


def _by_extremes(made: OptimalSet, regime: Regime) -> Comparisons:
    """Continuous decisions cannot be listed, so compare how far the two sets reach in some directions."""
    count = len(regime.options.names) if regime.options else 0
    require(count <= MOST_OPTIONS, f"the study has over {MOST_OPTIONS} options to list. Pass a smaller one.")
    for bundle in map(np.array, itertools.product((0.0, 1.0), repeat=count)):
        plan, exact = _confined(made, regime), new_plan(regime)
        for each in (plan, exact):
            each.model.add(each.bundle.equals(bundle))
        if not np.isfinite(best := exact.model.minimise(exact.worst_case)[0]):
            continue
        exact.model.add(exact.worst_case <= best + TIE * abs(best))
        costs = np.random.default_rng(0).normal(size=(2, regime.size))
        for cost in (*costs, *-costs):
            reached, choice = best_choice(plan, plan.x.dot(cost))
            if choice:
                _require_optimal(choice, best)
            farthest, wanted = best_choice(exact, exact.x.dot(cost))
            # Room of TIE in the worst case can move a decision by far more.
            close = at_most(reached, farthest + 10 * PROOF * abs(farthest) if wanted else farthest)
            require(close, f"it cuts off {wanted}, which is robustly optimal.")
            yield
