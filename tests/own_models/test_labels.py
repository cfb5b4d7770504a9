"""Labels go in and come out."""

import pickle

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import upframe
from own_models.models import DAY, NEED, SHOP, cover, stock, study
from upframe._cli.terminal import show

MODEL = stock(NEED)
HIGH = NEED + xr.DataArray([[10, 20], [30, 40], [50, 60]], coords=[DAY, SHOP])
BY_SHOP = np.tile([70, 80], (3, 1))
ONE_DAY = np.array([[1, 2], [90, 90], [5, 6]])
FORMS = {
    "reversed and turned": (HIGH[::-1].T, HIGH),
    "a stacked series": (HIGH.to_series().iloc[::-1], HIGH),
    "swapped levels": (HIGH.to_series().swaplevel(), HIGH),
    "a frame": (HIGH.to_pandas().T, HIGH),
    "a frame with no names": (HIGH.to_pandas().T.rename_axis(index=None, columns=None), HIGH),
    "an array": (HIGH.to_numpy(), HIGH),
    "no coordinates": (xr.DataArray(HIGH.to_numpy().T, dims=("shop", "day")), HIGH),
    "one dimension": (pd.Series({"south": 80, "north": 70}), BY_SHOP),
    "a mapping of labels": ({"south": 80, "north": 70}, BY_SHOP),
    "some labels, as text": (pd.Series({"2031-01-02": 90}), ONE_DAY),
    "a timestamp": ({DAY[1]: 90}, ONE_DAY),
}


def fixed(*blocks, model=MODEL, **keys):
    return {"problem": {"name": "milp", "model": model}, "uncertainty": list(blocks), **keys}


def upper_ends(own):
    """Those of the first set, without a solve."""
    return upframe.load(own)._regimes[0].placed(0)[0].geometry.bounds[1]


@pytest.fixture(scope="module")
def loaded():
    """A study whose problem has learnt all that the forms need, so that each is read without new calls."""
    return upframe.load(study({"set": "interval", "on": "need", "lower": 0, "upper": 100}))


def with_block(loaded, block, **keys):
    return upframe.Study(
        {**loaded._document, "uncertainty": [block], **keys}, loaded._context, loaded._layout
    )


@pytest.mark.parametrize("form", FORMS)
def test_values_are_matched_by_their_own_labels(form, loaded):
    value, expected = FORMS[form]
    on_input = with_block(loaded, {"set": "interval", "on": "need", "upper": value})
    on_family = fixed({"set": "interval", "on": "rhs", "upper": {"enough": value}})
    for own in (on_input, on_family):
        assert upframe.solve(own).variables["buy"].values.tolist() == np.asarray(expected).tolist()


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (pd.Series({"north": 9, "suoth": 9}), "no label 'suoth'. Did you mean 'south'"),
        (pd.Series([9, 9], ["north", "north"]), "'north' is given twice"),
        (HIGH.expand_dims(year=[1]), "dimension 'year' fits none"),
        (HIGH.where(HIGH < 60), "'2031-01-03,south': expected a finite number"),
        ([1, 2, 3, 4], "has 4 entries, but needs 6"),
    ],
)
def test_labels_that_do_not_fit_are_refused(value, words, loaded):
    with pytest.raises(upframe.InputError, match=words):
        with_block(loaded, {"set": "interval", "on": "need", "upper": value})


def test_labels_that_fit_two_dimensions_need_a_name():
    square = pd.DataFrame(1.0, ["x", "y"], ["x", "y"]).rename_axis(index="start", columns="end")
    own = study(
        {"set": "interval", "upper": pd.Series({"x": 2, "y": 3})}, build=lambda a: cover([1]), a=square
    )
    with pytest.raises(upframe.InputError, match="could be those of start or end"):
        upframe.load(own)
    own["uncertainty"][0]["upper"].index.name = "end"
    assert upper_ends(own).tolist() == [2, 3, 2, 3]


