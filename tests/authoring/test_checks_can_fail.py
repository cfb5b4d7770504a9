"""Each check fails for a plugin that is broken in the one way that it looks for."""

import math
from dataclasses import replace

import numpy as np
import pytest
from upframe_knapsack.problem import Knapsack
from upframe_optimal_sets.value_bound import ValueBound
from upframe_preferences.best_case import BestCase
from upframe_spp.problem import ShortestPath
from upframe_uncertainty.budget import Budget

import upframe
from upframe import testing
from upframe._hooks.registry import installed
from upframe.plugin import Expression, Outcome, Plugin, WorstCase


def broken(kind, name, base, **parts):
    """A bundled plugin with some parts replaced."""
    return replace(installed().entries[kind, name].plugin, implementation=type("Broken", (base,), parts))


def fails(checks, name, complaint):
    (check,) = [check for check in checks if check.name == name]
    with pytest.raises(AssertionError, match=complaint):
        check()


def overwriting(self, direction, buffer=np.zeros(4)):  # noqa: B008
    reach, buffer[:] = Budget.support(self, direction)
    return reach, buffer


def meddling(self, direction):
    direction *= 2
    return Budget.support(self, direction)


def at(value, direction):
    return float(direction @ value), value


def shape_of_the_data(self):
    return np.zeros(4), np.ones(4), self


CORNERS = np.vstack([np.zeros(4), np.diag([1.0, 2, 3, 4])]) + np.array([4, 6, 5, 7])
SETS = [
    ("support", lambda s, d: (Budget.support(s, d)[0] + 1, Budget.support(s, d)[1]), "times its point"),
    ("support", lambda s, d: at(Budget.support(s, np.abs(d))[1], d), "not the farthest"),
    ("support", lambda s, d: (0.0, np.zeros(3)), "array of 4 finite"),
    ("support", overwriting, "overwrites"),
    ("support", meddling, "changes its argument"),
    ("points", lambda s: CORNERS[:-1], "farthest of the points"),
    ("fitted", lambda s: Budget.fitted(s) | {"gamma": 2}, "`fitted` states"),
    ("independent", True, "corner of the bounds"),
    ("bounds", lambda s: (s.center, s.center + 1), "outside its bounds"),
    ("vertices", lambda s, most: CORNERS, r"vertices\(1\) returns 5"),
    ("vertices", lambda s, most: CORNERS[1:] if most > 4 else None, "farthest vertex"),
    ("polytope", lambda s: replace(Budget.polytope(s), center=s.center + 1), "polytope's reach"),
    ("polytope", lambda s: None, "nothing was checked"),
    ("counterpart", lambda s, model, d: d.dot(s.center), "`counterpart`, minimised"),
    ("stacked_counterparts", lambda s, model, sets, d: d[:2], "`stacked_counterparts`, minimised"),
    (
        "projected_on",
        lambda s, entries: Budget(s.center[entries], s.deviation[entries], 2, s.kind),
        "projection",
    ),
    ("attained", Budget.counterpart, "`attained`, maximised"),
    ("point", lambda s, model: model.variables(4, *s.bounds()), "reach of `point`"),
    ("point", lambda s, model: model.variables(4), "finite bounds"),
    ("vertex", lambda s, model: model.binaries(4) * s.deviation + s.center, "reach of `vertex`"),
    ("vertex", lambda s, model: model.variables(4, *s.bounds()), "must be 0/1"),
    ("largest_few", lambda s, signs: (s.center, s.deviation, s.gamma), "largest_few gives"),
    ("rescaled", lambda s: (s.center, 2 * s.deviation, Budget.rescaled(s)[2]), "rescaled shape"),
    ("rescaled", shape_of_the_data, "the old shape"),
]
KEYS = {"deviation": [1, 2, 3, 4], "gamma": 1}


@pytest.mark.parametrize(("part", "made", "complaint"), SETS)
def test_a_broken_set(part, made, complaint):
    plugin = broken("uncertainty", "budget", Budget, **{part: made})
    fails(testing.uncertainty_checks(plugin, KEYS), part, complaint)


def test_bounds_that_are_not_tight():
    plugin = broken("uncertainty", "budget", Budget, bounds=lambda s: (s.center, s.center + 9))
    fails(testing.uncertainty_checks(plugin, KEYS), "tight_bounds", "its greatest value")


def misquoting(self, items, capacity):
    Knapsack.__init__(self, items, capacity)
    self.vectors["utility"] = self.program.objective_vector(self.program.cost + 1)


def twins(self, items, capacity):
    Knapsack.__init__(self, items, capacity)
    self.program = replace(self.program, ids=["same"] * len(items))


def deaf_to_bounds(self, instance):
    return Knapsack.solve(self, replace(instance, upper=np.ones(3)))


