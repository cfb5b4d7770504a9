"""All the numbers of a program as one sparse list, and a linear map from an input to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Floats, Ints, Mask, Program


class Numbering:
    """A key for each number, by its line and column.

    The lines are the objective, each row, the lower bounds and the upper bounds. One more column holds the
    objective's constant and the right-hand sides.
    """

    def __init__(self, program: Program) -> None:
        self.program, self.width = program, program.size + 1
        self.lower, self.upper = len(program.row_names) + 1, len(program.row_names) + 2

    def keys(self, lines: Ints | int, columns: Ints | int) -> Ints:
        return np.asarray(lines, dtype=np.int64) * self.width + columns

    def places(self, keys: Ints) -> tuple[Ints, Ints]:
        """The line and the column of each key."""
        return keys // self.width, keys % self.width

    def describe(self, key: int) -> str:
        (line, column), program = divmod(key, self.width), self.program
        if column == program.size:
            return (
                f"the right-hand side of {program.row_names[line - 1]!r}"
                if line
                else "the objective's constant"
            )
        if line in (0, self.lower, self.upper):
            kind = {0: "cost", self.lower: "lower bound", self.upper: "upper bound"}[line]
            return f"the {kind} of {program.ids[column]!r}"
        return f"the coefficient of {program.ids[column]!r} in {program.row_names[line - 1]!r}"


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The finite numbers that are not zero, by rising key."""

    keys: Ints
    values: Floats

    @staticmethod
    def of(program: Program) -> Coefficients:
        numbering, matrix = Numbering(program), program.matrix.tocoo()
        columns, rows = np.arange(program.size), np.arange(len(program.row_names))
        parts = [
            (numbering.keys(0, np.arange(numbering.width)), np.append(program.cost, program.offset)),
            (numbering.keys(matrix.row + 1, matrix.col), matrix.data),
            (numbering.keys(rows + 1, program.size), program.rhs),
            (numbering.keys(numbering.lower, columns), program.lower),
            (numbering.keys(numbering.upper, columns), program.upper),
        ]
        keys, values = (np.concatenate(own) for own in zip(*parts, strict=True))
        finite = np.isfinite(values)
        return Coefficients.summed(keys[finite], values[finite])

    @staticmethod
    def summed(keys: Ints, values: Floats) -> Coefficients:
        distinct, numbers = np.unique(keys, return_inverse=True)
        sums = np.bincount(numbers, values, len(distinct)).astype(float)
        return Coefficients(distinct[sums != 0], sums[sums != 0])

    def at(self, keys: Ints) -> Floats:
        if not len(self.keys):
            return np.zeros(len(keys))
        nearest = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[nearest] == keys, self.values[nearest], 0.0)

    def plus(self, other: Coefficients, factor: float = 1.0) -> Coefficients:
        return Coefficients.summed(np.r_[self.keys, other.keys], np.r_[self.values, factor * other.values])


@dataclass(frozen=True, eq=False)
class Slopes:
    """The number `keys[i]` moves by `weights[i]` times the change in an input's entry `entries[i]`."""

    keys: Ints
    entries: Ints
    weights: Floats

    @staticmethod
    def joined(parts: Sequence[Slopes]) -> Slopes:
        none = np.zeros(0, dtype=np.int64)
        return Slopes(
            np.concatenate([none, *(part.keys for part in parts)]),
            np.concatenate([none, *(part.entries for part in parts)]),
            np.concatenate([np.zeros(0), *(part.weights for part in parts)]),
        )

    def only(self, kept: Mask) -> Slopes:
        return Slopes(self.keys[kept], self.entries[kept], self.weights[kept])

    def accumulated(self, keys: Ints, earlier: Ints) -> Slopes:
        """These slopes, where `keys[i]` also has all those of `keys[earlier[i]]`, unless that is -1."""
        order, width = np.argsort(keys), int(self.entries.max(initial=0)) + 1
        numbers = order[np.searchsorted(keys, self.keys, sorter=order)]
        own = sp.csr_array((self.weights, (numbers, self.entries)), shape=(len(keys), width))
        later = np.flatnonzero(earlier >= 0)
        # Each round doubles the length of the chains that have been added up.
        step = sp.csr_array((np.ones(len(later)), (later, earlier[later])), shape=(len(keys), len(keys)))
        while step.nnz:
            own, step = own + step @ own, step @ step
        sums = own.tocoo()
        return Slopes(keys[sums.row], sums.col.astype(np.int64), sums.data)
