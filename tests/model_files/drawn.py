"""Small random models, their optimum by SciPy, and the same models in PuLP, Pyomo and linopy."""

from dataclasses import dataclass

import linopy
import numpy as np
import pulp
import pyomo.environ as pyomo
from scipy.optimize import Bounds, LinearConstraint, milp

INF = np.inf
NAMES = [
    "x",
    "make",
    "gen",
    "bin",
    "end",
    "st",
    "name",
    "free",
    "e1",
    "rhs",
    "bounds",
    "max",
    "inf_a",
    "MARKER",
]
BOUNDS = [(0, INF), (0, 7), (-4, 6), (-INF, 3), (-INF, INF), (2, 2), (-9, -1), (1, INF), (0, 1)]


@dataclass
class Drawn:
    names: list
    kinds: list  # real, integer or binary
    bounds: list
    cost: list
    constant: float
    maximise: bool
    rows: list  # each a name, coefficients, a lower and an upper side

    def optimum(self):
        sign = -1 if self.maximise else 1
        _, matrix, lower, upper = zip(*self.rows, strict=True)
        found = milp(
            sign * np.array(self.cost),
            integrality=[kind != "real" for kind in self.kinds],
            bounds=Bounds(*zip(*self.bounds, strict=True)),
            constraints=LinearConstraint(matrix, lower, upper),
            options={"mip_rel_gap": 0},
        )
        assert found.success
        return sign * found.fun + self.constant


def draw(rng):
    """The rows hold at a hidden point, and one for each variable keeps the optimum finite."""
    names = rng.sample(NAMES, rng.randint(2, 6))
    kinds = [rng.choice(["real", "integer", "binary"]) for _ in names]
    bounds = [rng.choice([(0, 1), (0, 1), (1, 1), (0, 0)] if kind == "binary" else BOUNDS) for kind in kinds]
    point = np.array([rng.randint(max(lower, -10), min(upper, 10)) for lower, upper in bounds])
    rows = [(f"size_{name}", list(own), -12, 12) for name, own in zip(names, np.eye(len(names)), strict=True)]
    for name in rng.sample([name for name in NAMES if name not in names], rng.randint(1, 4)):
        terms = [rng.choice([0, 1, -1, 2.5, -0.125, 30]) for _ in names]
        terms[rng.randrange(len(names))] = 3
        level = float(point @ terms)
        rows.append(
            (
                name,
                terms,
                *rng.choice([(-INF, level + 2), (level - 3, INF), (level, level), (level - 1, level + 4)]),
            )
        )
    cost = [rng.choice([1, -1, 2.5, -7.25, 0.001, 1200]) for _ in names]
    return Drawn(names, kinds, bounds, cost, rng.choice([0, 0, 11.5, -3]), rng.random() < 0.5, rows)


def _total(terms, variables):
    return sum(float(value) * variable for value, variable in zip(terms, variables, strict=True) if value)


def _or_none(limit):
    return limit if np.isfinite(limit) else None


def _one_sided(model, variables):
    for name, terms, lower, upper in model.rows:
        total = _total(terms, variables)
        if lower == upper:
            yield name, total == lower
            continue
        if lower > -INF:
            yield name, total >= lower
        if upper < INF:
            yield name + "_top" * (lower > -INF), total <= upper


def by_pulp(model, path):
    model.constant = 0  # PuLP writes none
    problem = pulp.LpProblem("drawn", pulp.LpMaximize if model.maximise else pulp.LpMinimize)
    variables = [
        pulp.LpVariable(name, *map(_or_none, bounds), cat="Continuous" if kind == "real" else "Integer")
        for name, kind, bounds in zip(model.names, model.kinds, model.bounds, strict=True)
    ]
    problem += _total(model.cost, variables)
    for name, row in _one_sided(model, variables):
        problem += row, name
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))


def by_pyomo(model, path):
    domains = {"real": pyomo.Reals, "integer": pyomo.Integers, "binary": pyomo.Binary}
    problem = pyomo.ConcreteModel()
    problem.v = pyomo.Var(model.names)
    variables = list(problem.v.values())
    for variable, kind, bounds in zip(variables, model.kinds, model.bounds, strict=True):
        variable.domain, variable.bounds = domains[kind], tuple(map(_or_none, bounds))
    sense = pyomo.maximize if model.maximise else pyomo.minimize
    problem.goal = pyomo.Objective(expr=_total(model.cost, variables) + model.constant, sense=sense)
    problem.rows = pyomo.ConstraintList()
    for _, terms, lower, upper in model.rows:
        problem.rows.add((_or_none(lower), _total(terms, variables), _or_none(upper)))
    problem.write(str(path), io_options={"symbolic_solver_labels": len(model.names) % 2 == 0})


def by_linopy(model, path):
    model.constant = 0  # linopy allows none
    problem = linopy.Model()
    variables = [
        problem.add_variables(name=name, binary=True)
        if bounds == (0, 1) and kind == "binary"
        else problem.add_variables(*bounds, name=name, integer=kind != "real")
        for name, kind, bounds in zip(model.names, model.kinds, model.bounds, strict=True)
    ]
    problem.add_objective(_total(model.cost, variables), sense="max" if model.maximise else "min")
    for name, row in _one_sided(model, variables):
        problem.add_constraints(row, name=name)
    problem.to_file(path, explicit_coordinate_names=len(model.names) % 2 == 0, progress=False)
