"""A plan that was found is neither lost nor held up by what is said about it."""

import subprocess
import sys

import pytest
from engine.studies import banded, parallel
from oracle.files import lp_problem
from upframe_preferences.regret import Regret
from upframe_uncertainty.interval import Interval

import upframe
from upframe._base.control import Stopped

STUDY = parallel(([1, 2], [5, 4]))


def test_a_fault_in_a_criterion_counts_only_if_it_was_asked_for(monkeypatch):
    monkeypatch.setattr(Regret, "value", lambda self, regime, x: 1 / 0)
    result = upframe.solve(STUDY)
    assert (result.status, result.score, result.criteria["regret"]) == ("optimal", 4, None)
    with pytest.raises(ZeroDivisionError):
        upframe.solve(STUDY, prefer="regret")


@pytest.mark.parametrize("block", [{"set": "interval", "relative": 0.5}, {"set": "box", "factors": [0.5]}])
def test_many_watched_rows_each_show_their_own_coefficient(tmp_path, block):
    problem = lp_problem(tmp_path, "x", [f"x >= {k + 1}" for k in range(300)])
    result = upframe.solve(
        {"problem": problem, "uncertainty": [block | {"on": "column:x"}]}, prefer="predictability"
    )
    shown = result.realisations["predictability"]
    assert result.score == pytest.approx(300 * 600) and len(shown["high"]) == 300
    assert (shown["high"]["r7"], shown["low"]["r7"]) == ({"column:x": {"r7": 0.5}}, {"column:x": {"r7": 1.5}})


def test_writing_up_asks_the_set_no_question_for_each_row(tmp_path, monkeypatch):
    support, calls = Interval.support, []
    monkeypatch.setattr(Interval, "support", lambda *arguments: calls.append(1) or support(*arguments))
    problem = lp_problem(tmp_path, "x", [f"x >= {k + 1}" for k in range(300)])
    upframe.solve(
        {"problem": problem, "uncertainty": [{"set": "interval", "on": "column:x", "relative": 0.5}]}
    )
    assert len(calls) < 30


@pytest.mark.parametrize("settings", [{"epsilon": "inf"}, {"epsilon": 0}, {"model": "bilevel"}])
def test_a_stop_before_any_score_gives_the_allowed_robust_plan(monkeypatch, settings):
    def too_slow(self, regime, x):
        raise Stopped("time_limit")

    monkeypatch.setattr(Regret, "value", too_slow)
    result = upframe.solve(STUDY, prefer="regret", **settings)
    assert (result.status, result.decision, result.score) == ("time_limit", {"e2": 1}, None)
    assert result.criteria["regret"] is None and "before any plan was scored" in result.message


@pytest.mark.parametrize("settings", [{"epsilon": 1}, {"model": "bilevel", "follower": "adversarial"}])
@pytest.mark.parametrize(
    "block",
    [
        {"set": "interval", "lower": {"sell": -2}},
        {"set": "budget", "deviation": {"sell": -5, "buy": 1}, "gamma": 1},
        {"set": "scenarios", "values": [{"sell": -2}, {"buy": 2}]},
    ],
)
def test_infinite_regret_names_the_variable_and_the_realisation(tmp_path, block, settings):
    study = {"problem": lp_problem(tmp_path, "buy + 3 sell", ["buy + sell >= 2"]), "uncertainty": [block]}
    result = upframe.solve(study, prefer="regret", **settings)
    assert result.status == "unbounded" and "epsilon" not in result.message
    assert all(part in result.message for part in ("regret of every plan is infinite", "of 'sell' is -2"))
    assert "is infinite" in upframe.evaluate(study, decision={"buy": 2}, prefer="regret").notes[-1]


def test_infinite_regret_from_an_uncertain_row(tmp_path):
    block = {"set": "budget", "on": "row:r0", "deviation": {"x": -1, "y": -1}, "gamma": 1}
    study = {"problem": lp_problem(tmp_path, "-x - y", ["x + 2 y <= 4"]), "uncertainty": [block]}
    assert "the row:r0 of 'x' is 0" in upframe.solve(study, prefer="regret").message


def test_a_regime_of_infinite_regret_is_left_out(tmp_path):
    regimes = [
        {"name": name, "uncertainty": [{"set": "interval", "lower": {"x": least}}]}
        for name, least in (("wild", -1), ("calm", 0.5))
    ]
    result = upframe.solve(
        {"problem": lp_problem(tmp_path, "x + y", ["x + y >= 2"]), "regimes": regimes}, prefer="regret"
    )
    assert (result.status, result.regime) == ("optimal", "calm") and "infinite" in result.left_out["wild"]


def test_python_exits_cleanly_while_an_abandoned_solver_still_runs():
    script = f"""
import time, highspy, upframe
run = highspy.Highs.run
def late(highs):
    time.sleep(2.5)
    run(highs)
    print("ended")
highspy.Highs.run = late
print(upframe.solve({banded(24, 1)!r}, prefer="regret", epsilon="inf", method="joint", time_limit=1.5).status)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "") and ended.stdout.split()[:2] == ["time_limit", "ended"]
