"""The setting `risk`, against counts and order statistics that are worked out directly."""

import math

import linopy
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import upframe
from upframe._cli.main import cli
from upframe.plugin import Key, Plugin, UncertaintySet

KINDS = ["interval", "budget", "box", "ellipsoid", "scenarios"]


def days(count=59, seed=0):
    """Two roads in a row, a slow road beside them, and a ferry that never varies."""
    rng = np.random.default_rng(seed)
    delays = rng.exponential(size=(count, 3)) + rng.exponential(size=(count, 1))
    return pd.DataFrame(delays + np.array([5, 6, 30]), columns=["a", "b", "slow"]).assign(ferry=50.0)


def trip(samples, kind="interval", **keys):
    ends = {"a": "sm", "b": "mt", "slow": "st", "ferry": "st"}
    arcs = [{"id": name, "tail": tail, "head": head} for name, (tail, head) in ends.items()]
    problem = {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}
    return {"problem": problem, "uncertainty": [{"set": kind, "samples": samples, **keys}]}


def quantile(samples, risk):
    totals = np.sort((samples.a + samples.b).dropna())
    return totals[math.ceil((len(totals) + 1) * (1 - risk) - 1e-9) - 1]


def tail(count, failures, rate):
    """The chance of more than so many failures."""
    return 1 - sum(math.comb(count, k) * rate**k * (1 - rate) ** (count - k) for k in range(failures + 1))


def shops(samples, **more):
    """One depot serves each shop's demand, at a cost of 1 for each unit."""
    nodes = {"id": ["depot", *samples], "supply": [more.pop("stock", 1000), *-samples.mean()]}
    arcs = [{"id": name, "tail": "depot", "head": name, "cost": 1} for name in samples]
    block = {"set": "interval", "on": "supply", "samples": (-samples).assign(depot=nodes["supply"][0])}
    return {"problem": {"name": "flow", "nodes": nodes, "arcs": arcs}, "uncertainty": [block], **more}


@pytest.mark.parametrize("kind", KINDS)
def test_the_promise_is_the_plans_own_quantile_despite_a_freak_day_and_gaps(kind):
    samples = days()
    samples.loc[3, "a"], samples.loc[5, "b"], samples.loc[6, "slow"] = 1e4, np.nan, np.nan
    result = upframe.solve(trip(samples, kind), risk="10%")
    promise = result.promise
    assert (result.status, result.decision) == ("optimal", {"a": 1, "b": 1})
    assert result.criteria["worst-case"] == pytest.approx(quantile(samples, 0.1))
    assert (promise.observations, promise.failures, promise.allowed) == (58, 4, 4)
    assert (promise.confidence, tail(58, 4, promise.risk_bound)) == pytest.approx((tail(58, 4, 0.1), 0.95))
    assert "on 90% of days" in promise.statement


def test_an_outside_set_is_resized_with_no_method_for_it():
    class Ends(UncertaintySet):
        def __init__(self, rows):
            self.low, self.high = rows.min(axis=0), rows.max(axis=0)

        @classmethod
        def read(cls, fields):
            return cls(fields.samples("seen"))

        def support(self, direction):
            value = np.where(direction > 0, self.high, self.low)
            return direction @ value, value

    study = {**trip(None), "uncertainty": [{"set": "ends", "seen": days()}]}
    plugin = Plugin("ends", "", Ends, keys=(Key("seen", "samples", ""),))
    result = upframe.solve(study, risk=0.05, plugins=[plugin])
    assert result.criteria["worst-case"] == pytest.approx(quantile(days(), 0.05))


def test_rare_delays_on_roads_that_are_otherwise_constant_are_covered():
    samples = days(39).assign(a=5.0, b=6.0)
    samples.loc[1, "a"], samples.loc[2, "b"] = 9, 8
    assert upframe.solve(trip(samples), risk=0.05).criteria["worst-case"] >= 13


def test_constraints_hold_together_on_new_days():
    def demands(count, seed):
        return pd.DataFrame(np.random.default_rng(seed).normal(20, 3, (count, 6)), columns=list("uvwxyz"))

    results, later = (
        [upframe.solve(shops(demands(60, seed)), risk=0.2) for seed in range(4)],
        demands(5000, 9),
    )
    rates = [(later > pd.Series(result.decision)).any(axis=1).mean() for result in results]
    # The risk holds on average over samples, and the mean of four has a standard error of 0.025.
    assert 0.12 < np.mean(rates) < 0.24 and "every constraint holds" in results[0].promise.statement
    assert all(result.promise.supported and result.promise.unseen_failures for result in results)
    short = upframe.solve(shops(demands(60, 0), stock=125), risk=0.2)
    assert short.status == "infeasible" and "Raise the risk" in short.message


