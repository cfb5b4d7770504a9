"""`on = "matrix"`, `per`, the budget's other shapes, and the notes on sets that do less than it seems."""

import json
import random

import numpy as np
import pandas as pd
import pytest
from oracle import inputs
from oracle.files import lp_problem, written_sum
from properties.test_inputs import PLUGINS, plugin_of

import upframe
from own_models.models import NEED, study
from upframe._cli.main import run
from upframe.testing import problem_checks

LP = """Maximize
 obj: a + b + c + d + e + f
Subject To
 first: 2 a + 2 b <= 12
 second: - 4 c - 4 d >= -24
 same: a - b = 0
 also: c - d = 0
 free: e - f <= 1
 sign: f >= 0
Bounds
 -1 <= e <= 1
 -inf <= f <= 0
End
"""
BUDGET = {"set": "budget", "relative": 0.5, "gamma": 1, "kind": "two-sided"}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.lp").write_text(LP)
    return tmp_path / "model.lp"


def solved(path, *blocks, **keys):
    return upframe.solve({"problem": {"name": "milp", "file": path}, "uncertainty": list(blocks), **keys})


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"on": "matrix", "per": "row"}, 4.8 + 4.8 + 2 / 3),
        ({"on": "matrix"}, 4.8 + 4.8 + 2 / 3),
        ({"on": "matrix:first"}, 4.8 + 6 + 1),
        ({"on": "matrix:first, s*d", "per": "row", "gamma": 2}, 4 + 4 + 1),
        ({"on": "matrix", "relative": {"second": 0.5, "*[e]": 1}}, 6 + 4.8 + 0.5),
        ({"on": ["matrix:first", "rhs"], "per": "row", "relative": {"rhs": {"first": 0.5}}}, 3 + 6 + 1),
    ],
)
def test_inequalities_are_protected(path, keys, expected):
    assert solved(path, BUDGET | keys).criteria["worst-case"] == pytest.approx(expected)


