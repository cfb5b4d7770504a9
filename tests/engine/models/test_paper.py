"""The worked examples of Bomze and Gabl, and values that can be checked by hand."""

import pytest
from engine.studies import parallel, program

import upframe

EXAMPLE_1 = parallel(([4, 4, 4], [5, 5, 5]), ([3, 2, 3], [4, 4, 5]), ([2, 2, 1], [5, 5, 4]))
EXAMPLE_1["problem"]["arcs"][2]["head"] = "other"
EXAMPLE_1["problem"]["target"] = ["t", "other"]


@pytest.mark.parametrize(
    "regime, arc, criteria",
    # The paper prints a regret of 3 for the last plan, but hindsight's best there is 2, not 1.
    [("R1", "e1", (4, 2, 3, 1)), ("R1", "e2", (4, 1, 2, 2)), ("R2", "e3", (4, 2, 1, 3))],
)
def test_example_1_criteria(regime, arc, criteria):
    found = upframe.evaluate(EXAMPLE_1, regime=regime, decision={arc: 1}).criteria
    assert tuple(found[name] for name in ("worst-case", "regret", "best-case", "predictability")) == criteria


@pytest.mark.parametrize("method", ["joint", "by-regime"])
@pytest.mark.parametrize("model", ["epsilon", "bilevel"])
@pytest.mark.parametrize(
    "prefer, regime, arc", [("predictability", "R1", "e1"), ("regret", "R1", "e2"), ("best-case", "R2", "e3")]
)
def test_example_1_preferences_choose_three_plans(prefer, regime, arc, model, method):
    result = upframe.solve(EXAMPLE_1, prefer=prefer, model=model, method=method)
    assert (result.status, result.regime, result.decision, result.score) == ("optimal", regime, {arc: 1}, 1)


@pytest.mark.parametrize(
    "block, regret",
    [({"set": "interval", "lower": 1, "upper": 2}, 2), ({"set": "box", "center": 1.5, "factors": [0.5]}, 0)],
)
def test_correlation_removes_the_diamonds_regret(block, regret):
    arcs = [{"tail": tail, "head": head} for tail, head in ("sa", "sb", "at", "bt")]
    study = {"problem": {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}, "uncertainty": [block]}
    result = upframe.solve(study, model="bilevel", prefer="regret-bound")
    assert result.criteria["regret"] == regret
    assert result.overestimates["regret-bound"] == pytest.approx(result.score - regret)


def test_knapsack_bound_is_the_fractional_packing():
    items = {"utility": [6, 5], "weight": [4, 4]}
    block = {"set": "budget", "deviation": [1, 1], "gamma": 1}
    study = {"problem": {"name": "knapsack", "items": items, "capacity": 6}, "uncertainty": [block]}
    result = upframe.solve(study, model="bilevel", prefer="regret-bound")
    assert (result.criteria["regret"], result.score) == (0, pytest.approx(2.5))


@pytest.mark.parametrize("method", ["joint", "by-regime"])
def test_rounding_ties_but_a_small_difference_does_not(method):
    close = parallel(([0, 1e7 - 1], [1e7, 1e7 + 0.1]))
    settings = {"model": "bilevel", "prefer": "predictability", "method": method}
    assert upframe.solve(close, **settings).decision == {"e1": 1}
    assert upframe.solve(close, tolerance=1e-7, **settings).decision == {"e2": 1}
    assert upframe.solve(parallel(([0, 0.3], [0.3, 0.1 + 0.2])), **settings).decision == {"e2": 1}


def test_mixed_integer_regret(tmp_path):
    # Opening costs 3 and lets 4 units be made at 1 to 2; the rest of 5 is bought at 3.
    text = "Minimize\n 3 open + 1 make + 3 buy\nSubject To\n need: make + buy >= 5\n room: make - 4 open <= 0"
    block = {"set": "interval", "on": "objective", "upper": {"make": 2.5}}
    study = program(tmp_path, text + "\nBinary\n open", block)
    assert upframe.solve(study).score == pytest.approx(15)
    result = upframe.solve(study, prefer="regret", epsilon="inf")
    assert (result.score, result.decision) == (
        pytest.approx(1),
        pytest.approx({"open": 1, "make": 4, "buy": 1}),
    )


@pytest.mark.parametrize("parts", [(), ("sets",)])
def test_continuous_ellipsoid_spreads_the_risk(tmp_path, hide, parts):
    for part in parts:
        hide(part)
    block = {"set": "ellipsoid", "factors": [[3, 0], [0, 4]]}
    result = upframe.solve(program(tmp_path, "Minimize\n a + b\nSubject To\n all: a + b = 1", block))
    assert result.score == pytest.approx(1 + 12 / 5, rel=1e-7)
    assert result.decision == pytest.approx({"a": 16 / 25, "b": 9 / 25}, abs=1e-3)


def test_free_variables_only_seem_unbounded(tmp_path, hide):
    hide("sets")
    block = {"set": "interval", "lower": -1, "upper": 3}
    study = program(tmp_path, "Minimize\n x\nSubject To\n most: x <= 5\nBounds\n x free", block)
    assert upframe.solve(study).score == pytest.approx(0)


def test_nonconvex_continuous_case_is_refused_with_a_remedy(tmp_path):
    block = {"set": "ellipsoid", "factors": [[3, 0], [0, 4]]}
    study = program(tmp_path, "Minimize\n a + b\nSubject To\n all: a + b = 1", block)
    with pytest.raises(upframe.UnsupportedError, match="Make the decisions integer"):
        upframe.solve(study, prefer="best-case", epsilon=1)


def test_duality_says_why_it_does_not_apply():
    study = {"problem": {"name": "knapsack", "items": {"utility": [1, 2], "weight": [2, 3]}, "capacity": 4}}
    with pytest.raises(upframe.UnsupportedError, match=r"integer optima.*'value-bound'"):
        upframe.solve(study, model="bilevel", optimal_set="duality")
