"""pandas, NumPy and xarray objects mean what they show."""

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import upframe

ITEMS = pd.DataFrame({"utility": [8.0, 2, 7, 5], "weight": [6.0, 1, 3, 2]})
PIPES = {"tail": ("pipe", ["s", "s"]), "head": ("pipe", ["t", "t"]), "cost": ("pipe", [1.0, 4.0])}
SEEN = {"seen": (("pipe", "day"), np.ones((2, 3)))}


def solved(problem, **block):
    return upframe.solve({"problem": problem, "uncertainty": [{"set": "interval"} | block] if block else []})


def bag(items, capacity=6):
    return {"name": "knapsack", "items": items, "capacity": capacity}


def utility(items, **block):
    return solved(bag(items), **block).criteria["worst-case"]


def shipping(arcs, nodes=None):
    return {
        "name": "flow",
        "arcs": arcs,
        "nodes": {"id": ["s", "t"], "supply": [3, -3]} if nodes is None else nodes,
    }


@pytest.mark.parametrize(
    "items",
    [
        ITEMS[1:].sort_values("weight", ascending=False),
        ITEMS[1:].assign(id=[3, 1, 2]),
        ITEMS[1:].set_axis(list("cab")),
        ITEMS[1:].set_axis([7, 7, 7]),
        ITEMS[1:].reset_index(drop=True).assign(id=[2, 0, 1]),
    ],
)
def test_a_series_follows_its_frame(items):
    # Doubled, the weights are 2, 6 and 4, so either the second fits or the other two do.
    upper = (items.weight * 2).where(items.utility != 7, 9)
    assert solved(bag(items, 4), upper=upper).criteria["worst-case"] == 5
    if items.index.is_unique:
        assert solved(bag(items, 4), upper=upper.sort_values()).criteria["worst-case"] == 5


def test_a_series_of_some_rows_or_of_more():
    assert utility(ITEMS, upper=ITEMS.weight[ITEMS.utility == 7] * 9) == 8
    assert utility(ITEMS[1:], upper=ITEMS.weight * 2) == 7
    with pytest.raises(upframe.InputError, match="unknown id '0'"):
        utility(ITEMS[1:].reset_index(drop=True), upper=ITEMS.weight * 2)


def test_labels_that_could_be_ids_or_rows():
    with pytest.raises(upframe.InputError, match=r"label 3 could be that id, or .* id '4'"):
        utility(ITEMS, upper=pd.Series({3: 99}))
    assert utility(ITEMS, upper=pd.Series({3: 99}).rename_axis("id")) == 8


def test_a_series_by_id_is_never_taken_for_the_rows_of_the_frame():
    shuffled, by_id = ITEMS.assign(id=[2, 0, 1, 3]), pd.Series({0: 1.0, 1: 3, 2: 99, 3: 2})
    for items, upper in (
        (shuffled, by_id),
        (ITEMS.assign(id=[1, 2, 3, 4]), pd.Series({1: 99}, name="weight")),
    ):
        with pytest.raises(upframe.InputError, match="could be that id"):
            utility(items, upper=upper)
    assert utility(shuffled, upper=by_id.rename_axis("id")) == 14
    # A product has no name, but still has the frame's own index.
    assert utility(shuffled, upper=shuffled.weight * (shuffled.utility - 7).abs().clip(lower=1)) == 8


def test_a_bare_matrix_or_a_saved_frame_has_no_rows_to_follow(tmp_path):
    items, heavy = ITEMS.assign(id=list("abcd")).sort_values("utility"), [1.0, 2, 9, 6]  # b, d, c, a
    assert utility(items, set="scenarios", values=pd.DataFrame([heavy])) == 8
    assert utility(ITEMS.assign(id=[2, 0, 1, 3]), set="scenarios", values=pd.DataFrame([[1, 3, 99, 2]])) == 14
    items.to_parquet(tmp_path / "items.parquet")
    assert utility(tmp_path / "items.parquet", upper=pd.Series(heavy)) == 8
    ITEMS[1:].sort_values("weight", ascending=False).to_parquet(path := tmp_path / "some.parquet")
    read = pd.read_parquet(path)
    assert utility(path, upper=read.weight + 9 * (read.utility == 2)) == 12


