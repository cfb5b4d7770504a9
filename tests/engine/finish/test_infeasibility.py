"""An infeasible study says why, and an exported model has the same optimum."""

import highspy
import pytest
from engine.studies import banded, parallel, program, scales

import upframe


def path_study(arcs, **extra):
    rows = [{"tail": tail, "head": head, "cost": 1} for tail, head in arcs]
    return {"problem": {"name": "spp", "arcs": rows, "source": "s", "target": "t"}, **extra}


def test_unreachable_target():
    result = upframe.solve(path_study(["sa", "bt"]))
    assert result.status == "infeasible"
    assert "target 't' cannot be reached from 's'" in result.message and "nominal" in result.message


def test_regimes_left_out_say_why():
    study = parallel(([1], [2]), ([1], [9]), ([1], [1]))
    study["regimes"][2]["forbid"] = ["e1"]
    result = upframe.solve(study, prefer="regret", epsilon=1)
    assert "9 against 3" in result.left_out["R1"] and "cannot be reached" in result.left_out["R2"]


def test_conflicting_rows_block_and_nominal(tmp_path):
    text = "Minimize\n x + y\nSubject To\n idle: y <= 9\n room: x + y <= 4\n need: x + y >= 3\n spare: x <= 8"
    study = program(
        tmp_path, text, {"set": "interval", "on": "rhs", "upper": {"need": 5}}, regimes=[{"name": "busy"}]
    )
    message = upframe.solve(study).message
    assert (
        "'busy'" in message
        and "'room', 'need'" in message
        and "idle" not in message
        and "spare" not in message
    )
    assert "block on rhs makes 'need' uncertain" in message and "nominal problem is feasible" in message


def test_conflict_that_only_integers_have(tmp_path):
    text = "Minimize\n x\nSubject To\n other: y <= 1\n odd: 2 x - 2 y = 1\nBounds\n x <= 5\n y <= 5\nGeneral\n x y"
    message = upframe.solve(program(tmp_path, text)).message
    assert "'odd'" in message and "other" not in message and "infeasible too" in message


def test_uncertain_equality_is_pointed_out(tmp_path):
    block = {"set": "interval", "on": "rhs", "relative": 0.1}
    message = upframe.solve(program(tmp_path, "Minimize\n x\nSubject To\n exact: x = 2", block)).message
    assert "The equality 'exact' would have to hold in every realisation" in message


def test_unbounded(tmp_path):
    study = program(tmp_path, "Maximize\n x\nSubject To\n least: x >= 1\nGeneral\n x")
    assert {upframe.solve(study, model=model).status for model in ("robust", "epsilon", "bilevel")} == {
        "unbounded"
    }


def test_evaluate_names_the_broken_row():
    study = {
        "problem": {"name": "knapsack", "items": {"utility": [1, 1], "weight": [2, 2]}, "capacity": 4},
        "uncertainty": [{"set": "budget", "deviation": 1, "gamma": 1}],
    }
    result = upframe.evaluate(study, decision=["1", "2"])
    assert result.status == "infeasible" and "capacity is broken by 1 in the worst case" in result.message


@pytest.mark.parametrize("factors, refused", [([[0, 2, -2, 0]], False), ([[0, 2, 2, 0]], True)])
def test_only_a_cycle_that_can_be_negative_is_refused(factors, refused):
    study = path_study(["sa", "ab", "ba", "at"], uncertainty=[{"set": "box", "factors": factors}])
    if refused:
        with pytest.raises(upframe.InputError, match=r"cycle . -> . -> . .* can cost -2"):
            upframe.solve(study)
    else:
        assert upframe.solve(study, prefer="regret").criteria["worst-case"] == 2


def test_too_many_bundles_are_refused_with_what_would_work():
    study = scales(60)
    study["uncertainty"] = [{"set": "ellipsoid", "on": "weight", "factors": ["rough"]}]
    study["investments"]["options"][0]["changes"] = [{"center": "fine"}]
    study["investments"]["budget"] = 5
    with pytest.raises(upframe.UnsupportedError, match=r"'ellipsoid'.*4,096.*Lower the budget"):
        upframe.solve(study)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    "study, settings",
    [
        (banded(12, 3), {}),
        (banded(12, 3), {"prefer": {"regret": 1, "best-case": [[0, 0.1], [20, 2]]}, "epsilon": "20%"}),
        (banded(12, 3), {"model": "bilevel", "prefer": "predictability", "optimal_set": "duality"}),
        (banded(12, 1), {"model": "bilevel", "prefer": "best-case", "optimal_set": "solution-cuts"}),
        (scales(6), {"model": "bilevel", "prefer": "predictability"}),
    ],
)
def test_highs_reading_an_export_gets_the_score(tmp_path, study, settings, suffix):
    path, highs = tmp_path / f"model{suffix}", highspy.Highs()
    added = upframe.export(study, path, **settings)
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(
        upframe.solve(study, **settings).score, abs=1e-6
    )
    assert not added or f"It holds the {added} " in path.read_text()


def test_exported_names_are_readable_and_harmless(tmp_path):
    study = parallel(([1, 2, 2], [3, 4, 5]), ([1, 1, 1], [2, 5, 5]))
    for arc, name in zip(study["problem"]["arcs"], ["Straße 1", "a >= 3\nEnd", "a <= 3 End"], strict=True):
        arc["id"] = name
    upframe.export(study, tmp_path / "model.lp", model="epsilon", epsilon="inf", prefer="best-case")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    assert {"R0_chosen", "R1_Strae_1", "R0_a_3_End", "R0_a_3_End_2"} <= set(highs.getLp().col_names_)
