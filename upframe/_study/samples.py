"""Tables of observations, wide or long, as a matrix with a column for each entry of a block."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from upframe._base.errors import InputError, some, suggest
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats
from upframe._core.labels import Labels, axes_of
from upframe._core.vector import Vector
from upframe._study.alignment import aligned_rows, is_labelled, named_dimensions, numbers_in, with_rows_first
from upframe._study.pairing import Rows, in_time_order, labels_on, side_by_side
from upframe._study.section import LARGEST, READING_KEYS, Section, is_list, is_number
from upframe._study.slips import refuse_slips
from upframe._tables import Table, as_id, as_meant

ALIASES = {
    "observation": ("obs", "sample", "day", "date", "time", "timestamp", "scenario"),
    "value": ("observed",),
    "regime": (),
}
MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats  # NaN marks a gap
    ids: Sequence[str]
    source: str

    def split(self, holdout: float) -> tuple[Floats, Floats]:
        """The earlier rows, and the last share `holdout` of them."""
        count = len(self.values)
        held = math.ceil(count * holdout - ACCURACY)
        if holdout and held >= count:
            raise InputError(
                f"{self.source}: a holdout of {holdout:g} leaves none of its {count} observations to fit."
            )
        return self.values[: count - held], self.values[count - held :]

    def for_fitting(self, fields: Section) -> Floats:
        values = self.split(fields._context.holdout)[0]
        if unseen := [self.ids[i] for i in np.flatnonzero(np.isnan(values).all(axis=0)).tolist()]:
            among = " among those left to fit" if fields._context.holdout else ""
            raise fields.error(f"{self.source} has no observation{among} of {some(unseen)}.", "samples")
        return values


def read_samples(
    fields: Section, key: str, vectors: Mapping[str, Vector], regime: str | None
) -> Observations:
    """The observations of a regime. Vectors that move together have a table each."""
    parts = [_observed(own, name, vector, regime) for (own, name), vector in _sources(fields, key, vectors)]
    values = side_by_side(parts, lambda cause: fields.error(cause, key))
    ids = [name for vector in vectors.values() for name in vector.ids]
    return Observations(values, ids, " and ".join(dict.fromkeys(part.source for part in parts)))


def regimes_in(fields: Section, key: str, vectors: Mapping[str, Vector]) -> list[str]:
    """The names in the `regime` column of a block's observations, if it has one."""
    (fields, key), vector = _sources(fields, key, vectors)[0]
    if _as_array(fields.get(key), vector) is not None:
        return []
    table = _table(fields, key)
    return list(dict.fromkeys(table.text("regime"))) if table.has("regime") else []


def _sources(
    fields: Section, key: str, vectors: Mapping[str, Vector]
) -> list[tuple[tuple[Section, str], Vector]]:
    """For each vector, the section and the key that hold its observations."""
    given, ids = fields.get(key), [name for vector in vectors.values() for name in vector.ids]
    if len(vectors) > 1 and isinstance(given, Mapping) and set(given) == set(vectors):
        reading = {name: fields.get(name) for name in READING_KEYS}
        each = Section({**reading, **given}, fields._at(key), fields._context)
        return [((each, name), vector) for name, vector in vectors.items()]
    # Single numbers have their names as ids, so one table can have a column for each.
    if len(vectors) > 1 and ids != list(vectors):
        raise fields.error(f"these vectors move together, so give a table for each of {list(vectors)}.", key)
    return [((fields, key), vector) for vector in vectors.values()]


def _observed(fields: Section, key: str, vector: Vector, regime: str | None) -> Rows:
    if vector._labels and (array := _as_array(fields.get(key), vector)) is not None:
        values = _by_labels(array, vector._labels, fields._at(key))
        return Rows(values, fields._at(key), labels_on(axes_of(array)[1][0]))
    table, cache = _table(fields, key), fields._context.cache
    own = regime if table.has("regime") else None
    if (memo := (id(table), id(vector), own)) not in cache:
        cache[memo] = _matrix(_of_regime(table, own), vector)
    rows: Rows = cache[memo]
    return rows


def _as_array(given: Any, vector: Vector) -> Any:
    """Observations of a labelled vector as a labelled object with one in each row, or None if they are a table."""
    if not (labels := vector._labels) or not is_list(given):
        return None
    given = as_meant(given)
    if is_labelled(given):
        given = with_rows_first(given, named_dimensions(labels))
        if not isinstance(given, pd.DataFrame) or isinstance(given.columns, pd.MultiIndex):
            return given
        has_labels = any((numbers_in(known, given.columns) >= 0).all() for known, _ in labels.levels.values())
        return given if has_labels else None
    array = np.asarray(given, dtype=object)
    if array.shape[1:] != labels.shape or not all(own is None or is_number(own) for own in array.ravel()[:1]):
        return None
    grid = labels.array(vector.values)
    return xr.DataArray(array, dims=("observation ", *grid.dims), coords=grid.coords)


