"""A study's title and unit, and what is said of its guarantee."""

import csv
import html
import json
from dataclasses import replace

import pytest

import upframe
from results import studies
from upframe._cli.main import run
from upframe._results.data.records import about
from upframe._results.text.guarantee import beyond, guarantee, limit

TITLE, UNIT = r"=1+1 <b>$\oops$", "<i>$ a_ $"


@pytest.fixture(scope="module")
def titled():
    return upframe.solve(
        studies.roads("late") | {"title": TITLE, "unit": UNIT}, prefer="regret", epsilon="inf"
    )


def test_both_stay_text_in_pages_and_plots(titled, tmp_path):
    titled.report(tmp_path / "r.html")
    for page in ((tmp_path / "r.html").read_text(encoding="utf-8"), titled._repr_html_()):
        assert html.escape(TITLE) in page and html.escape(f"at most 10.5 {UNIT}") in page
        assert "<b>" not in page and "<i>" not in page
    figure = titled.plot(tmp_path / "r.png")
    assert figure.texts[0].get_text() == TITLE
    assert figure.axes[1].get_xlabel() == f"{UNIT} (less is better)"


def test_both_are_saved(titled, tmp_path):
    titled.save(tmp_path / "r.json")
    assert upframe.load_result(tmp_path / "r.json").to_xarray().attrs == {"title": TITLE, "unit": UNIT}
    titled.save(tmp_path / "r.csv")
    (row,) = csv.DictReader((tmp_path / "r.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["title"], row["unit"]) == (f"'{TITLE}", UNIT)


def test_flags_replace_the_keys_and_need_no_study_file(tmp_path, capsys):
    (tmp_path / "s.json").write_text(json.dumps(studies.roads("late") | {"title": "Old", "unit": "hours"}))
    (tmp_path / "a.csv").write_text("tail,head,cost\ns,t,116.72\n")
    assert run(["solve", str(tmp_path / "s.json"), "--title", "New"]) == 0
    shown = capsys.readouterr().out
    assert shown.startswith("New\n") and "at most 8 hours in every case that the study allows" in shown
    table = [str(tmp_path / "a.csv"), "--problem", "spp", "--source", "s", "--target", "t"]
    assert run(["solve", *table, "--unit", "minutes"]) == 0
    assert "at most 117 minutes. The study treats every number as certain." in capsys.readouterr().out


def test_a_title_is_text():
    with pytest.raises(upframe.InputError, match="title"):
        upframe.load(studies.roads() | {"title": ["a", "b"]})


@pytest.mark.parametrize(
    ("value", "maximised", "expected"),
    [
        (116.2, [], "at most 117 m"),
        (116.72, ["worst-case"], "at least 116 m"),
        (30.311, [], "at most 30.4 m"),
        (-30.39, [], "at most -30.3 m"),
        (0.1 + 0.2, [], "at most 0.3 m"),
        (0.0, [], "at most 0 m"),
    ],
)
def test_a_guarantee_is_rounded_to_the_safe_side(titled, value, maximised, expected):
    result = replace(titled, criteria={"worst-case": value}, maximised=maximised)
    assert limit(result, replace(about(titled), unit="m")) == expected


def test_constraints_do_not_get_the_objective_s_unit():
    result = upframe.solve(studies.packing() | {"unit": "points"})
    assert "In points: worst case, regret." in result._repr_html_()


def test_an_observation_beyond_the_guarantee_is_explained(answers):
    test = answers["backtest"]
    assert (
        "at most 8 in every case within the ranges that were fitted" in guarantee(test.plan, about(test))[0]
    )
    assert beyond(test, about(test))[0].startswith("The worst observation, 9, lies outside")