def test_each_regime_is_sized_for_its_own_observations():
    steady, wild = days(seed=1) + 1, days(seed=2)
    wild.loc[::4, "a"] += 6
    result = upframe.solve(
        trip(pd.concat([wild.assign(regime="wild"), steady.assign(regime="steady")])), risk=0.1
    )
    assert (result.regime, result.criteria["worst-case"]) == ("steady", pytest.approx(quantile(steady, 0.1)))


def test_an_option_moves_the_observations_with_the_range_that_it_changes():
    samples, option = days(), {"name": "widen", "activation_cost": 0.1, "changes": [{"upper": {"a": 5.1}}]}
    result = upframe.solve({**trip(samples), "investments": {"options": [option]}}, risk=0.1)
    assert result.options == ["widen"] and any("No observation shows" in note for note in result.notes)
    assert result.criteria["worst-case"] == pytest.approx(quantile(samples.assign(a=5.1), 0.1))


@pytest.mark.parametrize("policy", ["exact", "affine"])
def test_decisions_that_wait(policy):
    def supply(demand):
        model = linopy.Model()
        now, later = model.add_variables(0, name="now"), model.add_variables(0, name="later")
        model.add_constraints(now + later >= demand)
        model.add_objective(now + 3 * later)
        return model

    seen = days(19)[["a"]].rename(columns={"a": "demand"})
    study = {
        "problem": {"name": "milp", "build": supply, "inputs": {"demand": 7.0}},
        "uncertainty": [{"set": "interval", "on": "demand", "samples": seen}],
        "recourse": [{"decisions": ["later"]}],
    }
    result = upframe.solve(study, risk=0.2, policy=policy)
    assert result.promise.failures == (seen.demand > result.decision["now"] + 1e-6).sum() <= 3


def test_the_other_calls_use_the_same_sets(tmp_path):
    study, wanted = (
        upframe.load({**trip(days()), "solve": {"risk": 0.1}}),
        pytest.approx(quantile(days(), 0.1)),
    )
    results = [
        upframe.evaluate(study, decision=["a", "b"]),
        *upframe.compare(study),
        *upframe.frontier(study, ["worst-case", "mean"]),
        upframe.sweep(study, risk=[0.05, "10%"])[1],
        upframe.solve(study, model="bilevel", prefer="regret", follower="adversarial"),
    ]
    assert all(own.criteria["worst-case"] == wanted and own.promise.supported for own in results)
    upper = upframe.fit(study)["base"][0]["upper"]
    assert upper["a"] + upper["b"] == wanted
    results[0].save(tmp_path / "plan.json")
    assert upframe.load_result(tmp_path / "plan.json").promise == results[0].promise
    assert (
        upframe.backtest(study, upframe.load_result(tmp_path / "plan.json")).replays["plan"].promised
        == wanted
    )


def test_a_stop_claims_nothing():
    assert upframe.solve(upframe.load(trip(days())), risk=0.1, time_limit=0).status == "time_limit"


@pytest.mark.parametrize(
    ("study", "risk", "cause"),
    [
        (trip(days(18)), 0.05, "at least 19 observations, but there are 18"),
        (trip(days(20).assign(a=[np.nan] * 3 + [5] * 17)), 0.05, "there are 17 with no gap"),
        (trip(None, lower=1, upper=2), 0.05, "no set is fitted"),
        *((trip(days()), risk, "above 0 and below 1") for risk in (0, 5, "100%", "often", True, math.nan)),
    ],
)
def test_what_cannot_be_promised_is_refused(study, risk, cause):
    with pytest.raises(upframe.InputError, match=cause):
        upframe.solve(study, risk=risk)


def test_a_coverage_that_changes_nothing_points_to_risk():
    def is_noted(count):
        result = upframe.solve(trip(days(count), "ellipsoid", coverage=0.5))
        return any("`risk`" in note for note in result.notes)

    assert is_noted(4) and not is_noted(59)


def test_a_backtest_holds_the_same_plan_to_the_same_promise():
    samples = days(80)
    tested = upframe.backtest(trip(samples), holdout=0.5, risk=0.2)
    plan, nominal = tested.replays["plan"], tested.replays["nominal plan"]
    late = int((samples.a + samples.b > quantile(samples[:40], 0.2))[40:].sum())
    assert (plan.promised, plan.passed, plan.failed) == (nominal.promised, nominal.passed, late / 40)
    low, high = plan.intervals["passed"]
    assert (tail(40, late - 1, low), tail(40, late, high)) == pytest.approx((0.025, 0.975))


def test_a_backtest_says_when_the_nominal_plan_did_better():
    command = ["backtest", "examples/delivery.toml", "--holdout", "0.3", "--risk", "5%"]
    assert "The nominal plan did better than the plan" in CliRunner().invoke(cli, command).output
