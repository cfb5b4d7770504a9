"""A plan's criteria and realisations, worked out again from its decision."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from upframe._base.control import Stopped, TooCostly, allowing, stop_status, unhurried
from upframe._base.errors import UnsupportedError
from upframe._base.types import Floats
from upframe._core.measure import ACTIVATION_COST, WORST_CASE, Outcome
from upframe._core.regime import Regime
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.waiting import description_of, fixed_now, with_waiting
from upframe._engine.finish.worst_inputs import with_adverse_inputs, worst_inputs
from upframe._engine.goal import Candidate, Goal
from upframe._results.public import Result

CHEAP = 250  # the work that a criterion may take when nobody asked for it
WITH_RECOURSE = 4  # times as much, since each value then takes a model


def describe(
    catalogue: Catalogue,
    regime: Regime,
    x: Floats,
    *,
    known: Candidate | None = None,
    work: float = CHEAP,
    asked: bool = True,
    with_realisations: bool = True,
) -> Result:
    """Criteria that were not `asked` for get only so much `work`. After a stop, `known` values stand in."""
    study, program = catalogue.study, regime.stated.problem.program
    work *= WITH_RECOURSE if regime.second_stage else 1
    criteria: dict[str, float | None] = {}
    realisations, negated, notes = {}, [], list(study._context.notes)
    for name in catalogue.reported():
        essential = name in (WORST_CASE, ACTIVATION_COST) or (asked and name in catalogue.required)
        allowance = math.inf if essential else work
        outcome, shown = _worked_out(catalogue, name, regime, x, allowance, essential, with_realisations)
        if outcome is None and known and name in known.values:
            outcome = Outcome(known.values[name], is_objective=name == WORST_CASE)
        criteria[name] = None
        if outcome is None:
            continue
        if outcome.is_objective and program.maximise:
            negated.append(name)
        if math.isfinite(outcome.value):
            criteria[name] = (-outcome.value if name in negated else outcome.value) + 0.0
        if shown is not None:
            realisations[name] = shown
        if outcome.cause and essential:
            notes.append(f"The {name} is infinite: {outcome.cause}.")
    now = fixed_now(regime, x)
    result = Result(
        status="feasible",
        regime=regime.name,
        options=list(regime.bought),
        decision=program.decision(now),
        criteria=criteria,
        realisations=realisations,
        description=description_of(
            regime.stated, now, regime._recourse.waiting if regime._recourse else None
        ),
        option_costs=study._investments.costs_of(regime.bought) if study._investments else {},
        maximised=negated,
        worst_inputs=[] if regime._recourse else _worst_inputs(regime, x, work),
        overestimates=_overestimates(catalogue, criteria),
        notes=notes,
        settings=catalogue.settings.stated(),
        _origin=(study, regime, x),
    )
    return with_waiting(result, study._waiting, regime, x) if study._waiting else result


def described_beside(catalogue: Catalogue, regime: Regime, x: Floats, *, asked: bool = True) -> Result:
    return beside(describe(catalogue, regime, x, asked=asked, with_realisations=False))


def beside(result: Result) -> Result:
    """A result that stands beside another, without its bulky parts."""
    return replace(
        result, realisations={}, notes=[], left_out={}, robust_plan=None, before=None, static_plan=None
    )


def _worked_out(
    catalogue: Catalogue, name: str, regime: Regime, x: Floats, work: float, essential: bool, shown: bool
) -> tuple[Outcome | None, dict[str, Any] | None]:
    """A criterion, and if `shown` the realisation that has that value, as far as the work and the time allow."""
    outcome = None
    try:
        with allowing(work), unhurried() if name in (WORST_CASE, ACTIVATION_COST) else nullcontext():
            if not catalogue.refusal(name, regime):
                outcome = Goal({}, catalogue.measures).outcome(name, regime, x)
                if not shown:
                    return outcome, None
                has_inputs = name == WORST_CASE and not regime._recourse
                return outcome, _shown(
                    with_adverse_inputs(outcome, regime, x) if has_inputs else outcome, regime
                )
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    except (TooCostly, UnsupportedError):
        pass
    except Exception:
        # No fault in a criterion that nobody asked for may lose the answer.
        if essential:
            raise
    return outcome, None


def _worst_inputs(regime: Regime, x: Floats, work: float) -> list[str]:
    try:
        with allowing(work):
            return worst_inputs(regime, x)
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    except TooCostly:
        pass
    return []


def _shown(outcome: Outcome, regime: Regime) -> dict[str, Any] | None:
    if (realisation := outcome.realisation) is None or not math.isfinite(outcome.value):
        return None
    shown: dict[str, Any] = dict(realisation() if callable(realisation) else regime.coefficients(realisation))
    return (
        shown
        if outcome.rival is None
        else shown | {"rival": regime.stated.problem.program.decision(outcome.rival)}
    )


def _overestimates(catalogue: Catalogue, criteria: Mapping[str, float | None]) -> dict[str, float]:
    """By how much each measure that bounds another exceeds it."""
    pairs = {
        name: (criteria.get(name), criteria.get(m.bounds))
        for name, m in catalogue.measures.items()
        if m.bounds
    }
    return {
        name: upper - exact
        for name, (upper, exact) in pairs.items()
        if upper is not None and exact is not None
    }
