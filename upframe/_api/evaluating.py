"""`upframe.evaluate` and `compare`: the criteria of plans that no preference chose."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from upframe._api.call import StudyLike, as_study, limited, now, settings_of
from upframe._api.given_plan import given_plan
from upframe._api.promising import evaluated_at_risk, sized_for_one, with_promise
from upframe._base.control import STOPS, Stopped, stop_status
from upframe._base.errors import MOST_LISTED, InputError, UnsupportedError, some, suggest
from upframe._base.text import one_line
from upframe._base.types import Floats
from upframe._core.recourse import AFFINE
from upframe._core.regime import Regime
from upframe._core.robustness import faults
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.describe import describe
from upframe._engine.finish.infeasibility import full_reason
from upframe._engine.finish.waiting import fixed_now
from upframe._engine.goal import Goal
from upframe._engine.recourse.exact.policy import exact_regime
from upframe._engine.search.optimum import optimum
from upframe._results.data.records import AffineRule
from upframe._results.public import Result, Results
from upframe._study.section import Section
from upframe._study.settings import SETTING_NAMES, IgnoredSettingError
from upframe._study.study import Study
from upframe._tables import as_id

USED_SETTINGS = ("prefer", "watch", "time_limit", "parameters", "policy", "risk")


def evaluate(
    study: StudyLike,
    *,
    decision: Mapping[Any, float] | Sequence[Any],
    regime: str | None = None,
    options: Sequence[str] = (),
    plugins: Iterable[object] = (),
    verbose: bool = False,
    rule: AffineRule | None = None,
    **settings: Any,
) -> Result:
    """The criteria of a plan that you already have, in a listed regime or with some options bought.

    `decision` maps ids or families to values, or lists the ids that are 1. The status is `feasible`, or
    `infeasible` with the broken rows in `message`. With `prefer`, the result has the plan's score.

    Where decisions wait, `decision` is what is fixed now. Under the policy `affine`, `rule` is that of a result, and
    without one the rule with the best worst case is taken.
    """
    started, study = now(), as_study(study, plugins)
    if rule is not None and settings.get("policy") is None:
        settings["policy"] = AFFINE
    catalogue = catalogue_for(study, settings)

    def evaluated(catalogue: Catalogue) -> Result:
        study = catalogue.study
        chosen, x = given_plan(study, chosen_regime(catalogue, regime, options), decision, rule)
        try:
            broken = faults(chosen, x)
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
            return Result(status, message=f"{STOPS[status]} before the plan's worst case was proven.")
        if broken and chosen.policy == AFFINE and rule is None:
            broken = _without_any_rule(chosen, x)
        if study._investments and not study._investments.allows(
            [study.options.index(name) for name in chosen.bought]
        ):
            broken.append("the options are beyond the budget or a limit, or exclude each other")
        if broken:
            lines = [
                *broken[:MOST_LISTED],
                *([f"{len(broken) - MOST_LISTED} more"] if len(broken) > MOST_LISTED else []),
            ]
            result = describe(catalogue, chosen, x, work=-1, asked=False)
            return replace(
                result,
                status="infeasible",
                message=one_line(f"The plan is not robustly feasible: {'; '.join(lines)}."),
            )
        return _scored(catalogue, chosen, x)

    with limited(catalogue.settings, verbose, started):
        return evaluated_at_risk(catalogue, evaluated) if catalogue.settings.risk else evaluated(catalogue)


def compare(
    study: StudyLike, *, plugins: Iterable[object] = (), verbose: bool = False, **settings: Any
) -> Results:
    """Each regime's robust plan, with all its criteria. With investments: buying nothing, and each option alone."""
    started, study = now(), as_study(study, plugins)
    catalogue, results, status = catalogue_for(study, settings), [], "optimal"
    with limited(catalogue.settings, verbose, started):
        try:
            for regime_in in _regimes(study):
                results.append(_compared(catalogue, regime_in))
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
    if status == "optimal" and not any(result.status == "optimal" for result in results):
        status = results[0].status if results else "infeasible"
    message = f"{STOPS[status]} after {len(results)} regimes." if status in STOPS else ""
    stated = {name: value for name, value in catalogue.settings.stated().items() if name in USED_SETTINGS}
    return Results(
        "comparison",
        tuple(results),
        status=status,
        partial=status in STOPS,
        message=message,
        settings=stated,
        _origin=(study, None, None),
    )


