"""Neither the unit of cost nor the order of the input changes the answer."""

from oracle.draw_sets import SETS
from oracle.draw_studies import draw_listed, draw_settings
from oracle.rewrite import rescaled, shuffled

from properties.cases import INDEPENDENT, SINGLE, cross, seeded, some
from properties.checks import assert_close

OBJECTIVES = [("spp", ["cost"]), ("knapsack", ["utility"]), ("flow", ["cost"]), ("milp", ["objective"])]
FACTORS = [1e-6, 1e9]
MODELS = ["robust", "epsilon", "epsilon", "bilevel", "bilevel", "adversarial"]


def in_other_unit(settings, factor):
    prefer = {
        name: [[start * factor, slope] for start, slope in weight] if isinstance(weight, list) else weight
        for name, weight in settings.get("prefer", {}).items()
    }
    settings = settings | ({"prefer": prefer} if prefer else {})
    if not isinstance(settings.get("epsilon", "inf"), str):
        settings["epsilon"] *= factor
    return settings


@seeded(
    "problem, ons, set_kind, factor",
    cross(OBJECTIVES, ["interval"], FACTORS) + some(cross(OBJECTIVES, SETS[1:], FACTORS), 13),
)
def test_score_scales_with_costs(problem, ons, set_kind, factor, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    settings = draw_settings(rng, rng.choice(MODELS))
    result = call("solve", rescaled(study, ons[0], factor), **in_other_unit(settings, factor))
    assert result["status"] == "optimal"
    assert_close(result["score"] / factor, oracle.score(settings), "the score in the first unit")


@seeded("problem, ons, set_kind", some(cross(SINGLE + INDEPENDENT, SETS), 11))
def test_order_of_rows_changes_no_score(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    settings = draw_settings(rng, rng.choice(MODELS))
    assert_close(
        call("solve", shuffled(rng, study), **settings)["score"], oracle.score(settings), "the score"
    )