ITEMS = [{"utility": utility, "weight": weight} for utility, weight in ((6, 4), (4, 3), (3, 2))]
PACKING = {"problem": {"name": "knapsack", "items": ITEMS, "capacity": 7}}
KNAPSACKS = [
    ("program", {"__init__": misquoting}, "the nominal utility"),
    ("program", {"__init__": twins}, "distinct"),
    ("describe", {"describe": lambda s, x: "one line"}, "list of strings"),
    ("integral", {"integral": True}, "the LP's optimum"),
    ("upper_bounds_implied", {"integral": True, "upper_bounds_implied": True}, "without upper bounds"),
    ("solve", {"solve": lambda s, i: (0.0, np.zeros(3))}, "the program's optimum"),
    ("solve", {"solve": lambda s, i: (Knapsack.solve(s, i)[0], np.ones(3))}, "infeasible"),
    ("solve", {"solve": lambda s, i: (Knapsack.solve(s, i)[0], np.zeros(3))}, "that of its decision"),
    ("solve", {"solve": deaf_to_bounds}, "held at 0"),
    ("solve", {"solve": lambda s, i: None}, "nothing was checked"),
    ("within", {"within": lambda s, i, limit: iter([Knapsack.solve(s, i)[1]])}, "misses"),
    ("within", {"within": lambda s, i, limit: Knapsack.within(s, i, limit + 5)}, "not within"),
    ("through", {"through": lambda s, i: Knapsack.through(s, i) + 3}, "uses it and costs"),
]


@pytest.mark.parametrize(("name", "parts", "complaint"), KNAPSACKS)
def test_a_broken_problem(name, parts, complaint):
    fails(testing.problem_checks(broken("problem", "knapsack", Knapsack, **parts), PACKING), name, complaint)


def slack_cuts(self, x, variables):
    return (
        [variables.sum() <= 99] if variables.matrix.nnz == 0 and ShortestPath.cuts(self, x, variables) else []
    )


def deep_cuts(self, x, variables):
    rows = ShortestPath.cuts(self, x, variables)
    return rows if variables.matrix.nnz or not rows else [variables.sum() <= 0]


ARCS = [{"tail": tail, "head": head, "cost": 1} for tail, head in ("sa", "at", "st", "bc", "cb")]
ROUTE = {"problem": {"name": "spp", "arcs": ARCS, "source": "s", "target": "t"}}


@pytest.mark.parametrize(
    ("part", "made", "complaint"),
    [
        ("cuts", slack_cuts, "do not cut it off"),
        ("cuts", deep_cuts, "which needs none"),
        ("repair", lambda s, x: x, "which is infeasible"),
    ],
)
def test_broken_rows_on_demand(part, made, complaint):
    fails(
        testing.problem_checks(broken("problem", "spp", ShortestPath, **{part: made}), ROUTE), part, complaint
    )


def test_a_study_of_another_problem_is_refused():
    with pytest.raises(upframe.InputError, match="its problem is 'spp', not 'knapsack'"):
        testing.problem_checks("knapsack", ROUTE)


def only_one(self, plan, follower):
    plan.model.add(plan.x.equals(follower.best(plan.regime)[1]))


def deaf_to_options(self, plan, follower):
    plan.model.add(plan.worst_case <= follower.best(plan.regime.buy(np.zeros(plan.bundle.size)))[0])


CHARACTERISATIONS = [
    ("confine, independent costs", {"confine": lambda *_: None}, "it admits"),
    ("confine, independent costs", {"confine": only_one}, "it cuts off"),
    ("confine, continuous decisions", {"confine": lambda *_: None}, "it admits"),
    (
        "confine, continuous decisions",
        {"confine": lambda s, p, f: p.model.add(p.x.sum() <= 0)},
        "it cuts off",
    ),
    ("confine, investments in costs", {"confine": deaf_to_options}, "it admits"),
    ("applies", {"refusal": lambda *_: "never applies."}, "refuses every study"),
    ("refuses coupled costs", {"refusal": lambda *_: True}, "a reason or None"),
]


@pytest.mark.parametrize(("name", "parts", "complaint"), CHARACTERISATIONS)
def test_a_broken_characterisation(name, parts, complaint):
    plugin = broken("optimal-set", "value-bound", ValueBound, **parts)
    fails(testing.optimal_set_checks(plugin), name, complaint)


def one_sided(self, plan):
    above = plan.model.variables(1, -math.inf)
    plan.model.add(above >= plan.worst_case)
    return above


MEASURES = [
    ("term, coupled costs", WorstCase, {"term": lambda s, plan: plan.lowest()}, "minimised term"),
    ("term, coupled costs", WorstCase, {"term": lambda s, plan: Expression.of(np.zeros(2))}, "2 entries"),
    ("term, coupled costs", WorstCase, {"value": lambda *_: Outcome(math.nan)}, "NaN"),
    ("reversible, independent costs", WorstCase, {"term": one_sided}, "maximised term"),
    (
        "monotone, coupled costs",
        WorstCase,
        {"value": lambda s, r, x: Outcome(r.highest(1 - x)[0])},
        "cheaper",
    ),
    (
        "value_at_least, independent costs",
        BestCase,
        {"value_at_least": lambda self, regime, x: 1e6},
        "value_at_least",
    ),
    ("floor, independent costs", BestCase, {"floor": WorstCase.floor}, "the floor"),
    ("bounds, independent costs", BestCase, {"bounds": "worst-case"}, "but worst-case is"),
]


@pytest.mark.parametrize(("name", "base", "parts", "complaint"), MEASURES)
def test_a_broken_measure(name, base, parts, complaint):
    fails(testing.preference_checks(Plugin("broken", "", type("Broken", (base,), parts))), name, complaint)
