"""The method and the description of the robustly optimal set do not change the answer."""

import pytest
from oracle.draw_sets import SETS
from oracle.draw_studies import draw_listed, draw_settings, draw_tied

import upframe
from properties.cases import INDEPENDENT, SINGLE, TOGETHER, cross, seeded, some
from properties.checks import check_solution

SHAPES = cross(SINGLE + TOGETHER + INDEPENDENT, SETS)
OPTIMAL_SETS = ["duality", "value-bound", "solution-cuts"]
METHODS = ["auto", "joint"]


def solve_unless_duality_refuses(rng, call, study, oracle, settings, optimal_set):
    try:
        result = call("solve", study, method=rng.choice(METHODS), optimal_set=optimal_set, **settings)
    except upframe.UnsupportedError as error:
        if optimal_set != "duality":
            raise
        pytest.skip(str(error))
    check_solution(oracle, settings, result)


@seeded("problem, ons, set_kind", some(SHAPES, 70))
def test_joint_model(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    settings = draw_settings(rng, rng.choice(["robust", "epsilon", "epsilon", "bilevel", "bilevel"]))
    check_solution(oracle, settings, call("solve", study, method="joint", **settings))


@seeded("problem, ons, set_kind, optimal_set", some(cross(SHAPES, OPTIMAL_SETS), 60))
def test_optimal_sets(problem, ons, set_kind, optimal_set, rng, call):
    study, oracle = draw_tied(rng, problem, ons, set_kind)
    settings = draw_settings(rng, "bilevel")
    solve_unless_duality_refuses(rng, call, study, oracle, settings, optimal_set)


# Duality needs the problem to declare its LP integral, so nothing is hidden.
@seeded("optimal_set, method", cross([(name,) for name in OPTIMAL_SETS], METHODS), repeat=6, hiding=["plain"])
def test_every_optimal_set_takes_interval_paths(optimal_set, method, rng, call):
    study, oracle = draw_tied(rng, "spp", ["cost"], "interval", mixed=False, limits=False)
    settings = draw_settings(rng, "bilevel")
    check_solution(oracle, settings, call("solve", study, method=method, optimal_set=optimal_set, **settings))


@seeded(
    "problem, ons, set_kind, optimal_set",
    cross(
        [("continuous-flow", ["cost"]), ("continuous-milp", ["row:r0"])], ["interval", "box"], OPTIMAL_SETS
    ),
)
def test_optimal_sets_of_continuous_problems(problem, ons, set_kind, optimal_set, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind, mixed=False)
    settings = draw_settings(rng, "bilevel", ["worst-case", "predictability"])
    solve_unless_duality_refuses(rng, call, study, oracle, settings, optimal_set)
