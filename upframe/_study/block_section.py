"""The keys of an uncertainty set, with a regime's changes applied."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from upframe._base.errors import MOST_LISTED, InputError, in_lines, lines_of, several
from upframe._base.types import Floats, Ints, Mask
from upframe._core.geometry import Geometry
from upframe._core.observed import Observed
from upframe._core.uncertainty_set import SetFields, UncertaintySet
from upframe._core.vector import Vector
from upframe._hooks.registry import Entry
from upframe._study.per import Part, divided, whole
from upframe._study.samples import read_samples
from upframe._study.section import Section
from upframe._study.vectors import Entries, listed_vectors, read_vector

MOST_NESTED = 16
EVERYTHING = slice(None)
BLOCK_KEYS = ("set", "on", "per")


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
    fitted_bounds: dict[tuple[object, ...], tuple[Floats, list[Change]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields = self.fields
        self.plugin: Entry = fields._context.registry.find(
            "uncertainty", fields.text("set"), fields._at("set")
        )
        fields._allow(("set",) if self.depth else BLOCK_KEYS, self.plugin.plugin.keys)

    @cached_property
    def set_class(self) -> type[UncertaintySet]:
        made: type[UncertaintySet] = self.plugin.implementation()
        return made

    @cached_property
    def nominal(self) -> Floats:
        parts = [vector.values for vector in self.vectors.values()]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    @cached_property
    def parts(self) -> list[Part]:
        """The entries of each of its independent sets. A set that has a key `per` of its own keeps it."""
        is_own = any(key.name == "per" for key in self.plugin.plugin.keys)
        return (
            divided(self.fields, self.vectors)
            if "per" in self.fields and not is_own
            else [whole(self.vectors)]
        )

    def build(
        self, regime: str | None, changes: Sequence[Change] = (), when: str = ""
    ) -> list[tuple[UncertaintySet, Mask, Observed | None]]:
        """Each part's set, the entries for which it has a value even without a nominal one, and its observations."""
        fields = BlockSection(self, regime, changes, when)
        built, observed = [fields._build(own) for own in self._positions], fields._observations()
        if observed and fields.resized and any(change.entries for change in changes):
            observed = replace(observed, unchanged=self._unchanged_bounds(regime, changes, when))
        return [
            (own, known, observed.of(positions) if observed else None)
            for (own, known), positions in zip(built, self._positions, strict=True)
        ]

    @property
    def _positions(self) -> Sequence[Ints | slice]:
        return [EVERYTHING] if len(self.parts) == 1 else [part.positions for part in self.parts]

    def _unchanged_bounds(self, regime: str | None, changes: Sequence[Change], when: str) -> Floats:
        """Of the entries that the changes overwrite, with NaN for the others."""
        numbers = [replace(change, entries={}) for change in changes if change.wholes]
        if (key := (regime, *(id(change.wholes) for change in numbers))) not in self.fitted_bounds:
            bounds, built = np.empty((2, len(self.nominal))), self.build(regime, numbers, when)
            for (own, known, _), positions in zip(built, self._positions, strict=True):
                bounds[:, positions] = Geometry(own, len(known)).bounds
            self.fitted_bounds[key] = bounds, numbers  # kept, so that no other change gets their ids
        changed = np.zeros(len(self.nominal), dtype=bool)
        for vectors in (vectors for change in changes for vectors in change.entries.values()):
            for entries in (entries for vector in vectors for entries in vector):
                changed[entries.positions] = True
        return np.where(changed, self.fitted_bounds[key][0], np.nan)


