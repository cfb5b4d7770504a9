"""The four hooks, and the light descriptions that they hand over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Generic, Literal, TypeVar

import pluggy

if TYPE_CHECKING:
    from upframe._core.measure import Measure
    from upframe._core.optimal_set import OptimalSet
    from upframe._core.problem import Problem
    from upframe._core.uncertainty_set import UncertaintySet

CONTRACT = 4  # rises when plugins can rely on something new; older contracts keep working

hookimpl = pluggy.HookimplMarker("upframe")
"""The decorator that marks a function, such as `upframe_problems`, as a hook."""
hookspec = pluggy.HookspecMarker("upframe")

Made = TypeVar("Made", covariant=True)
KeyKind = Literal[
    "number", "text", "texts", "flag", "table", "file", "vector", "vectors", "samples", "other", "python"
]


@dataclass(frozen=True)
class Key:
    """A key that a plugin reads from the study. It is also a flag, unless its kind is `python`.

    For a table, `aliases` has each column that the plugin reads, with the other headers that it may go by,
    and `identity` the columns whose values name a row that has no id, joined by `->`.

    A key that is an alternative to another `replaces` it. With no study file, only one of the two is then read
    from a column of its name.
    """

    name: str
    kind: KeyKind
    help: str
    _: KW_ONLY
    required: bool = False
    choices: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    identity: tuple[str, ...] = ()
    replaces: str = ""


@dataclass(frozen=True)
class Plugin(Generic[Made]):
    """A named class that fills a hook.

    `implementation` is the class, or `"module:Class"` so that it is imported only when it is used.
    `example` is a command line for `--help`. `contract` is the version of this API that the plugin needs.
    One that `yields` gives its name up to another package's, so that a new release changes no study's meaning.
    """

    name: str
    summary: str
    implementation: type[Made] | str
    _: KW_ONLY
    keys: tuple[Key, ...] = ()
    example: str = ""
    contract: int = 1
    yields: bool = False


class Hooks:
    """Each hook runs when plugins are looked up, takes no arguments, and returns any number of plugins."""

    @hookspec
    def upframe_problems(self) -> Iterable[Plugin[Problem]]:
        """Nominal problems, chosen by `problem.name`."""
        return ()

    @hookspec
    def upframe_uncertainty_sets(self) -> Iterable[Plugin[UncertaintySet]]:
        """Uncertainty models, chosen by a block's `set`."""
        return ()

    @hookspec
    def upframe_optimal_sets(self) -> Iterable[Plugin[OptimalSet]]:
        """Characterisations of the robustly optimal decisions, chosen by `optimal_set`."""
        return ()

    @hookspec
    def upframe_preferences(self) -> Iterable[Plugin[Measure]]:
        """Preference measures, chosen by the names in `prefer`."""
        return ()


HOOK_OF_KIND = {
    "problem": "upframe_problems",
    "uncertainty": "upframe_uncertainty_sets",
    "optimal-set": "upframe_optimal_sets",
    "preference": "upframe_preferences",
}
