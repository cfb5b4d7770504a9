"""`upframe plugins` and `upframe new-plugin`, and what happens to packages that are broken."""

import json
from pathlib import Path

import pytest

from upframe import plugin
from upframe._cli.main import run
from upframe._cli.plugins import OPTIONAL_PARTS
from upframe._hooks.registry import BASE_OF_KIND

HOOK = """from upframe.plugin import Plugin, hookimpl
@hookimpl
def {hook}():
    return [Plugin({arguments})]
"""
WORST = '"", "upframe.plugin:WorstCase"'
PACKAGES = {
    "sound": HOOK.format(hook="upframe_preferences", arguments=f'"sound", {WORST}'),
    "unloadable": "import a_module_that_is_absent",
    "misspelt": HOOK.format(hook="upframe_preference", arguments=f'"typo", {WORST}'),
    "clashing": HOOK.format(hook="upframe_preferences", arguments=f'"regret", {WORST}'),
    "newer": HOOK.format(hook="upframe_preferences", arguments=f'"future", {WORST}, contract=99'),
    "hollow": HOOK.format(
        hook="upframe_preferences", arguments='"hollow", "", "a_module_that_is_absent:Class"'
    ),
}
SOLVE = (
    "solve links.csv --problem spp --source s --target t --uncertainty interval --epsilon inf --json --prefer"
)


@pytest.fixture(scope="module")
def answers(tmp_path_factory, commands):
    folder = tmp_path_factory.mktemp("broken")
    for name, source in PACKAGES.items():
        about = folder / "site" / f"pkg_{name}-2.0.dist-info"
        about.mkdir(parents=True)
        (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: pkg-{name}\nVersion: 2.0\n")
        (about / "entry_points.txt").write_text(f"[upframe]\nplugin = pkg_{name}\n")
        (folder / "site" / f"pkg_{name}.py").write_text(source)
    (folder / "links.csv").write_text("id,tail,head,lower,upper\na,s,t,1,6\nb,s,t,4,5\n")
    solves = [f"{SOLVE} {name}" for name in ("sound", "regret", "future", "hollow")]
    return commands(folder, ["plugins", "plugins hollow", *solves])


@pytest.mark.parametrize(
    ("package", "cause"),
    [
        ("unloadable", "failed to import (ModuleNotFoundError"),
        ("misspelt", "unknown hook 'upframe_preference'. Did you mean 'upframe_preferences'?"),
        ("clashing", "the package upframe has that name already"),
        ("newer", "needs contract 99"),
    ],
)
def test_a_broken_package_is_reported_by_name(answers, package, cause):
    assert answers["plugins"]["code"] == 0
    (line,) = [line for line in answers["plugins"]["out"].splitlines() if f"pkg-{package}" in line]
    assert cause in line


def test_the_others_still_work(answers):
    assert ["preference", "sound", "pkg-sound", "2.0"] in map(
        str.split, answers["plugins"]["out"].splitlines()
    )
    assert answers["plugins"]["heavy"] == []
    assert [json.loads(answers[f"{SOLVE} {name}"]["out"])["score"] for name in ("sound", "regret")] == [5, 2]


@pytest.mark.parametrize(
    ("line", "package"),
    [(f"{SOLVE} future", "pkg-newer"), (f"{SOLVE} hollow", "pkg-hollow"), ("plugins hollow", "pkg-hollow")],
)
def test_using_a_broken_plugin_names_its_package(answers, line, package):
    assert answers[line]["code"] == 2
    assert package in answers[line]["err"]


def details(capsys, name):
    assert run(["plugins", name, "--json"]) == 0
    return json.loads(capsys.readouterr().out)["plugins"][0]


def test_one_plugin_shows_its_keys_and_parts(capsys):
    assert "rescaled" not in details(capsys, "ellipsoid")["can"]
    assert {key["name"]: key["flag"] for key in details(capsys, "milp")["keys"]} == {
        "file": "--file",
        "model": None,
        "build": None,
        "inputs": None,
        "maximise": "--maximise",
    }
    assert run(["plugins", "budget"]) == 0
    page = capsys.readouterr().out
    for text in ("--gamma", "at-most|exactly|two-sided", "solves investments in their own variables"):
        assert text in page


def test_an_unknown_plugin_suggests_the_nearest(capsys):
    assert run(["plugins", "regert"]) == 2
    assert "Did you mean 'regret'?" in capsys.readouterr().err


@pytest.mark.parametrize("kind", BASE_OF_KIND)
def test_every_optional_part_is_shown_and_documented(kind):
    base = getattr(plugin, BASE_OF_KIND[kind])
    parts = {name for name in vars(base) if not name.startswith("_")}
    assert set(OPTIONAL_PARTS[kind]) == parts - base.__abstractmethods__ - {"read"}
    page = (Path(__file__).parents[2] / "docs" / "plugin-api.md").read_text()
    assert [part for part in parts if f"`{part}`" not in page and f"`{part}(" not in page] == []


@pytest.mark.parametrize(
    "name", ["", "Big", "two words", "../up", "a/b", "9lives", "a--b", "end-", "né", "x\n", "x" * 31]
)
def test_a_bad_name_is_refused(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["new-plugin", "problem", name]) == 2
    assert "cannot name a plugin" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["regret", "spp", "auto", "activation-cost", "optimal-sets"])
def test_a_name_in_use_is_refused(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["new-plugin", "preference", name]) == 2
    assert "is in use" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_an_existing_folder_is_left_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["new-plugin", "problem", "mine"]) == 0
    (readme := tmp_path / "upframe-mine" / "README.md").write_text("my work")
    assert run(["new-plugin", "preference", "mine"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert readme.read_text() == "my work"
    assert not list(tmp_path.rglob("measure.py"))
