import json
import random
import sys
from pathlib import Path

import pytest

import upframe
from results import studies

SAVED = Path(__file__).parent / "saved"  # written in format 1, and never to be written again


def test_a_saved_result_loads_equal(answers, tmp_path):
    for shown in answers.values():
        shown.save(tmp_path / "first.json")
        data = json.loads((tmp_path / "first.json").read_text(), parse_constant=pytest.fail)
        assert data.items() >= shown.to_dict().items()
        assert data["format"] == 1
        assert {"upframe", "python", "highspy", "linopy", "numpy"} <= set(data["versions"])
        loaded = upframe.load_result(tmp_path / "first.json")
        assert loaded == shown
        assert loaded._repr_html_() == shown._repr_html_()
        loaded.save(tmp_path / "second.json")
        assert json.loads((tmp_path / "second.json").read_text()) == data


def test_format_1_still_loads(tmp_path):
    result, frontier, sweep, comparison, backtest = (
        upframe.load_result(SAVED / f"{kind}.json")
        for kind in ("result", "frontier", "sweep", "comparison", "backtest")
    )
    assert (result.score, result.decision, result.robust_plan.criteria["regret"]) == (4.5, {"ford": 1}, 7)
    assert result.settings["prefer"]["regret"] == 1
    assert [point.criteria["regret"] for point in frontier] == [7, 5, 4.5]
    assert [step.settings["epsilon"] for step in sweep] == [0, 2, "inf"]
    assert [plan.criteria["worst-case"] for plan in comparison] == [8, 10.5]
    assert backtest.replays["plan"].objectives == [9, 6, None, 7]
    for shown in (result, frontier, sweep, comparison, backtest):
        shown.report(tmp_path / "r.html")
    assert result.plot().axes[0].get_title("left") == "From best to worst case"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format":1', '"format":2', "later upframe"),
        ('"format":1,', "", "not a saved result"),
        ('"kind":"result"', '"kind":"poem"', "kind: expected"),
        ('"score":4.5', '"score":"4.5"', "score: expected a number"),
        ('"score":4.5', '"score":NaN', "damaged"),
        ('"score":4.5', '"score":1e999', "damaged"),
        ('"score":4.5,', "", "score is missing"),
        ('"score":4.5', '"score', "damaged"),
    ],
)
def test_damage_is_named(tmp_path, old, new, cause):
    (tmp_path / "r.json").write_text((SAVED / "result.json").read_text().replace(old, new, 1))
    with pytest.raises(upframe.InputError, match=cause):
        upframe.load_result(tmp_path / "r.json")


def _slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _slots(node[key])


@pytest.mark.parametrize("path", sorted(SAVED.iterdir()), ids=lambda path: path.stem)
def test_a_damaged_file_is_refused_or_usable(path, tmp_path):
    chance = random.Random(0)
    for _ in range(20):
        data = json.loads(path.read_text())
        node, key = chance.choice(list(_slots(data)))
        node[key] = chance.choice([None, "x", -1, 0, [], {}, [[]], {"a": {}}, True])
        if chance.random() < 0.3:
            del node[key]
        (tmp_path / "r.json").write_text(json.dumps(data))
        try:
            loaded = upframe.load_result(tmp_path / "r.json")
        except upframe.InputError:
            continue
        loaded.report(tmp_path / "r.html")
        loaded.to_pandas()
        loaded.to_xarray()


def test_no_input_is_replaced(tmp_path):
    path = tmp_path / "study.json"
    closed = studies.roads() | {"regimes": [{"name": "closed", "forbid": studies.ROADS}]}
    for study in (studies.roads(), closed):
        path.write_text(json.dumps(study))
        results = [
            upframe.solve(path),
            upframe.compare(path),
            upframe.frontier(path, ("worst-case", "regret")),
        ]
        for shown in results if study is not closed else results[:1]:
            with pytest.raises(upframe.InputError, match="is an input"):
                shown.save(path)
        assert json.loads(path.read_text()) == study


@pytest.mark.parametrize("method", ["save", "plot", "report"])
def test_a_wrong_suffix_is_refused(answers, tmp_path, method):
    with pytest.raises(upframe.InputError, match="must end in"):
        getattr(answers["result"], method)(tmp_path / "r.txt")
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_only_plots_are_refused(answers, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(upframe.UnsupportedError, match=r'pip install "\.\[plot\]"'):
        answers["result"].plot()
    answers["result"].report(tmp_path / "r.html")
    assert "From best to worst case" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_backtest_of_the_first_release_is_worded_for_what_it_holds():
    shown = upframe.load_result(SAVED / "backtest.json")._repr_html_()
    assert "is its nominal objective" in shown and "spread (predictability)" in shown
