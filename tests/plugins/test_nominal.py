"""The objective on an ordinary day: at the nominal values, or else at the set's centre."""

import pytest

import upframe

ARCS = {"id": ["a", "b"], "tail": ["s", "s"], "head": ["t", "t"], "cost": [4, 6]}


def routes(block, arcs=ARCS, **more):
    return {
        "problem": {"name": "spp", "arcs": arcs, "source": "s", "target": "t"},
        "uncertainty": [block],
        **more,
    }


@pytest.mark.parametrize(
    ("block", "costs"),
    [
        ({"set": "interval", "lower": [3, 6], "upper": [20, 7]}, [4, 6]),
        ({"set": "interval", "lower": [5, 6], "upper": [21, 8]}, [13, 7]),
        ({"set": "budget", "deviation": [8, 2], "gamma": 1}, [4, 6]),
        ({"set": "budget", "deviation": [8, 2], "gamma": 1, "kind": "exactly"}, [8, 7]),
        ({"set": "budget", "center": [9, 7], "deviation": [8, 2], "gamma": 1}, [9, 7]),
        ({"set": "scenarios", "values": [[4, 6], [20, 8]]}, [4, 6]),
        ({"set": "scenarios", "values": [[2, 6], [20, 8]]}, [11, 7]),
        ({"set": "ellipsoid", "center": [5, 5], "factors": [[2, 0], [0, 2]]}, [4, 6]),
        ({"set": "ellipsoid", "center": [7, 5], "factors": [[2, 0], [0, 2]]}, [7, 5]),
    ],
)
def test_nominal_values_count_only_within_the_set(block, costs):
    study = upframe.load(routes(block))
    assert [upframe.evaluate(study, decision=[arc], prefer="nominal").score for arc in "ab"] == pytest.approx(
        costs
    )
    assert upframe.solve(study, prefer="nominal", epsilon="inf", method="joint").score == pytest.approx(
        min(costs)
    )


def test_absent_values_are_central():
    arcs = {name: column for name, column in ARCS.items() if name != "cost"}
    result = upframe.solve(
        routes({"set": "interval", "lower": [1, 6], "upper": [9, 7]}, arcs), prefer="nominal", epsilon=2
    )
    assert (result.decision, result.score) == ({"a": 1}, 5)


@pytest.mark.parametrize("change", [{"upper": {"a": 5}}, {"lower": {"a": 1}, "upper": {"a": 3}}])
def test_options_agree_with_their_listed_bundles(change):
    options = {"options": [{"name": "mend", "activation_cost": 0.5, "changes": [change]}]}
    study = routes({"set": "interval", "lower": [4, 6], "upper": [20, 7]}, investments=options)
    scores = [
        upframe.solve(study, prefer="nominal", epsilon=1, method=own).score for own in ("auto", "by-regime")
    ]
    assert scores == [4.5 if "lower" not in change else 2.5] * 2
