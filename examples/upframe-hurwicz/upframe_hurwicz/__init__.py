"""Hurwicz's criterion."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl


@hookimpl
def upframe_preferences() -> list[Plugin[Any]]:
    optimism = Key("optimism", "number", "the weight of the best case, from 0 to 1 (0.5)")
    summary = "A weighted mean of the objective's best and worst case"
    return [Plugin("hurwicz", summary, "upframe_hurwicz.measure:Hurwicz", keys=(optimism,))]
