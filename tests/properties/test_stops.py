"""Wherever a solve is stopped, its bound is below the true optimum and all that it says of its plan is true."""

from oracle.draw_studies import draw_invested, draw_listed, draw_settings

from properties.cases import SINGLE, cross, seeded, some
from properties.checks import SLACK, assert_close, check_admissible, check_plan
from upframe._base import control
from upframe._milp.solver import Solver


@seeded(
    "problem, ons, set_kind, model",
    some(cross(SINGLE, ["interval", "at-most", "scenarios"], ["robust", "epsilon", "bilevel"]), 12),
    hiding=["bare-problems"],
)
def test_a_stop_after_each_run_of_the_solver(problem, ons, set_kind, model, rng, call, monkeypatch):
    study, oracle = rng.choice([draw_listed, draw_invested])(rng, problem, ons, set_kind)
    settings, run = draw_settings(rng, model), Solver.run
    optimum = oracle.score(settings)

    def running_out(solver, *arguments, **keywords):
        nonlocal left
        if (left := left - 1) == 0:
            control.current().cancelled.set()
        return run(solver, *arguments, **keywords)

    monkeypatch.setattr(Solver, "run", running_out)
    for left in (1, 2, 3, 5, 8, 13):  # noqa: B007
        result = call("solve", study, jobs=1, **settings)
        assert result["bound"] is None or result["bound"] <= optimum + 10 * SLACK
        if result["regime"] is not None:
            regime, x = check_plan(oracle, result, [], stopped=True)
            check_admissible(
                oracle,
                settings | ({"epsilon": "inf", "model": "epsilon"} if model == "robust" else {}),
                regime,
                x,
            )
            if result["score"] is not None:
                assert_close(result["score"], oracle.scores(regime, settings, x)[0], "the score")
        if result["status"] == "optimal":
            assert_close(result["score"], optimum, "the score")
            break
