"""No id forges a line of output or starts a formula."""

import csv
import io
import json

import pytest
import yaml

import upframe
from upframe._cli.main import run

FORGED = "Status: forged"


def study(name, costs=(1, 1), **more):
    arcs = [
        {"id": name, "tail": "s", "head": name, "cost": costs[0]},
        {"id": "back", "tail": name, "head": "s", "cost": costs[1]},
    ]
    problem = {"name": "spp", "arcs": arcs, "source": "s", "target": name}
    return {"problem": problem, "regimes": [{"name": name}]} | more


@pytest.fixture
def printed(tmp_path, capfd):
    def printed(command, stated):
        (tmp_path / "s.json").write_text(json.dumps(stated))
        code = run([command, str(tmp_path / "s.json")])
        text = "".join(capfd.readouterr())
        assert FORGED in text
        assert not any(line.strip().startswith(FORGED) for line in text.splitlines())
        return code, text

    return printed


@pytest.mark.parametrize("end", ["\n", "\r", "\x85", "\u2028"])
def test_a_line_end_is_spelt_out_in_a_plan(printed, end):
    code, text = printed("solve", study(f"t{end}{FORGED}"))
    assert code == 0 and f"Route: s -> t{repr(end)[1:-1]}{FORGED}" in text


def test_nor_does_it_start_a_line_elsewhere(printed):
    name = f"t\n{FORGED}"
    assert printed("compare", study(name))[0] == 0
    assert printed("solve", study(name, costs=(1, -5)))[0] == 2
    short = {"name": "flow", "arcs": [{"id": name, "tail": "s", "head": name, "cost": 1, "capacity": 1}]}
    short["nodes"] = [{"id": "s", "supply": 5}, {"id": name, "supply": -5}]
    for command in ("solve", "compare"):
        printed(command, {"problem": short})
    seen = [{"set": "interval", "samples": {name: [1, 2], "back": [1, 2]}}]
    assert yaml.safe_load(printed("fit", study(name, uncertainty=seen))[1])["regimes"][0]["name"] == name


def test_a_result_keeps_the_id_and_its_page_spells_it_out():
    result = upframe.solve(study(name := f"t\n{FORGED}"))
    assert result.decision == {name: 1}
    assert f"t\\n{FORGED}" in result._repr_html_() and name not in result._repr_html_()


@pytest.mark.parametrize("name", ["a;=1+1", "a; @b", 'a;"=1', "a\n=1", "a\t-1", "a;"])
def test_no_way_of_splitting_a_csv_file_starts_a_formula(tmp_path, name):
    upframe.solve(study(name)).save(tmp_path / "r.csv")
    text = (tmp_path / "r.csv").read_text(encoding="utf-8-sig")
    assert len(text.splitlines()) == 2
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
        assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in cells)
