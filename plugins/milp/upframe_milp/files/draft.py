"""A model while it is being read, with what both formats mean by names, bounds and huge numbers."""

from __future__ import annotations

import math
import re
from array import array

import numpy as np
import scipy.sparse as sp

from upframe.plugin import InputError, Program, UnsupportedError

DIRECTION = re.compile(r"(min|max)(imi[sz]e|imi[sz]ation|imum)?", re.IGNORECASE)
INFINITE = 1e20  # a bound or a side of this size means that there is none
# Pyomo's and Gurobi's fixed variables for the objective's constant.
STAND_INS = ("ONE_VAR_CONSTANT", "Constant")


class MistakeError(InputError):
    """A fault at one line of a model file."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


def shown(word: str) -> str:
    return repr(word if len(word) <= 40 else word[:37] + "...")


def limit(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= INFINITE else value


class Draft:
    def __init__(self, file: str) -> None:
        self.file, self.line = file, 0  # the line that is being read
        self.maximise: bool | None = None
        self.offset = 0.0
        self.notes: list[str] = []

        self.columns: dict[str, int] = {}
        self.cost: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.binary: set[int] = set()

        self.rows: dict[str, int] = {}
        self.sides: list[tuple[float, float]] = []
        self.at_least: list[bool] = []
        self._rows, self._columns, self._values = array("q"), array("q"), array("d")

    def mistake(self, cause: str) -> MistakeError:
        return MistakeError(f"{self.file}, line {self.line}: {cause}", self.line)

    def unsupported(self, what: str) -> UnsupportedError:
        return UnsupportedError(
            f"{self.file}, line {self.line}: upframe cannot solve a model with {what}. State it with one linear "
            "objective, linear rows and integer variables."
        )

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def add_row(self, name: str, *, at_least: bool) -> int:
        if name in self.rows:
            raise self.mistake(f"an earlier row is also called {shown(name)}. Give each a name of its own.")
        self.rows[name] = len(self.rows)
        self.sides.append((-math.inf, math.inf))
        self.at_least.append(at_least)
        return self.rows[name]

    def add_term(self, row: int, column: int, value: float) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)

    def coefficient(self, value: float) -> float:
        if not math.isfinite(value):
            raise self.mistake("a coefficient is infinite, or too large for a number.")
        return value

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self.sides[row] = self._limits(lower, upper)

    def set_bounds(self, column: int, lower: float | None = None, upper: float | None = None) -> None:
        """A bound that is None stays as it is."""
        least, most = self._limits(
            -math.inf if lower is None else lower, math.inf if upper is None else upper
        )
        if lower is not None:
            self.lower[column] = least
        if upper is not None:
            self.upper[column] = most

    def _limits(self, lower: float, upper: float) -> tuple[float, float]:
        lower, upper = limit(lower), limit(upper)
        if lower == math.inf or upper == -math.inf:
            raise self.mistake(
                f"no value can meet this limit, since a size of {INFINITE:g} or more is infinite."
            )
        return lower, upper

    def note_user_cuts(self, count: int) -> None:
        if count:
            self.notes.append(
                f"{self.file} has {count:,} user cut{'s' * (count > 1)}, left out since a cut that is valid for "
                "the nominal numbers need not be for others."
            )

    def program(self) -> Program:
        count = len(self.columns)
        cost, lower, upper = np.zeros(count), np.zeros(count), np.full(count, np.inf)
        for values, given in ((cost, self.cost), (lower, self.lower), (upper, self.upper)):
            values[list(given)] = list(given.values())
        # Whichever comes first in the file, a bound can narrow a binary variable and never widen it.
        binary = sorted(self.binary)
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        places = np.array(self._rows), np.array(self._columns)
        matrix = sp.csr_array((np.array(self._values), places), shape=(len(self.rows), count))
        matrix.eliminate_zeros()
        if not np.isfinite(np.r_[cost, matrix.data, self.offset]).all():
            raise InputError(f"{self.file}: repeated terms add up to more than a number can hold.")
        sides = np.array(self.sides, dtype=float).reshape(-1, 2)
        return Program(
            ids=list(self.columns),
            cost=cost,
            matrix=matrix,
            row_names=list(self.rows),
            row_lower=sides[:, 0].copy(),
            row_upper=sides[:, 1].copy(),
            at_least=np.array(self.at_least, dtype=bool),
            lower=lower,
            upper=upper,
            integer=np.isin(np.arange(count), list(self.integer | self.binary)),
            maximise=bool(self.maximise),
            offset=self.offset,
        )

    def remarks(self) -> list[str]:
        """What is sound, but may not be what the author expects."""
        ids, remarks = list(self.columns), list(self.notes)
        if below := [ids[j] for j, bound in self.upper.items() if bound < 0 and j not in self.lower]:
            remarks.append(
                f"In {self.file}, {shown(below[0])} has a negative upper bound, and its lower bound is still 0. "
                "State a lower bound if it may be negative."
            )
        for name in (name for name in STAND_INS if name in self.columns):
            column = self.columns[name]
            if self.cost.get(column) and self.lower.get(column, 1) == self.upper.get(column, 1) == 1:
                remarks.append(
                    f"In {self.file}, the variable {name} stands for the objective's constant, so a set on the "
                    "whole objective moves that too."
                )
        return remarks