def test_series_as_columns_must_agree_on_their_labels():
    columns = {"utility": pd.Series({"a": 1, "b": 2, "c": 3}), "weight": pd.Series({"c": 9, "b": 1, "A": 1})}
    with pytest.raises(upframe.InputError, match="'weight' has the label 'c' in another row"):
        utility(columns)


def test_a_date_with_its_year_last_is_not_guessed():
    prices = priced(pd.Series(1.0, pd.DatetimeIndex(["2025-01-02", "2025-02-01"], name="day")))
    assert solved(prices, upper={"2025-01-02": 5}).score == 6
    for label in ("02.01.2025", "02/01/2025"):
        with pytest.raises(upframe.InputError, match="year first"):
            solved(prices, upper={label: 5})


@pytest.mark.parametrize("layout", ["wide", "long", "index", "date and time"])
def test_vectors_that_move_together_pair_by_their_days(layout):
    def table(days, values):
        if layout == "long":
            return {"day": days, "id": ["a"] * len(days), "value": values}
        if layout == "index":
            return pd.DataFrame({"week": days, "a": values}).set_index("week")
        return {"date": days, "a": values} | ({} if layout == "wide" else {"time": ["08:00"] * 3})

    def fitted(days, first=("Mon", "Tue", "Wed")):
        samples = {"utility": table(list(first), [1, 2, 3]), "weight": table(days, [30, 20, 10])}
        block = {"set": "scenarios", "on": ["utility", "weight"], "samples": samples}
        (own,) = upframe.fit({"problem": bag([{"id": "a"}]), "uncertainty": [block]})["base"]
        return {day["utility"]["a"]: day["weight"]["a"] for day in own["values"]}

    assert fitted(["Wed", "Tue", "Mon"]) == {1: 10, 2: 20, 3: 30}
    assert fitted([3, 2, 1], [1, 2, 3]) == {1: 10, 2: 20, 3: 30}
    if layout != "date and time":
        assert fitted(["08", "09", "10"], [8, 9, 10]) == {1: 30, 2: 20, 3: 10}
    assert fitted(["x", "y", "z"]) == {1: 30, 2: 20, 3: 10}
    with pytest.raises(upframe.InputError, match="lacks 'Mon"):
        fitted(["Tue", "Wed", "Thu"])


def test_series_of_arcs_and_nodes():
    arcs = pd.DataFrame({"tail": ["s", "s", "m"], "head": ["t", "m", "t"], "cost": [9.0, 1, 2]})[::-1]
    assert solved({"name": "spp", "arcs": arcs, "source": "s", "target": "t"}, upper=arcs.cost * 2).score == 6
    nodes = pd.DataFrame({"id": ["s", "t"], "supply": [9, -3]})[::-1]
    assert solved(shipping(arcs, nodes), on="supply", lower=nodes.supply.sort_index() - 1).score == 12


def test_series_as_columns_are_matched_by_their_labels():
    assert solved(bag({"utility": ITEMS.utility, "weight": ITEMS.weight.sort_values()}, 1)).decision == {
        "2": 1
    }


def test_an_unrelated_dimension_multiplies_no_rows():
    nodes = {"supply": ("node", [3, -3]), "node": ["s", "t"]}
    both = xr.Dataset(PIPES | SEEN | nodes | {"capacity": ("pipe", [1.0, 5.0]), "regime": ["dry", "wet"]})
    assert solved(shipping(both, both)).score == 1 + 2 * 4
    with pytest.raises(upframe.InputError, match="'seen' varies along 'day'"):
        solved(shipping(both), upper="seen")
    with pytest.raises(upframe.InputError, match="'capacity' varies along 'day'"):
        solved(shipping(both.assign(capacity=("day", [1, 2, 3]))))
    items = ITEMS.to_xarray().assign(rain=("day", [1, 2, 3]), wet=(("day", "index"), np.ones((3, 4))))
    assert utility(items) == 14
    days = xr.Dataset({name: ("t", [1.0, 2.0]) for name in "1234"} | {"height": ("site", [5, 6, 7])})
    assert utility(items, samples=days) == 20


