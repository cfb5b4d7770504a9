"""The generated packages and the two examples, installed with pip and used by name. All data is made up."""

import itertools
import json
import re
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import upframe
from upframe._hooks.registry import installed
from upframe._scaffold import write_package

EXAMPLES = Path(__file__).parents[2] / "examples"
GENERATED = {
    "my-cover": "problem",
    "tilt2": "uncertainty",
    "the-longest-name-that-is-taken": "optimal-set",
    "none": "preference",
}
KINDS = GENERATED | {"assignment": "problem", "hurwicz": "preference"}
OFFLINE = ["--quiet", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]

PIPES = "id,tail,head,cost,capacity\na,s,t,10,2\nb,s,t,11,2\nc,s,t,12,2\n"
FLOW = "solve pipes.csv --problem flow --nodes nodes.csv --uncertainty tilt2"
HURWICZ = "solve upframe-hurwicz/example.toml"
SCORES = {
    "solve upframe-my-cover/example.toml": 14,
    "solve upframe-tilt2/example.toml": 30,
    "solve upframe-the-longest-name-that-is-taken/example.toml": 4,
    "solve upframe-none/example.toml --caution 0.25": 29,
    "solve offers.csv --problem my-cover --demand 5 --uncertainty tilt2 --on size --swing 0.5": 7,
    FLOW: 31 * 1.1,
    f"{FLOW} --prefer best-case --epsilon inf": 31 * 0.9,
    f"{FLOW} --prefer none --model bilevel --follower adversarial": 31 * 1.1 + 0.5 * 31 * 0.2,
    HURWICZ: 28.4,
    f"{HURWICZ} --optimism 0.9": 13,
    "solve upframe-assignment/pairs.csv --problem assignment --uncertainty interval": 23,
}
MISTAKES = {
    f"{HURWICZ} --optimism 2": "hurwicz.optimism: 2 is too large",
    f"{HURWICZ} --optimism much": "expected a finite number, but found 'much'",
    f"{FLOW} --swing -1": "swing: -1 is negative",
    "solve offers.csv --problem my-cover": "the key 'demand' is missing",
    "new-plugin uncertainty hurwicz": "in use, by the preference plugin of the package upframe-hurwicz",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, python):
    folder = tmp_path_factory.mktemp("packages")
    for name, kind in KINDS.items():
        if name in GENERATED:
            write_package(kind, name, folder)
        else:
            shutil.copytree(EXAMPLES / f"upframe-{name}", folder / f"upframe-{name}")
    # Without --no-deps, so that this fails if a package asks an index for anything.
    python(folder, "-m", "pip", "install", *OFFLINE, "--target", "site", *(f"./upframe-{n}" for n in KINDS))
    (folder / "pipes.csv").write_text(PIPES)
    (folder / "nodes.csv").write_text("id,supply\ns,3\nt,-3\n")
    (folder / "offers.csv").write_text("id,cost,size\na,3,6\nb,4,6\nc,9,10\n")
    return folder


@pytest.fixture(scope="module")
def answers(folder, commands):
    return commands(folder, ["plugins --json", *(f"{line} --json" for line in SCORES), *MISTAKES])


def test_all_are_listed_without_loading_them(answers):
    listed = json.loads(answers["plugins --json"]["out"])
    outside = {
        p["name"]: (p["kind"], p["package"], p["version"]) for p in listed["plugins"] if p["name"] in KINDS
    }
    assert outside == {name: (kind, f"upframe-{name}", "0.1.0") for name, kind in KINDS.items()}
    assert listed["faults"] == answers["plugins --json"]["heavy"] == []


@pytest.mark.parametrize("line", SCORES)
def test_solve_takes_them_and_their_flags(answers, line):
    answer = answers[f"{line} --json"]
    assert answer["code"] == 0, answer["err"]
    assert json.loads(answer["out"])["score"] == pytest.approx(SCORES[line])


@pytest.mark.parametrize("line", MISTAKES)
def test_their_keys_and_names_are_checked(answers, line):
    assert answers[line]["code"] == 2
    assert MISTAKES[line] in answers[line]["err"]


def test_their_own_tests_pass(folder, python):
    report = python(folder, "-m", "pytest", "-q", "-p", "no:cacheprovider", *(f"upframe-{n}" for n in KINDS))
    assert re.search(r"^\d+ passed in", report, re.MULTILINE)


