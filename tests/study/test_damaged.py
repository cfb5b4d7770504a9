"""Damaged studies and files give a result or a refusal, and never a crash."""

import copy
import json
import math
import random
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest

import upframe

EXAMPLES = Path(__file__).parents[2] / "examples"
ODD = [
    *(None, True, 0, -1, 0.5, 7, math.nan, math.inf, -math.inf, 1e30, 1e308, 10**400, 1e-300),
    *("", " ", "x", "a", "cost", "5%", "\0", "é" * 300, "."),
    *([], {}, [[]], [{}], [None], ["x"], [1, 2], [[1, 2], [3]], [math.nan], {"x": 1}, {"a": None}, {1: 2}),
    *({"a": "x"}, {"a": [1]}, {"a": {"b": 1}}, {"id": []}),
]
KEYS = ["where", "each", "on", "samples", "coverage", "forbid", "enables", "limits", "columns", "file"]
KEYS += ["decimal", "encoding", "sheet", "nodes", "center", "relative", "parameters", "watch", "jobs", "zzz"]
ARCS = [
    {"id": "a", "tail": "s", "head": "m", "cost": 2, "high": 4, "kind": "x"},
    {"id": "b", "tail": "m", "head": "t", "cost": 2, "high": 3, "kind": "y"},
    {"id": "c", "tail": "s", "head": "t", "cost": 5, "high": 6, "kind": "x"},
]
PATH = {"name": "spp", "arcs": ARCS, "source": "s", "target": ["t"], "directed": True}
ITEMS = {"id": ["a", "b", "c"], "utility": [3, 4, 5], "weight": [2, 3, 4]}
STUDIES = {
    "regimes": {
        "format": 1,
        "problem": PATH,
        "uncertainty": [{"set": "interval", "on": "cost", "lower": [1, 1, 4], "upper": "high"}],
        "regimes": [
            {"name": "one", "forbid": ["c"], "limits": [{"decision": {"a": 1}, "max": 1, "min": 0}]},
            {"name": "two", "activation_cost": 1, "changes": [{"where": {"kind": "x"}, "upper": 5}]},
            {"name": "three", "uncertainty": [{"set": "scenarios", "values": [[1, 2, 3], {"a": 4}]}]},
        ],
        "solve": {"prefer": {"regret": 1, "worst-case": [[0, 1], [2, 3]]}, "epsilon": "5%", "gap": 0.001},
    },
    "investments": {
        "problem": PATH,
        "uncertainty": [{"set": "budget", "deviation": {"a": 2, "c": 1}, "gamma": 1, "kind": "at-most"}],
        "investments": {
            "budget": 5,
            "limits": [{"options": {"fix": 1, "open": 1}, "decision": {"a": 1}, "max": 2}],
            "options": [
                {
                    "name": "fix",
                    "each": True,
                    "activation_cost": "cost",
                    "changes": [{"on": "cost", "where": {"id": ["a", "b"]}, "deviation": 0}],
                },
                {"name": "open", "enables": ["c"], "changes": [{"gamma": 0.5}]},
            ],
        },
    },
    "sets": {
        "problem": {"name": "knapsack", "items": ITEMS, "capacity": 6},
        "uncertainty": [
            {
                "set": "intersection",
                "on": ["utility", "weight"],
                "of": [
                    {"set": "interval", "relative": 0.25},
                    {"set": "polyhedron", "factors": [{"weight": {"a": 1}}], "A": [[1], [-1]], "b": [1, 1]},
                ],
            },
            {"set": "ellipsoid", "on": "capacity", "factors": [[1]], "radius": 0.5},
        ],
    },
    "samples": {
        "problem": PATH,
        "uncertainty": [
            {"set": "box", "samples": {"a": [1, 2, 3], "b": [2, 2, 4], "c": [5, 4, 6]}, "coverage": 0.9}
        ],
    },
    "flow": {
        "problem": {
            "name": "flow",
            "arcs": ARCS,
            "nodes": [{"id": "s", "supply": 3}, {"id": "t", "supply": -2}],
            "integer": False,
        },
        "uncertainty": [{"set": "interval", "on": "capacity", "lower": {"a": 1}, "upper": {"a": 2}}],
    },
    "milp": tomllib.loads((EXAMPLES / "bakery.toml").read_text()),
}
MPS = """\
NAME SMALL
ROWS
 N cost
 G need
 L room
COLUMNS
 M1 'MARKER' 'INTORG'
 x cost 2 need 1
 x room 1
 M2 'MARKER' 'INTEND'
 y cost 3 need 1
RHS
 rhs need 4.5 room 3
RANGES
 range room 2
BOUNDS
 UP bound x 9
 UP bound y 9
ENDATA
"""
WORDS = [
    "",
    "nan",
    "inf",
    "-inf",
    "1e400",
    "1e25",
    "-1",
    "0",
    "x",
    "1,5",
    '"',
    "[",
    "<=",
    ":",
    "\0",
    "\n",
    "é",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for path in filter(Path.is_file, EXAMPLES.iterdir()):
        shutil.copy(path, tmp_path)
    (tmp_path / "small.mps").write_text(MPS)
    monkeypatch.chdir(tmp_path)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged_study(study, draw):
    study = json.loads(json.dumps(study))
    owner, key = draw.choice(list(places(study)))
    odd, action = copy.deepcopy(draw.choice(ODD)), draw.random()
    if action < 0.15:
        del owner[key]
    elif action < 0.35 and isinstance(owner, dict):
        owner[draw.choice(KEYS)] = odd
    elif action < 0.2 and isinstance(owner, list):
        owner.append(owner[key])
    else:
        owner[key] = odd
    return study


def damaged_text(text, draw):
    at, lines, action = draw.randrange(len(text)), text.splitlines(keepends=True), draw.random()
    if action < 0.2:
        return text[:at]
    if action < 0.4:
        line = draw.randrange(len(lines))
        return "".join([*lines[:line], *[lines[line]] * draw.choice([0, 2]), *lines[line + 1 :]])
    return text[:at] + draw.choice(WORDS) + text[at + draw.randrange(4) :]


def solve_or_refuse(source, /, **keys):
    with suppress(upframe.InputError, upframe.UnsupportedError):
        result = upframe.solve(upframe.load(source, **keys))
        assert result.status in ("optimal", "infeasible", "unbounded")
        json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("name", STUDIES)
def test_damaged_dicts(name):
    assert upframe.solve(STUDIES[name]).status == "optimal"
    for seed in range(15 if name == "flow" else 40):
        study = damaged_study(STUDIES[name], random.Random(f"{name} {seed}"))
        print(study)  # shown only on failure, where the last is the culprit
        solve_or_refuse(study)


FILES = {
    "bakery.lp": {"problem": "milp", "uncertainty": "interval", "relative": 0.1},
    "small.mps": {"problem": "milp", "uncertainty": "interval", "relative": 0.1},
    "links.csv": {"problem": "spp", "uncertainty": "interval", "source": "A", "target": "B"},
    "cargo.toml": {},
}


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(name):
    assert upframe.solve(upframe.load(name, **FILES[name])).status == "optimal"
    text = Path(name).read_text()
    for seed in range(40):
        damaged = damaged_text(text, random.Random(f"{name} {seed}"))
        print(repr(damaged))
        Path(name).write_text(damaged, encoding="utf-8")
        solve_or_refuse(name, **FILES[name])


@pytest.mark.parametrize("name", ["bakery.lp", "small.mps"])
def test_a_model_cut_short_anywhere_is_refused(name):
    text = Path(name).read_text().rstrip()
    for end in range(len(text)):
        Path(name).write_text(text[:end])
        with pytest.raises(upframe.InputError, match=name):
            upframe.load(name, problem="milp")
