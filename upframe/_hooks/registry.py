"""Finding plugins. One that is broken is reported, and the others still work."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import pluggy

from upframe._base.errors import InputError, UnsupportedError, several, suggest
from upframe._hooks.descriptions import flaw_in
from upframe._hooks.specs import CONTRACT, HOOK_OF_KIND, Hooks, Plugin

GROUP = "upframe"
FAILURES = (Exception, SystemExit)  # a plugin may call sys.exit, but Ctrl-C is the user's
BASE_OF_KIND = {
    "problem": "Problem",
    "uncertainty": "UncertaintySet",
    "optimal-set": "OptimalSet",
    "preference": "Measure",
}


@dataclass(frozen=True)
class Entry:
    kind: str
    plugin: Plugin[Any]
    package: str
    version: str

    def implementation(self) -> Any:
        try:
            made = _imported(self.plugin)
        except FAILURES as error:
            raise UnsupportedError(
                f"The plugin {self.plugin.name!r} of the package {self.package} failed to import: "
                f"{_told(error)}. Repair or reinstall that package."
            ) from error
        base = _base(self.kind)
        missing = ", ".join(sorted(getattr(made, "__abstractmethods__", ())))
        if missing or not (isinstance(made, type) and issubclass(made, base)):
            raise UnsupportedError(
                f"The plugin {self.plugin.name!r} of the package {self.package} must be a subclass of "
                f"{base.__name__}{f' that defines {missing}' if missing else ''}."
            )
        return made


@dataclass
class Registry:
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.kind == kind]

    def find(self, kind: str, name: object, place: str, also: Iterable[str] = ()) -> Entry:
        if isinstance(name, str) and (entry := self.entries.get((kind, name))):
            return entry
        known = [*(entry.plugin.name for entry in self.of_kind(kind)), *also]
        missing = f"{place}: there is no {kind} plugin {name!r}.{suggest(name, known)}"
        raise several([missing, *(f"Note that {fault}" for fault in self.faults)])

    def extended(self, extras: Iterable[object]) -> Registry:
        """A copy that also has plugins passed as objects. They replace those of the same name."""
        local = Registry()
        for extra in extras:
            if isinstance(extra, Plugin):
                try:
                    made = _imported(extra)
                except FAILURES as error:
                    raise InputError(f"plugins: {extra.name!r} failed to import ({_told(error)}).") from error
                kind = next(
                    (k for k in BASE_OF_KIND if isinstance(made, type) and issubclass(made, _base(k))), None
                )
                if kind is None:
                    bases = ", ".join(BASE_OF_KIND.values())
                    raise InputError(
                        f"plugins: the implementation of {extra.name!r} must derive from one of {bases}."
                    )
                local._add(Entry(kind, extra, "(passed in)", ""))
            else:
                local._register(extra, "(passed in)", "")
        if local.faults:
            raise several([f"plugins: {fault}" for fault in local.faults])
        return Registry(self.entries | local.entries, self.faults)

    def _register(self, hooks: object, package: str, version: str) -> None:
        # A manager for each package keeps its faults from the others, and its name from clashing.
        manager = pluggy.PluginManager(GROUP)
        manager.add_hookspecs(Hooks)
        try:
            manager.register(hooks)
            unknown = [name for name in vars(manager.hook) if name not in HOOK_OF_KIND.values()]
            if unknown:
                raise ValueError(
                    f"it has an unknown hook {unknown[0]!r}.{suggest(unknown[0], HOOK_OF_KIND.values())}"
                )
        except FAILURES as error:
            self.faults.append(f"the package {package} was skipped: {error}")
            return
        faults = len(self.faults)
        offered = [
            Entry(kind, plugin, package, version)
            for kind, hook in HOOK_OF_KIND.items()
            for plugin in self._offered(getattr(manager.hook, hook), package)
        ]
        if not offered and len(self.faults) == faults:
            self.faults.append(
                f"the package {package} was skipped: it needs a function marked @hookimpl that returns "
                "Plugin objects."
            )
        for entry in offered:
            self._add(entry)

    def _offered(self, hook: pluggy.HookCaller, package: str) -> list[Plugin[Any]]:
        """The plugins that one hook gives. If it fails, the package's other hooks still count."""
        place = f"the hook {hook.name} of the package {package}"
        try:
            given = [own for answer in hook() for own in ([answer] if isinstance(answer, Plugin) else answer)]
        except FAILURES as error:
            self.faults.append(f"{place} was skipped: it failed ({_told(error)}).")
            return []
        if strays := [own for own in given if not isinstance(own, Plugin)]:
            self.faults.append(f"{place} gave a {type(strays[0]).__name__}, but must return Plugin objects.")
        return [own for own in given if isinstance(own, Plugin)]

    def _add(self, entry: Entry) -> None:
        name = entry.plugin.name
        skipped = f"the {entry.kind} plugin {name!r} of the package {entry.package} was skipped"
        # A later contract may allow descriptions that this one does not.
        if isinstance(entry.plugin.contract, int) and entry.plugin.contract > CONTRACT:
            self.faults.append(
                f"{skipped}: it needs contract {entry.plugin.contract}, and this upframe has {CONTRACT}. "
                "Upgrade upframe."
            )
        elif flaw := flaw_in(entry.plugin):
            self.faults.append(f"{skipped}: {flaw}")
        elif (holder := self.entries.get((entry.kind, name))) and entry.plugin.yields:
            return
        elif holder and not holder.plugin.yields:
            self.faults.append(
                f"{skipped}: the package {holder.package} has that name already. Rename or uninstall one."
            )
        else:
            self.entries[entry.kind, name] = entry


def _told(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _imported(plugin: Plugin[Any]) -> Any:
    if not isinstance(plugin.implementation, str):
        return plugin.implementation
    module, _, name = plugin.implementation.partition(":")
    return getattr(importlib.import_module(module), name)


def _base(kind: str) -> type:
    from upframe._core import measure, optimal_set, problem, uncertainty_set

    bases = (problem.Problem, uncertainty_set.UncertaintySet, optimal_set.OptimalSet, measure.Measure)
    return next(base for base in bases if base.__name__ == BASE_OF_KIND[kind])


@functools.cache
def installed() -> Registry:
    """The plugins of the entry-point group. Treat the result as read-only."""
    registry, found = Registry(), []
    versions: dict[int, tuple[str, str]] = {}
    for point in metadata.entry_points(group=GROUP):
        if id(point.dist) not in versions:
            about = point.dist.metadata if point.dist else {"Name": point.module, "Version": ""}
            versions[id(point.dist)] = about["Name"] or point.module, about["Version"] or ""
        found.append((*versions[id(point.dist)], point))
    # Installing a package must not change what a name means, so upframe's own come first.
    for package, version, point in sorted(found, key=lambda row: (row[0] != GROUP, row[0], row[2].name)):
        try:
            hooks = point.load()
        except FAILURES as error:
            registry.faults.append(
                f"the package {package} was skipped: it failed to import ({_told(error)})."
            )
        else:
            registry._register(hooks, package, version)
    return registry
