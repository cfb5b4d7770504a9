"""Each fitted set holds the share that it promises, and a backtest matches a direct calculation."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import upframe


def observed(rows, ids, seed=0):
    """Correlated positive costs, the first of which never changes."""
    rng = np.random.default_rng(seed)
    values = 20 + rng.normal(size=(rows, 2)) @ rng.normal(size=(2, ids)) + rng.exponential(size=(rows, ids))
    values[:, 0] = 22.1
    return pd.DataFrame(values, columns=[f"e{k}" for k in range(ids)])


def study_of(samples, **block):
    arcs = [{"id": name, "tail": "s", "head": "t"} for name in samples.columns]
    problem = {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}
    return {"problem": problem, "uncertainty": [{"samples": samples, **block}]}


def holds(block, row):
    def vector(value):
        return np.array(list(value.values()))

    if block["set"] == "intersection":
        return all(holds(member, row) for member in block["of"])
    if block["set"] == "interval":
        return bool(((vector(block["lower"]) <= row) & (row <= vector(block["upper"]))).all())
    if block["set"] == "scenarios":
        return any((vector(value) == row).all() for value in block["values"])
    offset = row - vector(block["center"])
    if block["set"] == "budget":
        deviation = vector(block["deviation"])
        shares = np.divide(offset, deviation, out=offset.copy(), where=deviation != 0)
        signed = block["kind"] == "two-sided" or shares.min() >= 0
        return signed and np.abs(shares).max() <= 1 + 1e-9 and np.abs(shares).sum() <= block["gamma"] + 1e-9
    factors = np.array([vector(factor) for factor in block["factors"]]).T
    if block["set"] == "box":
        return linprog(
            np.zeros(factors.shape[1]), A_eq=factors, b_eq=offset, bounds=(-1 - 1e-7, 1 + 1e-7)
        ).success
    shares = np.linalg.lstsq(factors, offset)[0]
    return np.allclose(factors @ shares, offset) and np.linalg.norm(shares) <= block["radius"] + 1e-7


@pytest.mark.parametrize("rows, ids", [(40, 5), (8, 20)])
@pytest.mark.parametrize("coverage", [1, 0.75])
@pytest.mark.parametrize(
    "block",
    [
        *({"set": name} for name in ("scenarios", "budget", "box", "ellipsoid")),
        {"set": "budget", "kind": "two-sided"},
        {"set": "ellipsoid", "clip": True},
    ],
    ids=str,
)
def test_fit_holds_its_share(block, coverage, rows, ids):
    samples = observed(rows, ids)
    (fitted,) = upframe.fit(study_of(samples, coverage=coverage, **block))["base"]
    share = np.mean([holds(fitted, row) for row in samples.to_numpy()])
    # With more ids than rows, all rows are equally far from the centre of their ellipsoid.
    assert share == coverage or (share > coverage and rows < ids and block["set"] == "ellipsoid")


def test_interval_takes_central_quantiles():
    samples = pd.DataFrame({"a": np.arange(11.0), "b": [3.0] * 10 + [np.nan]})
    (fitted,) = upframe.fit(study_of(samples, set="interval", coverage=0.9))["base"]
    assert (fitted["lower"], fitted["upper"]) == (
        pytest.approx({"a": 0.5, "b": 3}),
        pytest.approx({"a": 9.5, "b": 3}),
    )


@pytest.mark.parametrize("name", ["interval", "scenarios", "budget", "box", "ellipsoid"])
def test_saved_fit_gives_the_same_plan_and_gaps_are_counted(name):
    samples = observed(30, 4)
    samples.iloc[3, 1] = samples.iloc[7, 2] = np.nan
    study = study_of(samples, set=name, coverage=0.8)
    fitted = upframe.solve(study, prefer="regret", epsilon="inf")
    stated = upframe.solve(
        {**study, "uncertainty": upframe.fit(study)["base"]}, prefer="regret", epsilon="inf"
    )
    assert stated.criteria == pytest.approx(fitted.criteria) and "2 of " in fitted.notes[0]


def test_an_id_never_observed_is_named():
    with pytest.raises(upframe.InputError, match="no observation of 'e2'"):
        upframe.load(study_of(observed(5, 4).assign(e2=np.nan), set="box"))


def test_a_fit_is_clipped_only_where_it_would_change_sign():
    samples = observed(30, 4)
    assert upframe.fit(study_of(samples, set="box"))["base"][0]["set"] == "box"
    result = upframe.solve(study_of(samples - samples.min(), set="box"))
    assert "clipped" in result.notes[0] and min(result.realisations["best-case"]["cost"].values()) >= 0


def test_clipped_ellipsoid_agrees_with_cuts(monkeypatch):
    study = study_of(observed(12, 6), set="ellipsoid", clip=True)
    plans = [{"decision": [f"e{k}"]} for k in (1, 3, 5)]
    quick = [upframe.evaluate(study, **plan).criteria for plan in plans]
    monkeypatch.setattr("upframe_uncertainty.intersection.farthest_in_clipped_ball", lambda *_: None)
    assert quick == [pytest.approx(upframe.evaluate(study, **plan).criteria, abs=1e-7) for plan in plans]


def test_holdout_backtest_matches_a_direct_calculation():
    samples = observed(50, 5, seed=4)
    earlier, later = samples[:35], samples[35:]
    tested = upframe.backtest(
        study_of(samples, set="interval", coverage=0.6), holdout=0.3, prefer="best-case", epsilon="inf"
    )
    arcs = {
        "plan": earlier.quantile(0.2).idxmin(),
        "robust plan": earlier.quantile(0.8).idxmin(),
        "nominal plan": earlier.mean().idxmin(),
    }
    assert tested.observations == 15 and list(tested.replays) == list(arcs)
    for name, arc in arcs.items():
        replay, costs = tested.replays[name], later[arc]
        promised = earlier[arc].quantile(0.8)
        assert (replay.decision, replay.promised) == ({arc: 1}, pytest.approx(promised))
        expected = {"mean": costs.mean(), "95%": costs.quantile(0.95), "worst": costs.max()}
        assert {key: replay.objective[key] for key in expected} == pytest.approx(expected)
        assert replay.regret["mean"] == pytest.approx((costs - later.min(axis=1)).mean())
        assert replay.passed == pytest.approx((costs > promised + 1e-9).mean())


def test_backtest_counts_broken_constraints_and_gaps():
    items = {"id": ["a", "b", "c"], "utility": [5, 4, 1], "weight": [2, 2, 9]}
    study = {
        "problem": {"name": "knapsack", "items": items, "capacity": 5},
        "uncertainty": [{"set": "interval", "relative": 0.25}],
    }
    days = pd.DataFrame({"a": [2, 4, 1, np.nan, 2], "b": [2, 2, 1, 2, 2], "c": [9, 9, 1, 9, np.nan]})
    replay = upframe.backtest(study, upframe.solve(study), samples=days).replays["plan"]
    assert (replay.decision, replay.counted, replay.broken) == ({"a": 1, "b": 1}, 4, {"capacity": 0.25})
    assert (replay.objective["worst"], replay.regrets) == (9, [0, None, 1, None, None])
