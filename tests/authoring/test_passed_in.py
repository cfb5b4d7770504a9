"""Plugins that are objects in a notebook, and no package."""

import numpy as np
import pytest

import upframe
from upframe.plugin import Key, Plugin, UncertaintySet, WorstCase, hookimpl


class Stretch(UncertaintySet):
    @classmethod
    def read(cls, fields):
        made = cls()
        made.ends = np.array([fields.nominal, fields.nominal * fields.number("times", least=1)])
        return made

    def support(self, direction):
        value = self.ends[np.argmax(self.ends @ direction)]
        return float(direction @ value), value


KEYS = (Key("times", "number", "the stretch", required=True), Key("way", "text", "", choices=("up",)))
STRETCH = Plugin("stretch", "All entries grow together", Stretch, keys=KEYS)
ARCS = [{"id": "a", "tail": "s", "head": "t", "cost": 3}, {"id": "b", "tail": "s", "head": "t", "cost": 4}]


def study(**keys):
    problem = {"name": "spp", "arcs": ARCS, "source": "s", "target": "t"}
    return {"problem": problem, "uncertainty": [{"set": "stretch", **keys}]}


def test_solve_and_load_take_a_plugin_and_leave_no_trace():
    assert upframe.solve(study(times=2), plugins=[STRETCH]).score == 6
    assert upframe.solve(upframe.load(study(times=3), plugins=[STRETCH])).score == 9
    with pytest.raises(upframe.InputError, match="no uncertainty plugin 'stretch'"):
        upframe.load(study(times=2))


def test_a_loaded_study_takes_a_further_plugin_or_an_object_with_hooks():
    class Hooks:
        @hookimpl
        def upframe_preferences(self):
            return [Plugin("dread", "", WorstCase)]

    loaded = upframe.load(study(times=2), plugins=[STRETCH])
    assert upframe.solve(loaded, prefer={"dread": 10}, plugins=[Hooks()]).score == 60


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time": 2}, "unknown key 'time'. Did you mean 'times'"),
        ({}, "'times' is missing: the stretch"),
        ({"times": 0.5}, "times: 0.5 is too small"),
        ({"times": 2, "way": "down"}, "'down' is not a choice"),
    ],
)
def test_its_keys_are_validated(keys, message):
    with pytest.raises(upframe.InputError, match=message):
        upframe.load(study(**keys), plugins=[STRETCH])


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (Plugin("stretch", "", dict), "must derive from"),
        (Plugin("stretch", "", Stretch, contract=99), "contract 99"),
    ],
)
def test_a_broken_one_is_refused(plugin, message):
    with pytest.raises(upframe.InputError, match=message):
        upframe.load(study(times=2), plugins=[plugin])
