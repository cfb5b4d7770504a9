"""Every bundled plugin passes the checks that outsiders run. All data is made up."""

import linopy
import pandas as pd
import pytest

from upframe._hooks.registry import installed
from upframe.testing import optimal_set_checks, preference_checks, problem_checks, uncertainty_checks


def rows(header, *lines):
    return [dict(zip(header.split(), line, strict=True)) for line in lines]


def study(name, on, **keys):
    return {
        "problem": {"name": name, **keys},
        "uncertainty": [{"set": "interval", "on": on, "relative": 0.25}],
    }


def own_model():
    model = linopy.Model()
    x = model.add_variables(0, 3, coords=[pd.Index(["a", "b"], name="i")], name="x", integer=True)
    model.add_constraints(x.sum() >= 2, name="need")
    model.add_objective(2 * x.sel(i="a", drop=True) + 3 * x.sel(i="b", drop=True))
    return model


ARCS = rows("tail head cost", "sa2", "sb3", "ab1", "ba1", "at4", "bt2", "cd1", "dc1")
ITEMS = rows("id utility weight", ("a", 6, 4), ("b", 5, 3), ("c", 4, 2), ("d", 5, 3), ("e", 1, 1))
NODES = rows("id supply", ("s", 4), ("t", -4))
PIPES = [arc | {"capacity": 3} for arc in ARCS]
PROBLEMS = {
    "spp": [study("spp", "cost", arcs=ARCS, source="s", target="t", directed=way) for way in (True, False)],
    "knapsack": [study("knapsack", on, items=ITEMS, capacity=7) for on in ("weight", "utility")],
    "flow": [study("flow", "cost", arcs=PIPES, nodes=NODES, integer=True)],
    "milp": [study("milp", "objective", model=own_model())],
}

FACTORS = [[1, -1, 0, 2], [0.5, 1, 1, 0]]
BUDGET = {"deviation": [1, 3, 0, -2], "gamma": 1.5}
SETS = {
    "interval": [{"lower": [1, 6, -2, 3], "upper": [5, 6, 8, 9]}, {"relative": 0.2}],
    "box": [{"factors": FACTORS}],
    "budget": [
        {"kind": kind, **keys}
        for kind in ("at-most", "exactly", "two-sided")
        for keys in (BUDGET, {"factors": FACTORS, "gamma": 1.5})
    ],
    "scenarios": [{"values": [[1, 2, 3, 4], [4, 1, 2, 2], [2, 2, 2, 2]]}],
    "polyhedron": [{"factors": FACTORS, "A": [[-1, 0], [0, -1], [1, 2]], "b": [1, 1, 2]}],
    "ellipsoid": [{"factors": FACTORS, "radius": 1.5}],
    "intersection": [{"of": [{"set": "budget", **BUDGET}, {"set": "interval", "relative": 0.25}]}],
}
BUDGET_ON_ROW = {
    "problem": PROBLEMS["knapsack"][0]["problem"],
    "uncertainty": [{"set": "budget", "on": "weight", "deviation": 1, "gamma": 1}],
}


def checks_of(kind, name):
    if kind == "problem":
        return problem_checks(name, *PROBLEMS[name])
    if kind == "uncertainty":
        return uncertainty_checks(name, *SETS[name])
    if kind == "optimal-set":
        return optimal_set_checks(name)
    return preference_checks(name, *([BUDGET_ON_ROW] if name.startswith("regret") else []))


@pytest.mark.parametrize(
    "check",
    [
        pytest.param(check, id=f"{name}: {check.name}")
        for (kind, name), entry in installed().entries.items()
        if entry.package == "upframe"
        for check in checks_of(kind, name)
    ],
)
def test_contract(check):
    check()
