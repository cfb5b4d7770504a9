"""What each command answers."""

import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest
import yaml

from upframe._cli.main import cli as group

MILL = {"lane": 1, "old bridge": 1, "high street": 1}
FERRY = {"quay road": 1, "ferry": 1, "dock road": 1}


def column(results, criterion):
    return [result["criteria"][criterion] for result in results["results"]]


@pytest.mark.parametrize("command", group.commands)
def test_help(cli, command):
    ran = cli(f"{command} --help")
    assert ran.code == 0
    assert f"Usage: upframe {command}" in ran.out


def test_version(cli):
    assert cli("--version").out == f"upframe {version('upframe')}\n"


def test_solve_prints_the_plan_beside_the_robust_one(cli):
    ran = cli("solve commute.toml")
    assert ran.code == 0
    assert "home -> quay -> docks -> office" in ran.out
    assert "home -> mill -> market -> office" in ran.out
    assert "HiGHS" not in ran.out + ran.err


def test_frontier(cli):
    whole = cli("frontier commute.toml --between worst-case regret --json").json
    assert (column(whole, "worst-case"), column(whole, "regret")) == ([36, 37, 38], [13, 12, 8])
    assert not whole["partial"]
    ends = cli("frontier commute.toml --between worst-case regret --max-points 2 --json").json
    assert (column(ends, "regret"), ends["partial"]) == ([13, 8], True)


@pytest.mark.parametrize(
    ("line", "worst"),
    [
        ("commute.toml --epsilon 0,1,inf", [36, 37, 38]),
        ("commute.toml --epsilon 1", [37]),
        ("cargo.toml --gamma 0,1", [127, 113]),
        ("cargo.toml --gamma [0,1]", [127, 113]),
        ("cargo.toml --gamma 0", [127]),
        (
            "cargo.csv --problem knapsack --capacity 78 --uncertainty budget --deviation extra --gamma 0,3",
            [127, 107],
        ),
    ],
)
def test_sweep(cli, line, worst):
    assert column(cli(f"sweep {line} --json").json, "worst-case") == worst


def test_compare(cli):
    compared = cli("compare commute.toml --json").json
    assert [result["regime"] for result in compared["results"]] == ["early", "peak", "late"]
    assert column(compared, "predictability") == [6, 13, 14]


@pytest.mark.parametrize(
    "decision",
    [
        ["--decision", "lane,old bridge,high street"],
        ["--decision", "lane=1", "--decision", "old bridge", "--decision", "high street,ferry=0"],
        ["--decision", json.dumps(MILL)],
    ],
)
def test_evaluate(cli, decision):
    result = cli("evaluate commute.toml --regime peak --json", *decision).json
    assert (result["status"], result["decision"], result["criteria"]["worst-case"]) == ("feasible", MILL, 40)


def test_evaluate_a_saved_plan_in_another_regime(cli):
    cli("solve commute.toml -o plan.json")
    result = cli("evaluate commute.toml --result plan.json --regime early --json").json
    assert (result["decision"], result["criteria"]["worst-case"]) == (FERRY, 7 + 26 + 12)


def test_evaluate_with_an_option(cli):
    plan = "--decision", "coast road,quay,underpass", "--option", "reinforce coast road"
    criteria = cli("evaluate reinforce.toml --json", *plan).json["criteria"]
    assert (criteria["worst-case"], criteria["activation-cost"]) == (8 + 7 + 11, 4)


def test_backtest_of_a_given_plan_on_other_days(cli):
    days = pd.read_csv("delivery_minutes.csv").tail(10)
    days.to_csv("later.csv", index=False)
    line = "backtest delivery.toml --observations later.csv --json --decision"
    replay = cli(line, "slip road,motorway,exit ramp").json["replays"]["plan"]
    assert replay["objectives"] == pytest.approx(list(days["slip road"] + days.motorway + days["exit ramp"]))


def test_backtest_with_a_holdout(cli):
    assert cli("backtest delivery.toml --holdout 0.25 --json").json["observations"] == 30


def test_check(cli):
    overview = cli("check reinforce.toml --json").json
    assert (overview["decisions"], overview["options"], overview["model"]) == (7, 4, "bilevel")
    assert "reinforce.toml is valid" in cli("check reinforce.toml").out


@pytest.mark.parametrize("destination", ["--output trip.lp", "trip.mps"])
def test_export_gives_a_model_with_the_same_score(cli, destination):
    assert cli(f"export commute.toml {destination}").code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(destination.split()[-1])
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(8)


def test_fit_prints_and_saves_the_same_sets(cli):
    fitted = cli("fit delivery.toml --json").json
    upper = np.quantile(pd.read_csv("delivery_minutes.csv").motorway, 0.95)
    assert fitted["regimes"][0]["uncertainty"][0]["upper"]["motorway"] == pytest.approx(upper)
    assert yaml.safe_load(cli("fit delivery.toml").out) == fitted
    for name in ("sets.json", "sets.yaml"):
        cli(f"fit delivery.toml -o {name}")
        assert yaml.safe_load(Path(name).read_text()) == fitted


def test_plugins(cli):
    assert "knapsack" in cli("plugins").out
    assert "gamma" in cli("plugins budget").out
    cli("plugins budgte").refuses("'budget'")


def test_light_commands_do_not_import_linopy(cli):
    script = """
import sys
from upframe._cli.main import run
for line in ("--help", "--version", "plugins", "solve --help"):
    assert run(line.split()) == 0
    assert "linopy" not in sys.modules, line
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