def test_origins_and_destinations_keep_their_order():
    trips = {("a", "b"): 1.0, ("b", "a"): 2.0, ("c", "a"): 3.0}
    block = {"set": "interval", "upper": {("a", "b"): 10, ("b", "a"): 20}}
    assert upper_ends(study(block, build=lambda a: cover([1]), a=trips)).tolist() == [10, 20, 3]


@pytest.mark.parametrize(
    ("upper", "expected"),
    [
        ({"buy": 3}, [3, 3, 3, 3, 3, 3, 1]),
        ({"buy[2031-01-01 00:00:00,south]": 9, "*": 4, "buy[*,north]": 5}, [5, 9, 5, 4, 5, 4, 4]),
        ({"b*y": 3, "spare": 7}, [3, 3, 3, 3, 3, 3, 7]),
        ({"buy[*01-02*]": pd.Series({"north": 8})}, [2, 2, 8, 2, 2, 2, 1]),
    ],
)
def test_the_narrowest_name_wins(upper, expected):
    assert upper_ends(fixed({"set": "interval", "upper": upper})).tolist() == expected


@pytest.mark.parametrize(
    ("upper", "words"),
    [
        ({"buy[*,north]": 5, "buy[*01-02*]": 6}, "give 'buy.2031-01-02 00:00:00,north.' different values"),
        ({"byu": 3}, "unknown id 'byu'. Did you mean 'buy'"),
        ({"sell*": 3}, "unknown id"),
        (HIGH, "need the name of their family"),
    ],
)
def test_names_that_clash_or_match_nothing_are_refused(upper, words):
    with pytest.raises(upframe.InputError, match=words):
        upframe.load(fixed({"set": "interval", "upper": upper}))


def test_an_id_with_a_star_is_only_itself():
    arcs = [
        {"id": name, "tail": "s", "head": "t", "cost": cost}
        for name, cost in (("a*", 1), ("ab", 2), ("c", 3))
    ]
    problem = {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}
    for forbid, left in (("a*", "ab"), ("*a*", "c")):
        assert upframe.solve({"problem": problem, "regimes": [{"name": "r", "forbid": forbid}]}).decision == {
            left: 1
        }


def test_families_in_forbid_enables_limits_where_watch_and_decisions():
    block = {"set": "interval", "on": "rhs", "relative": 0.5}
    assert upframe.solve(fixed(regimes=[{"name": "shut", "forbid": ["buy"]}])).status == "infeasible"
    option = {"name": "open", "activation_cost": 5, "enables": ["buy[*,south]"]}
    assert upframe.solve(fixed(investments={"options": [option]})).score == 47
    limited = {"name": "r", "limits": [{"decision": {"buy": 1}, "min": 30}]}
    assert upframe.solve(fixed(regimes=[limited])).score == 60
    calm = {"name": "r", "changes": [{"where": {"shop": "south"}, "relative": 0}]}
    result = upframe.solve(fixed(block, regimes=[calm]), watch={"enough[*,north]": 2})
    assert (result.score, result.criteria["predictability"]) == (51, 18)
    assert upframe.evaluate(fixed(block), decision={"buy": 9}).criteria["worst-case"] == 108
    assert upframe.evaluate(fixed(block), decision=result.variables).status == "infeasible"


DAYS = xr.concat([NEED, HIGH], "year")


@pytest.mark.parametrize(
    "given",
    [DAYS.transpose("shop", "year", "day"), DAYS.stack(cell=["shop", "day"]).to_pandas(), DAYS.to_numpy()],
    ids=["labelled", "frame", "array"],
)
@pytest.mark.parametrize("key", ["values", "samples"])
def test_scenarios_and_observations_of_an_input(given, key, loaded):
    own = with_block(loaded, {"set": "scenarios", "on": "need", key: given})
    assert upframe.solve(own).variables["buy"].values.tolist() == HIGH.values.tolist()


