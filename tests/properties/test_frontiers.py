"""A frontier holds exactly the non-dominated pairs, each with a plan that attains it."""

from oracle.draw_sets import SETS
from oracle.draw_studies import CRITERIA, draw_invested, draw_listed

from properties.cases import INDEPENDENT, SINGLE, cross, seeded, some
from properties.checks import assert_close, check_admissible, check_plan

SHAPE = "problem, ons, set_kind"
SETTINGS = [
    {"model": "epsilon", "epsilon": "inf"},
    {"model": "epsilon", "epsilon": 2},
    {"model": "bilevel"},
]


def trace_and_check(rng, call, draw, choices=SETTINGS):
    # Most draws have a frontier of one point, so look a little further.
    for _ in range(6):
        study, oracle = draw()
        settings, between = rng.choice(choices), rng.sample([*CRITERIA, "activation-cost"], 2)
        if len(expected := oracle.frontier(between, settings)) > 1:
            break
    points = call("frontier", study, between=between, **settings)
    found = sorted([point["criteria"][name] for name in between] for point in points)
    assert len(found) == len(expected), f"{found}, not {expected}"
    for pair, wanted in zip(found, expected, strict=True):
        for name, value, exact in zip(between, pair, wanted, strict=True):
            assert_close(value, exact, f"{name} in {pair}")
    for point in points:
        check_admissible(oracle, settings, *check_plan(oracle, point, between))


@seeded(SHAPE, some(cross(SINGLE + INDEPENDENT, SETS), 8))
def test_listed_regimes(problem, ons, set_kind, rng, call):
    trace_and_check(rng, call, lambda: draw_listed(rng, problem, ons, set_kind))


@seeded(SHAPE, cross([SINGLE[0], SINGLE[1], SINGLE[4]], ["interval", "at-most"]))
def test_investments(problem, ons, set_kind, rng, call):
    trace_and_check(rng, call, lambda: draw_invested(rng, problem, ons, set_kind))
