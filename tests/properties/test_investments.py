"""Choosing options agrees with listing every bundle."""

from oracle.draw_sets import BUDGETS
from oracle.draw_studies import draw_invested, draw_settings

from properties.cases import cross, seeded, some
from properties.checks import SLACK, check_solution

SHAPE = "problem, ons, set_kind, model"
MODELS = ["robust", "epsilon", "bilevel", "adversarial"]
PATHS = [("spp", ["cost"])]
OTHERS = [
    *(("knapsack", ons) for ons in (["weight"], ["utility"], ["weight", "utility"], ["capacity"])),
    *(("flow", ons) for ons in (["cost"], ["supply"], ["capacity"], ["cost", "supply"])),
]
CONTINUOUS = [("continuous-flow", ["cost"]), ("continuous-flow", ["supply"])]


def solve_and_check(rng, call, shape, model):
    study, oracle = draw_invested(rng, *shape)
    settings = draw_settings(rng, model)
    result = call("solve", study, **settings)
    bought = check_solution(oracle, settings, result).options
    for option in sorted(bought):
        if without := oracle.find("base", bought - {option}):
            assert oracle.regime_score(without, settings) > result["score"] + SLACK, f"{option} gains nothing"


@seeded(SHAPE, cross(PATHS, ["interval", *BUDGETS], MODELS), repeat=2)
def test_paths(problem, ons, set_kind, model, rng, call):
    solve_and_check(rng, call, (problem, ons, set_kind), model)


@seeded(SHAPE, some(cross(OTHERS, ["interval"], MODELS), 16) + some(cross(OTHERS, BUDGETS, MODELS), 20))
def test_knapsacks_and_flows(problem, ons, set_kind, model, rng, call):
    solve_and_check(rng, call, (problem, ons, set_kind), model)


@seeded(SHAPE, some(cross(CONTINUOUS, ["interval", "at-most"], MODELS[:3]), 6))
def test_continuous_flows(problem, ons, set_kind, model, rng, call):
    solve_and_check(rng, call, (problem, ons, set_kind), model)


@seeded(SHAPE, some(cross(PATHS + OTHERS, ["box", "scenarios", "polyhedron", "ellipsoid"], MODELS), 5))
def test_other_sets(problem, ons, set_kind, model, rng, call):
    solve_and_check(rng, call, (problem, ons, set_kind), model)
