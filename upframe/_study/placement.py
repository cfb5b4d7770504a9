"""Which coefficients each set of a regime supplies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from upframe._base.errors import InputError, some
from upframe._base.speedups import speedup
from upframe._base.tolerances import RESIDUE
from upframe._base.types import Floats, Ints, Mask
from upframe._core.geometry import Geometry
from upframe._core.problem import Problem
from upframe._core.vector import NONE, Vector
from upframe._study.block_section import BlockSource, Change
from upframe._study.per import Part, part_of

MANY_ENTRIES = 200
NO_VARIANTS = np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0), np.zeros(0)


@dataclass(frozen=True, eq=False)
class Places:
    """Those of some vectors end to end, by rising entry. Where a place `adds`, others may add to it too."""

    entry: Ints
    row: Ints
    column: Ints
    weight: Floats
    adds: Mask
    is_weighted: bool

    @staticmethod
    def of(vectors: Sequence[Vector]) -> Places:
        parts, start = [], 0
        for vector in vectors:
            count, weighted = len(vector.rows), vector.weights is not None
            entries = np.arange(count) if vector.entries is None else vector.entries
            weights = np.ones(count) if vector.weights is None else vector.weights
            parts.append((entries + start, vector.rows, vector.columns, weights, np.full(count, weighted)))
            start += len(vector.values)
        joined = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        entry, row, column, weight, adds = joined
        return Places(entry, row, column, weight, adds, any(vector.weights is not None for vector in vectors))


@dataclass(frozen=True, eq=False)
class Placed:
    """A built set, whose `used` entries have the values `center + scale * value`."""

    source: BlockSource
    part: Part
    geometry: Geometry
    used: Mask
    center: Floats | float = 0.0
    scale: Floats | float = 1.0
    variants: tuple[Ints, Ints, Floats, Floats] = NO_VARIANTS  # option, entry, center, scale

    @staticmethod
    def of(source: BlockSource, regime: str | None, changes: Sequence[Change], when: str) -> list[Placed]:
        """One for each part of the block."""
        built = zip(source.parts, source.build(regime, changes, when), strict=True)
        return [
            Placed(source, part, Geometry(own, len(known), observed), known)
            for part, (own, known, observed) in built
        ]

    @cached_property
    def places(self) -> Places:
        return Places.of(list(self.part.vectors.values()))

    @property
    def nominal(self) -> Floats:
        return self.source.nominal[self.part.positions]

    def moved(self) -> Mask:
        """The entries that vary, or differ from their nominal values, under some option."""
        level = self.center + self.scale * self.geometry.inner
        differs = ~np.isclose(level, self.nominal, rtol=RESIDUE, atol=0)
        moved: Mask = (self.geometry.moving & (self.scale != 0)) | differs
        moved[self.variants[1]] = True
        return moved & self.used

    @speedup(otherwise=lambda placed: placed)
    def without_zeros(self) -> Placed:
        """Leave out the entries that are zero, nominally and in the whole set, where those are most of many.

        Holds because such an entry adds nothing to any row. Only observations could make it count.
        """
        if self.geometry.size < MANY_ENTRIES or not (ends := self.geometry.set.bounds()):
            return self
        used, observed = (self.nominal != 0) | (ends[0] != 0) | (ends[1] != 0), self.geometry._observed
        for rows in (observed.seen, observed.unseen) if observed else ():
            used |= (rows != 0).any(axis=0)
        kept = np.flatnonzero(used)
        if not 0 < 2 * len(kept) <= self.geometry.size or not (
            smaller := self.geometry.set.projected_on(kept)
        ):
            return self
        part = part_of(self.source.vectors, self.part.positions[kept])
        geometry = Geometry(smaller, len(kept), observed.of(kept) if observed else None)
        return Placed(self.source, part, geometry, self.used[kept])

    def label(self, entry: int) -> str:
        return [f"{name} of {id_!r}" for name, vector in self.part.vectors.items() for id_ in vector.ids][
            entry
        ]


def place(rows: Ints, columns: Ints, problem: Problem) -> Ints:
    """One number for each position in the program."""
    return (rows.astype(np.int64) + 1) * (problem.program.size + 1) + columns + 1


def without_overlap(blocks: list[Placed], problem: Problem, when: str) -> list[Placed]:
    """Leave each coefficient to the one block that moves it, and refuse two that do.

    Entries of weighted vectors may add to the same coefficient, but each of them has one block too.
    """
    if len({(id(block.source), name) for block in blocks for name in block.source.vectors}) <= 1:
        return blocks
    everything = [np.ones(block.geometry.size, dtype=bool) for block in blocks]
    if _clash(blocks, everything, problem) is None:
        return blocks
    blocks = [replace(block, used=block.moved()) for block in blocks]
    if (clash := _clash(blocks, [block.used for block in blocks], problem)) is None:
        return blocks
    (other, theirs), (block, own) = ((blocks[number], entry) for number, entry in sorted(clash))
    raise block.source.fields.error(
        f"two blocks move the same coefficient{when}: {block.label(own)} here, and {other.label(theirs)} in "
        f"{other.source.fields._place}. Leave it out of one, or put both in one block."
    )


def _clash(blocks: list[Placed], counted: list[Mask], problem: Problem) -> list[tuple[int, int]] | None:
    """Two entries that cannot both move, each with the number of its block."""
    claims, weighted_names = [], dict[str, int]()
    for number, (block, own) in enumerate(zip(blocks, counted, strict=True)):
        places, kept = block.places, own[block.places.entry]
        keys = place(places.row, places.column, problem)
        claims.append((keys[kept], places.adds[kept], places.entry[kept], np.full(kept.sum(), number)))
        if places.is_weighted:
            # A weighted entry also claims itself, under a key that no position has.
            keys = _weighted_keys(block, weighted_names)
            entries = np.flatnonzero(own & (keys < 0))
            claims.append(
                (keys[entries], np.zeros(len(entries), dtype=bool), entries, np.full(len(entries), number))
            )
    key, adds, entry, owner = (np.concatenate(parts) for parts in zip(*claims, strict=True))
    order = np.lexsort((adds, key))
    clashing = np.flatnonzero((np.diff(key[order]) == 0) & ~adds[order[:-1]])
    return [(int(owner[at]), int(entry[at])) for at in order[clashing[0] :][:2]] if len(clashing) else None


def _weighted_keys(block: Placed, names: dict[str, int]) -> Ints:
    """A negative number for each entry of a weighted vector, which is the same in every block; else zero."""
    vectors, positions = block.source.vectors, block.part.positions
    starts = np.cumsum([0, *(len(vector.values) for vector in vectors.values())])
    own = np.searchsorted(starts, positions, "right") - 1
    numbers = np.array([names.setdefault(name, len(names)) for name in vectors], dtype=np.int64)
    weighted = np.array([vector.weights is not None for vector in vectors.values()])
    firsts = -(numbers + 1) << 32
    return np.asarray(weighted[own] * (firsts[own] + positions - starts[own]))


def _empty(name: str, row: int) -> str:
    return f"{name} is empty or not a number"


def unlimited_rows(blocks: list[Placed], problem: Problem, label: str, when: str) -> Mask:
    """The rows whose right-hand side stays infinite. A coefficient that has no value at all is refused."""
    unlimited = problem.program._unlimited & ~_supplied_sides(blocks, problem)
    for name, vector in problem.vectors.items():
        if not (absent := ~np.isfinite(vector.values)).any():
            continue
        absent &= ~_supplied(vector, blocks, problem)
        if missing := [vector.ids[i] for i in np.flatnonzero(absent & np.isnan(vector.values)).tolist()]:
            if vector.table is not None and vector.table.has(name):
                vector.table.refuse(absent & np.isnan(vector.values), partial(_empty, name))
            source = vector.table.source if vector.table is not None else label
            which = "" if missing == [name] else f" for {some(missing)}"
            remedy = f"`{name}`" if vector.table is None else f"a `{name}` column"
            raise InputError(
                f"{source}: {name} is missing{which}{when}. Give {remedy}, or a set that supplies it."
            )
        unlimited[vector.rows[absent & (vector.rows != NONE)]] = True
    return unlimited


def _supplied(vector: Vector, blocks: list[Placed], problem: Problem) -> Mask:
    """The entries of a plain vector whose coefficient some set replaces."""
    supplied, elsewhere = np.zeros(len(vector.values), dtype=bool), []
    for block in blocks:
        if list(block.part.vectors.values()) == [vector]:
            supplied |= block.used
        else:
            places = block.places
            elsewhere.append(
                place(places.row, places.column, problem)[block.used[places.entry] & ~places.adds]
            )
    if elsewhere:
        supplied |= np.isin(place(vector.rows, vector.columns, problem), np.concatenate(elsewhere))
    return supplied


def _supplied_sides(blocks: list[Placed], problem: Problem) -> Mask:
    """The rows with no limit to which a set gives a right-hand side."""
    program = problem.program
    supplied = np.zeros(len(program.row_names), dtype=bool)
    for block in blocks if program._unlimited.any() else ():
        places = block.places
        rows = places.row[
            block.used[places.entry] & ~places.adds & (places.column == NONE) & (places.row != NONE)
        ]
        supplied[rows] = True
        if program.at_least is None and len(unclear := rows[program._unlimited[rows]]):
            raise block.source.fields.error(
                f"the problem does not say whether {program.row_names[unclear[0]]!r}, which has no limit, is "
                "`<=` or `>=`, so no set can give it one. State a finite right-hand side in the model."
            )
    return supplied
