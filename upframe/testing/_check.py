"""A named check, and the ways in which one fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from upframe._base.tolerances import PROOF
from upframe._hooks.registry import Entry, installed
from upframe._hooks.specs import Plugin

PluginLike: TypeAlias = str | Plugin[Any]
Comparisons: TypeAlias = Iterator[None]  # a check's body yields after each comparison that it makes


class Check:
    """One clause of a contract. Calling it raises AssertionError if the plugin breaks the clause."""

    def __init__(self, name: str, body: Callable[..., Comparisons], *cases: Iterable[Any]) -> None:
        self.name = self.__name__ = name  # pytest names a parameter by its `__name__`
        self._body, self._cases = body, cases

    def __call__(self) -> None:
        made = sum(1 for case in self._cases for _ in self._body(*case))
        require(
            made,
            f"nothing was checked: {self.name} never applied, or always answered None. "
            "Pass a study or keys on which it applies.",
        )

    def __repr__(self) -> str:
        return f"<Check {self.name}>"


def find(kind: str, plugin: PluginLike) -> tuple[Entry, list[Plugin[Any]]]:
    """A plugin's entry, and what `plugins=` needs for a study to find it."""
    name, extras = (plugin, []) if isinstance(plugin, str) else (plugin.name, [plugin])
    return installed().extended(extras).find(kind, name, "upframe.testing"), extras


def offers(made: object, base: type, part: str) -> bool:
    """Whether an object differs from its contract's default in an optional part."""
    default = getattr(base, part)
    return bool(getattr(type(made) if callable(default) else made, part) != default)


def require(holds: object, complaint: str) -> None:
    # Not `assert`, which `python -O` would drop.
    if not holds:
        raise AssertionError(complaint)


def at_most(low: float, high: float) -> bool:
    return low <= high or (math.isfinite(low - high) and low - high <= PROOF * max(1, abs(low), abs(high)))


def agree(found: float, expected: float, what: str, reference: str) -> None:
    close = at_most(found, expected) and at_most(expected, found)
    require(close, f"{what} is {found:.10g}, but {reference} is {expected:.10g}.")


def brief(values: Any) -> str:
    return np.array2string(np.asarray(values), precision=4, threshold=12, separator=", ")
