"""The regimes of studies as the engine hands them to plugins, and their decisions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from upframe._api.call import StudyLike, as_study, settings_of
from upframe._engine.catalogue import Catalogue
from upframe._engine.models.listing import regimes_to_search
from upframe._engine.recourse.policy import lacking_support
from upframe._engine.search.assemble import Subproblem, robust_plan
from upframe._engine.search.rule import Rule
from upframe._engine.workers import Workers
from upframe.plugin import Expression, Floats, Model, Plan, Plugin, Regime
from upframe.testing import _fixtures
from upframe.testing._check import Check, Comparisons, PluginLike, find, require

MOST_LISTED = 500


@dataclass(frozen=True, eq=False)
class Choice:
    """A bundle of the open options, if there are any, with its regime and a decision."""

    bundle: Floats
    regime: Regime
    x: Floats

    def __str__(self) -> str:
        bought = "".join(f" + {option}" for option in self.regime.bought)
        return f"{self.regime.problem.program.decision(self.x)} in regime {self.regime.name + bought!r}"


def catalogue_of(study: StudyLike, extras: Sequence[Plugin[Any]], **settings: Any) -> Catalogue:
    loaded = as_study(study, [*_fixtures.PLUGINS, *extras])
    return Catalogue(loaded, settings_of(loaded, {"model": "robust", "method": "auto", **settings}))


def regimes_of(catalogue: Catalogue) -> list[Regime]:
    """The regimes, with investments left open where the sets allow it."""
    regimes = regimes_to_search(catalogue, Workers(1))
    return [regimes.regime(number) for number in regimes.numbers]


def checks_by_study(
    kind: str,
    plugin: PluginLike,
    studies: Sequence[StudyLike],
    parameters: Mapping[str, Any] | None,
    clauses: Callable[[Any, Catalogue], Mapping[str, Callable[..., Comparisons]]],
) -> list[Check]:
    """The clauses on each built-in and given study. A study that is refused shows in a check's name."""
    entry, extras = find(kind, plugin)
    settings = {} if parameters is None else {"parameters": {entry.plugin.name: parameters}}
    named = {**_fixtures.STUDIES, **{f"study {number}": s for number, s in enumerate(studies, 1)}}
    first = catalogue_of(next(iter(named.values())), extras, **settings)
    for policy, waiting in _fixtures.WAITING_STUDIES.items():
        if not lacking_support(first._made(entry), policy):
            named[f"decisions that wait, {policy}"] = waiting
    checks, accepted = [], []
    for label, study in named.items():
        catalogue = catalogue_of(study, extras, **settings)
        made = catalogue._made(entry)
        reasons = [
            (regime, lacking_support(made, regime.policy) or made.refusal(regime))
            for regime in regimes_of(catalogue)
        ]
        if refused := [(reason,) for _, reason in reasons if reason is not None]:
            checks.append(Check(f"refuses {label}", _refusal, *refused))
        if cases := [(made, regime) for regime, reason in reasons if reason is None]:
            accepted.append(label)
            checks += [Check(f"{n}, {label}", body, *cases) for n, body in clauses(made, catalogue).items()]
    return [Check("applies", _applies, (accepted,)), *checks]


def _applies(accepted: list[str]) -> Comparisons:
    require(accepted, "the plugin refuses every study. Pass one to which it applies.")
    yield


def _refusal(reason: object) -> Comparisons:
    require(isinstance(reason, str) and reason.strip(), f"a refusal is a reason or None, not {reason!r}.")
    yield


def new_plan(regime: Regime, **changes: Any) -> Plan:
    """The robustly feasible decisions, in a model of their own."""
    return replace(robust_plan(Model(), Subproblem(regime, Rule())), **changes)


def best_choice(plan: Plan, objective: Expression) -> tuple[float, Choice | None]:
    value, solution = plan.model.minimise(objective)
    return value, Choice(np.round(solution(plan.bundle)), *plan.read(solution)) if solution else None


def all_choices(plan: Plan) -> Iterator[Choice]:
    """Every bundle and integer decision that the plan's model admits. This uses the model up."""
    both = Expression.stack([plan.bundle, plan.x])
    for _ in range(MOST_LISTED):
        if (choice := best_choice(plan, Expression.of(0.0))[1]) is None:
            return
        yield choice
        plan.model.add(plan.model.differs(both, np.r_[choice.bundle, choice.x]) >= 1)
    require(False, f"the study has over {MOST_LISTED} decisions to list. Pass a smaller one.")


def some_choices(regime: Regime, count: int) -> list[Choice]:
    """A few robustly feasible choices that lie far apart: the best and the worst by random costs."""
    plan, random, found = new_plan(regime), np.random.default_rng(0), dict[tuple[bytes, bytes], Choice]()
    both = Expression.stack([plan.bundle, plan.x])
    for costs in random.normal(size=(count, both.size)):
        for sign in (1, -1):
            if len(found) < count and (choice := best_choice(plan, both.dot(sign * costs))[1]):
                found[choice.bundle.tobytes(), choice.x.tobytes()] = choice
    if len(found) < count and (choice := best_choice(plan, plan.worst_case)[1]):
        found[choice.bundle.tobytes(), choice.x.tobytes()] = choice
    return list(found.values())
