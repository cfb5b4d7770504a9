"""What a study's keys and settings mean, and the limits on them."""

import json
import math

import pytest

import upframe

ITEMS = {"id": ["a", "b", "c"], "utility": [8, 4, 2], "weight": [1, 1, 1], "rare": [1, 1, 0]}
GAIN = {"name": "gain", "each": True, "changes": [{"where": {"rare": 1}, "lower": 20, "upper": 20}]}


def packing(**keys):
    problem = {"name": "knapsack", "items": ITEMS, "capacity": 2}
    return {"problem": problem, "uncertainty": [{"set": "interval", "on": "utility", "upper": 9}], **keys}


def packed(**keys):
    return "".join(upframe.solve(packing(**keys)).decision)


def test_a_regime_restricts_the_decision():
    assert packed() == "ab"
    assert packed(regimes=[{"name": "r", "forbid": ["a"]}]) == "bc"
    assert packed(regimes=[{"name": "r", "limits": [{"decision": {"c": 1}, "min": 1}]}]) == "ac"


def test_an_id_that_several_options_enable_needs_them_all():
    options = [{"name": name, "activation_cost": 1, "enables": ["a"]} for name in ("key", "permit")]
    assert packed(investments={"budget": 1, "options": options}) == "bc"
    assert packed(investments={"budget": 2, "options": options}) == "ab"


def test_the_name_of_an_each_group_stands_for_its_members():
    study = packing(investments={"options": [GAIN], "limits": [{"options": {"gain": 1}, "max": 1}]})
    assert upframe.load(study).options == ("gain a", "gain b")
    assert upframe.solve(study).options == ["gain b"]


def test_rows_without_ids_are_numbered_from_one():
    problem = {"name": "knapsack", "items": {"utility": [1, 5], "weight": [1, 1]}, "capacity": 1}
    assert upframe.solve({"problem": problem}).decision == {"2": 1}


def test_an_undirected_arc_that_can_be_negative_is_a_cycle():
    arcs = [{"tail": "s", "head": "t", "cost": -1}]
    problem = {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}
    assert upframe.solve({"problem": problem}).score == -1
    arcs[:] = [{"tail": "s", "head": "m", "cost": 1}, {"tail": "m", "head": "n", "cost": -1}]
    arcs.append({"tail": "n", "head": "t", "cost": 1})
    with pytest.raises(upframe.UpframeError, match="cycle"):
        upframe.solve({"problem": problem | {"directed": False}})


@pytest.mark.parametrize(("cost", "x"), [(1, 11 - 4), (-1, 9)])
def test_rhs_moves_both_sides_of_a_ranged_row(tmp_path, cost, x):
    text = f"NAME\nROWS\n N cost\n G band\nCOLUMNS\n x cost {cost} band 1\nRHS\n r band 6\nRANGES\n r band 4\nENDATA"
    (path := tmp_path / "band.mps").write_text(text)
    study = upframe.load(path, problem="milp", uncertainty="interval", on="rhs", relative=0.1)
    assert upframe.solve(study).decision == pytest.approx({"x": x})


@pytest.mark.parametrize(
    ("stated", "given", "model"),
    [
        ({}, {}, "robust"),
        ({}, {"prefer": "regret"}, "epsilon"),
        ({}, {"prefer": {"activation-cost": 2}}, "epsilon"),
        ({"prefer": "regret", "epsilon": 1}, {"model": "robust"}, "robust"),
        ({"prefer": "regret", "epsilon": 1}, {"model": "bilevel"}, "bilevel"),
        ({"model": "bilevel", "follower": "adversarial"}, {"model": "epsilon"}, "epsilon"),
    ],
)
def test_the_model(stated, given, model):
    assert upframe.check(packing(solve=stated), **given)["model"] == model


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "bilevel", "epsilon": 1},
        {"model": "robust", "prefer": "regret"},
        {"prefer": "regret", "follower": "adversarial"},
        {"prefer": "regret", "optimal_set": "duality"},
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(settings):
    with pytest.raises(upframe.InputError, match="would ignore"):
        upframe.solve(packing(), **settings)
    with pytest.raises(upframe.InputError, match="would ignore"):
        upframe.solve(packing(solve=settings))


def test_the_limit_on_options(monkeypatch):
    monkeypatch.setattr("upframe._study.option_families.MOST_OPTIONS", 3)
    with pytest.raises(upframe.InputError, match="limit of 3 options"):
        upframe.load(packing(investments={"options": [GAIN, GAIN | {"name": "again"}]}))


def test_the_limit_on_listed_bundles():
    problem = {"name": "knapsack", "items": {"utility": [2] * 13, "weight": [1] * 13}, "capacity": 5}
    block = {"set": "ellipsoid", "on": "utility", "factors": [1]}
    option = {"name": "fix", "each": True, "changes": [{"center": 3}]}
    with pytest.raises(upframe.UnsupportedError, match="limit of 4,096"):
        upframe.solve({"problem": problem, "uncertainty": [block], "investments": {"options": [option]}})


def test_the_limit_on_nested_sets():
    block = {"set": "intersection"}
    block["of"] = [block]
    with pytest.raises(upframe.InputError, match="nested more than 16 deep"):
        upframe.load(packing(uncertainty=[block]))


@pytest.mark.parametrize("suffix", ["toml", "json", "yaml"])
def test_the_limit_on_nested_values(tmp_path, suffix):
    nest = "[" * 2000 + "]" * 2000
    (path := tmp_path / f"deep.{suffix}").write_text(
        f"problem = {nest}" if suffix == "toml" else f'{{"problem": {nest}}}'
    )
    with pytest.raises(upframe.InputError, match="nest"):
        upframe.load(path)


def test_the_limit_on_a_study_files_size(tmp_path, monkeypatch):
    monkeypatch.setattr("upframe._tables.documents.MOST_BYTES", 100)
    (path := tmp_path / "large.json").write_text(json.dumps(packing()))
    with pytest.raises(upframe.InputError, match="limit"):
        upframe.load(path)


def test_the_limit_on_observations(monkeypatch):
    monkeypatch.setattr("upframe._study.samples.MOST_CELLS", 5)
    samples = {"observation": [1, 2, 2], "id": ["a", "b", "c"], "value": [1, 1, 1]}
    with pytest.raises(upframe.InputError, match="over the limit"):
        upframe.load(packing(uncertainty=[{"set": "interval", "samples": samples}]))


@pytest.mark.parametrize("number", [1e101, 10**400, math.inf, math.nan], ids=["1e101", "long", "inf", "nan"])
def test_the_limit_on_numbers(number):
    with pytest.raises(upframe.InputError, match="finite number"):
        upframe.load(packing(uncertainty=[{"set": "interval", "upper": {"a": number}}]))
