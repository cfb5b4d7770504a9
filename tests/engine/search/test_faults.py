"""A solver that fails on cue never yields `optimal`, and a stop keeps the best plan with a true bound."""

import copy
import json
import logging
import math
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import highspy
import linopy
import pytest
from engine.studies import banded, parallel
from upframe_spp.problem import ShortestPath

import upframe
from upframe._base import control
from upframe._milp.solver import Solver

STUDY = banded(24, 3)
SETTINGS = {"prefer": "regret", "epsilon": "30%", "jobs": 1}


@pytest.fixture(scope="module")
def truth():
    result = upframe.solve(STUDY, **SETTINGS)
    assert result.status == "optimal" and result.score < result.robust_plan.criteria["regret"]
    return result


def status(name):
    return lambda self: getattr(highspy.HighsModelStatus, name)


@pytest.mark.parametrize("claim", ["kSolveError", "kUnknown", "kMemoryLimit", "kInfeasible"])
def test_a_failing_solver_is_an_error(monkeypatch, claim):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", status(claim))
    with pytest.raises(upframe.SolverError):
        upframe.solve(STUDY, **SETTINGS)


def test_a_crashing_solver_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: 1 / 0)
    with pytest.raises(upframe.SolverError, match="division by zero"):
        upframe.solve(STUDY, **SETTINGS)


@pytest.mark.parametrize("fill", [0.0, 1.0])
def test_a_decision_that_fails_the_check_is_never_optimal(monkeypatch, hide, fill):
    hide("problems")

    def nonsense(self):
        return SimpleNamespace(col_value=[fill] * self.getNumCol(), col_dual=[0.0] * self.getNumCol())

    monkeypatch.setattr(highspy.Highs, "getSolution", nonsense)
    monkeypatch.setattr(highspy.Highs, "getSavedMipSolutions", lambda self: [])
    with pytest.raises(upframe.SolverError):
        upframe.solve(parallel(([1, 2], [3, 4])))


def test_a_wrong_direct_solver_is_caught(monkeypatch):
    monkeypatch.setattr(ShortestPath, "solve", lambda self, instance: (0.0, instance.cost * 0))
    assert upframe.solve(parallel(([1, 2], [3, 4]))).decision == {"e1": 1}


def test_out_of_time_with_nothing(monkeypatch, hide):
    hide("problems")
    monkeypatch.setattr(highspy.Highs, "getModelStatus", status("kTimeLimit"))
    result = upframe.solve(STUDY, **SETTINGS)
    assert (result.status, result.score, result.decision) == ("time_limit", None, {})


@pytest.mark.parametrize("epsilon, allowed", [(0, False), (100, True)])
def test_a_stop_before_the_limit_is_known(monkeypatch, hide, epsilon, allowed):
    hide("problems")
    run = Solver.run

    def unproven(self, *arguments, **keywords):
        found = run(self, *arguments, **keywords)
        return found if keywords.get("relaxed") else replace(found, status="time_limit", bound=-math.inf)

    monkeypatch.setattr(Solver, "run", unproven)
    study = parallel(([1, 1], [3, 4]))
    study["regimes"][0]["uncertainty"] = [{"set": "scenarios", "values": [[1, 4], [3, 1]]}]
    result = upframe.solve(study, prefer="predictability", epsilon=epsilon)
    assert result.status == "time_limit"
    assert (result.decision, result.score) == (({"e1": 1}, 2) if allowed else ({}, None))
    assert allowed or result.robust_plan.decision == {"e1": 1}


def test_an_lp_that_fails_once_is_solved_another_way(monkeypatch, truth):
    claim, left = highspy.Highs.getModelStatus, [2]

    def stumbling(self):
        left[0] -= 1
        return highspy.HighsModelStatus.kUnknown if left[0] >= 0 else claim(self)

    monkeypatch.setattr(highspy.Highs, "getModelStatus", stumbling)
    assert upframe.solve(STUDY, **SETTINGS).score == pytest.approx(truth.score)


