"""Absent and idle bounds, zero lower costs, a set tolerance and huge penalties give the brute-force answer."""

from oracle.draw_sets import POLYTOPES, SETS
from oracle.draw_studies import CRITERIA, draw_invested, draw_listed, draw_settings
from oracle.rewrite import with_penalty

from properties.cases import CONTINUOUS, INDEPENDENT, SINGLE, cross, seeded, some
from properties.checks import assert_close, check_solution
from properties.test_frontiers import trace_and_check

SHAPE = "problem, ons, set_kind"
MODELS = ["robust", "epsilon", "bilevel", "adversarial"]
UNBOUNDED = [("covering", ["objective"]), *(("packing", [on]) for on in ("objective", "rhs", "row:r0"))]
# Their objectives have terms of one sign.
ONE_SIGN = [
    ("positive-spp", ["cost"]),
    ("positive-flow", ["cost"]),
    ("knapsack", ["utility"]),
    ("knapsack", ["weight"]),
    ("packing", ["objective"]),
]
DRAWS = {"listed": draw_listed, "invested": draw_invested}


def with_finite_epsilon(settings):
    return settings | ({"epsilon": 4} if settings.get("epsilon") == "inf" else {})


@seeded(f"{SHAPE}, model", some(cross(UNBOUNDED, POLYTOPES, MODELS), 9))
def test_integers_with_no_upper_bound(problem, ons, set_kind, model, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind, mixed=False)
    # Nothing but epsilon bounds a cover, and products of variables need a bound.
    settings = with_finite_epsilon(draw_settings(rng, model))
    check_solution(oracle, settings, call("solve", study, **settings))


@seeded(SHAPE, some(cross(UNBOUNDED, ["interval", "at-most", "scenarios"]), 8))
def test_frontiers_with_no_upper_bound(problem, ons, set_kind, rng, call):
    bounded = {"model": "epsilon", "epsilon": 5}
    endless = problem == "covering" and set_kind != "interval"
    settings = [bounded] if endless else [bounded, {"model": "epsilon", "epsilon": "inf"}]
    trace_and_check(rng, call, lambda: draw_listed(rng, problem, ons, set_kind, mixed=False), settings)


@seeded("problem, ons, draw, model", some(cross(ONE_SIGN[:3], DRAWS, MODELS), 5), repeat=2)
def test_lower_costs_of_zero(problem, ons, draw, model, rng, call):
    study, oracle = DRAWS[draw](rng, problem, ons, "from-zero")
    settings = draw_settings(rng, model)
    check_solution(oracle, settings, call("solve", study, **settings))


@seeded(
    f"{SHAPE}, draw, model",
    some(cross(ONE_SIGN, ["interval", "at-most", "scenarios", "box"], DRAWS, MODELS[1:]), 11)
    + some(cross([("positive-continuous-flow", ["cost"])], ["interval", "at-most"], DRAWS, MODELS[1:3]), 4),
)
def test_a_set_tolerance(problem, ons, set_kind, draw, model, rng, call):
    study, oracle = DRAWS[draw](rng, problem, ons, set_kind)
    settings = draw_settings(rng, model) | {"tolerance": rng.choice([0.0713, 0.1517, 0.2719])}
    if rng.random() < 0.3:
        settings["prefer"] = {"worst-case": 1}
    check_solution(oracle, settings, call("solve", study, **settings))


# One more entry would change a budget that is spent exactly.
@seeded(
    f"{SHAPE}, draw",
    some(cross(SINGLE + INDEPENDENT, [kind for kind in SETS if kind != "exactly"], ["listed"]), 9)
    + some(cross(CONTINUOUS, ["interval", "box", "at-most", "scenarios"], ["listed"]), 8)
    + some(cross(SINGLE[:6], ["interval", "at-most"], ["invested"]), 4),
)
def test_a_penalty_that_is_never_paid(problem, ons, set_kind, draw, rng, call):
    while True:
        study, oracle = DRAWS[draw](rng, problem, ons, set_kind)
        if len(oracle.phi) == len(oracle.regimes) and "exactly" not in str(study):
            break
    criteria = [
        name for name in CRITERIA if oracle.problem.integer or name != "regret" or "row:r0" not in ons
    ]
    model = rng.choice(MODELS if oracle.problem.integer else MODELS[:3])
    settings = with_finite_epsilon(draw_settings(rng, model, criteria))
    result = call("solve", with_penalty(rng, study, 10.0 ** rng.choice([7, 9, 9, 11, 13])), **settings)
    assert result["status"] == "optimal" and result["decision"].get("fine", 0) < 1e-6
    assert_close(result["score"], oracle.score(settings), "the score")
