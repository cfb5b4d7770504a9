"""What each policy solves, what it refuses, and how it combines with the rest."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle.files import lp_problem

import upframe
from recourse.studies import bakery_study, two_shops
from upframe._base.control import Stopped
from upframe._cli.main import run
from upframe._engine.recourse.exact import worst_case
from upframe.plugin import Measure, Outcome, Plugin

approx = pytest.approx


def test_a_rule_sees_only_the_past():
    study = upframe.load(bakery_study(along="day", lag=1))
    result = upframe.solve(study, prefer="nominal")
    # Monday's 16 are baked unseen, and each later day makes up for the day before.
    assert (result.policy, result.decision) == ("affine", {"bake[mon]": approx(16)})
    assert result.criteria["worst-case"] == approx(48 + 20 + 10)
    assert result.waiting == ["bake[tue]", "bake[wed]"]
    followed = {id_: set(slopes["sales"]) for id_, slopes in result.rule.slopes.items()}
    assert followed.get("bake[tue]", set()) <= {"mon"} and followed.get("bake[wed]", set()) <= {"mon", "tue"}
    assert np.isnan(result.variables["bake"].sel(day="tue")) and result.variables["bake"].sel(
        day="mon"
    ) == approx(16)
    with pytest.raises(upframe.UnsupportedError, match="policy 'affine'"):
        upframe.solve(study, policy="exact")


def test_seeing_all_that_moves_is_exact(tmp_path):
    study = two_shops(tmp_path) | {
        "recourse": [{"decisions": ["north", "south"], "sees": {"rhs": ["r1", "r2"]}}]
    }
    result = upframe.solve(study)
    assert (result.policy, result.score) == ("exact", approx(30))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            [{"decisions": ["nort"]}],
            r"recourse\[1\].decisions: unknown decision id 'nort'. Did you mean 'north'",
        ),
        ([{"decisions": []}], "name at least one"),
        ([{"decision": ["north"]}], "unknown key 'decision'"),
        ([{"decisions": "north", "lag": 1}], "name one with `along`"),
        ([{"decisions": "north", "along": "day"}], "has a dimension 'day'.*`sees`"),
        ([{"decisions": "north", "sees": {"objective": "*"}}], "no set makes a vector 'objective' uncertain"),
        ([{"decisions": "north", "sees": {"rhs": ["r7"]}}], "sees.rhs: unknown id 'r7'"),
        ([{"decisions": "north"}, {"decisions": "north", "sees": "rhs"}], "'north' different things to see"),
    ],
)
def test_mistakes_name_their_place(tables, words, tmp_path):
    with pytest.raises(upframe.InputError, match=words):
        upframe.load(two_shops(tmp_path) | {"recourse": tables})


def test_a_policy_with_nothing_to_wait_is_not_ignored(tmp_path):
    with pytest.raises(upframe.InputError, match="no decision waits"):
        upframe.solve(two_shops(tmp_path) | {"recourse": []}, policy="affine")


BALL = {"set": "ellipsoid", "factors": [{"r1": 2}, {"r2": 2}]}


@pytest.mark.parametrize(
    ("block", "keys", "settings", "remedy"),
    [
        (BALL, {}, {}, "curved.*policy 'affine'"),
        (None, {"integers": ["north"]}, {}, "integer.*scenarios"),
        (None, {"integers": ["north"]}, {"policy": "affine"}, "cannot keep 'north' whole.*'exact'"),
        (None, {}, {"prefer": "predictability"}, "continuous first stage.*policy 'affine'"),
        (None, {}, {"prefer": "regret-bound"}, "'regret-bound' does not say.*'static'"),
        (None, {}, {"model": "bilevel", "optimal_set": "duality"}, "'duality' does not say.*'affine' or"),
        (None, {}, {"prefer": "best-case", "watch": "r1"}, "only the objective is watched"),
        (
            {"set": "box", "on": "column:north", "factors": [{"r0": 0.1, "r1": 0.1}]},
            {},
            {},
            "nonconvex.*scenarios",
        ),
        (
            {"set": "box", "on": "objective", "factors": [{"north": 1}]},
            {},
            {"policy": "affine"},
            "multiply.*'exact'",
        ),
    ],
)
def test_refusals_name_a_remedy(block, keys, settings, remedy, tmp_path):
    with pytest.raises(upframe.UnsupportedError, match=remedy):
        upframe.solve(two_shops(tmp_path, block, **keys), **settings)


def test_rules_over_an_ellipsoid(tmp_path):
    # Each shop gets its need, and the two needs add up to at most 6 + 2 * sqrt(2).
    assert upframe.solve(two_shops(tmp_path, BALL), policy="affine").score == approx(3 * (6 + 8**0.5))


def test_best_responses_to_costs_in_an_ellipsoid(tmp_path):
    problem = lp_problem(tmp_path, "5 left + 5 right", ["left + right >= 2"])
    block = {"set": "ellipsoid", "on": "objective", "factors": [{"left": 1}, {"right": 1}]}
    result = upframe.solve({"problem": problem, "uncertainty": [block], "recourse": [{"decisions": "*"}]})
    assert result.score == approx(2 * (5 + 0.5**0.5))


@pytest.mark.parametrize("policy", ["exact", "affine"])
@pytest.mark.parametrize("method", ["auto", "joint"])
def test_investments_and_the_bilevel_model(policy, method, tmp_path):
    survey = {"name": "survey", "activation_cost": 4, "changes": [{"deviation": {"r1": 1, "r2": 1}}]}
    idle = {"name": "idle", "activation_cost": 0, "changes": [{"deviation": {"r0": 0}}]}
    study = two_shops(tmp_path) | {"investments": {"options": [survey, idle]}}
    result = upframe.solve(study, policy=policy, method=method)
    assert (result.options, result.score, result.before.criteria["worst-case"]) == (
        ["survey"],
        approx(25),
        approx(30),
    )
    # Without the survey, 4 units of stock are idle on a quiet day. With it, 1 is.
    leader = upframe.solve(study, policy=policy, method=method, model="bilevel", prefer={"regret": 2})
    assert (leader.options, leader.score) == (["survey"], approx(4 + 2 * 1))


def test_a_frontier_of_continuous_plans_and_a_sweep(tmp_path):
    rows = ["early + late >= 2"]
    study = {
        "problem": lp_problem(tmp_path, "early + 3 late", rows),
        "uncertainty": [{"set": "budget", "on": "rhs", "deviation": 6, "gamma": 1}],
        "recourse": [{"decisions": "late"}],
    }
    points = upframe.frontier(study, between=["worst-case", "regret"])
    # Buying e early costs 24 - 2 e at worst, and regrets the more of e - 2 and 16 - 2 e.
    assert [(p.criteria["worst-case"], p.criteria["regret"]) for p in points] == [
        approx((8, 6)),
        approx((12, 4)),
    ]
    assert points[0].position["joined"]
    assert [step.score for step in upframe.sweep(study, gamma=[0, 0.5])] == approx([2, 5])


def test_a_route_that_waits_has_no_cycle():
    arcs = {"id": list("abc"), "tail": list("ssm"), "head": list("tmt")}
    study = {
        "problem": {"name": "spp", "arcs": arcs, "source": "s", "target": "t", "directed": False},
        "uncertainty": [{"set": "scenarios", "values": [[3, 9, 9], [20, 2, 2]]}],
        "recourse": [{"decisions": "*"}],
    }
    result = upframe.solve(study, prefer="regret")
    assert (result.criteria["worst-case"], result.score, result.description) == (
        4,
        0,
        ["Nothing is fixed now."],
    )
    assert result.worst_response_description[0] == "Route: s -> m -> t"
    assert result.static_plan.criteria["worst-case"] == 18


class PicklingPool(ThreadPoolExecutor):
    def submit(self, task, *arguments):
        return super().submit(
            lambda: pickle.loads(pickle.dumps(task(*pickle.loads(pickle.dumps(arguments)))))
        )


@pytest.mark.parametrize("policy", ["exact", "affine"])
def test_regimes_go_to_other_processes(policy, tmp_path):
    regimes = [{"name": "as is"}, {"name": "calm", "activation_cost": 1, "changes": [{"gamma": 0.5}]}]
    with PicklingPool(2) as pool:
        result = upframe.solve(
            two_shops(tmp_path) | {"regimes": regimes}, policy=policy, prefer="regret", executor=pool
        )
    assert (result.regime, result.score) == ("calm", approx(1 + 2))


def test_an_unservable_realisation_is_named_with_its_rows(tmp_path):
    block = {"set": "budget", "deviation": {"r1": 4, "r2": 1}, "gamma": 1}
    study = two_shops(tmp_path, block, bounds=["stock <= 8"])
    for policy in ("exact", "affine"):
        result = upframe.solve(study, policy=policy)
        assert (result.status, result.policy) == ("infeasible", policy)
        assert re.search(
            r"where rhs of r1 is 7 \(nominal 3\) cannot be served.*'r0', 'r1', 'r2'", result.message
        )


def test_where_only_a_rule_fails_the_message_says_so(tmp_path):
    block = {"set": "budget", "kind": "two-sided", "deviation": {"r1": 2, "r2": 2}, "gamma": 1}
    study = two_shops(tmp_path, block, bounds=["stock <= 8"])
    study["recourse"] = [
        {"decisions": "north", "sees": {"rhs": "r2"}},
        {"decisions": "south", "sees": {"rhs": "r1"}},
    ]
    assert re.search(
        r"no affine rule meets 'r0', 'r1', 'r2'.*let them see more", upframe.solve(study).message
    )


def test_an_uncertain_equality_suggests_recourse(tmp_path):
    study = {
        "problem": lp_problem(tmp_path, "y", ["y = 2"]),
        "uncertainty": [{"set": "interval", "on": "rhs", "relative": 0.5}],
    }
    assert "`recourse`" in upframe.solve(study).message
    result = upframe.solve(study | {"recourse": [{"decisions": "y"}]})
    assert (result.score, result.static_plan.status) == (approx(3), "infeasible")


@pytest.mark.parametrize("stop", [Stopped("time_limit"), KeyboardInterrupt()])
@pytest.mark.parametrize(("long_list", "policy", "score"), [(0, "affine", 30), (100, "static", 42)])
def test_a_stop_gives_a_plan_that_is_proven_feasible(stop, long_list, policy, score, tmp_path, monkeypatch):
    def stopped(*arguments):
        raise stop

    monkeypatch.setattr(worst_case.Adversary, "worst", stopped)
    monkeypatch.setattr("upframe._engine.finish.simpler_plans.LONG_LIST", long_list)
    result = upframe.solve(two_shops(tmp_path))
    assert (result.status, result.policy) == (getattr(stop, "status", "interrupted"), policy)
    assert result.score == result.criteria["worst-case"] == approx(score)
    assert 18 <= result.bound <= 30 + 1e-9 and "under the policy 'exact'" in result.message


class Count(Measure):
    """Written before decisions could wait."""

    def value(self, regime, x):
        return Outcome(float(x.sum()))

    def term(self, plan):
        return plan.x.sum()


def test_an_older_measure_is_refused_by_name_unless_nothing_waits(tmp_path):
    class Changed(upframe.plugin.WorstCase):
        value, term, floor = Count.value, Count.term, Count.floor

    for measure in (Count, Changed):
        call = {"prefer": "nominal", "plugins": [Plugin("nominal", "", measure)]}
        assert upframe.solve(two_shops(tmp_path), policy="static", **call).score == approx(28)
        for policy in ("exact", "affine"):
            with pytest.raises(upframe.UnsupportedError, match="'nominal' does not say"):
                upframe.solve(two_shops(tmp_path), policy=policy, **call)


def test_flags(tmp_path, capsys):
    file = two_shops(tmp_path)["problem"]["file"]
    flags = ["--problem", "milp", "--uncertainty", "budget", "--on", "rhs", "--relative", "1", "--gamma", "1"]
    assert (
        run(
            [
                "solve",
                file,
                *flags,
                "--recourse",
                "north",
                "--recourse",
                '{"decisions": "south"}',
                "--policy",
                "affine",
            ]
        )
        == 0
    )
    printed = " ".join(capsys.readouterr().out.split())
    assert "Waiting saves 9: the worst case is 27, against 36" in printed and "among affine rules" in printed