def test_the_classic_study_is_one_command(path, capsys):
    flags = "--problem milp --uncertainty budget --on matrix --per row --relative 0.5 --gamma 1 --json"
    assert run(["solve", str(path), *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["criteria"]["worst-case"] == pytest.approx(4.8 + 6 + 2 / 3)


def test_rows_with_sets_of_their_own_can_all_be_lucky_at_once(path):
    shared, each = (
        solved(path, BUDGET | {"on": "matrix:first,second", **per}) for per in ({}, {"per": "row"})
    )
    assert each.criteria["best-case"] == pytest.approx(shared.criteria["best-case"] - 2.4)
    assert "the rows do not share it" in shared.notes[0] and each.notes == []


def test_a_budget_across_rows_is_said_to_act_as_an_interval(path):
    (note,) = solved(path, BUDGET | {"on": "rhs", "relative": {"first": 0.5, "second": 0.5}}).notes
    assert "'first', 'second'" in note and "acts as an interval" in note
    assert "acts as an interval" in solved(path, BUDGET | {"on": "matrix:first,second", "gamma": 2}).notes[0]
    assert solved(path, BUDGET | {"on": "objective"}).notes == []


def test_a_sign_from_a_row_of_one_variable_makes_the_worst_case_linear(path):
    path.write_text("Minimize\n obj: x\nSubject To\n sign: x >= 0\n need: x >= 3\nBounds\n x free\nEnd\n")
    own = {"problem": {"name": "milp", "file": path}, "uncertainty": [{"set": "interval", "relative": 0.5}]}
    loaded = upframe.load(own)
    assert loaded._build(loaded._regimes[0]).pessimistic[1] == [] and upframe.solve(loaded).score == 4.5
    assert upframe.evaluate(loaded, decision={"x": -2}).criteria["worst-case"] == -1


def test_a_dimension_has_a_set_for_each_label():
    block = {"set": "budget", "on": "price", "relative": 1, "gamma": 1, "per": "shop"}
    own = study(block, need=NEED * 0 + 1, price=NEED)
    assert upframe.solve(own).score == 21 + 5 + 6
    fix = {"name": "fix", "each": True, "activation_cost": 1.5, "changes": [{"relative": 0}]}
    assert upframe.solve(own | {"investments": {"budget": 3, "options": [fix]}}).score == 21 + 3 + 4 + 3
    with pytest.raises(upframe.InputError, match=r"price has no dimension 'shops'\. Did you mean 'shop'"):
        upframe.load(study(block | {"per": "shops"}, need=NEED, price=NEED))


def test_an_input_is_divided_by_row_only_if_each_entry_has_one():
    block = {"set": "budget", "on": "need", "deviation": 1, "gamma": 0.5, "per": "row"}
    result = upframe.solve(study(block))
    assert (result.score, result.notes) == (48, [])
    with pytest.raises(upframe.InputError, match="cannot be divided by row, since 'need' stands in several"):
        upframe.load(study(block, need=1.0))


def test_each_part_is_fitted_saved_and_replayed():
    seen = NEED + NEED.expand_dims(year=3).copy(data=np.random.default_rng(0).integers(0, 5, (3, 3, 2)))
    own = upframe.load(
        study({"set": "budget", "on": "price", "samples": seen, "per": "day"}, need=1.0, price=NEED)
    )
    blocks, test = upframe.fit(own)["base"], upframe.backtest(own)
    assert len(blocks) == 3 and upframe.solve(study(*blocks, need=1.0, price=NEED)).score == test.plan.score
    assert test.replays["plan"].objectives == pytest.approx(seen.sum(["day", "shop"]).values)


ITEMS = pd.DataFrame({"id": ["a", "b"], "utility": [10, 20], "weight": 1, "deviation": -1, "relative": -0.5})


def test_a_table_with_a_deviation_column_is_read_as_before():
    def worst_case(items, **keys):
        keys |= {"problem": "knapsack", "capacity": 2, "uncertainty": "budget", "on": "utility", "gamma": 1}
        return upframe.solve(upframe.load(items, **keys)).criteria["worst-case"]

    assert worst_case(ITEMS.assign(factor1=5)) == 29
    assert worst_case(ITEMS.drop(columns="deviation")) == worst_case(ITEMS, relative=-0.5) == 20


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"relative": 1, "deviation": 1}, "either `deviation` or `relative`"),
        ({"factors": [[1, 1]], "kind": "exactly", "gamma": 2}, "exactly 2 of 1 factors"),
        ({"factors": []}, "at least one"),
    ],
)
def test_a_budget_has_one_shape(keys, words):
    block = {"set": "budget", "on": "utility", "gamma": 1, **keys}
    with pytest.raises(upframe.InputError, match=words):
        upframe.load({"problem": {"name": "knapsack", "items": ITEMS, "capacity": 2}, "uncertainty": [block]})


def test_a_block_for_each_of_many_rows_keeps_only_their_non_zeros(tmp_path):
    rows, objective = [f"x{k} + 2 x{k + 1} <= 9" for k in range(0, 200, 2)], written_sum(-np.ones(200), "x")
    blocks = [BUDGET | {"on": f"row:r{k}"} for k in range(100)]
    own = upframe.load({"problem": lp_problem(tmp_path, objective, rows), "uncertainty": blocks})
    result = upframe.solve(own)
    assert list(result.realisations["worst-case"]["row:r7"]) == ["x14", "x15"]
    seen = pd.DataFrame(0.0, range(1), [f"x{j}" for j in range(200)]).assign(x100=10)
    assert upframe.backtest(own, result, samples={"row:r7": seen}).replays["plan"].broken["r7"] == 1


def test_a_weighted_vector_outside_the_program_fails_its_check():
    model = inputs.draw_model(random.Random(0), ["cost"])
    own = {"problem": plugin_of(model), "uncertainty": [{"set": "interval", "on": "need", "relative": 0.5}]}
    check = problem_checks(PLUGINS[0], own)[0]
    check()
    model.slopes["price"][0, 4, 0] = 1
    with pytest.raises(AssertionError, match="each row of the vector 'price' must be from -1 to 1"):
        problem_checks(PLUGINS[0], own)[0]()
