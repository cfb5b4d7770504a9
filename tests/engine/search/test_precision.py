"""Rounding is forgiven, nothing more is, and what doubles cannot decide is an error."""

from pathlib import Path

import highspy
import numpy as np
import pytest
from engine.studies import parallel
from oracle.files import lp_problem, written_sum
from upframe_preferences.best_case import BestCase

import upframe

BAKERY = Path(__file__).parents[3] / "examples" / "bakery.toml"
ADVERSARY = {"model": "bilevel", "follower": "adversarial"}


def solved(problem, *blocks, **settings):
    return upframe.solve({"problem": problem, "uncertainty": list(blocks)}, time_limit=60, **settings)


@pytest.mark.parametrize("integers", [[], ["x"]])
@pytest.mark.parametrize(
    "row, least", [("0.7 x <= 2.1", 3), ("0.1 x = 0.7", 7), ("1.1 x <= 33000000000", 3e10)]
)
def test_a_bound_and_a_row_that_meet_up_to_rounding(tmp_path, row, least, integers):
    result = solved(lp_problem(tmp_path, "-x", [row], [f"x >= {least:.0f}"], integers=integers))
    assert result.decision == {"x": pytest.approx(least, rel=1e-15)}


def test_a_fixed_decision_in_an_uncertain_row_that_it_meets_up_to_rounding(tmp_path):
    problem = lp_problem(tmp_path, "x + y", ["0.1 x <= 0.3", "y >= 1"], ["x = 3"])
    blocks = [{"set": "interval", "on": "row:r0", "lower": 0}, {"set": "interval", "on": "rhs", "upper": 1}]
    assert solved(problem, *blocks).score == pytest.approx(4)


@pytest.mark.parametrize("hidden", [False, True])
def test_a_load_that_is_one_too_heavy_does_not_fit(hide, hidden):
    if hidden:
        hide("problems")
    items = {"id": ["a", "b", "c"], "utility": [5, 5, 7], "weight": [6 * 10**11, 4 * 10**11 + 1, 9 * 10**11]}
    result = solved({"name": "knapsack", "items": items, "capacity": 10**12}, prefer="regret")
    assert (result.decision, result.criteria["regret"]) == ({"c": 1}, 0)


def test_late_start_times_do_not_hide_an_overlap(tmp_path):
    study = {"problem": lp_problem(tmp_path, "t", ["t - s >= 20"], ["s >= 1800000000"])}
    overlapping = upframe.evaluate(study, decision={"s": 1.8e9, "t": 1.8e9 + 19})
    assert overlapping.status == "infeasible" and "r0 is broken by 1" in overlapping.message


def test_a_huge_decision_does_not_loosen_another_row(tmp_path):
    study = {"problem": lp_problem(tmp_path, "x + z", ["x - 10 y <= 0", "x + y >= 1"], ["z >= 1e13"], ["y"])}
    assert upframe.evaluate(study, decision={"x": 2, "z": 1e13}).status == "infeasible"


def test_a_big_m_that_swallows_its_fraction_is_an_error(tmp_path):
    problem = lp_problem(tmp_path, "t", ["s - t + 1e13 y <= 9999999999999.9"], ["y >= 1"], integers=["y"])
    with pytest.raises(
        upframe.SolverError, match=r"cannot decide whether the plan meets 'r0'.*smaller big-M"
    ):
        solved(problem)


@pytest.mark.parametrize("tolerance", [None, 0.01])
def test_idle_bounds_change_no_answer(tmp_path, tolerance):
    def score(bound):
        objective, names = (
            f"{written_sum([-35, -52, -47, -18], 'x')} + 90 extra",
            ["x0", "x1", "x2", "x3", "extra"],
        )
        rows = [f"{written_sum([2, 3, 3, 1], 'x')} - extra <= 25"]
        problem = lp_problem(tmp_path, objective, rows, [f"{n} <= {bound}" for n in names], integers=names)
        block = {"set": "interval", "relative": {"x0": 0.1, "x1": 0.1, "x2": 0, "x3": 0.2}}
        result = solved(problem, block, prefer="predictability", tolerance=tolerance)
        assert result.status == "optimal"
        return result.score

    assert score(1e9) == pytest.approx(score(30))


def test_ties_that_have_no_end_are_refused(tmp_path):
    problem = lp_problem(tmp_path, "5 x - 5 y", ["x - y >= 1"], integers=["x", "y"])
    with pytest.raises(upframe.UnsupportedError, match="any worst case ties"):
        solved(problem, prefer="best-case", tolerance=0.1)


def test_the_bakerys_frontier_is_whole():
    assert len(upframe.frontier(BAKERY, ["worst-case", "predictability"])) == 30


def test_an_adversary_can_make_two_unused_options_worth_buying():
    study = parallel(([7, 7, 2], [9, 9, 9]))
    options = [{"name": n, "activation_cost": 0.5, "changes": [{"lower": {n: 2}}]} for n in ("e1", "e2")]
    study |= {"uncertainty": study.pop("regimes")[0]["uncertainty"], "investments": {"options": options}}
    result = upframe.solve(study, prefer="best-case", **ADVERSARY)
    assert (result.score, result.options) == (3, ["e1", "e2"])


def test_an_adversary_takes_the_worst_of_a_wide_tie():
    study = parallel(([1, 1, 1], [50, 53, 60]))
    assert upframe.solve(study, prefer="worst-case", tolerance=0.1, **ADVERSARY).decision == {"e2": 1}


def test_a_floor_above_a_real_score_is_an_error(monkeypatch):
    monkeypatch.setattr(BestCase, "floor", lambda self, regime, worst_case: 5.0)
    with pytest.raises(upframe.SolverError, match="below the bound 5"):
        upframe.solve(parallel(([1, 2], [3, 4])), prefer="best-case")


@pytest.mark.parametrize("need, status", [(1.001, "infeasible"), (0.9, "optimal")])
def test_an_lp_that_highs_gives_up_on_is_settled_by_its_least_violation(tmp_path, monkeypatch, need, status):
    uses = np.random.default_rng(0).integers(1, 9, (20, 30))
    rows = [f"{written_sum(row, 'x')} <= {row.sum()}" for row in uses]
    rows.append(f"{written_sum(uses.sum(axis=0), 'x')} >= {need * uses.sum()}")
    claim = highspy.Highs.getModelStatus

    def giving_up(highs):
        said = claim(highs)
        return highspy.HighsModelStatus.kUnknown if said.name == "kInfeasible" else said

    monkeypatch.setattr(highspy.Highs, "getModelStatus", giving_up)
    assert solved(lp_problem(tmp_path, written_sum([1] * 30, "x"), rows)).status == status
