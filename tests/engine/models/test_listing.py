"""Whether options stay open is settled before the search, and either way gives the same answer."""

import pytest
from engine.studies import parallel
from oracle.files import lp_problem
from upframe_preferences.best_case import BestCase

import upframe


def repairs():
    study = parallel(([1, 4], [9, 6]))
    option = {"name": "repair", "activation_cost": 1, "changes": [{"upper": {"e1": 3}}]}
    return {
        "problem": study["problem"],
        "uncertainty": study["regimes"][0]["uncertainty"],
        "investments": {"options": [option]},
    }


def test_a_measure_that_refuses_open_options_gets_each_bundle(monkeypatch):
    term = BestCase.term

    def only_listed(self, plan):
        if plan.regime.options:
            raise upframe.UnsupportedError("it needs one bundle at a time.")
        return term(self, plan)

    settings = {"prefer": "best-case", "method": "joint"}
    assert upframe.check(repairs(), **settings)["listed_bundles"] is None
    monkeypatch.setattr(BestCase, "term", only_listed)
    assert upframe.check(repairs(), **settings)["listed_bundles"] == 2
    assert upframe.solve(repairs(), **settings).score == 2


@pytest.mark.parametrize("epsilon, listed", [(1, None), ("inf", 2)])
def test_a_decision_that_only_epsilon_bounds(tmp_path, epsilon, listed):
    study = {
        "problem": lp_problem(tmp_path, "2 x + 3 y", ["x + y >= 4"], integers=["x", "y"]),
        "uncertainty": [{"set": "interval", "upper": [5, 4]}],
        "investments": {
            "options": [{"name": "hedge", "activation_cost": 1, "changes": [{"upper": {"x": 2.5}}]}]
        },
    }
    settings = {"prefer": "predictability", "epsilon": epsilon}
    assert upframe.check(study, **settings)["listed_bundles"] == listed
    assert upframe.solve(study, **settings).score == pytest.approx(3)


def test_a_row_that_varies_only_in_a_bundle_beyond_the_budget_is_not_watched():
    items = {"id": ["a"], "utility": [5], "weight": [2]}
    option = {"name": "gamble", "activation_cost": 9, "changes": [{"on": "utility", "upper": 8}]}
    study = {
        "problem": {"name": "knapsack", "items": items, "capacity": 4},
        "uncertainty": [
            {"set": "interval", "on": on, "upper": upper} for on, upper in (("weight", 3), ("utility", 5))
        ],
        "investments": {"budget": 1, "options": [option]},
    }
    assert upframe.solve(study).criteria["predictability"] == 1
