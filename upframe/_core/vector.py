"""The labelled values of a problem that a block can make uncertain, and the places where they stand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from upframe._base.errors import InputError, some, suggest
from upframe._base.types import Floats, Ints
from upframe._core.labels import Labels
from upframe._core.names import Names, numbered
from upframe._tables import as_id

if TYPE_CHECKING:
    from upframe._tables import Table

MANY_ENTRIES = 1000
NONE = -1  # as a row: the objective; as a column: the right-hand side, or the objective's constant


@dataclass(frozen=True, eq=False)
class Vector:
    """Values that a block can make uncertain. Place `p` is in row `rows[p]` and column `columns[p]`.

    The `*_vector` methods of `Program` make plain ones, whose entry `i` is the coefficient in place `i`. A nominal
    NaN must be supplied by a set. An infinite right-hand side switches its row off unless a set supplies it.

    `Vector.weighted` makes one whose entries each stand in any number of places.
    """

    nominal: xr.DataArray
    rows: Ints
    columns: Ints
    _: KW_ONLY
    # A row for each id, in any order: its columns can be named as values, and by `where`.
    table: Table | None = None
    equal_when_zero: bool = False  # a row whose entry is certainly zero holds with equality
    entries: Ints | None = None  # of a weighted vector, each place's entry, rising
    weights: Floats | None = None
    _labels: Labels | None = None  # of the whole vector
    _families: Mapping[str, Labels] = field(default_factory=dict)  # of the parts that have names

    def __post_init__(self) -> None:
        if self.table is not None:
            object.__setattr__(self, "table", _in_order(self.table, self.ids))

    @staticmethod
    def weighted(
        name: str, nominal: Any, entries: ArrayLike, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike
    ) -> Vector:
        """The coefficient in place `p` is the program's, plus `weights[p]` times the change in entry `entries[p]`.

        Row -1 is the objective, and column -1 the right-hand side or the objective's constant. `nominal` is a
        number, an array, or a pandas or xarray object, whose labels become the ids. Its finite values are the
        entries, in NumPy's order. A lone number has the id `name`. Several vectors may share a place.
        """
        values = np.array(nominal, dtype=float).ravel()
        labels = Labels.of(nominal, np.isfinite(values))
        if repeated := [axis[axis.duplicated()][0] for axis in labels.axes if axis.has_duplicates]:
            raise InputError(f"{name} has the label {str(repeated[0])!r} twice.")
        ids = labels.table_ids(name)
        if len(set(ids)) < len(ids):
            raise InputError(
                f"{name} has different labels that are both written {Counter(ids).most_common(1)[0][0]!r}."
            )
        *numbers, sizes = np.broadcast_arrays(*map(np.atleast_1d, (entries, rows, columns, weights)))
        order = np.argsort(numbers[0], kind="stable")
        entry, row, column = (part[order].astype(int) for part in numbers)
        array = labelled(values[labels.cells], ids)
        return Vector(array, row, column, entries=entry, weights=sizes[order].astype(float), _labels=labels)

    @cached_property
    def ids(self) -> list[str]:
        return list(map(str, self.nominal.get_index(self.nominal.dims[0]).tolist()))

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each id's entry."""
        return numbered(self.ids)

    @cached_property
    def values(self) -> Floats:
        return np.asarray(self.nominal.to_numpy(), dtype=float)

    def _by_id(self, values: Floats) -> dict[str, float]:
        """These values by id. Of many, most are often nominal, and copying those is far quicker than listing them."""
        if len(values) >= MANY_ENTRIES:
            moved = np.flatnonzero(values != self.values).tolist()
            if 2 * len(moved) < len(values):
                return self._nominal_by_id | {self.ids[entry]: values.item(entry) for entry in moved}
        return dict(zip(self.ids, values.tolist(), strict=True))

    @cached_property
    def _nominal_by_id(self) -> dict[str, float]:
        return dict(zip(self.ids, self.values.tolist(), strict=True))

    @cached_property
    def _names(self) -> Names:
        return Names(self.ids, self.positions)

    @property
    def _grids(self) -> list[Labels]:
        return [self._labels] if self._labels else list(self._families.values())

    def _with_ids_of(self, other: Vector) -> Vector:
        """This vector, which shares the lists of another that has the same ids."""
        vars(self).update(ids=other.ids, positions=other.positions, _names=other._names)
        return self

    def _part(self, kept: Ints) -> Vector:
        """Only these entries, which rise."""
        return _Part(self, kept)


class _Part(Vector):
    """A study may have thousands, so this makes no labelled array unless a plugin asks for one."""

    def __init__(self, whole: Vector, kept: Ints) -> None:
        entries, places = (None, kept) if whole.entries is None else places_of(whole.entries, kept)
        vars(self).update(
            rows=whole.rows[places],
            columns=whole.columns[places],
            equal_when_zero=whole.equal_when_zero,
            entries=entries,
            weights=None if whole.weights is None else whole.weights[places],
            _families={},
            ids=[whole.ids[entry] for entry in kept.tolist()],
            values=whole.values[kept],
        )

    @cached_property
    def nominal(self) -> xr.DataArray:
        return labelled(self.values, self.ids)


def places_of(entries: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Each place of each wanted entry, given the rising entry of every place: its number in `wanted`, and the place."""
    starts = np.searchsorted(entries, wanted)
    counts = np.searchsorted(entries, wanted, "right") - starts
    owner = np.repeat(np.arange(len(wanted)), counts)
    earlier = np.cumsum(counts) - counts
    return owner, starts[owner] + np.arange(len(owner)) - earlier[owner]


@lru_cache(maxsize=8)
def counting(size: int) -> Ints:
    """The numbers below `size`. Many blocks of one size share them."""
    numbers = np.arange(size)
    numbers.flags.writeable = False
    return numbers


def labelled(values: Floats, ids: Sequence[str]) -> xr.DataArray:
    # As objects, the labels need no conversion.
    labels = pd.Index(np.array(ids, dtype=object), dtype=object, name="id")
    return xr.DataArray(np.array(values, dtype=float), coords=[labels])


def _in_order(table: Table, ids: list[str]) -> Table:
    """The table's rows for these ids. One that names none of them can only be meant row for row."""
    if (own := list(table.ids)) == ids:
        return table
    if not table.has("id") and own == [str(row + 1) for row in range(len(ids))]:
        return table
    row_of = {name: row for row, name in enumerate(own)}
    # linopy's entries are named like `ship[A]`.
    rows = [
        row_of.get(name, row_of.get(as_id(name.partition("[")[2].removesuffix("]"))))
        for name in map(as_id, ids)
    ]
    missing = [name for name, row in zip(ids, rows, strict=True) if row is None]
    if len(missing) == len(ids) == len(own):
        return table
    if missing:
        raise InputError(f"{table.source} has no row for {some(missing)}.{suggest(missing[0], own)}")
    return table.identified().take([row for row in rows if row is not None])
