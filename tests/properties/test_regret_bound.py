"""The LP bound on regret is never below the regret."""

from oracle.draw_sets import BUDGETS
from oracle.draw_studies import draw_listed

from properties.cases import cross, seeded
from properties.checks import SLACK, assert_close, check_admissible, check_plan

SHAPES = [
    *cross([("spp", ["cost"]), ("knapsack", ["utility"])], ["correlated-box", "box"]),
    *cross([("knapsack", ["weight"])], BUDGETS),
]


# The bound is defined on a set's inequalities, so those are not hidden.
@seeded("problem, ons, set_kind", SHAPES, repeat=3, hiding=["plain", "bare-problems"])
def test_bound_covers_regret(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind, mixed=False)
    settings = rng.choice([{"model": "bilevel"}, {"model": "epsilon", "epsilon": rng.choice([1, "inf"])}])
    result = call("solve", study, prefer={"regret-bound": 1}, **settings)
    assert result["status"] == "optimal"
    regime, x = check_plan(oracle, result, ["regret"])
    check_admissible(oracle, settings, regime, x)
    criteria = result["criteria"]
    assert criteria["regret-bound"] >= criteria["regret"] - 10 * SLACK
    assert_close(result["score"], criteria["regret-bound"] + regime.cost, "the score")
