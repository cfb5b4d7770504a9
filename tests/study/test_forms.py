"""The same study, stated in each syntax and with each kind of Python object."""

import copy
import json

import linopy
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import upframe

ROWS = [
    {"id": "a", "tail": "s", "head": "m", "cost": 1, "high": 4},
    {"id": "b", "tail": "m", "head": "t", "cost": 1, "high": 3},
    {"id": "c", "tail": "s", "head": "t", "cost": 5, "high": 6},
]
FRAME = pd.DataFrame(ROWS)
TOML = """
[problem]
name = "spp"
arcs = "arcs.csv"
source = "s"
target = "t"

[[uncertainty]]
set = "interval"
on = "cost"
upper = "high"

[solve]
prefer = { regret = 2 }
epsilon = "inf"
"""
YAML = """
problem: {name: spp, arcs: arcs.csv, source: s, target: t}
uncertainty:
  - set: interval
    on: cost
    upper: high
solve:
  prefer: {regret: 2}
  epsilon: inf
"""


def study(arcs=ROWS, **block):
    return {
        "problem": {"name": "spp", "arcs": arcs, "source": "s", "target": "t"},
        "uncertainty": [{"set": "interval", "on": "cost"} | (block or {"upper": "high"})],
        "solve": {"prefer": {"regret": 2}, "epsilon": "inf"},
    }


def assert_answer(stated):
    result = upframe.solve(stated)
    assert (result.decision, result.score, result.criteria["worst-case"]) == (
        {"a": 1, "b": 1},
        2 * (7 - 5),
        7,
    )


@pytest.mark.parametrize(
    ("suffix", "text"),
    [("toml", TOML), ("json", json.dumps(study("arcs.csv"))), ("yaml", YAML), ("YML", YAML)],
    ids=["toml", "json", "yaml", "yml"],
)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_syntaxes(tmp_path, suffix, text, encoding, newline):
    FRAME.to_csv(tmp_path / "arcs.csv", index=False)
    (path := tmp_path / f"study.{suffix}").write_text(text, encoding=encoding, newline=newline)
    assert_answer(path)


@pytest.mark.parametrize(
    "arcs",
    [
        ROWS[::-1],
        FRAME.to_dict("list"),
        FRAME,
        FRAME.set_index("id"),
        FRAME.set_index("id").to_xarray(),
        nx.from_pandas_edgelist(FRAME, "tail", "head", True, nx.DiGraph),
        nx.from_pandas_edgelist(FRAME, "tail", "head", True, nx.MultiGraph),
    ],
)
def test_tables(arcs):
    assert_answer(study(arcs))


@pytest.mark.parametrize(
    "upper",
    [
        [4, 3, 6],
        (4.0, 3.0, 6.0),
        {"c": 6, "a": 4, "b": 3},
        np.array([4, 3, 6]),
        FRAME.high,
        pd.Series({"c": 6, "a": 4, "b": 3}),
        xr.DataArray([6, 4, 3], coords={"arc": ["c", "a", "b"]}),
    ],
)
def test_vectors(upper):
    assert_answer(study(upper=upper))


DAYS = pd.DataFrame({"a": [1, 4], "b": [1, 3], "c": [5, 6]})


@pytest.mark.parametrize("values", [DAYS.to_numpy(), DAYS[["c", "b", "a"]], xr.DataArray(DAYS)])
def test_lists_of_vectors(values):
    result = upframe.solve(study(set="scenarios", values=values))
    assert (result.decision, result.criteria["regret"]) == ({"a": 1, "b": 1}, 1)


@pytest.mark.parametrize(
    "samples", [DAYS, xr.DataArray(DAYS), DAYS.reset_index(names="day").melt("day", var_name="id")]
)
def test_samples(samples):
    assert_answer(study(samples=samples))


def test_a_frame_with_keys_in_place_of_a_study():
    loaded = upframe.load(FRAME, problem="spp", source="s", target="t", uncertainty="interval", upper="high")
    assert upframe.solve(loaded).decision == {"c": 1}


def test_a_graph_with_supplies():
    graph = nx.DiGraph(
        [("s", "t", {"weight": 2, "capacity": 3}), ("s", "m", {"weight": 1}), ("m", "t", {"weight": 4})]
    )
    nx.set_node_attributes(graph, {"s": -5, "t": 5}, "demand")
    result = upframe.solve({"problem": {"name": "flow", "arcs": graph}})
    assert result.score == pytest.approx(nx.min_cost_flow_cost(graph))


def test_a_linopy_model():
    model = linopy.Model()
    x = model.add_variables(0, 3, coords=[pd.Index(["a", "b"], name="plant")], name="x")
    model.add_constraints(x.sum() >= 4, name="need")
    model.add_objective((x * np.array([1, 2])).sum())
    block = {"set": "interval", "on": "objective", "upper": {"x[a]": 5}}
    result = upframe.solve({"problem": {"name": "milp", "model": model}, "uncertainty": [block]})
    assert result.decision == pytest.approx({"x[a]": 1, "x[b]": 3})
    assert result.score == pytest.approx(11)


def test_a_call_leaves_its_inputs_as_they_were():
    stated = study(copy.deepcopy(ROWS), upper=[4, 3, 6])
    upframe.solve(stated, model="bilevel")
    assert stated == study(upper=[4, 3, 6])
