"""The keys of an uncertainty set, with a regime's changes applied."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from upframe._base.errors import MOST_LISTED, InputError, several
from upframe._base.types import Floats, Mask
from upframe._core.program import Vector
from upframe._core.uncertainty_set import SetFields, UncertaintySet
from upframe._hooks.registry import Entry
from upframe._study.samples import read_samples
from upframe._study.section import Section
from upframe._study.vectors import Entries, listed_vectors, read_vector

MOST_NESTED = 16


@dataclass(frozen=True, eq=False)
class Change:
    """What a regime or an option overwrites in one block."""

    block: int
    entries: Mapping[str, list[list[Entries]]]  # by key, then by vector of a list
    wholes: Mapping[str, object]  # the keys that are replaced outright, such as numbers


@dataclass(eq=False)
class BlockSource:
    """A block as the study states it."""

    fields: Section
    vectors: Mapping[str, Vector]
    depth: int = 0
    parsed: dict[str, list[list[Entries]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields = self.fields
        self.plugin: Entry = fields._context.registry.find(
            "uncertainty", fields.text("set"), fields._at("set")
        )
        fields._allow(("set",) if self.depth else ("set", "on"), self.plugin.plugin.keys)

    @cached_property
    def nominal(self) -> Floats:
        return np.concatenate([vector.values for vector in self.vectors.values()])

    def build(
        self, regime: str | None, changes: Sequence[Change] = (), when: str = ""
    ) -> tuple[UncertaintySet, Mask]:
        """The set, and the entries for which it has a value even without a nominal one."""
        fields = BlockSection(self, regime, changes, when)
        fields._read_vectors()
        built: UncertaintySet = self.plugin.implementation().read(fields)
        known = np.isfinite(self.nominal)
        if fields._supplied:
            whole, partly = np.all(fields._supplied, axis=0), np.any(fields._supplied, axis=0)
            fields.refuse(
                partly & ~whole & ~known,
                lambda _: "it has no nominal value, so each of the set's vectors must give it one",
            )
            known = known | whole
        return built, known


class BlockSection(Section, SetFields):
    """A block's keys, with the changes of one regime applied."""

    def __init__(self, source: BlockSource, regime: str | None, changes: Sequence[Change], when: str) -> None:
        stated = source.fields
        numbers = {key.name for key in source.plugin.plugin.keys if key.kind == "number"}
        forced = {key: value for key, value in stated._context.forced.items() if key in numbers}
        self._replaced = {key: value for change in changes for key, value in change.wholes.items()}
        super().__init__({**stated._values, **forced, **self._replaced}, stated._place, stated._context)
        self._source, self._regime, self._changes, self._when = source, regime, changes, when
        self._supplied: list[Mask] = []
        self._read: list[Entries] = []
        if self._replaced:
            self._allow(("set", "on"), source.plugin.plugin.keys)

    def __contains__(self, key: str) -> bool:
        return key in self._values or any(key in change.entries for change in self._changes)

    @property
    def size(self) -> int:
        return len(self._source.nominal)

    @property
    def nominal(self) -> Floats:
        return np.where(np.isfinite(self._source.nominal), self._source.nominal, 0.0)

    def level(self, key: str, default: Floats | None = None) -> Floats:
        return self._filled(key, 0, self.nominal if default is None else default, supplies=True)

    def changed(self, key: str, values: Floats) -> Floats:
        return self._filled(key, 0, values, supplies=False)

    def shift(self, key: str) -> Floats:
        return self._filled(key, 0, np.zeros(self.size), supplies=False)

    def levels(self, key: str) -> Floats:
        return self._stacked(key, self.nominal, supplies=True)

    def shifts(self, key: str) -> Floats:
        return self._stacked(key, np.zeros(self.size), supplies=False)

    def samples(self, key: str = "samples") -> Floats:
        self._supplied.append(np.ones(self.size, dtype=bool))
        return read_samples(self, key, self._source.vectors, self._regime).for_fitting(self)

    def sets(self, key: str) -> list[UncertaintySet]:
        source = self._source
        if source.depth >= MOST_NESTED:
            raise self.error(f"sets are nested more than {MOST_NESTED} deep.", key)
        members = [
            BlockSource(member, source.vectors, source.depth + 1).build(self._regime, (), self._when)
            for member in self._sections(key)
        ]
        self._supplied += [known for _, known in members]
        return [member for member, _ in members]

    def error(self, cause: str, key: str | None = None) -> Any:
        return super().error(cause + (f" This is{self._when}." if self._when else ""), key)

    def note(self, text: str) -> None:
        super().note(f"The set on {' and '.join(self._source.vectors)}{self._when}: {text}")

    def refuse(self, entries: Mask, cause: Callable[[int], str]) -> None:
        marked = np.flatnonzero(entries).tolist()
        if marked:
            lines = [f"{self._origin(entry)}: {cause(entry)}{self._when}." for entry in marked[:MOST_LISTED]]
            raise several(lines + [""] * (len(marked) - len(lines)))

    def _origin(self, entry: int) -> str:
        for part in reversed(self._read):
            if part.table is not None and part.rows is not None and (found := part.positions == entry).any():
                return part.table.place(int(part.rows[found][0]))
        ids = [name for vector in self._source.vectors.values() for name in vector.ids]
        return f"{self._place}, id {ids[entry]!r}"

    def _read_vectors(self) -> None:
        """Read every stated vector before the set asks for one, so that their mistakes come together."""
        mistakes: dict[str, None] = {}
        for key in self._source.plugin.plugin.keys:
            if key.kind in ("vector", "vectors") and key.name in self._values:
                try:
                    self._stated(key.name)
                except InputError as error:
                    mistakes[str(error)] = None
        if mistakes:
            raise InputError("\n".join(mistakes))

    def _stated(self, key: str) -> list[list[Entries]]:
        source = self._source
        cache = {} if key in self._replaced else source.parsed
        if key not in cache:
            place, value = self._at(key), self._values.get(key)
            if any(k.name == key and k.kind == "vectors" for k in source.plugin.plugin.keys):
                listed = listed_vectors(self._given(key, None), place)
                cache[key] = [
                    read_vector(v, source.vectors, f"{place}[{i}]") for i, v in enumerate(listed, 1)
                ]
            else:
                cache[key] = [[] if value is None else read_vector(value, source.vectors, place)]
        return cache[key]

    def _filled(self, key: str, number: int, default: Floats, supplies: bool) -> Floats:
        values, given = np.array(default, dtype=float), np.zeros(self.size, dtype=bool)
        parts = list(self._stated(key)[number])
        for change in self._changes:
            if key in change.entries:
                if len(change.entries[key]) != len(self._stated(key)):
                    raise self.error(
                        f"a change must list as many vectors as the block, {len(self._stated(key))}.", key
                    )
                parts += change.entries[key][number]
        for part in parts:
            values[part.positions], given[part.positions] = part.values, True
        self._read += parts
        if supplies:
            self._supplied.append(given)
        return values

    def _stacked(self, key: str, default: Floats, supplies: bool) -> Floats:
        rows = [self._filled(key, number, default, supplies) for number in range(len(self._stated(key)))]
        return np.array(rows, dtype=float).reshape(len(rows), self.size)