def test_they_pass_ruff(folder, python):
    pytest.importorskip("ruff", reason="ruff comes with the extra dev")
    packages = [f"upframe-{name}" for name in KINDS]
    python(folder, "-m", "ruff", "check", *packages)
    python(folder, "-m", "ruff", "format", "--check", *packages)


def test_they_are_typed_and_use_only_the_public_api(folder):
    for name in KINDS:
        module = folder / "site" / f"upframe_{name.replace('-', '_')}"
        assert (module / "py.typed").exists()
        for source in module.glob("*.py"):
            assert set(re.findall(r"(?:from|import) (upframe\S*)", source.read_text())) <= {"upframe.plugin"}
        project = tomllib.loads((folder / f"upframe-{name}" / "pyproject.toml").read_text())["project"]
        assert "upframe" not in str([project["dependencies"], project["optional-dependencies"]])


@pytest.fixture(scope="module")
def importable(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder / "site")
        installed.cache_clear()
        yield
    installed.cache_clear()
    for name in [name for name, module in sys.modules.items() if str(folder) in repr(module)]:
        del sys.modules[name]


COST = np.array([6.0, 7, 5, 8, 5, 7, 6, 6, 6])
FACTORS = np.array([[2, 0, -1, 0, 3, 1, 0, -1, 2], [1, 1, 2, -1, 0, 0, 3, 0, 1]], dtype=float)
DEVIATION = np.array([4.0, 1, 5, 0, 6, 1, 3, 2, 2])
TRIANGLE = np.array([[-1, -1], [2, -1], [-1, 2]])
BUDGET = {"set": "budget", "deviation": DEVIATION, "gamma": 2}
PLANS = [np.eye(3)[list(order)].ravel() for order in itertools.permutations(range(3))]


def spend(direction, caps):
    """The most that two units of deviation add, with each entry's share capped."""
    left, total = 2.0, 0.0
    for gain, cap in sorted(zip(direction * DEVIATION, caps, strict=True), reverse=True):
        share = min(left, cap) * (gain > 0)
        left, total = left - share, total + share * gain
    return total


# Each set's keys, and the most that it adds to the nominal cost in a direction.
SETS = {
    "interval": ({"upper": COST + DEVIATION}, lambda d: np.maximum(d, 0) @ DEVIATION),
    "box": ({"factors": FACTORS}, lambda d: np.abs(FACTORS @ d).sum()),
    "budget": (BUDGET, lambda d: spend(d, np.ones(9))),
    "scenarios": ({"values": COST + FACTORS}, lambda d: (FACTORS @ d).max()),
    "polyhedron": (
        {"factors": FACTORS, "A": [[-1, 0], [0, -1], [1, 1]], "b": [1, 1, 1]},
        lambda d: (TRIANGLE @ FACTORS @ d).max(),
    ),
    "ellipsoid": ({"factors": FACTORS, "radius": 1.5}, lambda d: 1.5 * np.linalg.norm(FACTORS @ d)),
    "intersection": (
        {"of": [BUDGET, {"set": "interval", "upper": COST + 3}]},
        lambda d: spend(d, np.minimum(1, 3 / np.maximum(DEVIATION, 1))),
    ),
}


@pytest.mark.usefixtures("importable")
@pytest.mark.parametrize("name", SETS)
def test_examples_agree_with_brute_force_under_each_set(name):
    keys, extra = SETS[name]
    pairs = [
        {"agent": agent, "task": task, "cost": cost}
        for (agent, task), cost in zip(itertools.product("abc", "xyz"), COST, strict=True)
    ]
    study = upframe.load(
        {"problem": {"name": "assignment", "pairs": pairs}, "uncertainty": [{**keys, "set": name}]}
    )
    criteria = {
        "worst-case": lambda x: COST @ x + extra(x),
        "hurwicz": lambda x: COST @ x + 0.4 * extra(x) - 0.6 * extra(-x),
        "regret": lambda x: max(COST @ (x - y) + extra(x - y) for y in PLANS),
    }
    for criterion, value in criteria.items():
        result = upframe.solve(
            study, prefer=criterion, epsilon="inf", parameters={"hurwicz": {"optimism": 0.6}}
        )
        x = np.array([result.decision.get(f"{pair['agent']}->{pair['task']}", 0) for pair in pairs])
        assert any((x == plan).all() for plan in PLANS)
        assert [result.score, value(x)] == pytest.approx([min(map(value, PLANS))] * 2)