def test_dimensions_that_name_rows_all_count():
    matrix = xr.Dataset({"cost": (("from", "to"), [[1, 9], [0, 2]])}, {"from": ["s", "m"], "to": ["m", "t"]})
    assert solved({"name": "spp", "arcs": matrix, "source": "s", "target": "t"}).score == 3
    highs = xr.Dataset(PIPES | {"upper": (("regime", "pipe"), [[7, 8], [6, 5]]), "regime": ["dry", "wet"]})
    study = upframe.load(highs, problem="spp", source="s", target="t", uncertainty="interval")
    assert (upframe.solve(study).regime, upframe.solve(study).score) == ("wet", 5)


def model_of(price):
    model = linopy.Model()
    x = model.add_variables(1, 2, coords=[pd.RangeIndex(2, name="k")], name="x")
    model.add_objective((x * np.ma.filled(np.ma.array(price, dtype=float).ravel(), 0)).sum())
    return model


def priced(price):
    return {"name": "milp", "build": model_of, "inputs": {"price": price}}


MASKED = np.ma.array([9.0, 9, 9, 9], mask=[0, 1, 0, 0])
DURATIONS = np.array([9, 9, 9, 9], dtype="m8[ns]")


@pytest.mark.parametrize(
    "upper",
    [
        *(MASKED, MASKED.astype(int), list(MASKED), np.ma.masked, {"2": np.ma.masked}),
        *(DURATIONS, list(DURATIONS), DURATIONS[0], {"2": DURATIONS[0]}, pd.Series(DURATIONS)),
        *(xr.DataArray(DURATIONS), xr.DataArray(DURATIONS[0]), DURATIONS.astype("M8[ns]")),
    ],
)
def test_masked_values_and_durations_are_no_numbers_of_a_set(upper):
    with pytest.raises(upframe.InputError, match="expected a finite number"):
        utility(ITEMS, upper=upper)


def test_nor_of_a_table_or_a_key():
    for weight in (DURATIONS, list(DURATIONS), pd.Series(DURATIONS)):
        with pytest.raises(upframe.InputError, match=r"row 1 .*'weight' is the duration"):
            utility({"utility": [1] * 4, "weight": weight})
    with pytest.raises(upframe.InputError, match="capacity: expected a finite number"):
        solved(bag(ITEMS, DURATIONS[0]))
    for weight in (MASKED, list(MASKED)):
        assert utility({"utility": [1, 5, 1, 1], "weight": weight}, lower={"2": 1}, upper={"2": 2}) == 5


def test_masked_values_and_durations_with_a_function():
    assert solved(priced(MASKED[:2]), relative=0.5).score == 13.5
    seen = np.ma.array([[1, 2], [3, 99]], mask=[[0, 0], [0, 1]])
    assert solved(priced(np.ones(2)), samples=seen).score == 3 + 2
    with pytest.raises(upframe.InputError, match="each observation must be a number"):
        solved(priced(np.ones(2)), samples=xr.DataArray(DURATIONS.reshape(2, 2), dims=("day", "dim_0")))


TENTHS = np.float32([0.1, 0.6])


@pytest.mark.parametrize(
    "tenths",
    [TENTHS, list(TENTHS), pd.Series(TENTHS), pd.Series(TENTHS, dtype="Float32"), xr.DataArray(TENTHS)],
)
def test_single_precision_is_the_decimal_that_it_prints_as(tenths):
    for weight, block in ((tenths, {}), ([0, 0], {"upper": tenths})):
        result = solved(bag({"utility": [1, 1], "weight": weight}, np.float32(0.7)), **block)
        assert result.criteria["worst-case"] == 2
    assert solved(priced(tenths), relative=0).score == pytest.approx(0.7, rel=1e-12)


def test_counts_beside_single_precision_stay_whole():
    sites = pd.DataFrame({"count": [2], "share": TENTHS[:1]})
    problem = {"name": "milp", "inputs": {"price": 1.0, "sites": sites}}
    problem["build"] = lambda price, sites: model_of([price * sites["share"][0]] * sites["count"][0])
    assert solved(problem, relative=0).score == pytest.approx(0.2, rel=1e-12)


def test_single_precision_beside_double_and_as_ids():
    mixed = pd.DataFrame({"a": TENTHS[:1], "b": [0.6]})
    assert solved(priced(mixed), relative=0).score == pytest.approx(0.7, rel=1e-12)
    assert list(solved(bag({"id": TENTHS, "utility": [1, 1], "weight": [1, 1]})).decision) == ["0.1", "0.6"]
