"""Reading a saved result again, with an error that names the place of any damage."""

from __future__ import annotations

import functools
import json
import math
import os
import sys
from dataclasses import MISSING, fields, is_dataclass, replace
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from upframe._base.errors import InputError
from upframe._results.data.about import About
from upframe._results.data.saved import FORMAT
from upframe._results.public import Backtest, Result, Results

AXES = {"frontier": 2, "sweep": 1, "comparison": 0}
KINDS: dict[str, type] = {"result": Result, "backtest": Backtest, **dict.fromkeys(AXES, Results)}
NAMES = {str: "text", float: "a number", int: "a whole number", bool: "true or false"}


def load_result(path: str | os.PathLike[str]) -> Result | Results | Backtest:
    """Read a result that `save` or `--output` wrote as JSON. It lacks only its study, and so the drawing."""
    try:
        content = Path(path).read_bytes()
        return _restored(json.loads(content, parse_float=_finite, parse_int=_finite, parse_constant=_finite))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not a result saved as JSON: {error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _restored(data: Any) -> Result | Results | Backtest:
    if not isinstance(data, dict) or "format" not in data or "kind" not in data:
        raise InputError("this is not a saved result. `--output FILE.json` or `save` writes one.")
    if _read(int, data["format"], "format") != FORMAT:
        raise InputError(
            f"it has format {data['format']}, and this upframe reads format {FORMAT}. "
            "A later format needs a later upframe."
        )
    if (kind := _read(str, data["kind"], "kind")) not in KINDS:
        raise InputError(f"kind: expected one of {', '.join(KINDS)}.")
    settings = _read(dict[str, Any], data.get("settings"), "settings")
    versions = _read(dict[str, str], data.get("versions"), "versions")
    facts = replace(_read(About, data.get("study", {}), "study"), versions=versions)
    shown: Result | Results | Backtest = _read(KINDS[kind], data, "")
    if isinstance(shown, Result):
        return replace(shown, settings=settings, _about=facts)
    if isinstance(shown, Backtest):
        for name, replay in shown.replays.items():
            if not len(replay.objectives) == len(replay.regrets) == shown.observations:
                raise InputError(f"replays.{name}: expected a value for each observation.")
        return replace(shown, plan=replace(shown.plan, settings=settings, _about=facts), _about=facts)
    if len(shown.axes) != AXES[kind]:
        raise InputError(f"axes: a {kind} has {AXES[kind]}.")
    swept = shown.axes if kind == "sweep" else ()
    plans = (
        replace(plan, settings=settings | {axis: plan.position.get(axis) for axis in swept}, _about=facts)
        for plan in shown
    )
    return replace(shown, results=tuple(plans), settings=settings, _about=facts)


def _read(kind: Any, value: Any, place: str) -> Any:
    """A value of the declared type, so that the classes' own annotations are the format's schema."""
    origin, parts = get_origin(kind), get_args(kind)
    if kind is Any:
        return value
    if origin is UnionType:
        return None if value is None else _read(parts[0], value, place)
    if origin in (list, tuple):
        _expect(isinstance(value, list), "a list", place)
        return origin(_read(parts[0], item, f"{place}[{i}]") for i, item in enumerate(value))
    if origin is dict or is_dataclass(kind):
        _expect(isinstance(value, dict), "a mapping", place)
        if origin is dict:
            return {key: _read(parts[1], item, f"{place}.{key}") for key, item in value.items()}
        return _record(kind, value, place)
    _expect(type(value) is kind or (kind is float and type(value) is int), NAMES[kind], place)
    return value


def _record(kind: Any, value: dict[str, Any], place: str) -> Any:
    found = {}
    for item in (item for item in fields(kind) if item.compare):
        at = f"{place}.{item.name}".lstrip(".")
        if item.name in value:
            found[item.name] = _read(_types(kind)[item.name], value[item.name], at)
        elif item.name in _ALWAYS.get(kind, ()) or (item.default is item.default_factory is MISSING):
            raise InputError(f"{at} is missing.")
    return kind(**found)


_ALWAYS: dict[type, tuple[str, ...]] = {
    Result: ("score", "bound", "regime", "options", "decision", "criteria"),
    Results: ("axes", "status", "partial"),
    Backtest: ("replays", "observations"),
}


@functools.cache
def _types(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, localns=dict.fromkeys(("Study", "Regime", "Floats"), object))


def _expect(holds: bool, what: str, place: str) -> None:
    if not holds:
        raise InputError(f"{place}: expected {what}.")


def _finite(text: str) -> float:
    """A number of strict JSON, within what a float can hold."""
    if not math.isfinite(value := float(text)) or abs(value) > sys.float_info.max / 16:
        raise ValueError(f"{text[:20]} is not a finite number")
    return int(text) if text.lstrip("-").isdigit() else value
