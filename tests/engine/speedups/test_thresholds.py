"""Budget rows with many terms, which get threshold bands, against plain enumeration."""

import itertools

import numpy as np
import pytest
from engine.studies import scales
from engine.zero_one import with_budget

import upframe


def packings(study, fine):
    """The utility and the worst extra load of each robustly feasible packing, with some items weighed finely."""
    items, gamma = study["problem"]["items"], study["uncertainty"][0]["gamma"]
    count = len(items["utility"])
    chosen = np.arange(2**count)[:, None] >> np.arange(count) & 1
    deviation = np.where(np.isin(np.arange(count), fine), items["fine"], items["rough"])
    extra = -np.sort(-chosen * deviation, axis=1) @ np.clip(gamma - np.arange(count), 0, 1)
    fits = chosen @ items["weight"] + extra <= count + 1e-9
    return (chosen @ items["utility"])[fits], extra[fits]


@pytest.mark.parametrize("seed, gamma", [(0, 2), (1, 3.5)])
def test_investments(seed, gamma, monkeypatch):
    monkeypatch.setattr("upframe._engine.speedups.thresholds.MANY_THRESHOLDS", 10)
    study = scales(12, seed, gamma)
    fees = np.array(study["problem"]["items"]["fee"])
    bundles = [
        b
        for size in range(6)
        for b in itertools.combinations(range(12), size)
        if fees[list(b)].sum() <= 0.6 + 1e-9
    ]
    best = min(fees[list(bundle)].sum() - packings(study, bundle)[0].max() for bundle in bundles)
    assert upframe.solve(study).score == pytest.approx(best)


@pytest.mark.parametrize("seed, gamma", [(2, 2), (3, 4.5)])
def test_listed_regime_with_no_direct_solver(seed, gamma, monkeypatch, hide):
    hide("problems")
    monkeypatch.setattr("upframe._engine.speedups.thresholds.MANY_THRESHOLDS", 10)
    study = scales(14, seed, gamma)
    del study["investments"]
    utility, extra = packings(study, [])
    result = upframe.solve(study, prefer="predictability", epsilon=2)
    assert result.robust_plan.criteria["worst-case"] == pytest.approx(utility.max())
    assert result.score == pytest.approx(extra[utility >= utility.max() - 2 - 1e-9].min())


@pytest.mark.parametrize("kind", ["packing", "covering", "assignment"])
@pytest.mark.parametrize("gamma", [0.5, 2, 3.25, 7])
def test_programs_whose_lp_is_far_from_whole(kind, gamma, tmp_path):
    for seed in range(2):
        study, best = with_budget(np.random.default_rng([seed, int(4 * gamma)]), tmp_path, kind, gamma)
        result = upframe.solve(study)
        assert (result.status, result.score) == ("optimal", pytest.approx(best))
