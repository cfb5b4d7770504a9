"""The result of a solve: the plan and those to compare it with, or the reason why there is none."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from upframe._base.control import STOPS, Stopped, writing_up
from upframe._base.errors import SolverError, UnsupportedError
from upframe._base.text import one_line
from upframe._engine.finish.describe import beside, describe, described_beside
from upframe._engine.finish.drop_idle_options import drop_idle_options
from upframe._engine.finish.infeasibility import brief_reason, full_reason
from upframe._engine.finish.verify import verified
from upframe._engine.goal import Candidate, Goal
from upframe._engine.models import robust
from upframe._engine.models.formulation import Formulation, left_out
from upframe._engine.models.regimes import Regimes, SolvedRegimes
from upframe._engine.search.across_regimes import SearchResult
from upframe._engine.search.optimum import OptimumTask, optimum
from upframe._results.public import Result

MOST_EXPLAINED = 3  # infeasible regimes, in full
MOST_BRIEFLY = 20


def answer(formulation: Formulation, found: SearchResult) -> Result:
    catalogue, bound = formulation.catalogue, found.bound if math.isfinite(found.bound) else None
    if found.best is None and found.unscored:
        return replace(_unscored(formulation, found.unscored, found.status), bound=bound)
    if found.best is None:
        return Result(
            found.status,
            bound=bound,
            criteria=dict.fromkeys(catalogue.reported()),
            message=why_no_plan(formulation, found),
            notes=list(catalogue.study._context.notes),
            left_out=_left_out(formulation, found),
            robust_plan=_plain_alone(formulation),
            policy=catalogue.policy if catalogue.study._waiting else None,
            settings=catalogue.settings.stated(),
            _origin=(catalogue.study, None, None),
        )
    with writing_up():
        best = finished(formulation, formulation.goal, found.best)
        result = describe(catalogue, best.regime, best.x, known=best)
        return replace(
            result,
            status=found.status,
            score=best.score + 0.0,
            bound=None if bound is None else min(bound, best.score) + 0.0,
            message=f"{STOPS[found.status]}; this is the best plan so far." if found.status in STOPS else "",
            left_out=_left_out(formulation, found),
            robust_plan=_plain(formulation, best, result) if catalogue.settings.model != "robust" else None,
            before=_before(formulation.regimes) if catalogue.study._investments else None,
        )


def finished(formulation: Formulation, goal: Goal, plan: Candidate) -> Candidate:
    """The plan without idle options, after its last check."""
    return verified(formulation, drop_idle_options(formulation.catalogue, formulation.rule, goal, plan))


def _unscored(formulation: Formulation, plan: Candidate, status: str) -> Result:
    with writing_up():
        plan = verified(formulation, plan)
        result = describe(formulation.catalogue, plan.regime, plan.x, asked=False)
    message = f"{STOPS[status]} before any plan was scored. This is the robust model's, which is allowed."
    return replace(result, status=status, message=message)


def _plain(formulation: Formulation, best: Candidate, result: Result) -> Result | None:
    if (plain := formulation.plain_plan) is None:
        return None
    catalogue = formulation.catalogue
    plain = drop_idle_options(catalogue, robust.no_limit, robust.goal(catalogue), plain, replan=False)
    same_regime = (plain.regime.name, plain.regime.bought) == (best.regime.name, best.regime.bought)
    same = same_regime and np.array_equal(plain.x, best.x)
    return beside(result) if same else described_beside(catalogue, plain.regime, plain.x)


def _plain_alone(formulation: Formulation) -> Result | None:
    """The robust model's best plan, for a solve that ended with no allowed one."""
    if not (plain := formulation.robust.best):
        return None
    with writing_up():
        described = described_beside(formulation.catalogue, plain.regime, plain.x, asked=False)
    return replace(described, status=formulation.robust.status)


def _before(regimes: SolvedRegimes) -> Result | None:
    """The robust plan with nothing bought. Only the first regime can be that one."""
    with suppress(Stopped, KeyboardInterrupt, SolverError, UnsupportedError):
        regime = regimes.catalogue.bundle_regime([])
        known = 0 in regimes.optima and not regimes.start(0).bought
        found = regimes.optima[0] if known else optimum(regime)
        if found.status == "optimal" and (x := found.x) is not None:
            return described_beside(regimes.catalogue, regime, x)
    return None


def _left_out(formulation: Formulation, result: SearchResult) -> dict[str, str]:
    regimes, study, limit = formulation.regimes, formulation.catalogue.study, formulation.limit
    if study._investments:
        return {}
    reasons, sign = {}, -1 if study._problem.program.maximise else 1
    for count, number in enumerate(left_out(regimes, limit)):
        if (found := regimes.optima[number]).entries:
            values = f"{sign * found.value:.6g} against {sign * limit.value:.6g}"
            reason = f"its best worst case is beyond the epsilon limit ({values})"
        else:
            own = brief_reason(regimes.regime(number)) if count < MOST_BRIEFLY else None
            reason = "it has no robustly feasible decision" + (f": {own}" if own else "")
        reasons[study.regimes[number]] = reason
    return reasons | {study.regimes[number]: cause for number, cause in result.infinite.items()}


def why_no_plan(formulation: Formulation, result: SearchResult) -> str:
    if result.status in STOPS:
        fallback = " The best plan of the robust model so far is given as `robust_plan`."
        return f"{STOPS[result.status]} before any allowed plan was scored.{fallback * bool(formulation.robust.best)}"
    if result.status != "unbounded":
        return _why_infeasible(formulation.regimes)
    if formulation.robust.status == "unbounded":
        return "The worst case improves without limit, so no plan is best. Bound the decisions."
    if causes := list(result.infinite.items())[:MOST_EXPLAINED]:
        lines = (f"In regime {formulation.regimes.regime(n).name!r}, {cause}." for n, cause in causes)
        return "\n".join(map(one_line, lines))
    return "Some realisation leaves the problem unbounded, so the score has no optimum. Bound the decisions."


def _why_infeasible(regimes: Regimes) -> str:
    study = regimes.catalogue.study
    if study._investments:
        regime = regimes.catalogue.bundle_regime([])
        if OptimumTask(regime)().entries is not None:
            return "The limits rule out buying nothing, and no bundle within them has a robustly feasible decision."
        return one_line(
            f"No allowed bundle has a robustly feasible decision. With nothing bought, {full_reason(regime)}"
        )
    lines = ["No regime has a robustly feasible decision."]
    lines += [
        f"In regime {study.regimes[n]!r}, {full_reason(regimes.regime(n))}"
        for n in regimes.numbers[:MOST_EXPLAINED]
    ]
    if (more := len(regimes.sources) - MOST_EXPLAINED) > 0:
        lines.append(f"{more} more regimes are infeasible.")
    return "\n".join(map(one_line, lines))
