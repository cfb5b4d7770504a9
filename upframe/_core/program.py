"""A nominal problem as arrays, and the labelled vectors of it that may be uncertain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from upframe._base.errors import InputError, some, suggest
from upframe._base.types import Floats, Ints, Mask
from upframe._milp.expression import Sparse

if TYPE_CHECKING:
    import linopy

    from upframe._tables import Table

NONE = -1  # as a row: the objective; as a column: the right-hand side


def key_of(x: Floats) -> bytes:
    """A short key that tells decisions apart."""
    used = np.flatnonzero(x != 0)
    return used.tobytes() + x[used].tobytes()


@dataclass(frozen=True, eq=False)
class Vector:
    """Coefficients that a block can make uncertain. Entry `i` stands in row `rows[i]` and column `columns[i]`.

    Make one with the `*_vector` methods of `Program`. A nominal NaN must be supplied by a set. An infinite
    right-hand side switches its row off unless a set supplies it.
    """

    nominal: xr.DataArray
    rows: Ints
    columns: Ints
    _: KW_ONLY
    table: Table | None = (
        None  # a row for each id, in any order: its columns can be named as values, and by `where`
    )
    equal_when_zero: bool = False  # a row whose entry is certainly zero holds with equality

    def __post_init__(self) -> None:
        if self.table is not None:
            object.__setattr__(self, "table", _in_order(self.table, self.ids))

    @cached_property
    def ids(self) -> list[str]:
        return list(map(str, self.nominal.get_index(self.nominal.dims[0]).tolist()))

    @cached_property
    def positions(self) -> dict[str, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    @cached_property
    def values(self) -> Floats:
        return np.asarray(self.nominal.to_numpy(), dtype=float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    """Optimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    The first `len(ids)` columns are the decision that users see; any others are auxiliary. A row with two
    infinite sides binds only if a set supplies its right-hand side, and `at_least` then marks it as `>=`.
    """

    ids: Sequence[str]
    cost: Floats
    matrix: Sparse
    row_names: Sequence[str]
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    maximise: bool = False
    offset: float = 0.0
    at_least: Mask | None = None

    @staticmethod
    def from_linopy(model: linopy.Model, decision: str | None = None) -> Program:
        """Read a linopy model, which is left as it is.

        With `decision`, that variable is the decision and its labels are the ids. Otherwise all variables
        are, with ids such as `x[a,b]`. Rows are named likewise.
        """
        from upframe._core.from_linopy import read_model

        return Program(**read_model(model, decision))

    @property
    def size(self) -> int:
        return len(self.cost)

    @cached_property
    def rhs(self) -> Floats:
        """Each row's upper side, or its lower side where it has no upper one, or else zero."""
        return np.where(np.isfinite(self.row_upper), self.row_upper, np.nan_to_num(self.row_lower, neginf=0))

    @cached_property
    def _unlimited(self) -> Mask:
        return np.asarray(np.isinf(self.row_lower) & np.isinf(self.row_upper))

    @cached_property
    def _signs(self) -> Floats:
        """1 for each row whose right-hand side is its upper side, and -1 for the others."""
        from_below = np.isfinite(self.row_lower) | (False if self.at_least is None else self.at_least)
        return np.where(np.isinf(self.row_upper) & from_below, -1.0, 1.0)

    @cached_property
    def column_numbers(self) -> dict[str, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    @cached_property
    def row_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.row_names)}

    def decision(self, x: Floats) -> dict[str, float]:
        """The non-zero entries of a decision, by id."""
        used = np.flatnonzero(x[: len(self.ids)]).tolist()
        return {self.ids[j]: round(x[j]) if self.integer[j] else float(x[j]) for j in used}

    def objective_vector(self, nominal: Floats | None = None, *, table: Table | None = None) -> Vector:
        """The decision's coefficients in the objective."""
        count = len(self.ids)
        values = self.cost[:count] if nominal is None else nominal
        return Vector(_labelled(values, self.ids), np.full(count, NONE), np.arange(count), table=table)

    def row_vector(self, row: str, nominal: Floats | None = None, *, table: Table | None = None) -> Vector:
        """The decision's coefficients in one row."""
        count, number = len(self.ids), _find(self.row_numbers, row, "row")
        values = self.matrix[[number]].toarray()[0, :count] if nominal is None else nominal
        return Vector(_labelled(values, self.ids), np.full(count, number), np.arange(count), table=table)

    def column_vector(self, column: str) -> Vector:
        """One decision's coefficients in all the rows."""
        count, number = len(self.row_names), _find(self.column_numbers, column, "column")
        values = self.matrix[:, [number]].toarray()[:, 0]
        return Vector(_labelled(values, self.row_names), np.arange(count), np.full(count, number))

    def rhs_vector(
        self,
        rows: Sequence[str],
        ids: Sequence[str] | None = None,
        nominal: Floats | None = None,
        *,
        table: Table | None = None,
        equal_when_zero: bool = False,
    ) -> Vector:
        """The right-hand sides of some rows, labelled `ids`. Both sides of a ranged row move together."""
        numbers = np.array([_find(self.row_numbers, row, "row") for row in rows], dtype=int)
        stated = np.where(self._unlimited, self._signs * np.inf, self.rhs)
        values = _labelled(stated[numbers] if nominal is None else nominal, rows if ids is None else ids)
        return Vector(values, numbers, np.full(len(rows), NONE), table=table, equal_when_zero=equal_when_zero)


def _in_order(table: Table, ids: list[str]) -> Table:
    """The table's rows for these ids. One that names none of them can only be meant row for row."""
    own, numbered = list(table.ids), [str(row + 1) for row in range(len(table))]
    if own == ids or (own == numbered and not table.has("id") and len(own) == len(ids)):
        return table
    row_of = {name: row for row, name in enumerate(own)}
    # linopy's entries are named like `ship[A]`.
    rows = [row_of.get(name, row_of.get(name.partition("[")[2].removesuffix("]"))) for name in ids]
    missing = [name for name, row in zip(ids, rows, strict=True) if row is None]
    if len(missing) == len(ids) == len(own):
        return table
    if missing:
        raise InputError(f"{table.source} has no row for {some(missing)}.{suggest(missing[0], own[:20_000])}")
    return table.identified().take([row for row in rows if row is not None])


def _labelled(values: Floats, ids: Sequence[str]) -> xr.DataArray:
    labels = pd.Index(
        np.array(ids, dtype=object), dtype=object, name="id"
    )  # as objects, they need no conversion
    return xr.DataArray(np.array(values, dtype=float), coords=[labels])


def _find(numbers: dict[str, int], name: str, what: str) -> int:
    if name not in numbers:
        raise InputError(f"the model has no {what} {name!r}.{suggest(name, numbers)}")
    return numbers[name]


@dataclass(frozen=True, eq=False)
class Instance:
    """A program with certain coefficients, for a direct solver.

    Minimise `cost @ x`: a maximised objective comes negated. `matrix @ x <= rhs` are the program's rows in
    their order, those of the form `>=` negated. `lower` and `upper` replace the program's bounds.
    """

    cost: Floats
    matrix: Sparse
    rhs: Floats
    lower: Floats
    upper: Floats