class BlockSection(Section, SetFields):
    """A block's keys, with the changes of one regime applied. Its vectors hold the entries of one part."""

    def __init__(self, source: BlockSource, regime: str | None, changes: Sequence[Change], when: str) -> None:
        stated = source.fields
        numbers = {key.name for key in source.plugin.plugin.keys if key.kind == "number"}
        forced = {key: value for key, value in stated._context.forced.items() if key in numbers}
        self._replaced = {key: value for change in changes for key, value in change.wholes.items()}
        super().__init__({**stated._values, **forced, **self._replaced}, stated._place, stated._context)
        self._source, self._regime, self._changes, self._when = source, regime, changes, when
        self._positions: Ints | slice = EVERYTHING
        self._supplied: list[Mask] = []
        # These are for the whole block, and all its parts share them.
        self._read: list[Entries] = []
        self._parsed: dict[str, list[list[Entries]]] = {}
        self._given_values: dict[tuple[str, int], Floats] = {}
        self._observed: dict[str, Floats] = {}
        self._to_fit: dict[str, Floats] = {}
        self._members: dict[str, list[BlockSection]] = {}
        if self._replaced:
            self._allow(BLOCK_KEYS, source.plugin.plugin.keys)
        self._read_vectors()

    def _build(self, positions: Ints | slice) -> tuple[UncertaintySet, Mask]:
        fields = copy.copy(self)
        fields._positions, fields._supplied = positions, []
        built = self._source.set_class.read(fields)
        known = np.isfinite(self._source.nominal[positions])
        if fields._supplied and not known.all():
            always, partly = np.all(fields._supplied, axis=0), np.any(fields._supplied, axis=0)
            fields.refuse(
                partly & ~always & ~known,
                lambda _: "it has no nominal value, so each of the set's vectors must give it one",
            )
            known = known | always
        return built, known

    def __contains__(self, key: str) -> bool:
        return key in self._values or any(key in change.entries for change in self._changes)

    @property
    def size(self) -> int:
        return len(self._source.nominal[self._positions])

    @property
    def nominal(self) -> Floats:
        stated = self._source.nominal[self._positions]
        return np.where(np.isfinite(stated), stated, 0.0)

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
        if key not in self._observed:
            values = read_samples(self, key, self._source.vectors, self._regime).for_fitting(self)
            resizing, self._observed[key] = self._context.resizing, values
            self._to_fit[key] = resizing.rows_to_fit(values, self._regime) if resizing else values
        return self._to_fit[key][:, self._positions].copy()

    @property
    def resized(self) -> bool:
        return self._context.resizing is not None

    def _observations(self) -> Observed | None:
        """Those that the block's set has read, or else the first of its members that has any."""
        if not self._observed:
            members = (member._observations() for own in self._members.values() for member in own)
            return next(filter(None, members), None)
        values, resizing = next(iter(self._observed.values())), self._context.resizing
        if not resizing:
            return Observed(values, values[:0])
        in_fold, center = resizing.in_fold(values), np.nanmean(next(iter(self._to_fit.values())), axis=0)
        return Observed(values[~in_fold], values[in_fold], center)

    def sets(self, key: str) -> list[UncertaintySet]:
        source = self._source
        if source.depth >= MOST_NESTED:
            raise self.error(f"sets are nested more than {MOST_NESTED} deep.", key)
        if key not in self._members:
            sources = (
                BlockSource(member, source.vectors, source.depth + 1) for member in self._sections(key)
            )
            self._members[key] = [BlockSection(member, self._regime, (), self._when) for member in sources]
        members = [member._build(self._positions) for member in self._members[key]]
        self._supplied += [known for _, known in members]
        return [member for member, _ in members]

    def error(self, cause: str, key: str | None = None) -> Any:
        return super().error(cause + (f" This is{self._when}." if self._when else ""), key)

    def note(self, text: str) -> None:
        super().note(f"The set on {' and '.join(self._source.vectors)}{self._when}: {text}")

    def refuse(self, entries: Mask, cause: Callable[[int], str]) -> None:
        marked = np.flatnonzero(entries).tolist()
        if marked:
            positions = np.arange(len(self._source.nominal))[self._positions].tolist()
            lines = [f"{self._origin(positions[i])}: {cause(i)}{self._when}." for i in marked[:MOST_LISTED]]
            raise several(lines + [""] * (len(marked) - len(lines)))

    def _origin(self, entry: int) -> str:
        for part in reversed(self._read):
            if part.table is not None and part.rows is not None and (found := part.positions == entry).any():
                return part.table.place(int(part.rows[found][0]))
        ids = [name for vector in self._source.vectors.values() for name in vector.ids]
        return f"{self._place}, id {ids[entry]!r}"

    def _read_vectors(self) -> None:
        """Read every stated vector before the set asks for one, so that their mistakes come together."""
        mistakes: dict[tuple[str, ...], None] = {}
        for key in self._source.plugin.plugin.keys:
            if key.kind in ("vector", "vectors") and key.name in self._values:
                try:
                    self._stated(key.name)
                except InputError as error:
                    mistakes[tuple(lines_of(error))] = None
        if mistakes:
            raise in_lines(line for lines in mistakes for line in lines)

    def _stated(self, key: str) -> list[list[Entries]]:
        source = self._source
        cache = self._parsed if key in self._replaced else source.parsed
        if key not in cache:
            place, value = self._at(key), self._values.get(key)
            if any(k.name == key and k.kind == "vectors" for k in source.plugin.plugin.keys):
                listed = listed_vectors(self._given(key, None), source.vectors, place)
                cache[key] = [
                    read_vector(v, source.vectors, f"{place}[{i}]") for i, v in enumerate(listed, 1)
                ]
            else:
                cache[key] = [[] if value is None else read_vector(value, source.vectors, place)]
        return cache[key]

    def _filled(self, key: str, number: int, default: Floats, supplies: bool) -> Floats:
        if (key, number) not in self._given_values:
            self._given_values[key, number] = self._with_changes(key, number)
        values = self._given_values[key, number][self._positions]
        given = ~np.isnan(values)
        if supplies:
            self._supplied.append(given)
        return np.where(given, values, default)

    def _with_changes(self, key: str, number: int) -> Floats:
        """One vector of a key, for the whole block, with NaN for each entry that nothing gives."""
        parts = list(self._stated(key)[number])
        for change in self._changes:
            if key in change.entries:
                if len(change.entries[key]) != len(self._stated(key)):
                    raise self.error(
                        f"a change must list as many vectors as the block, {len(self._stated(key))}.", key
                    )
                parts += change.entries[key][number]
        values = np.full(len(self._source.nominal), np.nan)
        for part in parts:
            values[part.positions] = part.values
        self._read += parts
        return values

    def _stacked(self, key: str, default: Floats, supplies: bool) -> Floats:
        rows = [self._filled(key, number, default, supplies) for number in range(len(self._stated(key)))]
        return np.array(rows, dtype=float).reshape(len(rows), self.size)
