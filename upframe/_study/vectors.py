"""The forms in which a study may write a vector."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from upframe._base.errors import InputError, suggest
from upframe._base.types import Floats, Ints, Mask
from upframe._core.labels import Labels
from upframe._core.vector import Vector, counting
from upframe._study.alignment import is_labelled, named_dimensions, with_rows_first
from upframe._study.frame_rows import by_frame
from upframe._study.named_values import by_labels, by_names, finite_numbers, positions_of
from upframe._study.section import LARGEST, is_list, is_number, shown
from upframe._tables import Table, as_id, as_meant


@dataclass(frozen=True, eq=False)
class Entries:
    """Values for some positions of a block, and the table rows that they came from, if any."""

    positions: Ints
    values: Floats
    table: Table | None = None
    rows: Ints | None = None

    def only(self, kept: Mask | Ints | slice) -> Entries:
        rows = None if self.rows is None else self.rows[kept]
        return Entries(self.positions[kept], self.values[kept], self.table, rows)


@dataclass(frozen=True, eq=False)
class Cells:
    """A column of a table other than the problem's own. Its rows carry the vector's ids."""

    table: Table
    column: str


def read_vector(
    value: object, vectors: Mapping[str, Vector], place: str, where: Mask | None = None
) -> list[Entries]:
    """The entries that `value` gives the vectors of a block, which lie end to end. `where` selects some."""
    value = as_meant(value)
    if len(vectors) > 1:
        if isinstance(value, pd.Series) and value.index.is_unique and value.index.isin(list(vectors)).all():
            value = value.to_dict()
        if not isinstance(value, Mapping):
            if not is_number(value):
                raise InputError(
                    f"{place}: these vectors move together, so give a value for each of {list(vectors)}."
                )
            value = dict.fromkeys(vectors, value)
        if unknown := [name for name in value if name not in vectors]:
            raise InputError(f"{place}: {shown(unknown[0])} is not in `on`.{suggest(unknown[0], vectors)}")
    parts, start = [], 0
    for name, vector in vectors.items():
        own, at = value, place
        if isinstance(value, Mapping) and (
            len(vectors) > 1 or (list(value) == [name] and name not in vector.positions)
        ):
            own, at = value.get(name, {}), f"{place}.{name}"
        entries = _read_one(
            own, vector, at, None if where is None else where[start : start + len(vector.values)]
        )
        parts.append(replace(entries, positions=entries.positions + start) if start else entries)
        start += len(vector.values)
    return parts


def listed_vectors(value: Any, vectors: Mapping[str, Vector], place: str) -> list[object]:
    """A list of vectors, which may also be a matrix or a frame with one in each row."""
    value = as_meant(value)  # a row of mixed types would be cast
    grids = [labels for vector in vectors.values() for labels in vector._grids]
    if is_labelled(value):
        value = with_rows_first(value, [name for labels in grids for name in named_dimensions(labels)])
    if getattr(value, "ndim", 0) == 2 and hasattr(value, "to_pandas") and not grids:
        value = value.to_pandas()
    if hasattr(value, "iterrows"):
        if not grids and all(axis.equals(pd.RangeIndex(len(axis))) for axis in value.axes):
            value = value.rename_axis(columns="id")  # a bare matrix has nothing to do with the table's frame
        return [row for _, row in value.iterrows()]
    if not is_list(value):
        raise InputError(f"{place}: expected a list of vectors, but found {shown(value)}.")
    return list(value)


def _read_one(value: Any, vector: Vector, place: str, where: Mask | None) -> Entries:
    size = len(vector.values)
    value = _plain(value, vector, place)
    if isinstance(value, str):
        return _column(value, vector, place, where)
    if vector._labels and is_labelled(value):
        entries = Entries(*by_labels(value, vector._labels, vector, place))
    elif isinstance(value, Cells):
        positions = positions_of(list(value.table.ids), vector, value.table.place)
        entries = Entries(
            positions, _numbers_of(value.table, value.column), value.table, np.arange(len(positions))
        )
    elif isinstance(value, Mapping):
        entries = Entries(*by_names(value, vector, place))
    elif is_labelled(value):
        example = f", as in {{{next(iter(vector._families))!r}: values}}" if vector._families else ""
        raise InputError(f"{place}: values with several dimensions need the name of their family{example}.")
    elif is_list(value):
        if len(value) != size:
            raise InputError(
                f"{place}: the list has {len(value)} entries, but needs {size}: one for each id, in order."
            )
        entries = Entries(np.arange(size), finite_numbers(value, lambda i: f"{place}, id {vector.ids[i]!r}"))
    else:
        entries = Entries(counting(size), np.broadcast_to(finite_numbers([value], lambda _: place)[0], size))
    return entries if where is None else entries.only(where[entries.positions])


def _plain(value: Any, vector: Vector, place: str) -> Any:
    """The value in the form in which it is read. Without a grid of labels, a labelled object maps ids."""
    labels = vector._labels
    if labels and labels.dims and (gridded := _on_grid(value, labels, vector)) is not None:
        return gridded
    if hasattr(value, "dims") and value.ndim == 1:
        value = value.to_series()
    if getattr(value, "ndim", None) == 0:
        return np.asarray(value)[()]
    if not isinstance(value, pd.Series):
        return value
    if (pairs := by_frame(value, vector, place)) is not None:
        return _Pairs(*pairs)
    numbered = value.index.equals(pd.RangeIndex(len(vector.values)))
    if numbered and not all(as_id(label) in vector.positions for label in value.index):
        return value.to_numpy()
    return _Pairs(list(value.index), value.tolist())


def _on_grid(value: Any, labels: Labels, vector: Vector) -> Any:
    """A value as a labelled object or a flat list, if it is meant for the vector's grid and not for its ids."""
    if is_labelled(value):
        by_ids = (
            isinstance(value, pd.Series) and len(labels.levels) > 1 and _names_ids(list(value.index), vector)
        )
        return None if by_ids else value
    if isinstance(value, Mapping):
        if _names_ids(list(value), vector) or not all(map(is_number, value.values())):
            return None
        return pd.Series(list(value.values()), index=pd.Index(list(value)))
    if is_list(value) and (array := np.asarray(value, dtype=object)).shape == labels.shape:
        return array.ravel()[labels.cells]
    return None


def _names_ids(keys: list[Any], vector: Vector) -> bool:
    """Whether the keys are texts, of which some are ids or patterns."""
    texts = all(isinstance(key, str) for key in keys)
    return texts and (not keys or any(as_id(key) in vector.positions or "*" in key for key in keys))


class _Pairs(dict[Any, Any]):
    """A mapping that keeps repeated labels, so that they can be refused."""

    def __init__(self, labels: list[Any], values: list[Any]) -> None:
        super().__init__()
        self._labels, self._values = labels, values

    def __iter__(self) -> Any:
        return iter(self._labels)

    def values(self) -> Any:
        return self._values


def _column(name: str, vector: Vector, place: str, where: Mask | None) -> Entries:
    if vector.table is None:
        raise InputError(
            f"{place}: {name!r} would be a column's name, but this vector has no table. Give numbers."
        )
    rows = np.arange(len(vector.values)) if where is None else np.flatnonzero(where)
    try:
        values = _numbers_of(vector.table, name)[rows]
    except InputError:
        # Cells outside `where` may be empty.
        if where is None or not vector.table.has(name):
            raise
        values = _numbers_of(vector.table.take(rows), name)
    return Entries(rows, values, vector.table, rows)


def _numbers_of(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(
        np.abs(values) > LARGEST, lambda row: f"{column} {values[row]:g} is too large to compute with"
    )
    return values
