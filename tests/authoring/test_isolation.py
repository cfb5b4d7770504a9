"""A plugin that is malformed or exits stops no other."""

import sys
from types import SimpleNamespace

import pytest

import upframe
from upframe._cli.main import run
from upframe._hooks import registry
from upframe.plugin import Key, Plugin, WorstCase, hookimpl

STUDY = {"problem": {"name": "knapsack", "items": {"utility": [3], "weight": [1]}, "capacity": 1}}
SOUND = Plugin("sound", "", WorstCase)


@pytest.fixture
def install(monkeypatch):
    """Makes functions the hooks of an installed package, and gives the faults that are then reported."""
    bundled = list(registry.metadata.entry_points(group=registry.GROUP))

    def install(**functions):
        hooks = SimpleNamespace(**{name: hookimpl(function) for name, function in functions.items()})
        point = SimpleNamespace(name="odd", module="odd", dist=None, load=lambda: hooks)
        monkeypatch.setattr(
            registry, "metadata", SimpleNamespace(entry_points=lambda group: [*bundled, point])
        )
        registry.installed.cache_clear()
        assert upframe.solve(STUDY, prefer="sound").criteria["worst-case"] == 3
        assert run(["plugins"]) == 0
        return "\n".join(registry.installed().faults)

    yield install
    registry.installed.cache_clear()


def keyed(*arguments, **parts):
    return Plugin("odd", "", WorstCase, keys=(Key(*arguments, **parts),))


@pytest.mark.parametrize(
    ("plugin", "fault"),
    [
        (Plugin(["odd"], "", WorstCase), "its name must be a text"),
        (Plugin("odd", None, WorstCase), "its summary must be a text, not None"),
        (Plugin("odd", "", WorstCase, contract="2"), "its contract must be a whole number"),
        (Plugin("odd", "", WorstCase, example=5), "its example must be"),
        (Plugin("odd", "", WorstCase, keys=Key("k", "text", "")), "its keys must be a tuple"),
        (Plugin("odd", "", WorstCase, keys=("k",)), "its keys must be a tuple"),
        (keyed("km/h", "number", ""), "a key's name must be"),
        (keyed("k", float, ""), "the kind of its key 'k' must be one of number"),
        (keyed("k", "text", None), "the help of its key 'k'"),
        (keyed("k", "number", "", choices=(1, 2)), "the choices of its key 'k'"),
        (keyed("k", "table", "", aliases={"a": None}), "the aliases of its key 'k'"),
        ("odd", "gave a str, but must return Plugin objects"),
    ],
)
def test_a_malformed_description(install, plugin, fault):
    assert fault in install(upframe_preferences=lambda: [plugin, SOUND])


@pytest.mark.parametrize("hook", [lambda: sys.exit(3), lambda: (sys.exit(3) for _ in "a")])
def test_a_hook_that_exits(install, hook):
    faults = install(upframe_problems=hook, upframe_preferences=lambda: [SOUND])
    assert faults == "the hook upframe_problems of the package odd was skipped: it failed (SystemExit: 3)."


def test_an_implementation_that_exits_on_import(install, tmp_path, monkeypatch):
    (tmp_path / "leaves_at_once.py").write_text("raise SystemExit('no licence')")
    monkeypatch.syspath_prepend(tmp_path)
    leaving = Plugin("odd", "", "leaves_at_once:Measure")
    install(upframe_preferences=lambda: [leaving, SOUND])
    with pytest.raises(upframe.UnsupportedError, match="SystemExit: no licence"):
        upframe.solve(STUDY, prefer="odd")
    with pytest.raises(upframe.InputError, match="SystemExit: no licence"):
        upframe.solve(STUDY, plugins=[leaving])