def _regimes(study: Study) -> list[Callable[[Catalogue], Regime]]:
    """Each as a function, since under `risk` it is built for sets of several sizes."""
    if investments := study._investments:
        bundles = [[], *([number] for number in range(len(investments.names)))]
        return [partial(Catalogue.bundle_regime, bundle=own) for own in bundles if investments.allows(own)]
    return [partial(_listed_regime, number=number) for number in range(len(study._regimes))]


def _listed_regime(catalogue: Catalogue, number: int) -> Regime:
    return catalogue.regime(catalogue.study._regimes[number])


def _compared(catalogue: Catalogue, regime_in: Callable[[Catalogue], Regime]) -> Result:
    """One regime's robust plan. Under `risk`, the sets take the size that this plan needs."""
    unseen = None
    if catalogue.settings.risk:
        trial = sized_for_one(catalogue.study, catalogue.settings, regime_in)
        catalogue, unseen = Catalogue(trial.study, catalogue.settings), trial.unseen
    found = optimum(regime := regime_in(catalogue))
    if (x := found.x) is not None:
        return with_promise(replace(_scored(catalogue, regime, x), status="optimal"), unseen)
    is_unbounded = found.status == "unbounded"
    reason = "the worst case improves without limit." if is_unbounded else full_reason(regime)
    return Result(
        "unbounded" if is_unbounded else "infeasible",
        regime=regime.name,
        options=list(regime.bought),
        criteria=dict.fromkeys(catalogue.reported()),
        message=one_line(f"In regime {regime.name!r}, {reason}"),
    )


def catalogue_for(study: Study, given: Mapping[str, Any]) -> Catalogue:
    """The catalogue of a call that solves no model, and so takes only the settings that define criteria."""
    Section(given, "settings", study._context)._allow(SETTING_NAMES)
    if ignored := [name for name, value in given.items() if name not in USED_SETTINGS and value is not None]:
        raise IgnoredSettingError(f"settings: no model is solved here, so {ignored[0]} would be ignored.")
    return Catalogue(study, settings_of(study, {**given, "model": "epsilon"}))


def _scored(catalogue: Catalogue, regime: Regime, x: Floats) -> Result:
    result = describe(catalogue, regime, x, work=math.inf)
    penalties = catalogue.settings.prefer
    stated = {name: value for name, value in result.settings.items() if name in USED_SETTINGS}
    if len(penalties) == 1 or any(
        result.criteria[name] is None for name, penalty in penalties.items() if penalty
    ):
        return replace(result, settings=stated)
    scored = Goal(penalties, catalogue.measures).candidate(regime, x)
    return replace(result, score=scored.score if scored else None, settings=stated)


def chosen_regime(catalogue: Catalogue, name: object, options: Sequence[str]) -> Regime:
    study = catalogue.study
    if name is None and len(study.regimes) > 1:
        raise InputError(f"regime: the study has several, so name one of {some(study.regimes)}.")
    if name is not None and as_id(name) not in study.regimes:
        raise InputError(f"regime: there is no regime {name!r}.{suggest(name, study.regimes)}")
    names, numbers = (
        [options] if isinstance(options, str) else list(options),
        {n: k for k, n in enumerate(study.options)},
    )
    if unknown := [option for option in names if option not in numbers]:
        raise InputError(f"options: there is no option {unknown[0]!r}.{suggest(unknown[0], study.options)}")
    if study._investments:
        return catalogue.bundle_regime([numbers[option] for option in names])
    return catalogue.regime(study._regimes[0 if name is None else study.regimes.index(as_id(name))])


def _without_any_rule(regime: Regime, x: Floats) -> list[str]:
    """What is wrong with a first stage that no rule completes. The rows that some one rule breaks would mislead."""
    assert regime._recourse
    with suppress(UnsupportedError, Stopped):
        if found := faults(exact_regime(regime.stated, regime._recourse.waiting), fixed_now(regime, x)):
            return found
    return ["no affine rule for the waiting decisions meets all the rows in every realisation"]
