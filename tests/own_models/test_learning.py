"""Where an input stands is found from a few calls, checked, and refused where it is not linear."""

import pickle
from collections import namedtuple
from concurrent.futures import Executor, Future

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import upframe
from own_models.models import NEED, Counting, cover, stock, study

UP_BY_ONE = {"set": "budget", "on": "a", "deviation": 1, "gamma": 10**6}


def around(name, share=0.5):
    return {"set": "interval", "on": name, "relative": share}


def test_three_long_inputs_in_one_coefficient_take_at_most_twenty_calls():
    a, b, c = np.random.default_rng(0).uniform(1, 9, (3, 3000))
    build = Counting(lambda a, b, c: cover(a / 3 - b[::-1] + 0.1 * np.roll(c, 7)))
    result = upframe.solve(study(*map(around, "abc"), build=build, a=a, b=b, c=c))
    assert result.score == pytest.approx((a / 2 - b / 2 + 0.15 * c).sum()) and len(build.calls) <= 20
    assert all((np.abs(call["b"] / b - 1) <= 0.5 + 1e-12).all() for call in build.calls), (
        "a call left the set"
    )


def test_a_moving_sum_takes_far_fewer_calls_than_entries():
    a = np.arange(402.0)
    build = Counting(lambda a: cover(a + 2 * np.roll(a, 1) - np.roll(a, 2)))
    assert upframe.solve(study(UP_BY_ONE, build=build, a=a)).score == pytest.approx(2 * a.sum() + 3 * 402)
    assert len(build.calls) <= 20


@pytest.mark.parametrize("shape", [(30,), (10, 3), (3, 10)])
@pytest.mark.parametrize("axis", [0, -1])
def test_running_totals_take_few_calls(shape, axis):
    weights = np.arange(1.0, 31).reshape(shape)
    build = Counting(lambda a: cover(np.cumsum(weights * a, axis).ravel()))
    result = upframe.solve(study(UP_BY_ONE, build=build, a=np.ones(shape)))
    assert result.score == pytest.approx(2 * np.cumsum(weights, axis).sum())
    assert len(build.calls) <= 10


def test_sums_of_sums_show_progress(capsys):
    result = upframe.solve(study(UP_BY_ONE, build=lambda a: cover(np.cumsum(np.cumsum(a))), a=np.ones(12)))
    assert result.score == pytest.approx(2 * 364)
    assert "each entry of a stands: step 1 of 12" in capsys.readouterr().err


def test_the_time_limit_stops_a_long_search_for_places():
    build = Counting(lambda a: cover(np.cumsum(np.cumsum(a))))
    result = upframe.solve(study(UP_BY_ONE, build=build, a=np.ones(40)), time_limit=0)
    assert result.status == "time_limit" and "upframe.load" in result.message and len(build.calls) < 10


@pytest.mark.parametrize(
    "given",
    [
        3,
        np.float32(0.1),
        [1, 2],
        {"x": 1.5, "y": 2},
        np.array([[1, 2]]),
        pd.Series([1, 2], ["x", "y"], dtype="Int64"),
        pd.DataFrame({"x": [1.0], "y": [2.0]}),
        xr.DataArray(np.float32([0.1, 0.7]), dims="k"),
    ],
    ids=lambda given: type(given).__name__,
)
def test_an_input_comes_in_its_own_type(given):
    def flat(a):
        return np.array(list(a.values()) if isinstance(a, dict) else a, dtype=float).ravel()

    build = Counting(lambda a, word: cover(flat(a)))
    result = upframe.solve(study(UP_BY_ONE, build=build, a=given, word="kept"))
    assert result.score == pytest.approx((flat(given) + 1).sum())
    kind = (int, float) if np.ndim(given) == 0 and not isinstance(given, dict) else type(given)
    assert all(isinstance(call["a"], kind) and call["word"] == "kept" for call in build.calls)


def test_other_arguments_and_counts_are_passed_as_they_are():
    others = {
        "by_region": {"n": pd.Series([1]), "s": pd.Series([1, 2])},
        "ragged": [[1], [1, 2]],
        "huge": 10**400,
    }
    pair = namedtuple("pair", "amount count")
    build = Counting(lambda a, **others: cover([a.amount] * a.count))
    block = {"set": "interval", "on": "a", "upper": {0: 5}}
    assert upframe.solve(study(block, build=build, a=pair(1.5, 3), **others)).score == 15
    assert all(call[name] is value for call in build.calls for name, value in others.items())


