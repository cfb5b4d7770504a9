"""From the plan that a search found to a checked Result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from upframe._contracts.measure import ACTIVATION_COST, WORST_CASE, Outcome
from upframe._control import Stopped, TooCostly, allowing, stop_status, unhurried, writing_up
from upframe._engine.catalogue import Catalogue
from upframe._engine.explain import brief_reason, full_reason
from upframe._engine.goal import Candidate, Goal
from upframe._engine.optimum import optimum
from upframe._engine.planner import Planner
from upframe._engine.race import Standing
from upframe._engine.thrift import thrifty
from upframe._errors import SolverError, UnsupportedError, some
from upframe._results.result import Result
from upframe._robust.check import faults, undecided_rows
from upframe._robust.regime import Regime
from upframe._tolerances import ACCURACY
from upframe._types import Floats

CHEAP = 250  # the work that a criterion may take when nobody asked for it
MOST_EXPLAINED = 3
STOPS = {"time_limit": "The time limit was reached", "interrupted": "The solve was interrupted"}


def describe(
    catalogue: Catalogue,
    regime: Regime,
    x: Floats,
    *,
    known: Candidate | None = None,
    work: float = CHEAP,
    asked: bool = True,
) -> Result:
    """A plan's criteria, recomputed from the decision. Those not `asked` for get only so much `work`."""
    problem, goal, study = regime.problem, Goal({}, catalogue.measures), catalogue.study
    program = problem.program
    criteria: dict[str, float | None] = {}
    realisations, negated, notes = {}, [], list(study._context.notes)
    for name in catalogue.reported():
        essential = name in (WORST_CASE, ACTIVATION_COST) or (asked and name in catalogue.required)
        outcome, shown = _worked_out(goal, name, regime, x, math.inf if essential else work, essential)
        if outcome is None and known and name in known.values:
            outcome = Outcome(known.values[name], is_objective=name == WORST_CASE)
        if outcome and outcome.is_objective and program.maximise:
            negated.append(name)
        finite = outcome is not None and math.isfinite(outcome.value)
        criteria[name] = (
            (-outcome.value if name in negated else outcome.value) + 0.0 if outcome and finite else None
        )
        if shown is not None:
            realisations[name] = shown
        if outcome and outcome.cause and essential:
            notes.append(f"The {name} is infinite: {outcome.cause}.")
    differences = {
        name: upper - exact
        for name, measure in catalogue.measures.items()
        if measure.bounds
        and (upper := criteria.get(name)) is not None
        and (exact := criteria.get(measure.bounds)) is not None
    }
    costs = (
        {option.name: option.cost for option in study._investments.options}
        if regime.bought and study._investments
        else {}
    )
    return Result(
        status="feasible",
        regime=regime.name,
        options=list(regime.bought),
        decision=program.decision(x),
        criteria=criteria,
        realisations=realisations,
        description=problem.describe(x),
        option_costs={name: costs[name] for name in regime.bought},
        maximised=negated,
        overestimates=differences,
        notes=notes,
        settings=catalogue.settings.stated(),
        _origin=(study, regime, x),
    )


def _worked_out(
    goal: Goal, name: str, regime: Regime, x: Floats, work: float, essential: bool
) -> tuple[Outcome | None, dict[str, Any] | None]:
    """A criterion and the realisation that shows it, as far as the work and the time allow."""
    outcome = None
    try:
        with allowing(work), unhurried() if name in (WORST_CASE, ACTIVATION_COST) else nullcontext():
            if name == ACTIVATION_COST or not goal.measures[name].refusal(regime):
                outcome = goal.outcome(name, regime, x)
                return outcome, _shown(outcome, regime)
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    except (TooCostly, UnsupportedError):
        pass
    except Exception:
        # No fault in a criterion that nobody asked for may lose the answer.
        if essential:
            raise
    return outcome, None


def _shown(outcome: Outcome, regime: Regime) -> dict[str, Any] | None:
    if (realisation := outcome.realisation) is None or not math.isfinite(outcome.value):
        return None
    shown: dict[str, Any] = dict(realisation() if callable(realisation) else regime.coefficients(realisation))
    return (
        shown if outcome.rival is None else shown | {"rival": regime.problem.program.decision(outcome.rival)}
    )


def checked(planner: Planner, goal: Goal, best: Candidate) -> Candidate:
    """The plan without idle options, after a check that trusts no solver, shortcut or worker."""
    best = thrifty(planner, goal, best)
    with unhurried():
        return _verified(planner, best)


def _verified(planner: Planner, best: Candidate) -> Candidate:
    regime, investments = best.regime, planner.catalogue.study._investments
    if investments:
        bought = set(regime.bought)
        bundle = [number for number, option in enumerate(investments.options) if option.name in bought]
        regime = planner.catalogue.bundle_regime(bundle)
        if not investments.allows(bundle):
            raise SolverError(
                "The solver's bundle breaks the investments' limits. Look for numbers of very different "
                "sizes."
            )
    found = faults(regime, best.x)
    if not found and not planner.limit.admits(regime, best.x):
        found = ["its worst case is beyond the limit"]
    if not found and not math.isclose(
        regime.highest(best.x)[0], best.values[WORST_CASE], abs_tol=ACCURACY * regime.magnitudes(best.x)[0]
    ):
        found = ["its worst case is not the one that was scored"]
    if found:
        raise SolverError(f"The solver's answer failed the independent check: {found[0]}.")
    if undecided := np.flatnonzero(undecided_rows(regime, best.x)).tolist():
        raise SolverError(
            f"Doubles cannot decide whether the plan meets {some([regime.row_names[row] for row in undecided])}: "
            "huge terms cancel there, and their rounding hides what is left. Use a smaller big-M."
        )
    return replace(best, regime=regime) if investments else best