def _by_labels(array: Any, labels: Labels, place: str) -> Floats:
    if array.ndim == 1 and labels.dims:
        raise InputError(f"{place}: expected a dimension of observations beside {some(list(labels.dims))}.")
    entries, given = aligned_rows(array, labels, place)
    values = np.full((len(given), len(labels.entries)), np.nan)
    try:
        if given.dtype.kind in "mM" or (given.dtype == object and np.timedelta64 in map(type, given.flat)):
            raise TypeError  # NumPy would count their nanoseconds
        values[:, entries] = np.where(pd.isna(given), np.nan, given)
    except (TypeError, ValueError):
        raise InputError(f"{place}: each observation must be a number, or NaN for a gap.") from None
    return _usable(values, place)


def _usable(values: Floats, source: str) -> Floats:
    if not len(values):
        raise InputError(f"{source}: there are no observations.")
    if (np.abs(values) > LARGEST).any():
        raise InputError(f"{source}: an observation is too large to compute with.")
    return values


def _table(fields: Section, key: str) -> Table:
    given, cache = fields.get(key), fields._context.cache
    memo = ("samples", given if isinstance(given, str) else id(given), repr(fields._reading()))
    if memo not in cache:
        source = given
        if hasattr(given, "dims") and getattr(given, "ndim", 0) == 2:
            source = given.to_pandas()
        table = fields._table(key, ALIASES, source)
        refuse_slips(table, fields._context.regimes)
        cache[memo] = table, given
    found: Table = cache[memo][0]
    return found


def _of_regime(table: Table, regime: str | None) -> Table:
    if not table.has("regime"):
        return table
    names = table.text("regime")
    rows = [row for row, name in enumerate(names) if name == regime]
    if rows:
        return table.take(rows)
    if regime is None and len(set(names)) == 1:
        return table
    cause = (
        "this study has no regimes of those names"
        if regime is None
        else f"it has no rows for the regime {regime!r}"
    )
    raise InputError(
        f"{table.source} has a `regime` column, but {cause}.{suggest(regime, dict.fromkeys(names))}"
    )


def _matrix(table: Table, vector: Vector) -> Rows:
    if not len(table):
        raise InputError(f"{table.source}: there are no observations.")
    long = table.has("id") and table.has("value") and not {"id", "value"} <= vector.positions.keys()
    values, labels = _long(table, vector) if long else (_wide(table, vector), _labels_of_wide(table, vector))
    return Rows(_usable(values, table.source), table.source, labels)


def _labels_of_wide(table: Table, vector: Vector) -> list[str] | None:
    """A date and a time make one label."""
    headers = [table._store.headers[index] for index in table._headers.candidates("observation")]
    ids = set(map(_loose, vector.ids)) if headers else set()
    with suppress(InputError):  # the values do not need them
        if columns := [table.text(header, "") for header in headers if _loose(header) not in ids]:
            return list(map(" ".join, zip(*columns, strict=True)))
    return labels_on(table._index)


def _wide(table: Table, vector: Vector) -> Floats:
    values, headers = (
        np.full((len(table), len(vector.ids)), np.nan),
        {as_id(name): name for name in table.columns},
    )
    # Letter case and spacing may differ from the ids', where that leaves no doubt.
    alike, spare = Counter(map(_loose, vector.ids)), dict[str, list[str]]()
    for name in headers.keys() - vector.positions.keys():
        spare.setdefault(_loose(name), []).append(headers[name])
    for position, name in enumerate(vector.ids):
        near = spare.get(_loose(name), [])
        if header := headers.get(as_id(name)) or (near[0] if len(near) == alike[_loose(name)] == 1 else None):
            values[:, position] = table.numbers(header, blank=math.nan)
    return values


def _loose(name: str) -> str:
    """A name without its case, and without spacing beside a letter, so that `1-23` stays apart from `12-3`."""
    return re.sub(r"(?<=[^\W\d_])[\s_-]+|[\s_-]+(?=[^\W\d_])", "", name.casefold())


def _long(table: Table, vector: Vector) -> tuple[Floats, list[str]]:
    labels, ids = table.text("observation"), table.text("id")
    number = {label: row for row, label in enumerate(dict.fromkeys(labels))}
    if len(number) * len(vector.ids) > MOST_CELLS:
        raise InputError(
            f"{table.source}: {len(number):,} observations of {len(vector.ids):,} ids are over the limit "
            f"of {MOST_CELLS:,} values."
        )
    rows = np.array([number[label] for label in labels])
    columns = np.array([vector.positions.get(name, -1) for name in ids])
    table.refuse(columns < 0, lambda row: f"unknown id {ids[row]!r}.{suggest(ids[row], vector.ids)}")
    first = np.zeros(len(table), dtype=bool)
    first[np.unique(rows * len(vector.ids) + columns, return_index=True)[1]] = True
    table.refuse(~first, lambda row: f"observation {labels[row]!r} of {ids[row]!r} is given twice")
    values = np.full((len(number), len(vector.ids)), np.nan)
    values[rows, columns] = table.numbers("value", blank=math.nan)
    order = in_time_order(distinct := list(number))
    return values[order], [distinct[row] for row in order]