def test_small_entries_count_beside_a_huge_one():
    a = np.array([1e7, 1.1, 2.3, 3.7, 4.9])
    own = study(
        {"set": "interval", "upper": a + np.r_[1e7, [0.01] * 4]}, build=lambda a: cover([a.sum()]), a=a
    )
    assert upframe.solve(own).score == pytest.approx(2e7 + 12.04, abs=1e-4)


def test_a_fixed_variable_s_value_and_cost_may_not_both_move():
    def build(a, b):
        model = linopy.Model()
        model.add_objective(b * model.add_variables(a, a, name="constant"))
        return model

    with pytest.raises(upframe.UnsupportedError, match="multiply in the objective's constant"):
        upframe.load(study(around("a"), around("b"), build=build, a=1.0, b=1.0))
    with pytest.raises(upframe.InputError, match="same coefficient"):
        upframe.load(study(around("a"), around("objective"), build=build, a=1.0, b=1.0))


def test_a_function_that_changes_its_input_spoils_nothing():
    def build(a):
        a *= 2
        return cover(a)

    given = np.array([1.0, 2])
    assert upframe.solve(study(UP_BY_ONE, build=build, a=given)).score == 10 and given.tolist() == [1, 2]


def test_whole_numbers_stay_whole():
    def build(weight):
        model = linopy.Model()
        count = model.add_variables(0, 10**7, name="count", integer=True)
        model.add_constraints((1 + 10 * weight) * count <= 4 * 10**6)
        model.add_objective(1 * count, sense="max")
        return model

    block = {"set": "interval", "on": "weight", "upper": 0.3}
    assert upframe.solve(study(block, build=build, weight=0.1)).decision == {"count": 10**6}


def test_a_kink_outside_the_set_and_a_product_with_a_certain_input_are_fine():
    own = study(around("a"), build=lambda a, b: cover([max(a, 1) * b**2]), a=2.0, b=3.0)
    assert upframe.solve(own).score == pytest.approx(27)


LONG = np.linspace(1, 2, 500)


@pytest.mark.parametrize(
    ("build", "inputs", "words"),
    [
        (
            lambda a: cover([1 / a]),
            {"a": 2.0},
            r"input a does not enter the right-hand side of 'enough\[0\]' linearly",
        ),
        (
            lambda a: cover([1], max(a, 1.01)),
            {"a": 2.0},
            r"input a does not enter the cost of 'x\[0\]'.*narrow",
        ),
        (lambda a: cover(a.clip(max=2.999)), {"a": LONG}, r"input a does not enter .*enough\[499\]"),
        (lambda a: cover(a.clip(min=0.5001)), {"a": LONG}, r"input a does not enter .*enough\[0\]"),
        (lambda a: cover(a * a[::-1]), {"a": LONG}, "input a does not enter"),
        (lambda a: cover([1e9 + a**2]), {"a": 1.0}, "input a does not enter"),
        (lambda a: cover([1e-12 * a**2], 1e-12), {"a": 1e-3}, "input a does not enter"),
        (
            lambda a, b, c: cover([a * c + b]),
            dict.fromkeys("abc", 2.0),
            "inputs a and c multiply.*enough.*product",
        ),
        (
            lambda a, b: cover([max(a - b, -1.9)]),
            {"a": 2.0, "b": 2.0},
            "inputs a and b multiply, or otherwise",
        ),
        (
            lambda a: cover(np.ones(int(a))),
            {"a": 2.0},
            r"a changes the model's shape: where a is 3.*'x\[2\]' is new",
        ),
        (
            lambda a: cover([np.inf * -1 if a > 2 else 1]),
            {"a": 2.0},
            "a changes the model's shape.*having a limit",
        ),
        (
            lambda a, b, c: cover([max(a - b - c, 0)]),
            {"a": 10.0, "b": 14.0, "c": 14.0},
            "inputs a and b and c",
        ),
        (lambda a: cover([max(a[0] - a[1], 0.9)]), {"a": np.ones(10)}, "input a does not enter"),
        (lambda a: cover(np.float32([1.1]) * a), {"a": 1.1}, "single-precision"),
        (lambda a: cover(range(a)), {"a": 2}, "Where a is 3, the function raised TypeError"),
        (lambda a: cover(a + np.random.rand(1)), {"a": 2.0}, "again with the same inputs"),
    ],
)
def test_what_is_not_linear_is_refused_within_a_few_calls(build, inputs, words):
    counting = Counting(build)
    with pytest.raises(upframe.UnsupportedError, match=words):
        upframe.load(study(*map(around, inputs), build=counting, **inputs))
    assert len(counting.calls) <= 25