def answer(planner: Planner, standing: Standing) -> Result:
    """The result of a solve, with the plans to compare it with."""
    catalogue, settings = planner.catalogue, planner.settings
    bound = standing.bound if math.isfinite(standing.bound) else None
    if standing.best is None and standing.unscored:
        return replace(_unscored(planner, standing.unscored, standing.status), bound=bound)
    if standing.best is None:
        blank = dict.fromkeys(catalogue.reported())
        reasons = _left_out(planner, standing)
        return Result(
            standing.status,
            bound=bound,
            criteria=blank,
            message=_failure(planner, standing),
            left_out=reasons,
            robust_plan=_plain_alone(planner),
            settings=settings.stated(),
            _origin=(catalogue.study, None, None),
        )
    with writing_up():
        best = checked(
            planner, planner.robust_goal if settings.model == "robust" else planner.goal(), standing.best
        )
        result = describe(catalogue, best.regime, best.x, known=best)
        return replace(
            result,
            status=standing.status,
            score=best.score + 0.0,
            bound=None if bound is None else min(bound, best.score) + 0.0,
            message=f"{STOPS[standing.status]}; this is the best plan so far."
            if standing.status in STOPS
            else "",
            left_out=_left_out(planner, standing),
            robust_plan=_plain(planner, best, result) if settings.model != "robust" else None,
            before=_before(planner) if catalogue.study._investments else None,
        )


def _unscored(planner: Planner, plan: Candidate, status: str) -> Result:
    with writing_up():
        with unhurried():
            plan = _verified(planner, plan)
        result = describe(planner.catalogue, plan.regime, plan.x, asked=False)
    message = f"{STOPS[status]} before any plan was scored. This is the robust model's, which is allowed."
    return replace(result, status=status, message=message)


def beside(result: Result) -> Result:
    """A result that stands beside another, without its bulky parts."""
    return replace(result, realisations={}, notes=[], left_out={}, robust_plan=None, before=None)


def _plain(planner: Planner, best: Candidate, result: Result) -> Result | None:
    if (plain := planner.plain_plan()) is None:
        return None
    plain = thrifty(planner, planner.robust_goal, plain, plain=True)
    same = (plain.regime.name, plain.regime.bought) == (
        best.regime.name,
        best.regime.bought,
    ) and np.array_equal(plain.x, best.x)
    return beside(result if same else describe(planner.catalogue, plain.regime, plain.x))


def _plain_alone(planner: Planner) -> Result | None:
    """The robust model's best plan, for a solve that stopped before it could score an allowed one."""
    if not (planner.robust and (plain := planner.robust.best)):
        return None
    with writing_up():
        described = describe(planner.catalogue, plain.regime, plain.x, asked=False)
    return replace(beside(described), status=planner.robust.status)


def _before(planner: Planner) -> Result | None:
    """The robust plan with nothing bought."""
    with suppress(Stopped, KeyboardInterrupt, SolverError, UnsupportedError):
        untouched = (
            [n for n in planner.optima if not planner.start(n).bought][:1]
            if planner.open_options
            else [0][: len(planner.optima)]
        )
        regime = planner.catalogue.bundle_regime([])
        found = (
            planner.optima[untouched[0]]
            if untouched and not planner.start(untouched[0]).bought
            else optimum(regime)
        )
        if found.status == "optimal" and (x := found.x) is not None:
            return beside(describe(planner.catalogue, regime, x))
    return None


def _left_out(planner: Planner, standing: Standing) -> dict[str, str]:
    if planner.catalogue.study._investments:
        return {}
    reasons, sign = {}, -1 if planner.catalogue.study._problem.program.maximise else 1
    for count, (number, reason) in enumerate(sorted(planner.left_out.items())):
        found = planner.optima[number]
        if found.entries:
            reason += f" ({sign * found.value:.6g} against {sign * planner.limit.value:.6g})"
        elif count < 20 and (own := brief_reason(planner.regime(number))):
            reason += f": {own}"
        reasons[planner.catalogue.study.regimes[number]] = reason
    return reasons | {planner.catalogue.study.regimes[n]: cause for n, cause in standing.infinite.items()}


def _failure(planner: Planner, standing: Standing) -> str:
    if standing.status in STOPS:
        found = planner.robust and planner.robust.best
        fallback = " The best plan of the robust model so far is given as `robust_plan`." if found else ""
        return f"{STOPS[standing.status]} before any allowed plan was scored.{fallback}"
    if standing.status == "unbounded":
        if planner.robust and planner.robust.status == "unbounded":
            return "The worst case improves without limit, so no plan is best. Bound the decisions."
        if standing.infinite:
            causes = list(standing.infinite.items())[:MOST_EXPLAINED]
            return "\n".join(f"In regime {planner.regime(n).name!r}, {cause}." for n, cause in causes)
        return (
            "Some realisation leaves the problem unbounded, so the score has no optimum. Bound the decisions."
        )
    study = planner.catalogue.study
    if study._investments:
        regime = planner.catalogue.bundle_regime([])
        if optimum(regime).entries is not None:
            return "The limits rule out buying nothing, and no bundle within them has a robustly feasible decision."
        return (
            f"No allowed bundle has a robustly feasible decision. With nothing bought, {full_reason(regime)}"
        )
    shown: Sequence[int] = range(min(len(planner.sources), MOST_EXPLAINED))
    lines = [
        f"In regime {study.regimes[number]!r}, {full_reason(planner.regime(number))}" for number in shown
    ]
    more = (
        [f"{len(planner.sources) - len(shown)} more regimes are infeasible."]
        if len(planner.sources) > len(shown)
        else []
    )
    return "\n".join(["No regime has a robustly feasible decision.", *lines, *more])