def test_no_time_at_all():
    result = upframe.solve(STUDY, time_limit=0, **SETTINGS)
    assert result.status == "time_limit"
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("runs", [0, 3, 12])
@pytest.mark.parametrize("stop", ["time_limit", "interrupted"])
def test_a_stop_gives_a_plan_and_a_true_bound(monkeypatch, truth, stop, runs):
    run, left = Solver.run, [runs]

    def running_out(self, *arguments, **keywords):
        left[0] -= 1
        if left[0] < 0 and stop == "interrupted":
            raise KeyboardInterrupt
        if left[0] < 0:
            control.current().deadline = 0
        return run(self, *arguments, **keywords)

    monkeypatch.setattr(Solver, "run", running_out)
    result = upframe.solve(STUDY, **SETTINGS)
    monkeypatch.undo()
    assert result.status == stop
    assert result.bound <= truth.score + 1e-9 and truth.score <= result.score + 1e-9
    again = upframe.evaluate(STUDY, regime=result.regime, decision=result.decision)
    assert again.criteria["regret"] == pytest.approx(result.score)


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_prints_the_best_plan_and_exits_130(tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(banded(500, 4, reach=10)))
    command = [
        sys.executable,
        "-m",
        "upframe",
        "solve",
        "hard.json",
        "--prefer",
        "regret",
        "--epsilon",
        "inf",
    ]
    with subprocess.Popen(
        [*command, "--json", "--verbose", "--jobs", "2"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if "HiGHS" in line)
            process.send_signal(signal.SIGINT)
            output, log = process.communicate(timeout=60)
        finally:
            process.kill()
    result = json.loads(output)
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["decision"] and result["bound"] <= result["score"] and "Traceback" not in log


def test_a_call_changes_neither_its_input_nor_global_state():
    arcs = [{"tail": "a", "head": "b", "cost": 2}, {"tail": "a", "head": "c", "cost": 1}]
    nodes = [{"id": "a", "supply": 2}, {"id": "b", "supply": -1}]
    study = {
        "problem": {"name": "flow", "arcs": arcs, "nodes": nodes},
        "uncertainty": [{"set": "interval", "relative": 0.5}],
    }

    def state():
        root = logging.getLogger()
        return (
            repr(linopy.options),
            root.level,
            list(root.handlers),
            signal.getsignal(signal.SIGINT),
            os.getcwd(),
        )

    before, stated = state(), copy.deepcopy(study)
    assert upframe.solve(study, prefer="regret").criteria["worst-case"] == 3
    assert (state(), study) == (before, stated)


def test_calls_from_two_threads_do_not_disturb_each_other(truth):
    study, start = upframe.load(STUDY), threading.Barrier(2)

    def solve(limit):
        start.wait()
        return upframe.solve(study, time_limit=limit, **SETTINGS)

    with ThreadPoolExecutor(2) as pool:
        stopped, whole = pool.map(solve, [0, None])
    assert stopped.status == "time_limit" and whole == truth


def test_the_users_own_threaded_highs_does_not_interfere(truth):
    highs = highspy.Highs()
    highs.silent()
    highs.minimize(highs.addIntegral(lb=1))
    assert upframe.solve(STUDY, **SETTINGS) == truth


def test_a_bound_past_what_highs_can_take_is_refused():
    arcs = [
        {"tail": "a", "head": "b", "cost": -1, "capacity": 1e30},
        {"tail": "b", "head": "a", "cost": 0, "capacity": 1e30},
    ]
    with pytest.raises(upframe.UnsupportedError, match="past what HiGHS can take"):
        upframe.solve({"problem": {"name": "flow", "arcs": arcs, "integer": True}})


@pytest.mark.parametrize("factor", [1e-12, 1e-6, 1e9, 1e18])
@pytest.mark.parametrize("method", ["joint", "by-regime"])
def test_units_change_no_decision(truth, factor, method):
    study = copy.deepcopy(STUDY)
    for regime in study["regimes"]:
        for end in ("lower", "upper"):
            regime["uncertainty"][0][end] = [factor * value for value in regime["uncertainty"][0][end]]
    result = upframe.solve(study, method=method, **SETTINGS)
    assert (result.regime, result.decision) == (truth.regime, truth.decision)
    assert result.score == pytest.approx(factor * truth.score, rel=1e-9, abs=0)


def test_the_adversary_does_not_wait_for_the_cooperative_answer(monkeypatch):
    study, settings = (
        parallel(([1, 2], [3, 3])),
        {"model": "bilevel", "prefer": "best-case", "follower": "adversarial"},
    )
    assert upframe.solve(study, **settings).cooperative.score == 1
    monkeypatch.setattr("upframe._api.solving.COMPARISON_SECONDS", 0)
    monkeypatch.setattr("upframe._api.solving.now", lambda: 0.0)
    result = upframe.solve(study, **settings)
    assert (result.status, result.score, result.cooperative) == ("optimal", 2, None)
    assert "not proven in time" in result.notes[-1]
