"""The picture of a plan says why it was chosen, and shows another plan beside it."""

import numpy as np
from matplotlib.figure import Figure

import upframe
from results import studies
from upframe._results.data.records import about
from upframe._results.text.caption import caption, companion
from upframe.plugin import name_nodes


def test_the_caption_has_the_regime_the_criterion_and_its_price(answers):
    assert caption(answers["result"], about(answers["result"])) == [
        f"Regime: {studies.TAG}.",
        "Chosen for its regret (4.5).",
        "Worst case: at most 10.5 in every case that the study allows.",
        "Against the plain robust plan (regime today), it has a lower regret (4.5 against 7), "
        "but a worse worst case (10.5 against 8).",
    ]
    invested = caption(answers["invested"], about(answers["invested"]))
    assert (invested[0], invested[-1]) == (
        "Buy: pave (cost 1.5).",
        "With nothing bought, the worst case is 8.",
    )


def test_the_plan_beside_is_the_first_that_differs(answers):
    assert companion(answers["result"]) == ({"ridge": 1}, "plain robust plan")
    assert companion(answers["invested"]) == ({"ridge": 1}, "plan with nothing bought")
    assert companion(answers["frontier"][0]) == ({"ford": 1}, "rival plan, made with hindsight")


def test_a_flow_gives_the_other_plan_s_amounts(answers):
    axes = answers["joined"][1].plot().axes[0]
    assert {"0 (1)", "1 (0)"} <= {text.get_text() for text in axes.texts}
    assert "only in the plain robust plan" in [patch.get_label() for patch in axes.patches]


def test_a_knapsack_rings_the_other_plan_s_items():
    axes = Figure().add_subplot()
    upframe.load(studies.packing())._problem.draw_beside(axes, {"tent": 1}, [], {"book": 1}, "rival")
    (rings,) = (line for line in axes.lines if line.get_label() == "packed in the rival")
    assert rings.get_xydata().tolist() == [[3, 2]]


def test_a_name_stands_away_from_its_node_s_arcs():
    axes = Figure().add_subplot()
    name_nodes(
        axes, ["top", "middle", "bottom"], np.array([[0, 1.0], [0, 0], [0, -1]]), np.array([[0, 1], [1, 2]])
    )
    sides = {text.get_text(): np.sign(np.round(text.xyann)).tolist() for text in axes.texts}
    assert sides == {"top": [0, 1], "middle": [1, 0], "bottom": [0, -1]}
