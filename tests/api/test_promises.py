"""Every figure that stands beside a promise is for the same risk, and a backtest tests the figure that it shows."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from oracle.files import lp_problem

import upframe
from upframe._cli.main import cli

MEND = {"name": "mend", "activation_cost": 1, "changes": [{"upper": {"r0": 15}}]}


def roads(minutes, **more):
    """Parallel roads, with a column of observed minutes for each."""
    names = [f"r{number}" for number in range(minutes.shape[1])]
    arcs = [{"id": name, "tail": "s", "head": "t"} for name in names]
    return {
        "problem": {"name": "spp", "arcs": arcs, "source": "s", "target": "t"},
        "uncertainty": [{"set": "interval", "samples": pd.DataFrame(minutes, columns=names)}],
        **more,
    }


def wild_and_steady():
    return np.random.default_rng(0).uniform([10, 22], [30, 24], (39, 2))


def capacity(tmp_path, seed):
    """Capacity is bought now at 3, and used later at 1."""
    problem = lp_problem(tmp_path, "3 cap + y", ["y - cap <= 0", "y >= 100"])
    demands = pd.DataFrame({"r0": 0.0, "r1": np.random.default_rng(seed).normal(100, 10, 30)})
    block = {"set": "interval", "on": "rhs", "samples": demands}
    return {"problem": problem, "uncertainty": [block], "recourse": [{"decisions": ["y"]}]}


def test_a_promise_that_fails_on_days_left_out_does_so_in_every_call():
    study = upframe.load(roads(10 + 20.0 * (np.random.default_rng(1).random((40, 30)) < 0.08)))
    several = [upframe.compare(study, risk=0.05), upframe.frontier(study, ["worst-case", "mean"], risk=0.05)]
    for shown in several:
        assert not shown[0].promise.supported
        assert "unsupported" in shown._repr_html_()


def test_plans_side_by_side_each_have_the_size_that_they_need():
    minutes = wild_and_steady()
    steady = pytest.approx(np.sort(minutes[:, 1])[-4])  # 3 of 39 may fail
    invested = upframe.solve(roads(minutes, investments={"options": [MEND]}), risk=0.1)
    assert invested.options == ["mend"] and invested.before.criteria["worst-case"] == steady
    assert invested.criteria["best-case"] < 12, "the sets shrank to points"
    compared = upframe.compare(roads(minutes, regimes=[{"name": "as is"}, MEND]), risk=0.1)
    assert [own.criteria["worst-case"] for own in compared] == [steady, 15]


@pytest.mark.parametrize("seed", [0, 2])
def test_a_day_that_cannot_be_served_asks_for_no_more_than_it_needs(tmp_path, seed):
    exact, static = (
        upframe.solve(capacity(tmp_path, seed), risk=0.2, policy=own) for own in ("exact", "static")
    )
    assert exact.promise.supported and exact.score == pytest.approx(static.score, rel=0.01)


def test_the_extremes_of_risk():
    assert upframe.solve(roads(wild_and_steady()), risk=1 - 1e-13).promise.allowed == 38
    with pytest.raises(upframe.InputError, match="needs at least"):
        upframe.solve(roads(wild_and_steady()), risk=1e-320)


def test_a_guarantee_is_rounded_to_its_safe_side():
    assert "at most 10.01 " in upframe.solve(roads(np.full((20, 1), 10.004)), risk=0.1).promise.statement


def test_a_saved_plan_in_a_study_whose_samples_have_changed(tmp_path):
    saved = upframe.solve(roads(wild_and_steady()), risk=0.1)
    saved.save(tmp_path / "plan.json")
    assert upframe.backtest(roads(wild_and_steady()), saved).plan.promise == saved.promise
    later = roads(wild_and_steady()[:29] + 3)
    tested = upframe.backtest(later, saved)
    assert tested.plan.criteria["worst-case"] == tested.replays["plan"].promised > saved.score + 2
    assert tested.plan.promise.observations == 29 and any("The given result has" in n for n in tested.notes)

    later["uncertainty"][0]["samples"] = later["uncertainty"][0]["samples"].to_dict("list")
    (tmp_path / "later.json").write_text(json.dumps(later))
    ran = CliRunner().invoke(
        cli, ["backtest", str(tmp_path / "later.json"), "--result", str(tmp_path / "plan.json")]
    )
    assert "of 29 observations" in ran.output and "The given result has" in ran.output


def test_observations_cannot_refute_what_a_regime_changes():
    shown = upframe.backtest(roads(wild_and_steady(), regimes=[MEND]), risk=0.1)._repr_html_()
    assert "replayed as they are" in shown and "put down to chance" not in shown


def test_objectives_are_compared_where_both_plans_held(tmp_path):
    study = capacity(tmp_path, 0)
    served = (study["uncertainty"][0]["samples"].r1 <= 100).sum()
    assert f"compared on {served} observations in which neither did" in upframe.backtest(study)._repr_html_()


def test_a_gap_on_the_nominal_plans_road_loses_only_that_plan():
    minutes = np.array([[10.0, 15]] * 6 + [[10, np.nan]] * 2)
    study = roads(minutes)
    study["problem"]["arcs"] = [arc | {"cost": 12 - k} for k, arc in enumerate(study["problem"]["arcs"])]
    tested = upframe.backtest(study, holdout=0.25)
    assert list(tested.replays) == ["plan", "robust plan"]
    assert any(note.startswith("The nominal plan is left out") for note in tested.notes)


def test_a_gap_that_neither_plan_meets_is_no_broken_constraint():
    weights = pd.DataFrame({"a": [3.0, 4, 5, 9], "b": 2.0, "lead": [50, np.nan, np.nan, 50]})
    items = {"id": list(weights), "utility": [5, 1, 1], "weight": [4, 2, 50]}
    problem = {"name": "knapsack", "items": items, "capacity": 8}
    tested = upframe.backtest({"problem": problem, "uncertainty": [{"set": "interval", "samples": weights}]})
    assert tested.replays["nominal plan"].broke == [False, False, False, True]
    assert "compared on 3 observations" in tested._repr_html_()


def test_a_regime_with_no_plan_cannot_be_replayed():
    study = roads(wild_and_steady(), regimes=[{"name": "open"}, {"name": "shut", "forbid": ["r0", "r1"]}])
    with pytest.raises(upframe.InputError, match="has a plan"):
        upframe.backtest(study, upframe.compare(study)[1])
