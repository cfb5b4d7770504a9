"""The method and the description of the robustly optimal set do not change the answer."""

from oracle.draw_sets import SETS
from oracle.draw_studies import draw_listed, draw_settings, draw_tied

import upframe
from properties.cases import INDEPENDENT, SINGLE, TOGETHER, cross, seeded, some
from properties.checks import check_solution

SHAPES = cross(SINGLE + TOGETHER + INDEPENDENT, SETS)
OPTIMAL_SETS = ["duality", "value-bound", "solution-cuts"]
METHODS = ["auto", "joint"]


def duality_must_apply(study, oracle):
    """Whether the manual promises it: for polytopes with continuous decisions, and for intervals on a network."""
    regimes = study.get("regimes", [])
    blocks = [block for holder in (study, *regimes) for block in holder.get("uncertainty", [])]
    if not oracle.problem.integer:
        return True
    on_costs = all((block["set"], block["on"]) == ("interval", "cost") for block in blocks)
    return on_costs and not any("limits" in regime for regime in regimes)


def solve_or_refuse(rng, call, study, oracle, settings, optimal_set, hidden):
    """`duality` may refuse only what it does not promise, and its remedy must then give the answer."""
    method = rng.choice(METHODS)
    try:
        result = call("solve", study, method=method, optimal_set=optimal_set, **settings)
    except upframe.UnsupportedError as error:
        assert optimal_set == "duality" and "Use 'value-bound'" in str(error)
        assert hidden or not duality_must_apply(study, oracle), error
        result = call("solve", study, method=method, optimal_set="value-bound", **settings)
    check_solution(oracle, settings, result)


@seeded("problem, ons, set_kind", some(SHAPES, 32))
def test_joint_model(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    settings = draw_settings(rng, rng.choice(["robust", "epsilon", "epsilon", "bilevel", "bilevel"]))
    check_solution(oracle, settings, call("solve", study, method="joint", **settings))


@seeded("problem, ons, set_kind, optimal_set", some(cross(SHAPES, OPTIMAL_SETS), 27))
def test_optimal_sets(problem, ons, set_kind, optimal_set, rng, call, hidden):
    study, oracle = draw_tied(rng, problem, ons, set_kind)
    settings = draw_settings(rng, "bilevel")
    solve_or_refuse(rng, call, study, oracle, settings, optimal_set, hidden)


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
def test_optimal_sets_of_continuous_problems(problem, ons, set_kind, optimal_set, rng, call, hidden):
    study, oracle = draw_listed(rng, problem, ons, set_kind, mixed=False)
    settings = draw_settings(rng, "bilevel", ["worst-case", "predictability"])
    solve_or_refuse(rng, call, study, oracle, settings, optimal_set, hidden)
