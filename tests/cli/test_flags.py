"""Settings as flags, the files that commands write, and the exit codes."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import upframe

TRIP = "--problem spp --uncertainty interval --source A --target B"


@pytest.mark.parametrize(
    ("flags", "regime", "score"),
    [
        ("", "peak", 8),
        ("--model robust", "early", 36),
        ("--model bilevel", "peak", 8),
        ("--epsilon 1", "late", 12),
        ("--epsilon 0%", "early", 13),
        ("--epsilon inf --prefer predictability", "peak", 4),
        ("--prefer regret --prefer worst-case=3", "early", 13 + 3 * 36),
        ("--prefer regret=[[5,1],[7,3]]", "peak", 2 + 3),
        ("--prefer predictability --watch objective=2", "peak", 8),
        ("--method joint --gap 0 --tolerance 1e-8", "peak", 8),
        ("--method by-regime --jobs 1 --time-limit 600", "peak", 8),
        ("--model bilevel --method joint --optimal-set value-bound", "peak", 8),
    ],
)
def test_flags_override_the_study(cli, flags, regime, score):
    result = cli(f"solve commute.toml --json {flags}").json
    assert (result["regime"], result["score"]) == (regime, pytest.approx(score))


def test_the_follower_changes_what_to_buy(cli):
    assert cli("solve reinforce.toml --json").json["options"] == ["reinforce river bridge", "reinforce ford"]
    result = cli("solve reinforce.toml --follower adversarial --json").json
    assert (result["options"], result["score"]) == (["reinforce coast road"], pytest.approx(7.4))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve commute.toml --model bilevel --epsilon 1", "would ignore epsilon"),
        ("solve commute.toml --model robust --prefer regret", "would ignore the preference 'regret'"),
        ("solve commute.toml --follower adversarial", "would ignore follower"),
        ("solve commute.toml --optimal-set duality", "would ignore optimal_set"),
        ("solve cargo.toml --epsilon 5%", "Give a preference"),
        ("solve commute.toml --model bilevl", "Did you mean 'bilevel'?"),
        ("solve commute.toml --prefer regert", "Did you mean 'regret'?"),
        ("solve commute.toml --prefer regret=-1", "negative"),
        ("solve commute.toml --prefer regret=[[0,2],[1,1]]", "convex"),
        ("solve commute.toml --prefer regret --prefer regret=2", "'regret' is given twice"),
        ("solve commute.toml --epsilon -1", "negative"),
        ("solve commute.toml --epsilon=", "--epsilon"),
        ("solve commute.toml --output=", "--output"),
        ("solve commute.toml --jobs 1.5", "whole number"),
        ("solve commute.toml --time-limit soon", "'soon'"),
        ("solve bakery.toml --watch ovn", "Did you mean 'oven'?"),
        ("solve commute.toml --modle robust", "--model"),
        ("solve commute.toml --source mill", "put such keys in the file"),
        ("solve commute.toml --problem spp", "Leave out --problem"),
        ("solve links.csv", "--problem"),
        (f"solve links.csv {TRIP} --source C", "--source is given 2 times"),
        (f"solve links.csv {TRIP} --gamma 1", "'gamma' is no key"),
        (f"solve links.csv {TRIP} --column lower", "NAME=VALUE"),
        ("frontier commute.toml --between regret regret", "two different criteria"),
        ("frontier commute.toml --between worst-case regret --model robust", "no frontier"),
        ("sweep cargo.toml", "exactly one of"),
        ("sweep cargo.toml --gamma 0,1 --prefer regret --epsilon 0,1", "exactly one of"),
        ("evaluate commute.toml", "--decision or --result"),
        ("evaluate commute.toml --decision lane", "name one of 'early', 'peak', 'late'"),
        ("evaluate commute.toml --regime peak --decision lame", "Did you mean 'lane'?"),
        ("evaluate commute.toml --regime peak --decision lane,lane=0", "'lane' is given twice"),
        ("backtest commute.toml", "--observations"),
        ("backtest delivery.toml --regime base", "--decision or --result"),
        ("backtest delivery.toml --holdout 1", "leaves none"),
        ("export commute.toml", "--output"),
        ("export commute.toml -o trip.txt", ".lp or .mps"),
        ("fit commute.toml", "no set is fitted"),
        ("solve commute.toml -o plan.txt", ".json"),
        ("solve commute.toml -o absent/plan.json", "does not exist"),
        ("solve commute.toml --plot same.svg --report same.svg", "a file of its own"),
        ("solv commute.toml", "solv"),
    ],
)
def test_refusals(cli, line, cause):
    cli(line).refuses(cause)


def test_a_scheduler_needs_dask(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    cli("solve commute.toml --scheduler unused").refuses("[cluster]")


def test_json_is_alone_on_standard_output(cli):
    ran = cli("solve bakery.toml --json --verbose --output plan.csv")
    assert ran.json["score"] == pytest.approx(-276)
    assert "HiGHS" in ran.err
    assert pd.read_csv("plan.csv").score.tolist() == pytest.approx([-276])


def test_outputs(cli):
    assert cli("solve commute.toml -o plan.json --plot plan.svg --report plan.html").code == 0
    assert upframe.load_result("plan.json").regime == "peak"
    assert "<svg" in Path("plan.svg").read_text(encoding="utf-8")
    assert "ferry" in Path("plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("solve commute.toml -o", "commute.csv"),
        (f"solve links.csv {TRIP} -o", "./links.csv"),
        ("solve delivery.toml -o", "delivery_minutes.csv"),
        ("export bakery.toml -o", "bakery.lp"),
        ("export bakery.lp --problem milp -o", "bakery.lp"),
        ("evaluate delivery.toml --result plan.json -o", "plan.json"),
        ("backtest delivery.toml --observations links.csv -o", "links.csv"),
    ],
)
def test_no_output_replaces_an_input(cli, line, name):
    cli("solve delivery.toml -o plan.json")
    before = Path(name).read_bytes()
    cli(f"{line} {name}").refuses("is an input")
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize(
    ("line", "code", "status"),
    [
        ("solve links.csv --problem spp --uncertainty interval --source B --target A", 3, "infeasible"),
        ("solve open.lp --problem milp", 3, "unbounded"),
        ("evaluate commute.toml --regime peak --decision lane", 3, "infeasible"),
        ("solve commute.toml --time-limit 0", 4, "time_limit"),
    ],
)
def test_exit_codes_of_results(cli, write, line, code, status):
    write("open.lp", "Maximize", " x", "Subject To", " least: x >= 1", "End")
    ran = cli(f"{line} --json")
    assert (ran.code, json.loads(ran.out)["status"]) == (code, status)


@pytest.mark.parametrize(
    ("fault", "code"), [(upframe.SolverError("it broke"), 1), (KeyboardInterrupt(), 130)]
)
def test_exit_codes_of_faults(cli, monkeypatch, fault, code):
    def solve(*arguments, **settings):
        raise fault

    monkeypatch.setattr(upframe, "solve", solve)
    ran = cli("solve commute.toml --json")
    assert (ran.code, ran.out) == (code, "")
