"""Every problem, vector and set gives the brute-force answer."""

from oracle import Oracle
from oracle.draw_sets import POLYTOPES, SETS
from oracle.draw_studies import draw_listed, draw_settings, draw_tied

from properties.cases import CONTINUOUS, INDEPENDENT, SINGLE, TOGETHER, cross, seeded, some
from properties.checks import check_plan, check_solution

SHAPE = "problem, ons, set_kind"
MODELS = ["robust", "epsilon", "epsilon", "epsilon", "bilevel", "bilevel"]


def solve_and_check(call, study, oracle, settings):
    check_solution(oracle, settings, call("solve", study, **settings))


@seeded(SHAPE, some(cross(SINGLE, SETS), 70))
def test_one_uncertain_vector(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    solve_and_check(call, study, oracle, draw_settings(rng, "epsilon"))
    if rng.random() < 0.5:
        solve_and_check(call, study, oracle, draw_settings(rng, rng.choice(["robust", "bilevel", "bilevel"])))


@seeded(SHAPE, some(cross(TOGETHER + INDEPENDENT, SETS), 27))
def test_several_uncertain_vectors(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    solve_and_check(call, study, oracle, draw_settings(rng, rng.choice(MODELS)))


@seeded(SHAPE, some(cross(TOGETHER, SETS), 8))
def test_regret_when_vectors_move_together(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    solve_and_check(call, study, oracle, {"model": "epsilon", "epsilon": 1, "prefer": {"regret": 1}})


@seeded(SHAPE, some(cross(CONTINUOUS, POLYTOPES), 14))
def test_continuous_decisions(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind, mixed=False)
    # Hindsight over an uncertain row is nonconvex.
    criteria = ["worst-case", "best-case", "predictability"] + ["regret"] * (ons != ["row:r0"])
    solve_and_check(call, study, oracle, draw_settings(rng, rng.choice(MODELS), criteria))


@seeded("model", [("epsilon",), ("bilevel",), ("adversarial",)], repeat=12)
def test_interval_paths(model, rng, call):
    study, oracle = draw_tied(rng, "spp", ["cost"], "interval", mixed=False)
    solve_and_check(call, study, oracle, draw_settings(rng, model))


@seeded(SHAPE, some(cross(SINGLE + TOGETHER + INDEPENDENT, SETS), 18))
def test_adversarial_follower(problem, ons, set_kind, rng, call):
    study, oracle = draw_tied(rng, problem, ons, set_kind)
    solve_and_check(call, study, oracle, draw_settings(rng, "adversarial"))


@seeded(SHAPE, some(cross(SINGLE[1:] + TOGETHER + INDEPENDENT, SETS), 14))
def test_watched_rows(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    rows = [row for regime in oracle.regimes for row in regime.rows]
    equalities = {row.name for row in rows if row.low == row.high}
    names = sorted({"objective", *(row.name for row in rows)} - equalities)
    chosen = {rng.choice(sorted(set(oracle.watch) - equalities) or names), *rng.sample(names, 2)}
    watch = {name: rng.choice([0.5, 1, 3]) for name in sorted(chosen)}
    settings = draw_settings(rng, rng.choice(["epsilon", "bilevel"]), ["best-case", "predictability"])
    solve_and_check(call, study, Oracle(study, watch), settings | {"watch": watch})


@seeded("problem, ons, model", cross([SINGLE[0], SINGLE[5]], ["robust", "epsilon", "bilevel"]))
def test_study_with_every_regime_closed_is_infeasible(problem, ons, model, rng, call):
    study, oracle = draw_listed(rng, problem, ons, "at-most")
    for regime in study.setdefault("regimes", [{"name": "closed"}]):
        regime["forbid"] = oracle.problem.ids
    assert call("solve", study, **draw_settings(rng, model))["status"] == "infeasible"


@seeded(SHAPE, some(cross(SINGLE + TOGETHER + INDEPENDENT, SETS), 14))
def test_evaluating_any_robust_plan(problem, ons, set_kind, rng, call):
    study, oracle = draw_listed(rng, problem, ons, set_kind)
    regime = rng.choice(list(oracle.phi))
    x = rng.choice(regime.robust.tolist())
    decision = {name: value for name, value in zip(oracle.problem.ids, x, strict=True) if value}
    result = call("evaluate", study, regime=regime.name, decision=decision)
    assert (result["regime"], result["decision"]) == (regime.name, decision)
    check_plan(oracle, result, [])