def test_single_numbers_are_observed_in_one_table():
    seen = pd.DataFrame({"date": ["mon", "tue", "wed", "thu"], "a": [1, 2, 3, 9], "b": [3, 2, 1, 9]})
    block = {"set": "scenarios", "on": ["a", "b"], "samples": seen}
    own = study(block, build=lambda a, b: cover([1], a + 2 * b), a=2.0, b=2.0)
    replay = upframe.backtest(own, holdout=0.25).replays["plan"]
    assert (replay.promised, replay.objectives) == (7, [27])
    listed = study(
        {"set": "scenarios", "on": ["a", "b"], "values": seen[["b", "a"]]}, **own["problem"]["inputs"]
    )
    assert upframe.solve(listed | {"problem": own["problem"]}).score == 27
    assert upframe.backtest(own, samples=seen[:2]).replays["plan"].objectives == [7, 6]


def awkward_model():
    model, stacked = (
        linopy.Model(),
        pd.MultiIndex.from_product([[2030, 2040], ["a", "b"]], names=["year", "id"]),
    )
    hours = pd.date_range("2031-03-30", periods=4, freq="h", tz="Europe/Berlin", name="id")
    mask = xr.DataArray([True, False, True, True], coords=[hours])
    first = model.add_variables(xr.DataArray([0, 1, 2, 3], coords=[hours]), name="score", mask=mask)
    lower = xr.DataArray([1, 2, 3, 4], coords=xr.Coordinates.from_pandas_multiindex(stacked, "period"))
    second = model.add_variables(lower, name="stacked")
    model.add_objective(first.sum() + second.sum() + model.add_variables(7, name="alone"))
    return model


@pytest.mark.filterwarnings("ignore")
def test_variables_come_back_as_linopy_gives_them(tmp_path):
    result, solved, given = upframe.solve(fixed(model=awkward_model())), awkward_model(), awkward_model()
    solved.solve(solver_name="highs", io_api="direct", output_flag=False)
    result.save(tmp_path / "plan.json")
    for own in (result, upframe.load_result(tmp_path / "plan.json"), pickle.loads(pickle.dumps(result))):
        own.assign(given)
        assert (given.status, given.termination_condition, given.objective.value) == ("ok", "optimal", 22)
        for name in solved.variables:
            xr.testing.assert_equal(own.variables[name], solved.variables[name].solution)
            xr.testing.assert_equal(given.variables[name].solution, solved.variables[name].solution)
        data = own.to_xarray()
        assert (data["score"], data["score_"].sum(), data["stacked"].sum(), data["alone"]) == (22, 5, 10, 7)


def test_a_plan_is_not_assigned_to_another_model():
    with pytest.raises(upframe.InputError, match=r"no value for 'x\[0\]'"):
        upframe.solve(fixed()).assign(other := cover([1]))
    with pytest.raises(upframe.InputError, match="infeasible, and has no plan"):
        upframe.solve(fixed(regimes=[{"name": "shut", "forbid": "*"}])).assign(MODEL)
    assert other.status != "ok"


def test_results_speak_of_inputs_and_families(tmp_path, capsys):
    blocks = [{"set": "interval", "on": name, "relative": 0.5} for name in ("amounts", "cost")]
    own = upframe.load(study(*blocks, build=cover, amounts=np.arange(1.0, 301), cost=2.0))
    result = upframe.solve(own, prefer="regret")
    show(result)
    result.report(tmp_path / "page.html")
    for text in (capsys.readouterr().out, (tmp_path / "page.html").read_text()):
        assert (
            "x, by k: 300 of 300 are not 0" in text and "cost is 3 (nominal 2)" in text and "x[" not in text
        )
        assert (
            "amounts is above nominal in 300 of its entries, by up to 150, no room is left in 300 rows"
            in text
        )
    worst = result.to_xarray().sel(realisation="worst-case")
    assert worst["cost"] == 3 and worst["amounts"].values.tolist() == worst["x"].values.tolist()
    assert upframe.sweep(own, epsilon=[0, 1]).to_xarray()["x"].dims == ("point", "k")
