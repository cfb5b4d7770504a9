"""A bilevel search that runs out of time still improves its bundle, and says only what it has proven."""

import pytest
from engine.studies import scales

import upframe
from upframe._engine.search.one_model import ModelResult, ModelSearch

SETTINGS = {"model": "bilevel", "prefer": "predictability"}


def test_the_plan_is_better_than_the_robust_one_and_is_the_followers_best(monkeypatch):
    study, solve = scales(9, seed=1), ModelSearch.__call__
    best = upframe.solve(study, **SETTINGS).score
    monkeypatch.setattr(
        ModelSearch, "__call__", lambda s: solve(s) if s.goal.is_plain else ModelResult("time_limit", 0.0)
    )
    result = upframe.solve(study, **SETTINGS, time_limit=600)
    plain = sum(result.robust_plan.criteria[name] for name in ("predictability", "activation-cost"))
    assert result.status == "time_limit" and result.bound <= best <= result.score + 1e-9 < plain
    fine = [name.split()[1] for name in result.options]
    items = study["problem"]["items"]
    deviation = [items["fine" if str(k + 1) in fine else "rough"][k] for k in range(9)]
    fixed = {"problem": study["problem"], "uncertainty": [study["uncertainty"][0] | {"deviation": deviation}]}
    assert result.criteria["worst-case"] == pytest.approx(upframe.solve(fixed).criteria["worst-case"])
