"""Long decisions are folded, and a plan is shown once."""

import re
from dataclasses import replace

import upframe
from results import studies
from upframe._results.data.records import about


def test_a_long_decision_is_summed_up_and_folded(answers):
    decision = {f"x{n}": n / 2 for n in range(1, 19)}
    long = replace(
        answers["joined"][0], decision=decision, description=[f"Send {name}." for name in decision]
    )
    page = replace(long, _about=replace(about(long), decisions=40))._repr_html_()
    shown, folded = page.split("<details>")
    assert "18 of the 40 decisions are not 0. They run from 0.5 to 9." in shown
    assert (re.findall(r"Send x(\d+)", shown)[-1], re.findall(r"Send x(\d+)", folded)[-1]) == ("6", "18")
    assert "<details>" not in answers["result"]._repr_html_()


def test_steps_with_one_plan_share_it(tmp_path, monkeypatch):
    monkeypatch.setattr("upframe._results.files.can_plot", lambda: False)
    upframe.sweep(studies.roads("late"), prefer="regret", epsilon=[0, 1, 2]).report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall(r'data-places="(.*?)">\s*<h2>(.*?)<', page) == [
        ("0 1", "#1, #2: today"),
        ("2", "#3: today"),
    ]


def test_a_plan_is_not_compared_with_itself():
    result = upframe.solve(studies.roads(), prefer="regret", epsilon=0)
    assert [label.get_text() for label in result.plot().axes[1].get_yticklabels()] == ["this plan"]
