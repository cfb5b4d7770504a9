"""Regret on 0/1 programs, which our own tree proves, against plain enumeration."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from engine.zero_one import with_intervals
from upframe_preferences.regret import Regret

import upframe
from upframe._base.control import Control, controlled
from upframe._milp import branch_and_cut
from upframe.plugin import Plugin

FIRST = int(os.environ.get("UPFRAME_SEED", 0))
KINDS = ["packing", "covering", "assignment"]
REGRET = {"prefer": "regret", "epsilon": "inf"}


@pytest.mark.parametrize(("kind", "digits"), list(itertools.product(KINDS, [0, 3])))
def test_the_least_regret_under_limits_and_weights(kind, digits, tmp_path):
    for seed in (FIRST, FIRST + 1):
        study, worst, regrets = with_intervals(np.random.default_rng(seed), tmp_path, kind, digits)
        least = upframe.solve(study, **REGRET)
        assert (least.status, least.score) == ("optimal", pytest.approx(regrets.min(), abs=1e-6))
        assert least.criteria["worst-case"] == pytest.approx(worst[regrets <= regrets.min() + 1e-9].min())
        mixed = upframe.solve(study, prefer={"regret": 0.3, "worst-case": 0.1}, epsilon=4)
        assert mixed.score == pytest.approx(
            (0.3 * regrets + 0.1 * worst)[worst <= worst.min() + 4 + 1e-9].min()
        )


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize(("fee", "constant"), [(20, 0), (0, 500), (0, -500)])
def test_a_constant_only_shifts_the_score(kind, fee, constant, tmp_path):
    study, worst, regrets = with_intervals(np.random.default_rng(FIRST + 2), tmp_path, kind)
    model = tmp_path / "model.lp"
    model.write_text(model.read_text().replace("\nSubject To", f" {constant:+}\nSubject To"))
    weight = 0.1 if constant else 0
    result = upframe.solve(
        study | {"regimes": [{"name": "only", "activation_cost": fee}]},
        prefer={"regret": 1, "worst-case": weight},
        epsilon="inf",
    )
    assert result.score == pytest.approx((regrets + weight * (worst + constant)).min() + fee)


def test_the_cut_loop_takes_over_from_a_tree_that_gives_up(tmp_path, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "PLUNGE", 1)
    monkeypatch.setattr(branch_and_cut, "NODES_PER_LINE", 0)
    study, _, regrets = with_intervals(np.random.default_rng(FIRST), tmp_path, "packing")
    result = upframe.solve(study, **REGRET)
    assert (result.status, result.score) == ("optimal", pytest.approx(regrets.min()))


def test_a_stop_within_the_tree_keeps_a_plan_and_a_true_bound(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(branch_and_cut._Tree, "_plunge", interrupt)
    study, _, regrets = with_intervals(np.random.default_rng(3), tmp_path, "covering")
    result = upframe.solve(study, **REGRET)
    assert result.status == "interrupted" and result.bound <= regrets.min() <= result.score


def test_progress_gives_the_incumbent_and_the_bound(tmp_path):
    lines, study = [], with_intervals(np.random.default_rng(3), tmp_path, "covering")[0]
    with controlled(Control(progress=lines.append)):
        result = upframe.solve(study, **REGRET)
    assert any(line.startswith(f"best score {result.score:g}, bound ") for line in lines)


def test_a_subclass_with_another_value_does_not_inherit_the_quick_bound(tmp_path):
    class Halved(Regret):
        def value(self, regime, x):
            return replace(own := super().value(regime, x), value=own.value / 2)

        def term(self, plan):
            return super().term(plan) * 0.5

    study, _, regrets = with_intervals(np.random.default_rng(3), tmp_path, "covering")
    plugins = [Plugin("halved", "Half the regret", Halved)]
    result = upframe.solve(study, prefer="halved", epsilon="inf", plugins=plugins)
    assert result.score == pytest.approx(regrets.min() / 2)
