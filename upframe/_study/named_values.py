"""Values that a study gives by id, by family or by label, as the positions and numbers of a vector's entries."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from upframe._base.errors import InputError, several, suggest
from upframe._base.types import Floats, Ints
from upframe._core.labels import Labels
from upframe._core.vector import Vector
from upframe._study.alignment import aligned, is_labelled
from upframe._study.section import LARGEST, is_list, is_number, shown
from upframe._study.selections import members, merged
from upframe._tables import as_id


def by_labels(value: Any, labels: Labels, vector: Vector, place: str) -> tuple[Ints, Floats]:
    positions, values = aligned(value, labels, place)
    return positions, finite_numbers(values, lambda i: f"{place}, id {vector.ids[positions[i]]!r}")


def by_names(value: Mapping[Any, Any], vector: Vector, place: str) -> tuple[Ints, Floats]:
    """A mapping from ids, families and patterns."""
    # An id as it stands wins, since a model file may have both `1` and `1.0`.
    names, given = [name if name in vector.positions else as_id(name) for name in value], list(value.values())
    if all(name in vector.positions for name in names):
        numbers = finite_numbers([_scalar(own) for own in given], lambda i: f"{place}, id {names[i]!r}")
        return positions_of(names, vector, lambda _: place), numbers
    parts = []
    for name, own, positions in zip(names, given, members(names, vector._names, place), strict=True):
        parts.append((name, *_of_family(_scalar(own), name, positions, vector, f"{place}.{name}")))
    return merged(parts, vector.ids.__getitem__, place)


def _scalar(value: Any) -> Any:
    return np.asarray(value)[()] if getattr(value, "ndim", None) == 0 else value


def _of_family(value: Any, name: str, positions: Ints, vector: Vector, place: str) -> tuple[Ints, Floats]:
    """What one name's value gives its entries: a number, a list in their order, or an object with their labels."""
    if not is_list(value) and not isinstance(value, Mapping):
        return positions, np.full(len(positions), finite_numbers([value], lambda _: place)[0])
    value = (
        pd.Series(list(value.values()), index=pd.Index(list(value))) if isinstance(value, Mapping) else value
    )
    grids = [labels for labels in vector._grids if np.isin(labels.entries, positions).any()]
    if is_labelled(value):
        if not grids:
            raise InputError(
                f"{place}: only a linopy model's variables and constraints have labels. Give numbers."
            )
        parts = [by_labels(value, labels.within(positions), vector, place) for labels in grids]
        return np.concatenate([own for own, _ in parts]), np.concatenate([values for _, values in parts])
    array = np.asarray(value, dtype=object)
    if name in vector._families and array.shape == vector._families[name].shape:
        positions, array = vector._families[name].entries, array.ravel()[vector._families[name].cells]
    if array.shape != positions.shape:
        raise InputError(f"{place}: the list has {array.size} entries, but needs {len(positions)}, in order.")
    return positions, finite_numbers(array, lambda i: f"{place}, id {vector.ids[positions[i]]!r}")


def positions_of(names: list[str], vector: Vector, place: Callable[[int], str]) -> Ints:
    positions = np.array([vector.positions.get(name, -1) for name in names], dtype=int)
    unknown = np.flatnonzero(positions < 0).tolist()
    if unknown:
        hints = [suggest(names[i], vector.ids) for i in unknown[:3]] + [""] * len(unknown)
        raise several(
            [f"{place(i)}: unknown id {names[i]!r}.{hint}" for i, hint in zip(unknown, hints, strict=False)]
        )
    repeated = np.flatnonzero(np.bincount(positions)[positions] > 1) if len(positions) else positions
    if len(repeated):
        raise InputError(f"{place(int(repeated[-1]))}: the id {names[repeated[-1]]!r} is given twice.")
    return positions


def finite_numbers(values: Any, place: Callable[[int], str]) -> Floats:
    numeric = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu"
    if not numeric:
        values = list(values)
    if numeric or set(map(type, values)) <= {float}:
        numbers = np.array(values, dtype=float)
    else:
        numbers = np.array([v if is_number(v) and abs(v) <= LARGEST else np.nan for v in values], dtype=float)
    if len(wrong := np.flatnonzero(~(np.abs(numbers) <= LARGEST))):
        raise several(
            [f"{place(i)}: expected a finite number, but found {shown(values[i])}." for i in wrong.tolist()]
        )
    return numbers
