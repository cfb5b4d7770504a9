from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import upframe
from results import studies


def points(axes):
    return {line.get_label(): np.asarray(line.get_xydata()).tolist() for line in axes.lines}


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def test_frontier(answers):
    shown = points(answers["frontier"].plot().axes[0])
    assert shown.pop("plain robust plan") == [[8, 7]]
    assert list(shown.values()) == [[[8, 7], [10, 5]], [[10.5, 4.5]]]
    assert titles(answers["partial"].plot())[0].startswith("Partial frontier")


def test_only_joined_points_have_a_line(answers):
    assert not answers["frontier"].plot().axes[0].collections
    (lines,) = answers["joined"].plot().axes[0].collections
    np.testing.assert_allclose(lines.get_segments(), [[[4, 3], [6, 1]]])


def test_a_range_is_drawn_only_of_the_objective(answers):
    shown = points(answers["result"].plot().axes[1])
    assert shown == {"best case": [[1, 0], [5, 1]], "worst case": [[10.5, 0], [8, 1]]}
    apart = ["2 of 3 items packed", "Worst case of the objective", "Best case of the watched rows"]
    assert titles(answers["packed"].plot()) == apart


def test_sweep_and_backtest(answers):
    figure = answers["sweep"].plot()
    axes = figure.axes[titles(figure).index("regret by epsilon")]
    assert list(points(axes).values()) == [[[0, 7], [1, 5]], [[2, 4.5]]]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0", "2", "inf"]
    promise = points(answers["backtest"].plot().axes[1])
    assert (promise["promised"][0], promise["worst"][0]) == ([8, 0], [9, 0])


@pytest.mark.parametrize("name", ["infeasible", "empty", "unreplayed"])
def test_no_plan_says_so(answers, name):
    assert answers[name].plot().texts[0].get_text().startswith("Nothing to plot: infeasible")


def test_names_stay_text_and_no_state_changes(tmp_path):
    name, before = r"_$\oops$", dict(matplotlib.rcParams.copy())
    figure = upframe.frontier(studies.roads(name), ("worst-case", "regret")).plot(tmp_path / "f.svg")
    assert name in [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert b"<svg" in (tmp_path / "f.svg").read_bytes()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.canvas.manager is None
    assert dict(matplotlib.rcParams.copy()) == before


def test_the_drawing_is_told_what_the_options_change(monkeypatch):
    study = studies.packing()
    study["uncertainty"] = [{"set": "interval", "on": ["utility", "weight"], "relative": 0.1}]
    change = {"on": ["utility", "weight"], "lower": {"weight": {"book": 1}}, "upper": {"weight": {"book": 1}}}
    study["investments"] = {"options": [{"name": "trim", "changes": [change], "enables": ["tent"]}]}
    result, told = upframe.evaluate(study, decision=["book"], options=["trim"]), []
    problem = result._origin[0]._problem
    outside = type("Outside", (type(problem),), {"draw": lambda self, axes, *given: told.append(given)})
    monkeypatch.setattr(problem, "__class__", outside)
    assert "items packed" not in "".join(titles(result.plot()))
    assert told == [({"book": 1}, ["book", "tent"])]


def test_small_networks(answers):
    axes = answers["invested"].plot().axes[0]
    assert [patch.get_label() for patch in axes.patches][3:] == [
        "invested in",
        "plan with nothing bought",
        "route",
    ]
    shown = points(answers["joined"][0].plot().axes[0])
    assert (shown["sends"], shown["receives"]) == ([[10, 20]], [[13, 21]])


@pytest.mark.parametrize("placed", [True, False])
def test_a_large_network(placed):
    arcs = [{"tail": n, "head": n + step, "cost": 1} for n in range(400) for step in (1, 20)]
    problem = {
        "name": "spp",
        "arcs": [*arcs, {"tail": "far", "head": "off", "cost": 1}],
        "source": 0,
        "target": 41,
    }
    nodes = {"nodes": [{"id": n, "x": n % 20, "y": n // 20} for n in range(420)]} if placed else {}
    result = upframe.solve({"problem": problem | nodes})
    first, second = (result.plot().axes[0] for _ in range(2))
    route = np.array(first.collections[-1].get_segments())
    assert route.shape == (3, 2, 2)
    assert (points(first)["destination"] == [[1, 2]]) == placed
    np.testing.assert_equal(route, second.collections[-1].get_segments())


def test_a_route_of_no_arcs():
    study = studies.roads()
    study["problem"]["target"] = "home"
    assert isinstance(replace(upframe.solve(study), status="time_limit").plot(), Figure)