@pytest.mark.parametrize("size", [24, 100])
def test_a_bend_that_only_a_mixed_corner_reaches_is_found(size):
    with pytest.raises(upframe.UnsupportedError, match="input a does not enter"):
        upframe.load(study(around("a"), build=lambda a: cover(np.diff(a).clip(min=0.9999)), a=np.ones(size)))


@pytest.mark.parametrize(("size", "calls"), [(24, 5), (100, 6)])
def test_one_long_input_takes_few_calls(size, calls):
    build = Counting(lambda a: cover(2 * a[::-1]))
    assert upframe.solve(study(around("a"), build=build, a=np.ones(size))).score == pytest.approx(3 * size)
    assert len(build.calls) == calls


def test_each_regime_sweep_and_option_is_checked_over_its_own_range():
    own = study({"set": "ellipsoid", "on": "a", "factors": [1]}, build=lambda a: cover([min(a, 4)]), a=2.0)
    assert [step.score for step in upframe.sweep(own, radius=[1, 2])] == pytest.approx([3, 4])
    wider = {"name": "wider", "changes": [{"radius": 2}]}
    longer = {"name": "longer", "changes": [{"factors": [{"a": 2}]}]}
    for call in (
        lambda: upframe.sweep(own, radius=[1, 3]),
        lambda: upframe.load(own | {"regimes": [{"name": "wide", "changes": [{"radius": 3}]}]}),
        lambda: upframe.load(own | {"investments": {"options": [wider, longer]}}),
        lambda: upframe.backtest(own, samples={"a": [2, 5]}),
    ):
        with pytest.raises(upframe.UnsupportedError, match="input a does not enter"):
            call()


def test_a_backtest_replays_entries_that_no_set_moves():
    own = study({"set": "interval", "on": "need", "upper": {"*,north": 10}})
    test = upframe.backtest(own, samples=xr.concat([NEED, NEED + 1], "year"))
    assert test.replays["plan"].broken["enough[2031-01-01 00:00:00,south]"] == 0.5


def test_hindsight_may_use_a_bound_that_the_plan_may_not():
    def build(room):
        model = linopy.Model()
        model.add_objective(3 * model.add_variables(0, room, name="sell"), sense="max")
        return model

    result = upframe.solve(study(around("room"), build=build, room=4.0), prefer="regret")
    assert (result.decision, result.criteria["regret"]) == ({"sell": 2}, 12)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"build": "os.system"}, "never runs code"),
        ({"build": lambda: 5}, "must return a linopy model"),
        ({"build": stock, "inputs": {"needs": 1}}, "problem.build: the function raised TypeError.*needs"),
        ({"build": stock, "inputs": [1]}, "mapping from their names"),
        ({"model": stock(NEED), "inputs": {}}, "go with `build`"),
        ({"model": stock(NEED), "build": stock}, "give either"),
        (
            {"build": lambda a: cover([1]), "inputs": {"a": "text"}},
            "a cannot be uncertain: it does not consist",
        ),
        ({"build": cover, "inputs": {"amounts": [1]}}, "no vector 'a'"),
        ({"build": lambda a: cover([1]), "inputs": {"a": pd.Series([1, 2], [7, 7])}}, "label '7' twice"),
    ],
)
def test_mistakes_are_named(problem, words):
    with pytest.raises(upframe.InputError, match=words):
        upframe.load({"problem": {"name": "milp", **problem}, "uncertainty": [UP_BY_ONE]})


def test_blocks_may_share_an_input_or_a_coefficient_but_not_an_entry():
    north, south = (
        {"set": "interval", "on": "need", "upper": {f"*,{shop}": 10}} for shop in ("north", "south")
    )
    assert upframe.solve(study(north, south)).score == 120
    with pytest.raises(upframe.InputError, match=r"same coefficient: need of '2031-01-01,north' here"):
        upframe.load(study(north, north))
    with pytest.raises(upframe.InputError, match=r"same coefficient: objective of 'buy.*price of 'price'"):
        upframe.load(study(around("price"), around("objective")))
    only_spare = {"set": "interval", "on": "objective", "upper": {"spare": 9}}
    assert upframe.solve(study(around("price"), only_spare)).score == 63


def test_an_input_that_stands_nowhere_is_noted():
    result = upframe.solve(study(UP_BY_ONE, build=lambda a: cover([1]), a=[1.0, np.nan]))
    assert ["was seen to depend" in note or "1 NaN" in note for note in result.notes] == [True, True]


class Pickling(Executor):
    def submit(self, function, *arguments):
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_workers_elsewhere_need_no_function():
    own = study(around("a"), build=lambda a: cover([a]), a=2.0) | {"regimes": [{"name": "x"}, {"name": "y"}]}
    assert upframe.solve(own, executor=Pickling()).score == 3
