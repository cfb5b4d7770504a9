import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import upframe
from results import studies
from upframe._cli.terminal import show
from upframe._results.text.words import number, numbers


@pytest.fixture
def lines(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def lines(result):
        show(result)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_the_price_of_a_preference_is_whole_on_a_narrow_terminal(answers, lines):
    assert {
        "Status: optimal",
        "Score: 4.5 (lower is better; proven bound 4.5, gap 0%)",
        f"Regime: {studies.TAG}",
        "Arcs: ford",
        "worst-case 10.5 8 +2.5 (+31.2%) worse",
        "spread (predictability) 9.5 3 +6.5 (+217%) wider",
        "regret 4.5 7 -2.5 (-35.7%) better",
        "In the worst case: cost of ford is 10.5 (1 in the best case).",
    } <= set(lines(answers["result"]))


def test_the_rival_is_named(answers, lines):
    shown = lines(answers["comparison"][0])
    assert "Behind the regret of 7: a rival with hindsight would use ford; and leave out ridge." in shown


def test_investments_show_their_cost_and_effect(answers, lines):
    assert {"pave 1.5", "worst-case 8 4 -4 (-50%) better"} <= set(lines(answers["invested"]))


def test_more_is_better_where_the_objective_is_maximised(answers, lines):
    packed = answers["packed"]
    plain = replace(packed, regime="other", criteria=packed.criteria | {"worst-case": 10, "regret": None})
    shown = lines(replace(packed, robust_plan=plain))
    assert {"worst-case 11 10 +1 (+10%) better", "regret 2 n/a n/a"} <= set(shown)
    assert any("weight of tent from 3 to 5, weight of stove from 3 to 3.5." in line for line in shown)


def test_a_stop_and_all_that_stands_beside_a_plan(answers, lines):
    result = answers["result"]
    stopped = replace(
        result,
        status="time_limit",
        bound=3.6,
        cooperative=replace(result, score=3),
        criteria=result.criteria | {"ceiling": 5},
        overestimates={"ceiling": 0.5},
        left_out={f"r{n}": "too dear" for n in range(50)},
        notes=["a note"],
    )
    assert {
        "Status: stopped at the time limit",
        "Score: 4.5 (lower is better; proven bound 3.6, gap 20%)",
        "score 4.5 3 +1.5 (+50%) worse",
        "ceiling is 0.5 above the exact value that it bounds.",
        "r0: too dear",
        "... and 40 more",
        "a note",
    } <= set(lines(stopped))


def test_collections(answers, lines):
    assert {"1 today 8 7 5 3 0 robust", "2 today 10 5 1 9 0"} <= set(lines(answers["frontier"]))
    assert "Partial frontier of worst-case and regret: 2 points" in lines(answers["partial"])
    assert "1 base 4 3 1 3 0 joined, robust" in lines(answers["joined"])
    assert "2 2 today 5 10 1 9 5 0" in lines(answers["sweep"])
    assert "No regime has a robustly feasible decision." in lines(answers["empty"])
    limit = replace(answers["frontier"][1], position={"dominated": True})
    assert "1 today 10 5 1 9 0 dominated" in lines(replace(answers["frontier"], results=(limit,)))


def test_backtest(answers, lines):
    shown = lines(answers["backtest"])
    # All three plans take the ridge, and so share a column.
    assert {"plan = robust plan = nominal plan", "objective, mean 7.333", "worse than promised 33.3%"} <= set(
        shown
    )


def test_names_are_neither_markup_nor_commands(lines):
    shown = "\n".join(lines(upframe.compare(studies.roads("[red]a[/b]:smile:\x1b[2J"))))
    assert "[red]a[/b]:smile:\\x1b[2J" in shown
    assert "\x1b" not in shown


def test_numbers():
    values = [11.8312, 1234567.891, 0.00123456, 1.5e-7, -0.0, 100.0, None]
    assert list(map(number, values)) == ["11.83", "1234567.89", "0.001235", "1.5e-07", "0", "100", "n/a"]
    assert numbers([100.001, 100.002]) == ["100.001", "100.002"]


def test_showing_loads_no_heavy_package():
    script = (
        "import sys, upframe; from upframe._cli.terminal import show; show(upframe.load_result(sys.argv[1]));"
        "assert not {'linopy', 'matplotlib', 'pandas'} & set(sys.modules)"
    )
    saved = Path(__file__).parent / "saved" / "result.json"
    subprocess.run([sys.executable, "-c", script, saved], check=True, capture_output=True)
