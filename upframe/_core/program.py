"""A nominal problem as arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from upframe._base.errors import InputError, suggest
from upframe._base.types import Floats, Ints, Mask
from upframe._core.labels import Labels
from upframe._core.names import Names, numbered
from upframe._core.vector import NONE, Vector, counting, labelled
from upframe._milp.expression import Sparse

if TYPE_CHECKING:
    import linopy

    from upframe._tables import Table


def key_of(x: Floats) -> bytes:
    """A short key that tells decisions apart."""
    used = np.flatnonzero(x != 0)
    return used.tobytes() + x[used].tobytes()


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
    _variables: Mapping[str, Labels] = field(default_factory=dict)  # those of a linopy model that have ids
    _constraints: Mapping[str, Labels] = field(default_factory=dict)
    _bare_ids: bool = False  # whether there is one such variable, whose name the ids leave out

    @staticmethod
    def from_linopy(
        model: linopy.Model, decision: str | None = None, *, like: Program | None = None
    ) -> Program:
        """Read a linopy model, which is left as it is.

        With `decision`, that variable is the decision and its labels are the ids. Otherwise all variables
        are, with ids such as `x[a,b]`. Rows are named likewise. Where the labels are those of the program `like`,
        its lists of names are used, which saves most of the time.
        """
        from upframe._core.from_linopy import read_model

        read, bare = read_model(model, decision), decision is not None
        variables, constraints = read["_variables"], read["_constraints"]
        ids = like.ids if like and like._bare_ids == bare and _same(variables, like._variables) else None
        rows = like.row_names if like and _same(constraints, like._constraints) else None
        return Program(
            ids=ids or _ids(variables, bare), row_names=rows or _ids(constraints), _bare_ids=bare, **read
        )

    @property
    def size(self) -> int:
        """The number of columns, auxiliary ones included."""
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
        """Each id's column."""
        return numbered(self.ids)

    @cached_property
    def row_numbers(self) -> dict[str, int]:
        """Each row's number, by its name."""
        return numbered(self.row_names)

    def decision(self, x: Floats) -> dict[str, float]:
        """The non-zero entries of a decision, by id."""
        used = np.flatnonzero(x[: len(self.ids)]).tolist()
        return {self.ids[j]: round(x[j]) if self.integer[j] else float(x[j]) for j in used}

    def find_rows(self, name: str) -> Ints:
        """The numbers of the rows that a name stands for: one row, a family, or a pattern with `*`."""
        return self._row_finder.find(name)

    @cached_property
    def _row_finder(self) -> Names:
        return Names(self.row_names, self.row_numbers)

    @cached_property
    def _decisions(self) -> Vector:
        """A vector with an entry for each id, by which to read values of the decision."""
        return self._by_decision(NONE, np.zeros(len(self.ids)), None)

    def objective_vector(self, nominal: Floats | None = None, *, table: Table | None = None) -> Vector:
        """The decision's coefficients in the objective."""
        return self._by_decision(NONE, self.cost[: len(self.ids)] if nominal is None else nominal, table)

    def row_vector(self, row: str, nominal: Floats | None = None, *, table: Table | None = None) -> Vector:
        """The decision's coefficients in one row."""
        number = _find(self.row_numbers, row, "row")
        values = self.matrix[[number]].toarray()[0, : len(self.ids)] if nominal is None else nominal
        return self._by_decision(number, values, table)._with_ids_of(self._decisions)

    def _by_decision(self, row: int, values: Floats, table: Table | None) -> Vector:
        count, families = len(self.ids), {} if self._bare_ids else self._variables
        nominal = self._decision_array.copy(deep=False, data=np.array(values, dtype=float))
        return Vector(nominal, np.broadcast_to(row, count), counting(count), table=table, _families=families)

    @cached_property
    def _decision_array(self) -> xr.DataArray:
        """Its labels are shared by the vectors of all rows."""
        return labelled(np.zeros(len(self.ids)), self.ids)

    def column_vector(self, column: str) -> Vector:
        """One decision's coefficients in all the rows."""
        count, number = len(self.row_names), _find(self.column_numbers, column, "column")
        values = labelled(self.matrix[:, [number]].toarray()[:, 0], self.row_names)
        return Vector(values, np.arange(count), np.full(count, number), _families=self._constraints)

    def matrix_vector(self, rows: Ints) -> Vector:
        """The decision's coefficients in the rows of these numbers, without the zeros. Their ids are `row[id]`."""
        own = self.matrix[rows][:, : len(self.ids)].tocoo()
        own.sum_duplicates()
        own.eliminate_zeros()
        numbers, columns = rows[own.row], own.col.astype(int)
        pairs = zip(numbers.tolist(), columns.tolist(), strict=True)
        values = labelled(own.data, [f"{self.row_names[row]}[{self.ids[column]}]" for row, column in pairs])
        return Vector(values, numbers, columns, _families=_picked(self._constraints, numbers))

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
        return Vector(
            labelled(stated[numbers] if nominal is None else nominal, rows if ids is None else ids),
            numbers,
            np.full(len(rows), NONE),
            table=table,
            equal_when_zero=equal_when_zero,
            _families=_picked(self._constraints, numbers) if ids is None else {},
        )


def _same(first: Mapping[str, Labels], second: Mapping[str, Labels]) -> bool:
    return (
        bool(first)
        and list(first) == list(second)
        and all(first[name].equals(second[name]) for name in first)
    )


def _ids(families: Mapping[str, Labels], bare: bool = False) -> list[str]:
    return [id_ for name, labels in families.items() for id_ in labels.ids(name, bare)]


def _picked(families: Mapping[str, Labels], numbers: Ints) -> dict[str, Labels]:
    return {name: labels.picked(numbers) for name, labels in families.items()}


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
