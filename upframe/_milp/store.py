"""The columns, rows and separators that a model and all its scaled views share."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from upframe._base.types import Floats, Ints, Mask
from upframe._milp.expression import Constraint, Expression, Solution

Names: TypeAlias = "str | Sequence[str] | Callable[[], Sequence[str]]"


def listed(names: Names, size: int) -> Sequence[str]:
    """The names of `size` columns or rows that were added together."""
    return [names] * size if isinstance(names, str) else names() if callable(names) else names


FindLine: TypeAlias = "Callable[[Floats, float], tuple[Floats, float] | None]"


@dataclass(frozen=True, eq=False)
class Lines:
    """Rows `amount >= slopes @ point + intercept`. See `LinearModel.lines_on_demand`."""

    amount: Expression
    point: Expression
    find: FindLine
    whole: bool


def _numbers() -> Floats:
    return np.zeros(0)


def _flags() -> Mask:
    return np.zeros(0, dtype=bool)


@dataclass
class Store:
    lower: Floats = field(default_factory=_numbers)  # the bounds that the solver gets
    upper: Floats = field(default_factory=_numbers)
    least: Floats = field(default_factory=_numbers)  # the bounds in the view that owns the column
    most: Floats = field(default_factory=_numbers)
    unit: Floats = field(default_factory=_numbers)  # a typical size, or NaN where the rows must tell
    integer: Mask = field(default_factory=_flags)
    whole: Mask = field(default_factory=_flags)  # integer, or forced to be by other integers
    bounded_by_rows: Mask = field(default_factory=_flags)  # whether `least` and `most` have been derived
    rows: list[Constraint] = field(default_factory=list)
    column_names: list[tuple[Names, int]] = field(default_factory=list)
    row_names: list[Names] = field(default_factory=list)
    separators: list[tuple[Callable[[Solution], None], bool]] = field(default_factory=list)
    lines: list[Lines] = field(default_factory=list)  # of the model itself; each has a separator too
    deferred: set[int] = field(default_factory=set)  # the `rows` that a first LP is begun without
    primal_first: bool = False  # whether its first LP is known to suit the primal simplex method

    @property
    def width(self) -> int:
        return len(self.lower)

    def new_columns(self, lower: Floats, upper: Floats, integer: Mask, unit: Floats, name: Names) -> Ints:
        numbers = np.arange(len(lower)) + self.width
        self.lower, self.least = np.append(self.lower, lower), np.append(self.least, lower)
        self.upper, self.most = np.append(self.upper, upper), np.append(self.most, upper)
        self.integer, self.whole = np.append(self.integer, integer), np.append(self.whole, integer)
        self.bounded_by_rows = np.append(self.bounded_by_rows, np.zeros(len(lower), dtype=bool))
        self.unit = np.append(self.unit, np.where(integer, 1.0, unit))
        self.column_names.append((name, len(numbers)))
        return numbers

    def column_name(self, number: int) -> str:
        every = (name for names, size in self.column_names for name in listed(names, size))
        return next(itertools.islice(every, number, None))

    @contextmanager
    def deferring_rows(self) -> Iterator[None]:
        """Defer the rows that the block adds, if the columns that it adds then have lower bounds to rest on."""
        rows, columns = len(self.rows), self.width
        yield
        if np.isfinite(self.lower[columns:]).all():
            self.deferred.update(range(rows, len(self.rows)))

    def stacked(self, start: int = 0) -> tuple[Expression, Floats, Floats]:
        """The rows from the `start`-th constraint on, as bodies and their two sides."""
        rows = self.rows[start:]
        sizes = [row.body.size for row in rows]
        lower = np.repeat(np.array([row.lower for row in rows], dtype=float), sizes)
        upper = np.repeat(np.array([row.upper for row in rows], dtype=float), sizes)
        return Expression.stack([row.body for row in rows]), lower, upper

    def separate(self, solution: Solution, fractional: bool = False) -> bool:
        """Let each separator see the solution, and say whether any added a row."""
        before = len(self.rows)
        # Those that were added for columns which this solution lacks must wait for the next one.
        for separator, takes_fractions in list(self.separators):
            if takes_fractions or not fractional:
                separator(solution)
        return len(self.rows) > before
