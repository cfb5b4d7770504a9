"""`mean` and `cvar` against a listing of all loads, and beside outside plugins with the same names."""

import itertools

import linopy
import numpy as np
import pandas as pd
import pytest

import upframe
from upframe._base.speedups import switched_off
from upframe._cli.flags import StudyCommand
from upframe._hooks.registry import Entry, Registry, installed
from upframe.plugin import Key, Plugin, WorstCase

IDS = list("abcde")
WEIGHTS = np.array([3, 2, 4, 1, 3])
LOADS = np.array([x for x in itertools.product((0, 1), repeat=5) if x @ WEIGHTS <= 7])


def knapsack(*blocks, **more):
    items = {"id": IDS, "utility": [0] * 5, "weight": WEIGHTS}
    problem = {"name": "knapsack", "items": items, "capacity": 7}
    return {"problem": problem, "uncertainty": [{"on": "utility", **block} for block in blocks], **more}


def best(utilities, level):
    """Ten copies of each scenario make the tail a whole number of them."""
    totals = np.sort(np.repeat(LOADS @ utilities.T, 10, axis=1))
    return totals[:, : max(round((1 - level) * totals.shape[1]), 1)].mean(axis=1).max()


def solved(study, name, level=None, **settings):
    parameters = {} if level is None else {"cvar": {"level": level}}
    result = upframe.solve(study, prefer=name, epsilon="inf", parameters=parameters, **settings)
    assert result.status == "optimal" and name in result.maximised
    return result.criteria[name]


@pytest.mark.parametrize("kind", ["interval", "scenarios", "ellipsoid"])
def test_over_all_the_observations_whatever_the_set(kind):
    seen = np.random.default_rng(3).normal(3, 4, (13, 5))
    study = knapsack({"set": kind, "samples": pd.DataFrame(seen, columns=IDS), "coverage": 0.6})
    assert solved(study, "mean") == pytest.approx(best(seen, 0))
    assert [solved(study, "cvar", level) for level in (0, 0.7, 1)] == pytest.approx(
        [best(seen, level) for level in (0, 0.7, 1)]
    )


def test_gaps_options_and_the_average_day():
    seen = pd.DataFrame(np.random.default_rng(4).uniform(0, 9, (9, 5)), columns=IDS)
    seen.iloc[2, 1] = np.nan
    option = {"name": "check", "activation_cost": 1, "changes": [{"lower": {"a": 1}}]}
    study = knapsack({"set": "interval", "samples": seen}, investments={"options": [option]})
    with switched_off(["upframe_preferences.averages._average_day"]) as missed:
        listed = solved(study, "mean")
    assert missed.total()
    assert [solved(study, "mean"), listed] == pytest.approx([best(seen.fillna(seen.mean()).values, 0)] * 2)


def test_listed_scenarios_combine_independently():
    first, second = (
        [{"a": 9, "b": 1}, {"a": -2, "b": 4}],
        [{"c": 8, "e": 0}, {"c": 1, "e": 5}, {"c": 3, "e": 3}],
    )
    joint = pd.DataFrame([one | other for one in first for other in second], columns=IDS).fillna(0).values
    study = knapsack({"set": "scenarios", "values": first}, {"set": "scenarios", "values": second})
    assert solved(study, "cvar", 0.6, method="joint") == pytest.approx(best(joint, 0.6))


def test_waiting_decisions_answer_each_scenario():
    def supply(demand):
        model = linopy.Model()
        now, later = model.add_variables(0, name="now"), model.add_variables(0, name="later")
        model.add_constraints(now + later >= demand)
        model.add_objective(now + 1.5 * later)
        return model

    demands = np.array([2.0, 3, 7, 11])
    study = {
        "problem": {"name": "milp", "build": supply, "inputs": {"demand": 5.0}},
        "uncertainty": [{"set": "interval", "on": "demand", "samples": pd.DataFrame({"demand": demands})}],
        "recourse": [{"decisions": ["later"]}],
    }
    least = min((now + 1.5 * np.maximum(demands - now, 0)).mean() for now in demands)
    assert upframe.solve(study, prefer="mean", epsilon="inf").score == pytest.approx(least)
    study["uncertainty"][0]["coverage"] = 0.5
    with pytest.raises(upframe.UnsupportedError, match="outside the set"):
        upframe.solve(study, prefer="cvar")


def test_a_set_with_nothing_to_average_is_refused():
    with pytest.raises(upframe.UnsupportedError, match="neither observations nor scenarios"):
        upframe.solve(knapsack({"set": "interval", "lower": 1, "upper": 2}), prefer="mean")


@pytest.mark.parametrize("name", ["nominal", "mean", "cvar"])
def test_an_outside_plugin_keeps_its_name(name):
    registry, theirs = Registry(dict(installed().entries)), Plugin(name, "", WorstCase)
    registry._add(Entry("preference", theirs, "theirs", "1"))
    assert registry.find("preference", name, "").plugin is theirs and not registry.faults


@pytest.mark.parametrize("key", ["level", "risk"])
def test_an_outside_plugin_keeps_its_flag(key, monkeypatch):
    theirs = Entry("uncertainty", Plugin("theirs", "", "a:B", keys=(Key(key, "number", ""),)), "theirs", "1")
    monkeypatch.setitem(installed().entries, ("uncertainty", "theirs"), theirs)
    command = StudyCommand("solve")
    assert [entry for entry, _ in command.keys[key]] == [theirs]
    assert not any(f"--{key}" in param.opts for param in command.params)
