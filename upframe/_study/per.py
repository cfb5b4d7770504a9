"""The key `per`, which divides a block's entries among independent sets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from upframe._base.errors import some, suggest
from upframe._base.types import Ints
from upframe._core.vector import Vector, counting
from upframe._study.section import Section

ROW = "row"
APART = -2  # the group of the entries that have no row, or no label on the dimension


@dataclass(frozen=True, eq=False)
class Part:
    """The entries of one set, as positions in the block's vectors end to end, and as vectors of their own."""

    positions: Ints
    vectors: Mapping[str, Vector]


def whole(vectors: Mapping[str, Vector]) -> Part:
    return Part(counting(sum(len(vector.values) for vector in vectors.values())), vectors)


def divided(fields: Section, vectors: Mapping[str, Vector]) -> list[Part]:
    per = fields.text("per")
    dimensions = {name: _dimensions(vector) for name, vector in vectors.items()}
    if per == ROW and not any(ROW in own for own in dimensions.values()):
        groups = np.concatenate([_rows(fields, name, vector) for name, vector in vectors.items()])
    else:
        for name in (name for name, own in dimensions.items() if per not in own):
            hint = suggest(per, [ROW, *dimensions[name]])
            raise fields.error(f"{name} has no dimension {per!r}.{hint}", "per")
        numbers: dict[object, int] = {}
        groups = np.concatenate([_labels(vector, per, numbers) for vector in vectors.values()])
    order = np.argsort(groups, kind="stable")
    return [part_of(vectors, own) for own in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)]


def part_of(vectors: Mapping[str, Vector], positions: Ints) -> Part:
    starts = [0, *accumulate(len(vector.values) for vector in vectors.values())]
    edges = np.searchsorted(positions, starts).tolist()
    own = {name: positions[edges[k] : edges[k + 1]] - starts[k] for k, name in enumerate(vectors)}
    return Part(positions, {name: vectors[name]._part(kept) for name, kept in own.items() if len(kept)})


def _dimensions(vector: Vector) -> list[str]:
    return list({name: None for labels in vector._grids for name in (*labels.dims, *labels.levels)})


def _rows(fields: Section, name: str, vector: Vector) -> Ints:
    if vector.entries is None:
        return vector.rows
    rows = np.full(len(vector.values), APART)
    rows[vector.entries] = vector.rows
    if len(spread := np.unique(vector.entries[rows[vector.entries] != vector.rows])):
        instead = f" Name one of its dimensions: {some(_dimensions(vector))}." if _dimensions(vector) else ""
        raise fields.error(
            f"{name} cannot be divided by row, since {vector.ids[spread[0]]!r} stands in several.{instead}",
            "per",
        )
    return rows


def _labels(vector: Vector, dimension: str, numbers: dict[object, int]) -> Ints:
    """Each entry's group. `numbers` gathers the labels met so far, so that equal ones share a set."""
    groups = np.full(len(vector.values), APART)
    for labels in vector._grids:
        if (found := labels.along(dimension)) is not None:
            own = np.array([numbers.setdefault(label, len(numbers)) for label in found[0]], dtype=int)
            groups[labels.entries] = own[found[1]]
    return groups
