"""The contract of a preference measure: its term and its floor agree with its exact value."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from upframe._api.call import StudyLike
from upframe._core.recourse import STATIC
from upframe._engine.catalogue import Catalogue
from upframe._engine.search.optimum import optimum
from upframe._milp.expression import sparse
from upframe.plugin import Measure, Regime
from upframe.testing._check import Check, Comparisons, PluginLike, agree, at_most, offers, require
from upframe.testing._regimes import Choice, checks_by_study, new_plan, some_choices

CHOICES = 3


def preference_checks(
    plugin: PluginLike, *studies: StudyLike, parameters: Mapping[str, Any] | None = None
) -> list[Check]:
    """Checks of a measure on built-in tiny studies, and on any given. `parameters` are its keys."""
    return checks_by_study("preference", plugin, studies, parameters, _clauses)


def _clauses(made: Measure, catalogue: Catalogue) -> dict[str, Callable[..., Comparisons]]:
    optional: dict[str, Callable[..., Comparisons]] = {
        "reversible": partial(_term, maximising=True),
        "monotone": _monotone,
        "floor": _floor,
        "value_at_least": _at_least,
        "bounds": partial(_bounds, catalogue=catalogue),
    }
    if catalogue.policy != STATIC:
        # No option is open there, and a term that cannot be maximised is refused.
        del optional["reversible"], optional["monotone"]
    return {"term": _term} | {part: body for part, body in optional.items() if offers(made, Measure, part)}


def _choices(regime: Regime) -> list[Choice]:
    if "testing" not in regime.memo:
        regime.memo["testing"] = some_choices(regime, CHOICES)
    choices: list[Choice] = regime.memo["testing"]
    return choices


def _value(made: Measure, choice: Choice) -> float:
    value = made.value(choice.regime, choice.x.copy()).value
    require(not math.isnan(value), f"the value at {choice} is NaN.")
    return value


def _term(made: Measure, regime: Regime, maximising: bool = False) -> Comparisons:
    choices, sign = _choices(regime), -1.0 if maximising else 1.0
    for number, choice in enumerate(choices):
        # The engine may or may not know a decision beforehand, and the term must not depend on which.
        known = [choices[number - 1].x] if number % 2 else []
        plan = new_plan(regime, maximising=maximising, known=known)
        term = made.term(plan)
        require(term.size == 1, f"the term has {term.size} entries, and must have one.")
        # Held by rows and afterwards, so that the measure builds its term for variables.
        plan.model.add(plan.x.equals(choice.x))
        plan.model.add(plan.bundle.equals(choice.bundle))
        found = sign * plan.model.minimise(term * sign)[0]
        what = f"the {'maximised' if maximising else 'minimised'} term at {choice}"
        agree(found, _value(made, choice), what, "the value")
        yield


def _monotone(made: Measure, regime: Regime) -> Comparisons:
    for choice in _choices(regime):
        own, unused = choice.regime, np.flatnonzero((choice.x == 0) & (choice.regime.bounds[0] >= 0))
        # Halving keeps each cost's sign, on which the problem's meaning may depend.
        cuts = np.abs(own.least_costs()[unused]) / 2
        cheaper = replace(own, certain=own.certain - sparse(cuts, 0 * unused, unused, own.certain.shape))
        before, after = _value(made, choice), _value(made, replace(choice, regime=cheaper))
        require(
            at_most(before, after),
            f"at {choice}, cheaper unused columns lower the value from {before:.10g} to {after:.10g}.",
        )
        yield


def _floor(made: Measure, regime: Regime) -> Comparisons:
    plan = new_plan(regime)
    least = plan.model.minimise(made.term(plan))[0]
    floors = [(regime, plan.model.minimise(plan.worst_case)[0], least)]
    floors += [(c.regime, optimum(c.regime).value, _value(made, c)) for c in _choices(regime)]
    for each, worst_case, value in floors:
        if math.isfinite(worst_case):
            floor = made.floor(each, worst_case)
            require(
                at_most(floor, value),
                f"the floor in regime {each.name!r} is {floor:.10g}, but a decision has {value:.10g}.",
            )
            yield


def _at_least(made: Measure, regime: Regime) -> Comparisons:
    made.term(new_plan(regime))  # a search asks only once it has built a model
    for choice in _choices(regime):
        bound, value = made.value_at_least(choice.regime, choice.x.copy()), _value(made, choice)
        require(
            at_most(bound, value),
            f"at {choice}, `value_at_least` is {bound:.10g}, but the value is {value:.10g}.",
        )
        yield


def _bounds(made: Measure, regime: Regime, catalogue: Catalogue) -> Comparisons:
    other = catalogue._made(catalogue.registry.find("preference", made.bounds, "bounds"))
    for choice in _choices(regime):
        bound, value = _value(made, choice), _value(other, choice)
        require(at_most(value, bound), f"at {choice} it is {bound:.10g}, but {made.bounds} is {value:.10g}.")
        yield
