"""Using a plan in which decisions wait: responding, saving, evaluating and replaying it."""

import pandas as pd
import pytest
import xarray as xr

import upframe
from recourse.studies import DAYS, bakery, bakery_study, two_shops

approx = pytest.approx
POLICIES = pytest.mark.parametrize("policy", ["exact", "affine"])


@POLICIES
def test_the_answer_shows_what_is_fixed_and_what_follows(policy, tmp_path):
    block = {"set": "budget", "deviation": {"r1": 4, "r2": 2}, "gamma": 1}
    result = upframe.solve(two_shops(tmp_path, block), policy=policy, prefer="nominal")
    assert (result.decision, result.description) == ({"stock": approx(10)}, ["stock = 10"])
    assert result.score == approx(22) and result.static_plan.criteria["worst-case"] == approx(36)
    assert result.worst_response == approx({"north": 7, "south": 3})
    assert result.realisations["worst-case"]["rhs"]["r1"] == 7
    assert result.respond({"rhs": {"r2": 4}}) == approx({"north": 3, "south": 4})
    result.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert all(words in page for words in ("Fix now", "Waiting saves 6", "rhs of r1 is 7", "north = 7"))
    assert ("among affine rules" in page) == (policy == "affine")


@POLICIES
def test_responding_outside_the_set_warns(policy, tmp_path):
    result = upframe.solve(two_shops(tmp_path), policy=policy, prefer="nominal")
    with pytest.warns(UserWarning, match="rhs lie outside their set"):
        assert result.respond({"rhs": {"r1": 0}}) == approx({"south": 3})
    with pytest.raises(
        upframe.InputError, match=r"no set of this plan's regime has a vector 'rsh'. Did you mean"
    ):
        result.respond({"rsh": 1})


def test_what_cannot_be_served_is_said(tmp_path):
    result = upframe.solve(two_shops(tmp_path))
    with (
        pytest.warns(UserWarning, match="outside"),
        pytest.raises(upframe.InputError, match=r"r1 is 9.*break 'r"),
    ):
        result.respond({"rhs": {"r1": 9}})


def test_a_function_responds_beyond_the_values_that_it_was_tried_on():
    study = bakery_study()
    study["uncertainty"][0]["deviation"] = {"mon": 6}
    result, today = upframe.solve(study), xr.DataArray([10.0, 25, 10], [DAYS])
    with pytest.warns(UserWarning, match="outside"):
        result.assign(model := bakery(today), {"sales": today})
    assert model.solution["bake"].to_numpy() == approx([10, 25, 10]) and model.objective.value == approx(90)


def test_a_rule_survives_saving(tmp_path):
    study = upframe.load(bakery_study(along="day"))
    result, today = upframe.solve(study, prefer="nominal"), pd.Series([13.0, 10, 12], DAYS[::-1])
    result.save(tmp_path / "plan.json")
    saved = upframe.load_result(tmp_path / "plan.json")
    assert saved == result
    assert saved.respond({"sales": today}) == result.respond({"sales": today})
    assert saved.respond({"sales": today})["bake[mon]"] == approx(12)
    with pytest.warns(UserWarning, match="outside"):
        saved.respond({"sales": {"tue": 17}})
    again = upframe.evaluate(study, decision=saved.decision, rule=saved.rule, prefer="nominal")
    assert (again.status, again.score) == ("feasible", approx(result.score))
    with pytest.raises(upframe.InputError, match="cannot see all that it follows"):
        upframe.evaluate(bakery_study(along="day", lag=1), decision={"bake[mon]": 16}, rule=saved.rule)


def test_saved_best_responses_need_their_study(tmp_path):
    upframe.solve(two_shops(tmp_path)).save(tmp_path / "plan.json")
    saved = upframe.load_result(tmp_path / "plan.json")
    with pytest.raises(upframe.InputError, match=r"upframe\.evaluate"):
        saved.respond()
    assert upframe.evaluate(two_shops(tmp_path), decision=saved.decision).respond() == {
        "north": 3,
        "south": 3,
    }


@POLICIES
def test_evaluating_a_first_stage(policy, tmp_path):
    study = upframe.load(two_shops(tmp_path))
    assert upframe.evaluate(study, decision={"stock": 12}, policy=policy).criteria["worst-case"] == approx(32)
    short = upframe.evaluate(study, decision={"stock": 9}, policy=policy)
    assert short.status == "infeasible" and "is 7 (nominal 3), no waiting decisions meet" in short.message
    with pytest.raises(upframe.InputError, match="'north' would wait"):
        upframe.evaluate(study, decision={"stock": 12, "north": 7}, policy=policy)


@POLICIES
def test_a_backtest_lets_the_decisions_wait(policy, tmp_path):
    study = upframe.load(two_shops(tmp_path))
    result = upframe.solve(study, policy=policy, prefer="nominal")
    days = pd.DataFrame({"r0": [0, 0, 0], "r1": [3, 6, 7], "r2": [3, 4, 7]})
    replays = upframe.backtest(study, result, samples=days).replays
    assert replays["plan"].objectives[:2] == approx([22, 30]) and replays["plan"].regrets[:2] == approx(
        [4, 0]
    )
    assert (replays["plan"].infeasible, replays["plan"].decision) == (approx(1 / 3), {"stock": approx(10)})
    assert replays["nominal plan"].infeasible == approx(2 / 3)


@POLICIES
def test_the_exported_model_has_the_score_and_no_base_as_a_decision(policy, tmp_path):
    model = upframe.to_linopy(two_shops(tmp_path), policy=policy)
    model.solve(solver_name="highs", output_flag=False)
    assert model.objective.value == approx(30)
    assert model.solution["decision"].to_series().to_dict() == approx({"stock": 10})
